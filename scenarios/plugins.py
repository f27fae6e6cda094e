"""Loading a user's Python file, so that scenarios can name what it registers."""

import hashlib
import os
import sys
import sysconfig
from pathlib import Path
from types import ModuleType

import cloudpickle

from bandmarket.agents.checked_policy import describe
from bandmarket.scenarios.readers.files.text import MAX_SCENARIO_BYTES, read_bytes
from bandmarket.simulator.errors import PolicyError

PLUGIN_PREFIX = "bandmarket_plugin_"


def load_plugin(file: str | os.PathLike[str]) -> ModuleType:
    """Run `file` as a module. Its code travels to worker processes with the work."""
    path = Path(file).expanduser()
    code = read_bytes(path, MAX_SCENARIO_BYTES)
    module = ModuleType(f"{PLUGIN_PREFIX}{hashlib.sha256(code).hexdigest()[:16]}")
    module.__file__ = str(path.resolve())
    sys.modules[module.__name__] = module
    try:
        exec(compile(code, module.__file__, "exec", dont_inherit=True), module.__dict__)
    except Exception as error:
        del sys.modules[module.__name__]
        raise PolicyError(f"{path}: the plug-in failed to load: {describe(error)}") from error
    cloudpickle.register_pickle_by_value(module)
    return module


def send_by_value(source: object) -> None:
    """Have a user's code travel to workers, which may be unable to import it."""
    module = sys.modules.get(getattr(source, "__module__", ""))
    if module and getattr(module, "__file__", None) and is_users(module):
        cloudpickle.register_pickle_by_value(module)


def is_users(module: ModuleType) -> bool:
    """Whether it is neither ours nor installed. A notebook's has no file."""
    file = getattr(module, "__file__", None) or ""
    package = module.__name__.partition(".")[0]
    if package == "bandmarket" or (not file and package in sys.stdlib_module_names):
        return False
    return not ("site-packages" in file or file.startswith(sysconfig.get_path("stdlib")))
