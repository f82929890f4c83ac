import math
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest
import raylc


def test_run_and_solve_give_the_closed_form(queue, chance_of_full):
    simulated, solved = queue.run({"load": 0.8}, seed=3), queue.solve({"load": 0.8})
    full = simulated["full"]
    assert simulated.converged and abs(full.value - chance_of_full(0.8)) < full.high - full.low
    assert solved["full"].value == pytest.approx(chance_of_full(0.8), rel=1e-8)
    assert (solved.params, solved.get("length", quantile=0.9).value) == ({"load": 0.8}, 4)
    assert solved.get("early", at=1).value < solved.get("early", at=2).value
    with pytest.raises(KeyError, match="choose one result of early"):
        solved["early"]


def test_results_become_a_table(queue):
    table = queue.run(events=1e5, reward=["full", "early"]).to_pandas()
    assert list(table.columns) == ["name", "from", "at", "quantile", "value", "low", "high", "level", "converged"]
    assert list(table["name"]) == ["full", "early", "early"] and list(table["at"][1:]) == [1, 2]


def test_a_sweep_is_in_order_and_survives_a_fault(queue, chance_of_full):
    with pytest.warns(raylc.RaylcWarning, match="load=-1"):
        sweep = queue.sweep({"ROOM": [4], "load": [2, -1, 0.25]}, solve=True, reward="full")
    table = sweep.to_pandas()
    assert list(table["load"]) == [2, -1, 0.25] and "model.ray:5" in sweep[1].fault
    assert list(table["value"]) == pytest.approx([chance_of_full(2), math.nan, chance_of_full(0.25)], nan_ok=True)


def test_diagnostics_have_the_text_of_the_command_line(tmp_path):
    path = tmp_path / "wrong é.ray"
    path.write_text("int jobs;\nevent come: Exp(1) { jbos++; }\n")
    with pytest.raises(raylc.ModelError) as raised:
        raylc.Model(path)
    command = [raylc._process.compiler(), "check", path]
    printed = subprocess.run(command, capture_output=True, text=True, check=False).stderr
    assert str(raised.value) in printed and "jbos" in str(raised.value)
    assert [each["line"] for each in raised.value.diagnostics if each["severity"] == "error"] == [2]
    with pytest.raises(raylc.ModelError, match="cannot read"):
        raylc.Model(tmp_path / "absent.ray")


def test_wrong_calls_are_named(queue):
    with pytest.raises(raylc.UsageError, match="did you mean `load`"):
        queue.run({"laod": 1})
    with pytest.raises(raylc.UsageError, match="takes one value"):
        queue.run({"load": "0,5"})
    with pytest.raises(raylc.UsageError, match="between 0 and 1"):
        queue.run(precision=5)
    with pytest.raises(TypeError, match="go in a dict"):
        queue.run(load=0.5)
    with pytest.raises(raylc.ModelError, match="model.ray:5"):
        queue.run({"load": -1})
    with pytest.warns(raylc.RaylcWarning, match="stopped"):
        assert not queue.run(precision=1e-9, max_seconds=0.1).converged


def test_a_text_finds_its_data_in_the_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "times.csv").write_text("t\n2\n2\n")
    text = 'bool done; event end: Empirical("times.csv", "t") { done = true; } rewards { life: until(done) = 1; }'
    model = raylc.Model.from_string(text)
    monkeypatch.chdir("/")
    assert model.run(replications=10, report=tmp_path / "r.html")["life"].value == 2
    assert (tmp_path / "r.html").exists()


def test_an_interrupt_stops_the_simulator(queue):
    script = f"import raylc; raylc.{queue!r}.run(events=1e15)"
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    python = psutil.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE, text=True, env=environment)
    while not (running := [child for child in python.children() if is_simulator(child)]):
        assert python.poll() is None
        time.sleep(0.05)
    python.send_signal(signal.SIGINT)
    assert "KeyboardInterrupt" in python.communicate()[1]
    assert not running[0].is_running()


def is_simulator(process):
    try:
        return process.name() == "simulator"
    except psutil.NoSuchProcess:
        return False


def test_a_long_run_without_rust_warns_of_what_it_would_gain(queue, monkeypatch, tmp_path):
    monkeypatch.setenv("RUSTC", "no-rustc")
    monkeypatch.setenv("RAYLC_CACHE", str(tmp_path))
    assert queue.run().json["backend"] == "interpreter"
    with pytest.warns(raylc.RaylcWarning) as caught:
        queue.run(events=1e15, max_seconds=11, threads=1)
    assert sum("install Rust" in str(each.message) for each in caught) == 1
