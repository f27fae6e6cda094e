"""Numba's cache, made to follow all the source that a compiled function can depend on.

Numba looks only at the date of a function's own file. But the machine code also holds the
functions that it calls, the constants that it reads and the layout of the tuples that it takes.
"""

import hashlib
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile

_IMPORT = re.compile(rb"^from ([\w.]+) import", re.MULTILINE)


class SourceCache(FunctionCache):
    """Keeps a function's machine code under the digest of its module and of what that imports."""

    def __init__(self, function: Callable[..., Any]):
        super().__init__(function)
        self._stem = self._impl.filename_base
        self._digest = source_digest(function.__module__)
        self._cache_file = IndexDataCacheFile(
            self.cache_path, f"{self._stem}.{self._digest}", self._digest
        )

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # a damaged pickle can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):  # with a full disk or a damaged index, the next run compiles too
            super().save_overload(signature, compiled)
            for path in Path(self.cache_path).glob(f"{self._stem}.*"):
                if self._digest not in path.name:
                    path.unlink()


@cache
def source_digest(module: str) -> str:
    """Of the module, and of those in its own package or in bandmarket that it comes to import."""
    packages = {"bandmarket", module.partition(".")[0]}
    found = {module}
    waiting = [module]
    while waiting:
        imported = _imports(waiting.pop()) - found
        ours = {name for name in imported if name.partition(".")[0] in packages}
        found |= ours
        waiting += ours
    digest = hashlib.sha256()
    for name in sorted(found):
        digest.update(_source(name))
    return digest.hexdigest()[:16]


def _imports(module: str) -> set[str]:
    """The modules that it takes names from, and those that it holds under a name."""
    named = {name.decode() for name in _IMPORT.findall(_source(module))}
    if module not in sys.modules or hasattr(sys.modules[module], "__path__"):
        return named  # which of its modules a package holds depends on what else has run
    values = list(vars(sys.modules[module]).values())
    return named | {each.__name__ for each in values if isinstance(each, ModuleType)}


@cache
def _source(module: str) -> bytes:
    path = getattr(sys.modules.get(module), "__file__", None)
    return Path(path).read_bytes() if path else b""
