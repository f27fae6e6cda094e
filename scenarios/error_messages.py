"""Pydantic's findings, retold with the key as a user would write it."""

from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import ValidationError

from bandmarket.simulator.errors import KeyProblem, ScenarioError, suggest

_MOST_SHOWN = 8
_WANTED = {
    "greater_than": "more than {gt}",
    "greater_than_equal": "at least {ge}",
    "less_than": "less than {lt}",
    "less_than_equal": "at most {le}",
    "int_from_float": "a whole number",
    "int_parsing": "a whole number",
    "int_type": "a whole number",
    "float_parsing": "a number",
    "float_type": "a number",
    "finite_number": "a finite number",
    "string_type": "text in quotes",
    "model_type": "a table of keys",
    "tuple_type": "a list",
}


def explain(error: ValidationError, data: Mapping[str, Any], source: str) -> ScenarioError:
    """One line for each problem: the file, the key, what is wrong and what would be right."""
    lines = []
    for finding in error.errors():
        key, problem = retell(finding)
        path = ".".join(filter(None, [_dotted(finding["loc"], data), key]))
        lines.append(": ".join(filter(None, [source, path, problem])))
    shown = lines[:_MOST_SHOWN]
    if len(lines) > _MOST_SHOWN:
        shown.append(f"and {len(lines) - _MOST_SHOWN} more")
    return ScenarioError("\n".join(shown))


def retell(finding: Mapping[str, Any]) -> tuple[str, str]:
    """The key below the finding's own, if there is one, and the problem."""
    kind = finding["type"]
    context = finding.get("ctx", {})
    given = finding["input"]
    cause = context.get("error")
    if isinstance(cause, KeyProblem):
        return cause.key, cause.problem
    if cause is not None:
        return "", str(cause)
    if kind == "missing":
        return "", "is missing"
    if kind == "literal_error":
        choices = context["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        return "", f"{_brief(given)} is not allowed; {suggest(str(given), choices)}"
    if kind in _WANTED:
        limits = {key: f"{value:,.12g}" for key, value in context.items() if key != "class_name"}
        return "", f"must be {_WANTED[kind].format(**limits)}, not {_brief(given)}"
    return "", f"{finding['msg']}, not {_brief(given)}"


def _brief(value: object) -> str:
    if isinstance(value, Mapping):
        return "a single table"
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def _dotted(location: Sequence[int | str], data: Any) -> str:
    """Name the entries of a list by their `name`, or else by their place counted from 1."""
    parts = []
    for step in location:
        try:
            data = data[step]
        except (KeyError, IndexError, TypeError):
            data = None
        name = data.get("name") if isinstance(data, Mapping) else None
        if isinstance(step, int):
            parts.append(name if isinstance(name, str) and name.strip() else str(step + 1))
        else:
            parts.append(step)
    return ".".join(parts)
