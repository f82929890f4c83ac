"""The models of `models/queues` in SimPy. Each makes one replication, and gives what its reward observes."""

import random
from collections.abc import Callable, Generator
from typing import Any

import simpy

Process = Generator[Any, Any, None]
chance = random.Random(1)


def replicate(rate: float, length: float, customer: Callable[[], Process], environment: simpy.Environment) -> None:
    def arrivals() -> Process:
        while True:
            yield environment.timeout(chance.expovariate(rate))
            environment.process(customer())

    environment.process(arrivals())
    environment.run(length)


def impatience() -> list[float]:
    environment = simpy.Environment()
    agents = simpy.Resource(environment, 12)
    waits = []

    def caller() -> Process:
        arrived = environment.now
        with agents.request() as turn:
            if turn in (yield turn | environment.timeout(chance.expovariate(0.5))):
                waits.append(environment.now - arrived)
                yield environment.timeout(chance.lognormvariate(1, 0.5))

    replicate(3.8, 10_000, caller, environment)
    return waits


def rework() -> list[float]:
    environment = simpy.Environment()
    cells = [simpy.Resource(environment, 2) for _ in range(10)]
    lead_times = []

    def part() -> Process:
        released = environment.now
        number = 0
        while number < len(cells):
            with cells[number].request() as turn:
                yield turn
                yield environment.timeout(chance.lognormvariate(0.2, 0.5))
            number += chance.random() >= 0.1
        lead_times.append(environment.now - released)

    replicate(1, 10_000, part, environment)
    return lead_times


def preemption() -> list[float]:
    environment = simpy.Environment()
    cores = simpy.PreemptiveResource(environment, 4)
    stays = []

    def job() -> Process:
        arrived = environment.now
        rank = chance.choices([0, 1, 2], [0.2, 0.3, 0.5])[0]
        left = chance.lognormvariate(0, 0.5)
        while True:
            # Its time of arrival keeps its place among those of its rank.
            with cores.request(priority=rank * 1e6 + arrived) as turn:  # type: ignore[arg-type, unused-ignore]
                try:
                    yield turn
                    yield environment.timeout(left)
                    break
                except simpy.Interrupt as interrupt:
                    preempted: Any = interrupt.cause
                    left = max(0.0, left - (environment.now - preempted.usage_since))
        if rank == 2:
            stays.append(environment.now - arrived)

    replicate(3, 10_000, job, environment)
    return stays


def balancing() -> list[float]:
    environment = simpy.Environment()
    pool = [simpy.Resource(environment) for _ in range(1000)]
    latencies = []

    def request() -> Process:
        arrived = environment.now
        with min(chance.choices(pool, k=2), key=lambda replica: replica.count + len(replica.queue)).request() as turn:
            yield turn
            yield environment.timeout(chance.lognormvariate(-0.125, 0.5))
        latencies.append(environment.now - arrived)

    replicate(900, 200, request, environment)
    return latencies


def time_sharing() -> list[float]:
    """SimPy has no such resource. Each transfer is a process, which is interrupted when its share changes."""
    environment = simpy.Environment()
    transfers: set[Any] = set()
    durations = []

    def share_anew() -> None:
        for other in transfers - {environment.active_process}:
            other.interrupt()

    def transfer() -> Process:
        arrived = environment.now
        left = chance.lognormvariate(-0.5, 1)
        transfers.add(environment.active_process)
        share_anew()
        while True:
            since = environment.now
            sharers = len(transfers)
            try:
                yield environment.timeout(left * sharers)
                break
            except simpy.Interrupt:
                left = max(0.0, left - (environment.now - since) / sharers)
        transfers.remove(environment.active_process)
        share_anew()
        durations.append(environment.now - arrived)

    replicate(0.9, 10_000, transfer, environment)
    return durations
