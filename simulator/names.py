"""Names of markets, policies and rules, in which letter case makes no difference."""

from collections.abc import Collection


def as_known(name: str, known: Collection[str]) -> str:
    """`name` as `known` spells it. It stays as it is unless just one differs only in case."""
    if name in known:
        return name
    alike = [each for each in known if each.casefold() == name.casefold()]
    return alike[0] if len(alike) == 1 else name
