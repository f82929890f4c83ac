"""The page of `--report`, in Chromium."""

import csv
import json
import os
import shutil
import subprocess
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pytest
from playwright.sync_api import Browser, Page, expect, sync_playwright

RAYLC = os.path.abspath(shutil.which(os.environ.get("RAYLC", "raylc")) or "raylc")
MARKUP = "<img src=x onerror=alert(1)>&amp;\"'"

DESK = f"""// </script><script>alert(1)</script><!-- {MARKUP}
param double load = 0.5;
int served;
class Desk {{ service serve(): Exp(1) {{ servers: 1; served = (served + 1) % 3; }} }}
event arrive: Exp(load) {{ desk.serve(); }}
main() {{ Desk desk(); }}
rewards {{
    wait: steadyState {{ observe(desk.serve) {{ return started - arrived; }} quantiles: 0.9; }}
    filling: instanceOfTime(1, 2, 4) = desk.serve#;
}}
"""

BUFFER = """param double load = 0.5;
param int room = 2;
int queue;
event arrive: Exp(load) { precondition: queue < room; queue++; }
event leave: Exp(1) { precondition: queue > 0; queue--; }
rewards { full: steadyState = queue == room; }
"""

LAMPS = """const int N = 10000;
param int step = 1;
byte level;
class Lamp {
    bool lit;
    event light: Exp(1) { precondition: !lit; lit = true; }
    rewards { shines: instanceOfTime(1) = lit; }
}
event rise: Deterministic(2) { precondition: level == 0; level += step; }
main() { Lamp lamps[N](); }
rewards { first: instanceOfTime(0) = level; }
"""

Show = Callable[..., Page]


@pytest.fixture(scope="module")
def browser() -> Iterator[Browser]:
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    assert chromium, "these tests need chromium on the PATH"
    quiet = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=quiet)


@pytest.fixture
def show(browser: Browser, tmp_path: Path) -> Iterator[Show]:
    """Runs a command with `--report`, and opens the page, which must not fail, alert or fetch anything."""
    page, report = browser.new_page(viewport={"width": 1200, "height": 900}), tmp_path / "report.html"
    incidents: list[str] = []
    page.on("pageerror", lambda error: incidents.append(str(error)))
    page.on("console", lambda message: incidents.append(message.text))
    page.on("dialog", lambda dialog: incidents.append(dialog.message))
    page.on("request", lambda request: None if request.url == report.as_uri() else incidents.append(request.url))

    def run(*words: str, program: str = RAYLC, status: int = 0) -> Page:
        report.unlink(missing_ok=True)
        command = [program, *words, "--format", "json", "--report", report.name]
        ended = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
        assert ended.returncode == status, ended.stderr
        (tmp_path / "rows.json").write_text(ended.stdout)
        page.goto(report.as_uri())
        return page

    yield run
    page.close()
    assert incidents == []


def printed(folder: Path) -> list[Any]:
    return [json.loads(line) for line in (folder / "rows.json").read_text().splitlines()]


def test_a_run_shows_its_results_and_its_text_stays_text(show: Show, tmp_path: Path) -> None:
    (tmp_path / f"{MARKUP}.ray").write_text(DESK)
    page = show("run", f"{MARKUP}.ray", "--precision", "0.05")
    expect(page.locator("h1")).to_have_text(MARKUP)
    expect(page.locator("img")).to_have_count(0)
    assert page.locator("#source .code").text_content() == DESK
    expect(page.locator("#command")).to_contain_text("--precision")
    values = [float(text) for text in page.locator("td.value").all_text_contents()]
    assert values == pytest.approx([result["value"] for result in printed(tmp_path)[0]["results"]], rel=1e-3)
    expect(page.locator("#time .band")).to_have_count(1)
    expect(page.locator("#convergence figcaption").first).to_contain_text("wait: warm-up")
    expect(page.locator("#convergence .dot").first).to_be_visible()
    expect(page.locator("#distributions .label").last).to_contain_text("90%")
    # Half of the customers of this queue do not wait.
    caption = page.locator("#distributions figure .note").inner_text()
    assert "is exactly 0" in caption and float(caption.split("%")[0]) == pytest.approx(50, abs=3)


def test_the_sample_path_is_the_traced_run(show: Show, tmp_path: Path) -> None:
    (tmp_path / f"{MARKUP}.ray").write_text(DESK)
    page = show("run", f"{MARKUP}.ray", "--events", "1000", "--seed", "7", "--trace", "trace.csv")
    trace = list(csv.DictReader((tmp_path / "trace.csv").read_text().splitlines()))

    def expect_step(step: int) -> None:
        expect(page.locator("#step")).to_contain_text(f"Step {step} ")
        expect(page.locator(".graph .fired")).to_have_attribute("data-name", trace[step]["event"])
        expect(page.locator(".state tr", has_text="served").locator("td").nth(1)).to_have_text(trace[step]["served"])

    page.get_by_label("Next step").click()
    expect_step(1)
    page.keyboard.press("Shift+ArrowRight")
    page.keyboard.press("ArrowLeft")
    expect_step(10)
    page.get_by_role("slider").fill("333")
    expect_step(333)
    expect(page.locator(".badge")).to_contain_text("not converged")
    expect(page.locator("#results tr.warning").first).to_contain_text("not converged")


def test_a_built_simulator_reports_a_sweep_of_a_thousand_points(show: Show, tmp_path: Path) -> None:
    (tmp_path / "buffer.ray").write_text(BUFFER)
    subprocess.run([RAYLC, "build", "buffer.ray"], cwd=tmp_path, check=True, capture_output=True)
    (tmp_path / "buffer.ray").unlink()
    page = show("solve", "-p", "room=1:1:100", "-p", "load=0.05:0.05:0.5", program=str(tmp_path / "buffer"))
    assert page.locator("#source .code").text_content() == BUFFER
    expect(page.locator("#sweep .line")).to_have_count(10)
    expect(page.locator("#sweep .y", has_text="1e-100")).to_have_count(1)
    page.get_by_label("Along the axis").select_option("load")
    expect(page.locator("#sweep .line")).to_have_count(100)
    page.locator("#results").get_by_label("Filter by name").fill("room=2 load=0.5")
    assert float(page.locator("td.value").inner_text()) == pytest.approx(1 / 7)


def test_a_point_that_fails_is_marked_among_the_others(show: Show, tmp_path: Path) -> None:
    (tmp_path / "buffer.ray").write_text(BUFFER)
    page = show("run", "buffer.ray", "-p", "load=0.5,-1,0.8", "--precision", "0.1", status=1)
    expect(page.locator(".badge").first).to_have_text("1 point failed")
    expect(page.locator("#warnings .fault")).to_contain_text("at load = -1")
    expect(page.locator("#results td.status")).to_have_text(["converged", "failed", "converged"])
    expect(page.locator("#sweep .cross")).to_have_count(1)


def test_ten_thousand_results_are_paged(show: Show, tmp_path: Path) -> None:
    (tmp_path / "lamps.ray").write_text(LAMPS)
    page = show("run", "lamps.ray", "--replications", "20")
    expect(page.locator("#results .controls")).to_contain_text("1–20 of 10,001")
    expect(page.locator("#objects .whisker")).to_have_count(1)
    assert page.locator("*").count() < 5000
    page.locator("#results").get_by_label("Filter by name").fill("[9999]")
    expect(page.locator("#results td.name")).to_have_text("lamps[9999].shines at 1")


@pytest.mark.parametrize(
    ("lamps", "step", "ending"),
    [(1, 1, "no event is due"), (1, 200, "200 does not fit a `byte`"), (1_000_000, 1, "too many events")],
)
def test_a_sample_path_says_why_it_ends(show: Show, tmp_path: Path, lamps: int, step: int, ending: str) -> None:
    (tmp_path / "lamps.ray").write_text(LAMPS)
    page = show(
        "run", "lamps.ray", "-p", f"N={lamps}", "-p", f"step={step}", "--reward", "first", "--replications", "2"
    )
    expect(page.locator("#path")).to_contain_text(ending)
