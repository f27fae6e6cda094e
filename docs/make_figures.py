"""Redraws the manual's figures: `python docs/make_figures.py [NAME ...]`.

Each comes from the command that its caption gives, and a tutorial's from the tutorial itself.
"""

import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import bandmarket as bm

DOCS = Path(__file__).parent


def commands_of(tutorial: str) -> list[str]:
    page = (DOCS / "tutorials" / tutorial).read_text("utf-8")
    return re.findall(r"^bandmarket .*", page, re.MULTILINE)


# For each picture: the commands, the folder that they save, and which of its figures to draw.
PICTURES = {
    "lease": (["bandmarket run lease --out out"], "out", "utilization"),
    "tiered": (["bandmarket solve tiered --out out"], "out", "partitions"),
    "sellers": (["bandmarket run sellers --out out"], "out", "timeline"),
    "contracts": (["bandmarket solve contracts --out out"], "out", "policy"),
    "band": (["bandmarket run band --out out"], "out", "capacity"),
    "relicensing": (["bandmarket run relicensing --out out"], "out", "npv"),
    "places": (["bandmarket solve country --out plan"], "plan", "who-gains"),
    "tutorial": (commands_of("licence-term.md"), "memo", "differences"),
    "country": (commands_of("band-plan.md"), "plan", "who-gains"),
}


def draw(name: str) -> None:
    commands, saved, figure = PICTURES[name]
    with tempfile.TemporaryDirectory() as folder:
        for command in commands:
            subprocess.run([sys.executable, "-m", *shlex.split(command)], cwd=folder, check=True)
        sheet = bm.load_result(Path(folder, saved)).plot(figure)
        sheet.savefig(DOCS / "figures" / f"{name}.png", dpi=100)


if __name__ == "__main__":
    names = sys.argv[1:] or list(PICTURES)
    if unknown := [name for name in names if name not in PICTURES]:
        sys.exit(f"no figure is called {', '.join(unknown)}; choose from {', '.join(PICTURES)}")
    for name in names:
        draw(name)
