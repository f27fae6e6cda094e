"""Writes the saved results that have places. It was run once, when their format was new.

From `tests/`: `python -m released.record_places`. The three towns are synthetic.
"""

import tempfile
from pathlib import Path

from small_country import TIERED, country, rows_with, square, write_shapes

import bandmarket as bm

STORED = Path(__file__).parent / "format-1"

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        rows = rows_with([0.1, 1.5, 2.0], people=[10, 30, 60], zone=["rural", "city", "city"])
        rows[0]["name"] = "Añasco"
        rows[1]["name"] = "=1+1"
        squares = {"001": square(0, 50), "002": square(1, 50)}
        shapes = write_shapes(folder / "towns.geojson", squares)
        scenario = country(folder, TIERED, rows, group="zone", shapes=shapes)
        bm.run(scenario, out=STORED / "places")
        bm.compare(
            scenario,
            vary={"licensed_efficiency": [0.5, 0.9]},
            simulate=False,
            workers=0,
            out=STORED / "places-compare",
        )
