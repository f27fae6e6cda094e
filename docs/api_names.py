"""The Python names of the API reference: those that `tests/released/public.txt` promises."""

import ast
import inspect
import pkgutil
import re
from functools import cache
from itertools import pairwise
from pathlib import Path
from types import ModuleType

from bandmarket.scenarios import schema

PROMISED = Path(__file__).parent.parent / "tests/released/public.txt"
HOMES = {
    "bm": "bandmarket",
    "model": "bandmarket.markets.toolkit.MarketModel",
    "agent": "bandmarket.markets.toolkit.Participant",
    "operator": "bandmarket.agents.operator.Operator",
    "env": "bandmarket.analysis.learning.environments.MarketEnv",
    "parallel_env": "bandmarket.analysis.learning.environments.MarketParallelEnv",
}


@cache
def promised() -> dict[str, list[str]]:
    """The import path of each function, class and type, with the promised members of a class."""
    found: dict[str, set[str]] = {}
    for line in PROMISED.read_text("utf-8").splitlines():
        if not re.fullmatch(r"[\w.]+", line):  # a parameter, command, key or policy
            continue
        if line.endswith(".model_config"):  # pydantic's own
            continue
        first, _, rest = line.partition(".")
        path = f"{HOMES.get(first, f'bandmarket.{first}')}.{rest}"
        owner, _, member = path.rpartition(".")
        if inspect.isclass(resolve(owner)):
            found.setdefault(owner, set()).add(member)
        else:
            found.setdefault(path, set())
    by_class: dict[int, set[str]] = {}  # a class may be offered under two paths
    for path, members in found.items():
        by_class.setdefault(id(resolve(path)), set()).update(members)
    return {path: sorted(by_class[id(resolve(path))]) for path in sorted(found)}


def resolve(path: str) -> object:
    """What `from MODULE import NAME` gives, even where a submodule has the same name."""
    module, _, name = path.rpartition(".")
    found = getattr(pkgutil.resolve_name(module), name, None) if module else None
    return found or pkgutil.resolve_name(path)


def has_docstring(path: str) -> bool:
    """Whether a function, class or type has words of its own, and not a generated signature."""
    thing = resolve(path)
    name = path.rpartition(".")[2]
    if inspect.isclass(thing) or inspect.isfunction(thing):
        return bool(thing.__doc__) and not thing.__doc__.startswith(f"{thing.__name__}(")
    return name in _names_with_docstrings(schema)


def has_own_entry(owner: type, member: str) -> bool:
    """Whether a member has a docstring. A field may be described in its class's instead."""
    found = inspect.getattr_static(owner, member, None)
    is_field = member in getattr(owner, "_fields", ()) or inspect.ismemberdescriptor(found)
    if hasattr(type(found), "__get__") and not is_field:
        return bool(inspect.getdoc(getattr(owner, member)))
    return any(member in _names_with_docstrings(base) for base in _own_bases(owner))


def is_described(owner: type, member: str) -> bool:
    """Whether a member has a docstring, or a line among its class's parameters or attributes."""
    line = re.compile(rf"^(\w+, )*{member}(, \w+)* :", re.MULTILINE)
    listed = any(line.search(inspect.cleandoc(base.__doc__ or "")) for base in _own_bases(owner))
    return listed or has_own_entry(owner, member)


def _own_bases(owner: type) -> list[type]:
    return [owner, *(base for base in owner.__mro__ if base.__module__.startswith("bandmarket"))]


@cache
def _names_with_docstrings(owner: type | ModuleType) -> set[str]:
    tree = ast.parse(inspect.getsource(owner))
    definition = tree.body[0] if inspect.isclass(owner) else tree
    names = set()
    for pair in pairwise(definition.body):
        match pair:
            case (ast.AnnAssign(target=field) | ast.Assign(targets=[field]), ast.Expr()):
                names.add(ast.unparse(field))
    return names
