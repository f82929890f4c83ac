import pytest
import raylc

QUEUE = """
const int ROOM = 4;
param double load = 0.5;
int jobs;
event come: Exp(load) { precondition: jobs < ROOM; jobs++; }
event go: Exp(1) { precondition: jobs > 0; jobs--; }
rewards {
    full: steadyState = jobs == ROOM;
    length: steadyState { return jobs; quantiles: 0.9; }
    early: instanceOfTime(1, 2) = jobs;
}
"""


@pytest.fixture
def queue():
    """An M/M/1 queue with room for ROOM jobs."""
    return raylc.Model(QUEUE)


@pytest.fixture
def chance_of_full():
    return lambda load, room=4: load**room * (1 - load) / (1 - load ** (room + 1))
