"""Models with many declared events, in the shapes that users have. `large_models.py SHAPE EVENTS` prints one."""

import random
import sys
from collections.abc import Callable
from dataclasses import dataclass


def net(transitions: int) -> str:
    """A Petri net for GreatSPN, with as many states as transitions and half as many places.

    One token goes round a ring with chords. Every tenth chord is inhibited by a second token, which comes and goes.
    """
    chance = random.Random(1)
    places = transitions // 2
    moves = [("open", "shut"), ("shut", "open")]
    moves += [(f"p{at}", f"p{(at + 1) % places}") for at in range(places)]
    chords = range(len(moves), transitions)
    moves += [(f"p{chance.randrange(places)}", f"p{chance.randrange(places)}") for _ in chords]
    nodes = ['<place name="open" marking="1"/>', '<place name="shut"/>']
    nodes += [f'<place name="p{at}" marking="{int(at == 0)}"/>' for at in range(places)]
    arcs = [f'<arc kind="INHIBITOR" tail="shut" head="t{chord}"/>' for chord in chords[::10]]
    for number, (source, target) in enumerate(moves):
        nodes.append(f'<transition name="t{number}" type="EXP" nservers="1" delay="{chance.uniform(1, 9):.2f}"/>')
        arcs.append(f'<arc kind="INPUT" tail="{source}" head="t{number}"/>')
        arcs.append(f'<arc kind="OUTPUT" tail="t{number}" head="{target}"/>')
    lines = ['<project name="net" version="121"><gspn name="net"><nodes>', *nodes, "</nodes><edges>", *arcs]
    return "\n".join([*lines, "</edges></gspn></project>\n"])


def reactions(count: int) -> str:
    """Reactions of the first and second order among a quarter as many species, each with a parameter for its rate."""
    chance = random.Random(1)
    species = [f"s{number}" for number in range(count // 4)]
    lines = [f"int {name} = {chance.randrange(5, 50)};" for name in species]
    for number in range(count):
        order = chance.choice([1, 2])
        involved = chance.sample(species, 2 * order)
        changes = [f"{name}--;" for name in involved[:order]] + [f"{name}++;" for name in involved[order:]]
        lines.append(f"param double k{number} = {chance.uniform(1, 9) / 30 ** (order - 1):.3f};")
        lines.append(f"event r{number}: Exp(k{number} * {' * '.join(involved[:order])}) {{ {' '.join(changes)} }}")
    return "\n".join([*lines, "rewards { first: steadyState = s0; }\n"])


def delays(events: int) -> str:
    """A ring of stages with general delays, each with a queue, a limit on the next one, and a tally."""
    chance = random.Random(1)
    families = ["Uniform(0, {})", "Weibull(shape = 1.5, scale = {})", "LogNormal(0.1, {} / 4)", "Exp(1 / {})"]
    lines = []
    for at in range(events):
        delay = chance.choice(families).format(f"{chance.uniform(1, 3):.2f}")
        onward = f"queue{(at + 1) % events}"
        guard = f"precondition: queue{at} > 0 && {onward} < {chance.randrange(3, 9)};"
        lines.append(f"int queue{at} = 1; long done{at};")
        lines.append(f"event serve{at}: {delay} {{ {guard} queue{at}--; {onward}++; done{at}++; }}")
    return "\n".join([*lines, "rewards { first: steadyState = queue0; }\n"])


def unlike(events: int) -> str:
    """Events of which few have the same form, as in a model that was translated from a program."""
    chance = random.Random(1)
    names = [f"v{number}" for number in range(events)]

    def term(depth: int) -> str:
        if depth == 0 or chance.random() < 0.3:
            return chance.choice([chance.choice(names), str(chance.randrange(1, 9))])
        form = chance.choice(["({} + {})", "({} * {})", "min({}, {})", "max({}, {})"])
        return form.format(term(depth - 1), term(depth - 1))

    lines = [f"int {name} = 1;" for name in names]
    for name in names:
        guard = f"{chance.choice(names)} {chance.choice(['<', '<=', '!='])} 3 + {term(2)}"
        action = f"{name} = ({name} + {term(2)}) % 5;"
        lines.append(f"event set_{name}: Exp(1 + {term(1)}) {{ precondition: {guard}; {action} }}")
    return "\n".join([*lines, "rewards { first: steadyState = v0; }\n"])


@dataclass
class Shape:
    text: Callable[[int], str]
    suffix: str = ".ray"


SHAPES = {"net": Shape(net, ".PNPRO"), "reactions": Shape(reactions), "delays": Shape(delays), "unlike": Shape(unlike)}

if __name__ == "__main__":
    sys.stdout.write(SHAPES[sys.argv[1]].text(int(sys.argv[2])))
