"""`result.places`, and its saved form."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from bandmarket.scenarios.places import Places

PLACES_FILE = "places.csv"


def rows_of(places: Places, figures: pd.DataFrame, repeats: int = 1) -> pd.DataFrame:
    """The table's own id, name, group and weight, before `figures`.

    With `repeats`, these run through the places that many times.
    """
    own: dict[str, Sequence[object]] = {}
    for name in filter(None, [places.id, places.name, places.group]):
        own[places.file.heading(name)] = places.file.texts(name)
    if places.weight:
        weights = pd.to_numeric(places.weights, downcast="integer")
        own.setdefault(places.file.heading(places.weight), weights.tolist())
    columns = {_apart(name, figures): [*cells] * repeats for name, cells in own.items()}
    return pd.concat([pd.DataFrame(columns), figures.reset_index(drop=True)], axis=1)


def read_rows(folder: Path, places: Places, texts: Mapping[str, Sequence[str]]) -> pd.DataFrame:
    """Names come from the stored table, since the CSV file guards some with an apostrophe.

    So do the cells of the other columns of text, each of which is among its `texts`.
    """
    saved = pd.read_csv(folder / PLACES_FILE, dtype=str, keep_default_na=False)
    width = rows_of(places, pd.DataFrame()).shape[1]
    figures = {}
    for name, cells in saved.iloc[:, width:].items():
        if name in texts:
            figures[name] = cells.replace({f"'{each}": each for each in texts[name]})
        else:
            figures[name] = cells.replace("", "nan").astype(object).astype(float)
    return rows_of(places, pd.DataFrame(figures), repeats=len(saved) // len(places.file))


def _apart(name: str, figures: pd.DataFrame) -> str:
    return f"places.{name}" if name in figures else name
