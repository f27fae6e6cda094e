"""This version's speed beside that of the release, which is installed from the git history.

Each version runs in a process of its own, and the two take turns, so that a busy machine slows
both. The median turn counts.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from timing import Row, median_turn

RELEASE = "873561c"

_EVALUATOR = """
import json, sys, time
import bandmarket as bm
names = {"bm": bm}
exec(sys.argv[1], names)
for line in sys.stdin:
    start = time.process_time()
    value = eval(line, names)
    print(json.dumps([time.process_time() - start, value]), flush=True)
"""


class Timed(NamedTuple):
    seconds: float
    """Of CPU time."""
    value: Any


@contextmanager
def evaluator(setup: str = "", *, release: bool) -> Iterator[Callable[[str], Timed]]:
    """A function that times an expression, whose value must fit JSON, under one version.

    The expression is on one line. It may use `bm`, and whatever the code in `setup` defines.
    """
    with subprocess.Popen(
        [sys.executable, "-P", "-c", _EVALUATOR, setup],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=_environment(release),
        text=True,
    ) as python:

        def evaluate(expression: str) -> Timed:
            print(expression, file=python.stdin, flush=True)
            answer = python.stdout.readline()
            if not answer:
                raise RuntimeError(f"{expression} failed, with the error above")
            return Timed(*json.loads(answer))

        yield evaluate


def python_seconds(arguments: Sequence[str], *, release: bool = False, cold: bool = False) -> float:
    """The CPU time of `python ARGUMENTS` and its workers. A `cold` one finds nothing compiled."""
    environment = _environment(release)
    with tempfile.TemporaryDirectory() as folder:
        if cold:
            environment["NUMBA_CACHE_DIR"] = folder
        before = os.times()
        command = [sys.executable, "-P", *arguments]
        subprocess.run(command, env=environment, cwd=folder, check=True, stdout=subprocess.DEVNULL)
        after = os.times()
    user = after.children_user - before.children_user
    return user + after.children_system - before.children_system


def released_scenario(name: str) -> str:
    """The path of a scenario as the release bundles it, which both versions can read."""
    return str(_installed() / "bandmarket" / "scenarios" / "bundled" / f"{name}.toml")


def command_beside_release(
    what: str,
    arguments: Sequence[str],
    *,
    at_most: float,
    turns: int = 3,
    cold: bool = False,
    shortened_by: Sequence[str] = (),
) -> Row:
    """The time of `bandmarket ARGUMENTS` over the release's.

    Unless `cold`, both compile first, in an untimed turn that is `shortened_by` more arguments.
    """
    command = ["-m", "bandmarket", *arguments]
    if not cold:
        python_seconds([*command, *shortened_by])
        python_seconds([*command, *shortened_by], release=True)
    ours = partial(python_seconds, command, cold=cold)
    theirs = partial(ours, release=True)
    return _time_row(what, *median_turn(ours, theirs, turns), at_most)


def rate_beside_release(what: str, name: str, changes: dict[str, Any], *, at_least: float) -> Row:
    """Slots a second over the release's, on the release's scenario `name`."""
    changes = changes | {"run.replications": 2}
    setup = f"scenario = bm.load({released_scenario(name)!r}, {changes!r})"

    def rate(evaluate: Callable[[str], Timed]) -> float:
        timing = evaluate("bm.run(scenario).timing").value
        return timing["slots"] / timing["simulate_seconds"]

    with evaluator(setup, release=False) as new, evaluator(setup, release=True) as old:
        ours, theirs = median_turn(partial(rate, new), partial(rate, old), turns=11)
    detail = f"{ours:,.0f} slots/s against {theirs:,.0f}"
    return Row(f"{what}, over the release", ours / theirs, detail, at_least=at_least)


def _time_row(what: str, ours: float, theirs: float, at_most: float) -> Row:
    detail = f"{ours:.2f} s of CPU time against {theirs:.2f} s"
    return Row(f"{what}, over the release's time", ours / theirs, detail, at_most=at_most)


def _environment(release: bool) -> dict[str, str]:
    environment = dict(os.environ)
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    if release:
        paths = [str(_installed()), environment.get("PYTHONPATH")]
        environment["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
    return environment


def _installed() -> Path:
    folder = Path(tempfile.gettempdir()) / f"bandmarket-{RELEASE}"
    if not (folder / "bandmarket").exists():
        source = f"git+{Path(__file__).resolve().parent.parent.as_uri()}@{RELEASE}"
        install = ["pip", "install", "--quiet", "--no-deps", "--target", str(folder), source]
        subprocess.run([sys.executable, "-m", *install], check=True)
    return folder
