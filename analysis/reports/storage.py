"""Writing and reading the files of a saved result, without losing anyone's work."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field, TypeAdapter

from bandmarket.markets.common.exhibits import Exhibit
from bandmarket.scenarios.loader import load_saved
from bandmarket.scenarios.scenario import Scenario
from bandmarket.simulator.errors import BandmarketError, StorageError

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1

_EXHIBITS = TypeAdapter(list[Annotated[Exhibit, Field(discriminator="kind")]])


def check_free(folder: Path, names: Iterable[str], force: bool) -> None:
    """Refuse, before any work, a folder that cannot be written or would lose a file."""
    nearest = next(path for path in [folder, *folder.absolute().parents] if path.exists())
    if not nearest.is_dir():
        raise StorageError(f"{nearest}: is a file, where a folder is needed")
    if not os.access(nearest, os.W_OK):
        raise StorageError(f"{nearest}: cannot be written to")
    taken = [name for name in names if os.path.lexists(folder / name)]
    if taken and not force:
        raise StorageError(
            f"{folder}: already holds {', '.join(taken)}; choose another folder, or overwrite "
            "with --force (force=True in Python)"
        )


def write_files(
    folder: Path, files: Mapping[str, str | bytes], outdated: Iterable[Path] = ()
) -> None:
    """Write all files beside their places first, so that a full disk spoils none of the old.

    The `outdated` files go, whether or not new ones take their names.
    """
    staged: dict[Path, Path] = {}
    try:
        for name, content in files.items():
            target = folder / name
            target.parent.mkdir(parents=True, exist_ok=True)
            staged[target] = target.with_name(f".{target.name}.{os.getpid()}.part")
            staged[target].write_bytes(content.encode() if isinstance(content, str) else content)
        for path in set(outdated) - set(staged):
            path.unlink(missing_ok=True)
        for target, part in staged.items():
            part.replace(target)
    except OSError as error:
        raise StorageError(f"{folder}: cannot be written: {error}") from None
    finally:
        for part in staged.values():
            part.unlink(missing_ok=True)


def to_json(data: object, indent: int | None = 2) -> str:
    return json.dumps(data, indent=indent, allow_nan=False, ensure_ascii=False) + "\n"


def records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """A table's rows for JSON, with null for what is missing."""
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


def as_text(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    if isinstance(cell, str) and cell.startswith(tuple("=+-@\t\r")):
        return f"'{cell}"
    return cell


def to_csv(frame: pd.DataFrame) -> str:
    safe = frame.apply(
        lambda column: column if column.dtype.kind in "biuf" else column.map(as_text)
    )
    return safe.rename(columns=as_text).to_csv(index=False, lineterminator="\n")


def exhibits_json(exhibits: list[Exhibit]) -> str:
    data = {"format": FORMAT, "exhibits": [each.model_dump() for each in exhibits]}
    return to_json(data, indent=None)


@contextmanager
def opening(folder: Path) -> Iterator[None]:
    """Turn whatever is wrong with a saved folder into one clear error."""
    try:
        yield
    except BandmarketError:
        raise
    except FileNotFoundError as error:
        missing = Path(error.filename).name
        raise StorageError(f"{folder}: is not a saved result; it has no {missing}") from None
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise StorageError(f"{folder}: is damaged ({type(error).__name__}: {error})") from None


def read_json(path: Path) -> dict[str, Any]:
    data = json.loads(path.read_bytes())
    if data["format"] > FORMAT:
        raise StorageError(
            f"{path}: format {data['format']} is newer than this release reads ({FORMAT}); "
            "upgrade bandmarket"
        )
    return data


def read_exhibits(folder: Path) -> list[Exhibit]:
    return _EXHIBITS.validate_python(read_json(folder / "exhibits.json")["exhibits"])


def read_scenario(folder: Path) -> Scenario:
    return load_saved(folder / "scenario.toml")
