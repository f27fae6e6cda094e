"""How long a user waits for a command to start."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from release import command_beside_release, python_seconds, released_scenario
from timing import Row, median_turn

_LIBRARIES_ALONE = """
import numba, pydantic, scipy.special, typer

@numba.njit(cache=True)
def successor(number):
    return number + 1

successor(1.0)
"""


def _start() -> Row:
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder) / "libraries_alone.py"
        script.write_text(_LIBRARIES_ALONE)
        solve = partial(python_seconds, ["-m", "bandmarket", "solve", "lease"])
        libraries = partial(python_seconds, [str(script)])
        solve()
        libraries()
        ours, theirs = median_turn(solve, libraries, turns=7)
    what = "solve lease, over a script that loads its libraries and one cached function"
    return Row(what, ours / theirs, f"{ours:.2f} s of CPU time against {theirs:.2f} s", at_most=1.5)


def rows() -> Iterator[Row]:
    yield _start()
    for name, turns in (("lease", 3), ("cbrs", 1)):
        yield command_beside_release(
            f"run {name} with nothing compiled",
            ["run", released_scenario(name)],
            at_most=0.5,
            turns=turns,
            cold=True,
        )
