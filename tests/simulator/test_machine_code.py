"""Cached machine code is used while its source stands, and never after."""

import os
import subprocess
import sys

import pytest

INNER = """
from bandmarket.simulator.compiled import compiled
from shop.rates import RATE

@compiled
def share(pool):
    return pool * RATE / {parts}
"""
OUTER = """
from bandmarket.simulator.compiled import compiled
from shop import inner

@compiled
def served(pool):
    return inner.share(pool) + 1
"""
MAIN = "from shop.outer import served; print(served(8.0), sum(served.stats.cache_hits.values()))"


@pytest.fixture
def shop(tmp_path):
    folder = tmp_path / "shop"
    folder.mkdir()
    (folder / "__init__.py").write_text("")
    (folder / "rates.py").write_text("RATE = 1")
    (folder / "inner.py").write_text(INNER.format(parts=1))
    (folder / "outer.py").write_text(OUTER)
    return folder


def served(shop):
    """The value in a new process, and whether it came from the cache."""
    variables = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    done = subprocess.run(
        [sys.executable, "-B", "-c", MAIN],
        cwd=shop.parent,
        env=variables,
        capture_output=True,
        text=True,
        check=True,
    )
    value, hits = done.stdout.split()
    return float(value), hits == "1"


@pytest.mark.slow
def test_a_change_to_a_function_or_constant_in_another_file_compiles_again(shop):
    assert served(shop) == (9, False)
    files = len(list(shop.glob("__pycache__/*")))
    (shop / "inner.py").write_text(INNER.format(parts=2))
    assert served(shop) == (5, False)
    (shop / "rates.py").write_text("RATE = 3")
    assert served(shop) == (13, False)
    assert served(shop) == (13, True)
    assert len(list(shop.glob("__pycache__/*"))) == files


@pytest.mark.slow
@pytest.mark.parametrize(("suffix", "kept"), [("nbi", 0), ("nbc", 0.5)])
def test_a_damaged_cache_is_compiled_again_and_mended(shop, suffix, kept):
    served(shop)
    for path in shop.glob(f"__pycache__/*.{suffix}"):
        content = path.read_bytes()
        path.write_bytes(content[: int(kept * len(content))])
    assert served(shop) == (9, False)
    assert served(shop) == (9, True)
