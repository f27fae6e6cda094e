"""The regulator's question from the command line, by the wall clock."""

import subprocess
import sys
from collections.abc import Iterator

from timing import Row, timed

QUESTION = (
    "compare lease-term --vary regulator.policy.lease=3y,5y,10y,20y "
    "--draw operators.*.mean=+-20% --solve-only --samples"
)


def seconds(arguments: str, repeats: int = 2) -> float:
    command = [sys.executable, "-m", "bandmarket", *arguments.split()]
    return timed(lambda: subprocess.run(command, check=True, capture_output=True), repeats)[0]


def rows() -> Iterator[Row]:
    run, few, many = (
        seconds("run lease"),
        seconds(f"{QUESTION} 200"),
        seconds(f"{QUESTION} 2000", 1),
    )
    detail = f"4 options on 200 draws in {few:.1f} s against {run:.1f} s, on every core"
    yield Row("a comparison by theory over `run lease`", few / run, detail, at_most=5)
    yield Row("2,000 draws over 200", many / few, f"{many:.1f} s against {few:.1f} s", at_most=10)
