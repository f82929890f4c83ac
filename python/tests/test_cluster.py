import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psutil
import pytest
import raylc
from distributed import Client, LocalCluster

# A worker that can import neither raylc nor find Rust.
WORKER = """
import asyncio, sys
sys.modules["raylc"] = None
from distributed import Worker
async def serve():
    options = dict(host="127.0.0.1", dashboard=False, dashboard_address="127.0.0.1:0", nthreads=1)
    async with Worker(sys.argv[1], local_directory=sys.argv[2], **options) as worker:
        await worker.finished()
asyncio.run(serve())
"""


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A client, and the two worker processes of its scheduler."""
    folder = tmp_path_factory.mktemp("workers")
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None, scheduler_kwargs=quiet) as scheduler:
        command = [sys.executable, "-c", WORKER, scheduler.scheduler_address, str(folder)]
        workers = [psutil.Popen(command, env={"PATH": ""}, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            with Client(scheduler, set_as_default=False) as client:
                client.wait_for_workers(2, timeout=120)
                yield client, workers
        finally:
            for worker in workers:
                kill(worker)


def kill(worker):
    with suppress(psutil.NoSuchProcess):
        for process in [worker, *worker.children()]:
            process.kill()
    worker.wait()


def numbers(results):
    return results.json["results"], results.json["events"], results.warnings


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


@pytest.mark.parametrize("options", [{}, {"method": "is", "reward": "full"}, {"replications": 50}])
def test_a_cluster_gives_the_numbers_of_one_process(queue, cluster, options):
    assert numbers(queue.run(client=cluster[0], **options)) == numbers(queue.run(**options))


def test_a_cluster_serves_a_machine_without_rust(queue, cluster, chance_of_full, monkeypatch, tmp_path):
    native = queue.run(backend="native")
    monkeypatch.setenv("RUSTC", "no-rustc")
    monkeypatch.setenv("RAYLC_CACHE", str(tmp_path))
    there = queue.run(client=cluster[0])
    assert there.json["backend"] == "interpreter"
    assert numbers(there) == numbers(native)
    for point in queue.sweep({"ROOM": [2, 3]}, solve=True, client=cluster[0]):
        assert point["full"].value == pytest.approx(chance_of_full(0.5, point.point["ROOM"]), rel=1e-8)


def test_solutions_and_sweeps_run_on_workers(queue, cluster, chance_of_full):
    assert queue.solve(client=cluster[0])["full"].value == pytest.approx(chance_of_full(0.5), rel=1e-8)
    grid = {"load": [0.4, -1, 0.6]}
    with pytest.warns(raylc.RaylcWarning, match="load=-1"):
        there, here = (queue.sweep(grid, client=client).to_pandas() for client in (cluster[0], None))
    assert there.equals(here)


def test_a_fault_on_a_worker_is_that_of_one_process(queue, cluster):
    with pytest.raises(raylc.ModelError) as here:
        queue.run({"load": -1})
    with pytest.raises(raylc.ModelError) as there:
        queue.run({"load": -1}, client=cluster[0])
    assert str(there.value) == str(here.value)


def test_a_time_limit_stops_the_workers(queue, cluster):
    client, workers = cluster
    with pytest.warns(raylc.RaylcWarning, match="stopped"):
        assert not queue.run(client=client, events=1e15, max_seconds=1).converged
    wait_until(lambda: not any(worker.children() for worker in workers))


def test_killing_a_worker_in_mid_run_changes_no_number(queue, cluster):
    client, workers = cluster
    options = {"precision": 0.001, "reward": ["length", "early"]}

    def tasks_done():
        return client.run(lambda dask_worker: dask_worker.state.executed_count)

    before = tasks_done()
    with ThreadPoolExecutor() as pool:
        running = pool.submit(queue.run, client=client, **options)
        # It then holds finished shards, which are lost with it, and is at work on another.
        wait_until(lambda: running.done() or all(done >= before[name] + 2 for name, done in tasks_done().items()))
        wait_until(lambda: running.done() or workers[0].children())
        kill(workers[0])
        assert not running.done()
        assert numbers(running.result()) == numbers(queue.run(**options))
    assert len(client.nthreads()) == 1
