"""A scenario's choice of policy: a name, a table of name and options, or a Python object."""

import copy
import dataclasses
import inspect
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from types import SimpleNamespace
from typing import Any, Literal, get_args, get_origin

from pydantic import (
    ConfigDict,
    PlainValidator,
    PydanticUserError,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
)

from bandmarket.agents.checked_policy import CheckedPolicy, describe
from bandmarket.policies.registry import ROLES
from bandmarket.scenarios.error_messages import retell
from bandmarket.scenarios.plugins import send_by_value
from bandmarket.simulator.errors import KeyProblem, PolicyError, suggest
from bandmarket.simulator.names import as_known


@dataclass(frozen=True)
class PolicyChoice:
    role: str
    name: str
    options: Mapping[str, Any] = field(default_factory=dict)
    source: Any = field(default=None, compare=False, repr=False)
    """The class, function or instance. None when a saved run names a plug-in that is not loaded."""

    def create(self) -> Any:
        """A fresh policy, so that agents and replications share no state."""
        if self.source is None:
            try:
                return _named(self.role, self.name, self.options).create()
            except ValueError as error:
                raise PolicyError(str(error)) from None
        if inspect.isclass(self.source):
            return self.source(**self.options)
        if inspect.isroutine(self.source):
            method = ROLES[self.role].method
            return SimpleNamespace(**{method: lambda view: self.source(view, **self.options)})
        return copy.deepcopy(self.source)

    def checked(self, agent: str) -> CheckedPolicy:
        return CheckedPolicy(agent, self.name, self.create())

    def written(self) -> str | dict[str, Any]:
        """The choice as a file holds it."""
        options = {key: value for key, value in self.options.items() if _is_plain(value)}
        return {"name": self.name, **options} if options else self.name

    def with_option(self, key: str, value: object) -> object:
        """What to validate in order to get this choice with one option changed."""
        if key == "name":
            return value
        if self.source is None or inspect.isclass(self.source) or inspect.isroutine(self.source):
            return dataclasses.replace(self, options={**self.options, key: value})
        if key not in self.options:
            raise ValueError(f"policy '{self.name}' has no such option")
        return dataclasses.replace(self.source, **{key: value})


@dataclass(frozen=True)
class PolicyKey(PlainValidator):
    """The validator that marks a key as the choice of a policy."""

    role: str = ""
    kept: tuple[str, ...] = ()


def chooses(role: str, usual: str | None = None, kept: tuple[str, ...] = ()) -> PolicyKey:
    """The validator of a `policy` key. The context's `saved` lets an unknown name stand.

    Options that come with no name are the `usual` policy's. The `kept` options outlast a change
    of the policy's name.
    """

    def validate(value: object, info: ValidationInfo) -> PolicyChoice:
        saved = bool(info.context and info.context.get("saved"))
        if isinstance(value, PolicyChoice):
            if value.source is not None:
                return _checked(dataclasses.replace(value, role=role))
            value = value.written()
            saved = True
        if isinstance(value, str):
            value = {"name": value}
        if not isinstance(value, Mapping):
            return _given(role, value)
        name = value.get("name", usual)
        if not isinstance(name, str):
            raise KeyProblem("name", f"is missing; {suggest('', ROLES[role].policies)}")
        options = {key: option for key, option in value.items() if key != "name"}
        if saved and name not in ROLES[role].policies:
            return PolicyChoice(role, name, options)
        return _named(role, as_known(name, ROLES[role].policies), options)

    return PolicyKey(validate, role=role, kept=kept)


def _named(role: str, name: str, options: Mapping[str, Any]) -> PolicyChoice:
    known = ROLES[role].policies
    if name not in known:
        raise ValueError(
            f"no {role} policy is named '{name}'; {suggest(name, known)} "
            "(load your own with --plugin, or bandmarket.load_plugin)"
        )
    return _checked(PolicyChoice(role, name, options, known[name].load()))


def _given(role: str, source: Any) -> PolicyChoice:
    method = ROLES[role].method
    if not (hasattr(source, method) or inspect.isroutine(source) or inspect.isclass(source)):
        raise ValueError(f"must be a policy's name or an object with {method}(), not {source!r}")
    kind = source if inspect.isclass(source) or inspect.isroutine(source) else type(source)
    names = [name for name, entry in ROLES[role].policies.items() if entry.load() is kind]
    name = names[0] if names else getattr(source, "__name__", kind.__name__)
    options = {}
    if dataclasses.is_dataclass(source) and not isinstance(source, type):
        options = {f.name: getattr(source, f.name) for f in dataclasses.fields(source) if f.init}
    return _checked(PolicyChoice(role, name, options, source))


def _checked(choice: PolicyChoice) -> PolicyChoice:
    send_by_value(choice.source)
    if inspect.isclass(choice.source) or inspect.isroutine(choice.source):
        choice = dataclasses.replace(choice, options=_options(choice, choice.source))
    try:
        policy = choice.create()
    except ValueError:
        raise
    except Exception as error:
        raise ValueError(f"policy '{choice.name}' cannot be made: {describe(error)}") from error
    method = ROLES[choice.role].method
    if not hasattr(policy, method):
        raise ValueError(f"policy '{choice.name}' needs a method {method}()")
    return choice


def required_options(source: Callable[..., Any]) -> list[str]:
    """The options of a policy's class or function that have no default."""
    return [key for key, each in _signature(source)[0].items() if each.default is each.empty]


def options_taken(source: Any) -> dict[str, inspect.Parameter]:
    """The options that a policy's class or function names. An instance takes none."""
    is_code: bool = inspect.isclass(source) or inspect.isroutine(source)
    return _signature(source)[0] if is_code else {}


def switch_for(choice: PolicyChoice, options: Collection[str]) -> str:
    """The built-in policy that needs just these `options`, if `choice` cannot take them."""
    if set(options) <= {"name", *choice.options, *options_taken(choice.source)}:
        return ""
    role = ROLES[choice.role]
    needs = {name: set(required_options(role.policies[name].load())) for name in role.built_in}
    return next((name for name in needs if needs[name] == set(options)), "")


@lru_cache(maxsize=256)
def _signature(source: Callable[..., Any]) -> tuple[dict[str, inspect.Parameter], bool]:
    """The options that it names, and whether it takes any other. A function's view is no option."""
    parameters = list(inspect.signature(source).parameters.values())
    if inspect.isroutine(source):
        parameters = parameters[1:]
    named = {p.name: p for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)}
    return named, any(p.kind is p.VAR_KEYWORD for p in parameters)


def _options(choice: PolicyChoice, source: Callable[..., Any]) -> dict[str, Any]:
    """The options, checked against the names and annotations of what takes them."""
    named, takes_any = _signature(source)
    options = dict(choice.options)
    for key in options:
        if key in named:
            options[key] = _typed(key, options[key], named[key].annotation)
        elif not takes_any:
            hint = _owner_of(key, choice.role) or suggest(key, named)
            raise KeyProblem(key, f"'{choice.name}' has no such option; {hint}")
    for key in required_options(source):
        if key not in options:
            example = f'{{ name = "{choice.name}", {key} = ... }}'
            raise KeyProblem(key, f"is missing; write policy = {example}")
    return options


def _owner_of(option: str, role: str) -> str:
    """How to choose a built-in policy that has `option`, if one has."""
    for name in ROLES[role].built_in:
        source = ROLES[role].policies[name].load()
        if option in options_taken(source):
            keys = "".join(
                f", {key} = ..." for key in dict.fromkeys([*required_options(source), option])
            )
            return f"set the policy to '{name}' first, or write {{ name = \"{name}\"{keys} }}"
    return ""


def _typed(key: str, value: object, annotation: Any) -> object:
    if annotation is inspect.Parameter.empty or isinstance(annotation, str):
        return value
    if isinstance(value, bool) and {int, float} & {annotation, *get_args(annotation)}:
        raise KeyProblem(key, f"must be a number, not {value}")
    try:
        adapter = TypeAdapter(annotation, config=ConfigDict(allow_inf_nan=False))
        return adapter.validate_python(as_listed(value, annotation))
    except ValidationError as error:
        raise KeyProblem(key, retell(error.errors()[0])[1]) from None
    except PydanticUserError:  # a type that pydantic cannot check
        return value


def as_listed(value: object, annotation: object) -> object:
    """A word in the letter case that a `Literal` within `annotation` gives it."""
    if not isinstance(value, str):
        return value
    return as_known(value, _words_of(annotation))


def _words_of(annotation: object) -> list[str]:
    if get_origin(annotation) is Literal:
        return [each for each in get_args(annotation) if isinstance(each, str)]
    return [word for each in get_args(annotation) for word in _words_of(each)]


def _is_plain(value: object) -> bool:
    if isinstance(value, list | tuple):
        return all(map(_is_plain, value))
    if isinstance(value, dict):
        return all(isinstance(key, str) and _is_plain(each) for key, each in value.items())
    return isinstance(value, bool | int | float | str)
