"""Agents that a table can show as one row: the members of a group that nothing tells apart."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Iterator
from dataclasses import dataclass
from itertools import groupby

from bandmarket.scenarios.agent_tables import agent_kinds
from bandmarket.scenarios.choice import PolicyChoice
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.schema import Group, natural_order

_MEMBER = re.compile(r"(.+)-([1-9]\d{0,8})")
_MOST_RANGES = 3


@dataclass(frozen=True)
class Cohort:
    """Identical members of one group, or an agent that has no like."""

    title: str
    """The group's name, with its members' numbers if that would be ambiguous; or the agent's."""
    names: tuple[str, ...]
    key: str
    """The scenario's list that holds them."""
    stays_out: bool = False

    @property
    def label(self) -> str:
        """Such as `carrier (each of 10)`."""
        return self.title if len(self.names) == 1 else f"{self.title} (each of {len(self.names):,})"

    @property
    def marked_label(self) -> str:
        """The label, which also says if they stay out."""
        if not self.stays_out:
            return self.label
        if len(self.names) == 1:
            return f"{self.title} (stays out)"
        return f"{self.title} (each of {len(self.names):,}, stays out)"


def cohorts(
    scenario: Scenario,
    entrants: Collection[str] | None = None,
    outcome: Callable[[str], Hashable] = lambda name: None,
) -> list[Cohort]:
    """Every agent, with those that have the same keys, entry and `outcome(name)` together.

    A group is the agents named NAME-1, NAME-2 and so on, so it outlasts a change to one member,
    which spells the others out. Agents not among the `entrants` stay out, and come last.
    """
    inside = None if entrants is None else set(entrants)
    found: dict[tuple[str, str, bool, Hashable], list[str]] = defaultdict(list)
    for key in agent_kinds(type(scenario)):
        agents = dict(_variants(getattr(scenario, key)))
        for name in sorted(agents, key=natural_order):
            out = key == scenario.entrants_key and inside is not None and name not in inside
            member = _MEMBER.fullmatch(name)
            likeness = (agents[name], outcome(name)) if member else None
            stem = member[1] if member else name
            found[key, stem, out, likeness].append(name)
    titles = Counter(
        (stem, out)
        for (_, stem, out, likeness), names in found.items()
        if len(names) > 1 or not likeness
    )
    everyone = [
        Cohort(
            title=_title(stem, names, ambiguous=titles[stem, out] > 1),
            names=tuple(names),
            key=key,
            stays_out=out,
        )
        for (key, stem, out, _), names in found.items()
    ]
    return sorted(everyone, key=lambda cohort: cohort.stays_out)


def _variants(groups: Collection[Group]) -> Iterator[tuple[str, Hashable]]:
    """Each agent's name, and a value that is equal for agents with equal keys."""
    for group in groups:
        keys = repr(group.model_copy(update={"name": "", "count": None}).to_dict())
        # Two policies made in Python can have one name, and so be written alike.
        policies = [
            (id(each.source), repr(each.options))
            for _, each in group
            if isinstance(each, PolicyChoice)
        ]
        yield from ((name, (keys, *policies)) for name in group.names)


def _title(stem: str, names: list[str], ambiguous: bool) -> str:
    if len(names) == 1:
        return names[0]
    if not ambiguous:
        return stem
    numbers = [int(name.rpartition("-")[2]) for name in names]
    runs = [
        [number for _, number in run]
        for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])
    ]
    ranges = [f"{run[0]}..{run[-1]}" if run[1:] else str(run[0]) for run in runs]
    if len(ranges) > _MOST_RANGES:
        ranges = [*ranges[:_MOST_RANGES], "..."]
    return f"{stem}-{','.join(ranges)}"
