"""The examples that have processes, written in SimPy. Each function gives the results of one long run."""

import itertools
import random
from collections import defaultdict
from statistics import fmean, quantiles

import simpy


class Run(simpy.Environment):
    """With the statistics that every twin needs. The first tenth of a run is its warm-up."""

    def __init__(self, seed, length):
        super().__init__()
        self.random = random.Random(seed)
        self.length = length
        self.seen = defaultdict(list)

    def observe(self, name, value):
        if self.now > self.length / 10:
            self.seen[name].append(value)

    def arrivals(self, rate, make):
        def source():
            while True:
                yield self.timeout(self.random.expovariate(rate))
                self.process(make())

        self.process(source())

    def watch(self, name, read):
        """Poisson arrivals see time averages."""

        def look():
            yield self.timeout(0)
            self.observe(name, read())

        self.arrivals(20_000 / self.length, look)

    def means(self):
        self.run(self.length)
        return {name: fmean(values) for name, values in self.seen.items()}

    def rate(self, name):
        return sum(self.seen[name]) / (0.9 * self.length)


def clinic(seed):
    env = Run(seed, 1440 * 80)
    rooms, nurses, doctors = simpy.PriorityResource(env, 6), simpy.Resource(env, 2), simpy.PriorityResource(env, 3)

    def rota():
        # A SimPy resource cannot shrink, so the night takes a doctor as soon as one is free.
        for day in itertools.count(1):
            yield env.timeout(720)
            with doctors.request(priority=-1):
                yield env.timeout(1440 * day - env.now)

    def patient():
        arrived, rank = env.now, int(env.random.random() >= 0.2)
        with rooms.request(priority=rank) as room:
            got = yield room | env.timeout(env.random.uniform(30, 90))
            if room in got:
                with nurses.request() as nurse:
                    yield nurse
                    yield env.timeout(env.random.triangular(4, 15, 8))
                asked = env.now
                with doctors.request(priority=rank) as doctor:
                    yield doctor
                    env.observe("forDoctor", env.now - asked)
                    yield env.timeout(env.random.lognormvariate(2.6, 0.5))
                env.observe("stay", env.now - arrived)
            env.observe("walkOuts", room not in got)

    env.process(rota())
    env.arrivals(0.12, patient)
    env.watch("nursesBusy", lambda: nurses.count)
    return env.means()


def job_shop(seed):
    env = Run(seed, 5000)
    routes = [[(0, 0.5), (1, 0.6), (2, 0.4)], [(2, 0.3), (0, 1.1)], [(1, 0.9), (2, 0.2), (1, 0.7)]]
    machines = [simpy.Resource(env, count) for count in [2, 2, 1]]

    def make():
        arrived = env.now
        [kind] = env.random.choices(range(3), [0.3, 0.5, 0.2])
        for group, hours in routes[kind]:
            with machines[group].request() as machine:
                yield machine
                yield env.timeout(env.random.gammavariate(2, hours / 2))
        env.observe(f"flowTime[{kind}]", env.now - arrived)

    env.arrivals(2, make)
    for group, resource in enumerate(machines):
        env.watch(f"busy[{group}]", lambda resource=resource: resource.count)
    return env.means()


def web_service(seed):
    env = Run(seed, 40_000)
    pool = simpy.Resource(env, 4)

    def call(after):
        try:
            yield env.timeout(after)
            with pool.request() as connection:
                yield connection
                yield env.timeout(env.random.expovariate(0.2 if env.random.random() < 0.9 else 0.02))
        except simpy.Interrupt:
            pass

    def request():
        arrived = env.now
        for attempt in range(3):
            if attempt > 0:
                yield env.timeout(env.random.uniform(0, 50 * 2**attempt))
            calls = [env.process(call(0)), env.process(call(20))]
            yield env.any_of([*calls, env.timeout(40)])
            unfinished = [each for each in calls if each.is_alive]
            for each in unfinished:
                each.interrupt()
            if len(unfinished) < 2:
                env.observe("latency", env.now - arrived)
                env.observe("goodput", 1)
                return

    env.arrivals(0.25, request)
    env.watch("inUse", lambda: pool.count)
    return env.means() | {"goodput": env.rate("goodput"), "latency%0.99": quantiles(env.seen["latency"], n=100)[-1]}


def inventory(seed):
    env = Run(seed, 3000)
    stock = simpy.Container(env, init=20)
    position = 20

    def delivery(amount):
        yield env.timeout(2)
        yield stock.put(amount)
        env.observe("orders", 1)

    def customer():
        nonlocal position
        arrived = env.now
        position -= 1
        if position <= 8:
            env.process(delivery(20 - position))
            position = 20
        yield stock.get(1)
        env.observe("wait", env.now - arrived)

    env.arrivals(4, customer)
    env.watch("stock", lambda: stock.level)
    return env.means() | {"orders": env.rate("orders")}


def skills(seed):
    env = Run(seed, 6000)
    generalist = 2
    free = [3, 2, 2]
    line = []

    def hand_on(agent):
        for entry in line:
            skill, answer = entry
            if agent in (skill, generalist):
                line.remove(entry)
                answer.succeed(agent)
                return
        free[agent] += 1

    def call(skill):
        agent = next((agent for agent in (skill, generalist) if free[agent]), None)
        if agent is None:
            answer = env.event()
            line.append((skill, answer))
            yield answer | env.timeout(env.random.expovariate(1 / 3))
            if not answer.triggered:
                line.remove((skill, answer))
                env.observe(f"lost[{skill}]", 1)
                return
            agent = answer.value
        else:
            free[agent] -= 1
        yield env.timeout(env.random.expovariate(0.2 if agent == generalist else 0.25))
        env.observe(f"lost[{skill}]", 0)
        hand_on(agent)

    env.arrivals(1.0, lambda: call(0))
    env.arrivals(0.6, lambda: call(1))
    env.watch("generalistsBusy", lambda: 2 - free[generalist])
    return env.means()
