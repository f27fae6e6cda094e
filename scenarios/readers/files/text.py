"""Reading the text files that people write."""

import codecs
import json
import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from bandmarket.simulator.errors import ScenarioError

MAX_SCENARIO_BYTES = 32 * 2**20
MAX_NESTING = 32

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\xc2-\xd1][\x80-\xbf]|[\x81-\x83][\x40-\x7e]")
_QUOTED_OR_ODD_BLANK = re.compile(
    r"""("{3}(?:\\.|[^\\])*?"{3,5}|'{3}.*?'{3,5}|"(?:\\.|[^"\\\n])*"?|'[^'\n]*'|#[^\n]*)"""
    r"|[^\S \t\n]|[\u200b-\u200f\u2060\ufeff]",
    re.DOTALL,
)
_ESCAPES = {ord(sign): "\\" + letter for sign, letter in zip("\b\t\n\f\r", "btnfr", strict=True)}
_USE_SLASHES = "write a path with forward slashes, as in data/new.csv"
_BACKSLASH = f"in double quotes a backslash starts an escape, so {_USE_SLASHES}"


@contextmanager
def opened(path: Path) -> Iterator[BinaryIO]:
    if "\0" in str(path):
        raise ScenarioError(f"{str(path)!r}: is not a file's name")
    try:
        with path.open("rb") as file:
            yield file
    except OSError as error:
        typed = str(path).translate(_ESCAPES)
        hint = ""
        if typed != str(path):
            hint = f"; {_BACKSLASH}"
        elif "\\" in path.as_posix():
            hint = f"; {_USE_SLASHES}"
        raise ScenarioError(f"{typed}: cannot be read: {error.strerror}{hint}") from None


def read_bytes(path: Path, limit: int) -> bytes:
    with opened(path) as file:
        content = file.read(limit + 1)
    if len(content) > limit:
        raise ScenarioError(f"{path}: is larger than the limit of {limit // 2**20:,} MiB")
    return content


def read_text(path: Path, limit: int, encoding: str | None = None, remedy: str = "") -> str:
    """A file's text, with Unix line ends."""
    content = read_bytes(path, limit)
    try:
        text = content.decode(encoding or _encoding(content))
    except LookupError:
        raise ScenarioError(f"encoding: '{encoding}' is not known; write one like cp1251") from None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise ScenarioError(
            f"{path}: line {line} is not text in {encoding or 'an encoding that can be told'}; "
            f"save it as UTF-8{remedy}"
        ) from None
    if "\0" in text:
        raise ScenarioError(f"{path}: is not text")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _encoding(content: bytes) -> str:
    """What the file's mark says; else UTF-8, unless its accents stand as in Western text."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    if b"\0" in content[:2]:
        return "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        content.decode()
    except UnicodeDecodeError:
        if not _NOT_WESTERN.search(content):
            return "cp1252"
    return "utf-8-sig"


def read_document(path: Path) -> dict[str, Any]:
    """A TOML or JSON file as a table of keys."""
    text = read_text(path, MAX_SCENARIO_BYTES)
    if not text.isascii():  # outside quotes, a no-break space or the like can only be a space
        text = _QUOTED_OR_ODD_BLANK.sub(lambda found: found[1] or " ", text)
    is_json = path.suffix.lower() == ".json" or text.lstrip().startswith("{")
    too_deep = ScenarioError(f"{path}: is nested too deeply; the limit is {MAX_NESTING} levels")
    try:
        data = json.loads(text, object_pairs_hook=_unique) if is_json else tomllib.loads(text)
    except ValueError as error:
        escape = re.search(r"(?i)unescaped '\\'|escape[d:]|hex value", str(error))
        hint = f"; {_BACKSLASH}" if escape else ""
        at = re.search(r"line (\d+)", str(error))
        if at and not is_json:
            faulty = "".join(text.split("\n")[int(at[1]) - 1 : int(at[1])])
            if re.search(r"=\s*-?\d+,\d", faulty):
                hint = "; write a number with a decimal point and no comma, as in 1500.5"
        raise ScenarioError(
            f"{path}: is not valid {'JSON' if is_json else 'TOML'}: {error}{hint}"
        ) from None
    except RecursionError:
        raise too_deep from None
    if not isinstance(data, dict):
        raise ScenarioError(f'{path}: must hold a table of keys, such as market = "lease"')
    level: list[Any] = [data]
    for _ in range(MAX_NESTING):
        inside = (each.values() if isinstance(each, dict) else each for each in level)
        level = [each for values in inside for each in values if isinstance(each, dict | list)]
    if level:
        raise too_deep
    return data


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise ValueError(f"the key '{key}' appears twice")
        table[key] = value
    return table
