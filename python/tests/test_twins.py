import inspect
import math
from pathlib import Path
from statistics import fmean, stdev

import pytest
import raylc
import simpy_twins

EXAMPLES = Path(__file__).parents[2] / "examples"
NAMES = ["clinic", "job_shop", "web_service", "inventory", "skills"]
RUNS = 10


@pytest.mark.parametrize("name", NAMES)
def test_an_example_agrees_with_its_twin_in_simpy(name):
    twins = [getattr(simpy_twins, name)(seed) for seed in range(RUNS)]
    results = raylc.Model(EXAMPLES / f"{name}.ray").run(precision=0.02)
    found = {each.name + (f"%{each.quantile}" if each.quantile else ""): each for each in results}
    assert found.keys() == twins[0].keys()
    for key, result in found.items():
        values = [twin[key] for twin in twins]
        error = math.hypot(stdev(values) / math.sqrt(RUNS), (result.high - result.low) / 2 / 1.96)
        assert result.converged and abs(fmean(values) - result.value) <= 5 * error, (key, result, values)


@pytest.mark.parametrize("name", NAMES)
def test_an_example_is_no_longer_than_its_twin_with_its_statistics(name):
    def length(text, comment):
        return sum(len("".join(line.split(comment)[0].split())) for line in text.splitlines())

    twin = inspect.getsource(getattr(simpy_twins, name)) + inspect.getsource(simpy_twins.Run)
    assert length((EXAMPLES / f"{name}.ray").read_text(), "//") <= length(twin, "# ")
