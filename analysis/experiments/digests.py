"""Digests of what an experiment's numbers depend on, so that it resumes only if they hold."""

import hashlib
import inspect
import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from bandmarket.analysis.experiments.fingerprint import fingerprint
from bandmarket.analysis.experiments.journal import LATER_DIGEST
from bandmarket.policies.registry import ROLES
from bandmarket.scenarios.catalog import entry_named
from bandmarket.scenarios.choice import PolicyChoice
from bandmarket.scenarios.plugins import PLUGIN_PREFIX
from bandmarket.scenarios.scenario import Scenario


def digests_of(scenarios: Sequence[Scenario], values: Sequence[object] = ()) -> dict[str, str]:
    """Of the scenarios, and of the user's code in them and in any varied `values`."""
    first, *others = scenarios
    live = [first.to_dict(live=True), values, *(each.to_dict(live=True) for each in others)]
    digests = {"scenario": digest("".join(each.to_toml() for each in scenarios))}
    digests |= _policy_digests(list(_users_policies(live)))
    market = entry_named(first.market).user_code
    if market:
        digests["market code"] = fingerprint(list(market))
    return digests


def _policy_digests(used: Sequence[object]) -> dict[str, str]:
    """Of their source text, and of what they do."""
    texts = set()
    parts: list[object] = []
    for each in used:
        if isinstance(each, PolicyChoice):
            texts.add(_source_text(each.source))
            parts.append((each.source, dict(each.options)))
        else:
            texts.add(_source_text(each))
            parts.append(each)
    digests = {"policy code": digest(sorted({text for text, _ in texts}))}
    if used:
        visible = all(found for _, found in texts)
        digests[LATER_DIGEST if visible else "policies' code in memory"] = fingerprint(parts)
    return digests


def _users_policies(value: object) -> Iterator[object]:
    """Each choice, class, function or instance in `value` whose code is not built in."""
    if isinstance(value, Mapping):
        value = list(value.values())
    if isinstance(value, list | tuple):
        for each in value:
            yield from _users_policies(each)
    elif isinstance(value, str):
        for role in ROLES.values():
            if value in role.policies:
                yield from _users_policies(role.policies[value].load())
    else:
        code = _code_of(value.source if isinstance(value, PolicyChoice) else value)
        if (code.__module__ or "").partition(".")[0] not in ("bandmarket", "builtins"):
            yield value


def _code_of(policy: Any) -> Any:
    return policy if inspect.isclass(policy) or inspect.isroutine(policy) else type(policy)


def _source_text(policy: Any) -> tuple[str, bool]:
    """Its source or else its name, and whether that shows an edit."""
    code = _code_of(policy)
    if (code.__module__ or "").startswith(PLUGIN_PREFIX):
        return code.__module__, True  # whose name has a hash of the whole file
    try:
        return inspect.getsource(code), True
    except (OSError, TypeError):
        return code.__qualname__, False


def digest(data: object) -> str:
    return hashlib.sha256(json.dumps(data).encode()).hexdigest()[:16]
