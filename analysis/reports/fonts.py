"""Fonts for names that Matplotlib's own cannot draw, such as Chinese ones."""

from contextlib import suppress
from functools import cache
from typing import Any

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

_OWN = "DejaVu Sans"


def settings_for(text: str) -> dict[str, Any]:
    """Matplotlib settings that draw `text` with the fonts of this machine, or the reader's."""
    missing = _beyond(font_manager.findfont(_OWN), frozenset(filter(str.isprintable, text)))
    if not missing:
        return {}
    families, missing = _fallbacks(missing)
    return {
        "font.family": [_OWN, *families],
        "pdf.fonttype": 3,  # type 42 cannot hold every kind of font
        "svg.fonttype": "none" if missing else "path",
    }


@cache
def _fallbacks(letters: frozenset[str]) -> tuple[list[str], frozenset[str]]:
    """The families that draw some of `letters`, and the letters that none does."""
    families = []
    # Matplotlib's own list of fonts is as old as its first use.
    for path in sorted(font_manager.findSystemFonts(), key=_plainest_first):
        with suppress(OSError, RuntimeError, ValueError):  # a font that it cannot read or scale
            left = _beyond(path, letters)
            if left != letters:
                font_manager.fontManager.addfont(path)
                families.append(FT2Font(path).family_name)
                letters = left
        if not letters:
            break
    return families, letters


def _plainest_first(path: str) -> tuple[bool, bool, str]:
    name = path.casefold()
    return "sans" not in name, "regular" not in name, name


def _beyond(path: str, letters: frozenset[str]) -> frozenset[str]:
    font = FT2Font(path)
    return frozenset(each for each in letters if not font.get_char_index(ord(each)))
