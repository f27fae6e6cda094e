"""Many programs' rules in three arrays, so that compiled code can read any of them."""

from collections.abc import Iterable

import numpy as np

from bandmarket.policies.contracts.programs import Program, Targets
from bandmarket.simulator.compiled import Floats, Ints, compiled

_FIRST_LEVEL, _FIRST_BOUND, _SHAPE = range(3)


class Rulebook:
    """`levels` has the rules end to end, and `bounds` the values between their chains' states.

    A program's row of `contents` has where it starts in each, and then the shape of its rule.
    """

    def __init__(self, programs: Iterable[Program]):
        self.programs = list(dict.fromkeys(programs))
        contents = []
        bounds: list[float] = []
        first = 0
        for program in self.programs:
            contents.append([first, len(bounds), *program.rule.shape])
            first += program.rule.size
            lookup = program._lookup
            bounds += [*lookup.guaranteed, *lookup.opportunistic, *lookup.demand]
        rules = [each.rule.ravel() for each in self.programs]
        self.contents = np.array(contents, np.int64).reshape(-1, _SHAPE + 5)
        self.levels = np.concatenate([np.zeros(0, np.uint16), *rules])
        self.bounds = np.array(bounds, float)


@compiled
def look_up(
    entry: Ints,
    levels: Targets,
    bounds: Floats,
    left: int,
    seen: tuple[float, float, float],
    held: int,
) -> int:
    """What `Programmed.trade` answers, for an `entry` of the contents.

    `seen` has the guaranteed price, the opportunistic price and the demand.
    """
    place = min(left, entry[_SHAPE]) - 1
    first = entry[_FIRST_BOUND]
    for chain in range(3):
        states = entry[_SHAPE + 1 + chain]
        state = 0
        while state < states - 1 and bounds[first + state] <= seen[chain]:
            state += 1
        place = place * states + state
        first += states - 1
    holdings = entry[_SHAPE + 4]
    place = place * holdings + min(held, holdings - 1)
    level: int = levels[entry[_FIRST_LEVEL] + place]
    return max(level - held, 0)
