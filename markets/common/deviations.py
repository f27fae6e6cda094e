"""What an agent could do otherwise. A market offers these, and `incentives` values them."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from bandmarket.policies.registry import ROLES
from bandmarket.scenarios.choice import PolicyChoice

if TYPE_CHECKING:
    from bandmarket.markets.protocol import Plan

MATERIAL = 0.01
"""A gain above this share of an agent's revenue puts its behaviour in doubt."""


@dataclass(frozen=True)
class Deviation:
    """One other way for an agent to act, while all others keep to theirs.

    The agent is judged by the metric whose `Measure` is its `account`. Unless `gain` or `leaves`
    is given, the deviation is valued by simulation.

    Parameters
    ----------
    label : str
        What it would do, to follow the word "could": such as "bid 90% of its value".
    changes : dict
        What to set in the scenario, by dotted key.
    plan : Plan or None
        The plan to simulate. By default it is the solved one, which holds the regulator's choice
        and everyone's entry.
    gain : float or None
        How much better theory expects its account to be, if theory knows.
    margin : float
        Half the 95% interval of `gain`, where theory's value comes from sampling.
    leaves : bool
        Whether it takes no part at all, so that its account is zero.
    """

    label: str
    changes: Mapping[str, Any] = field(default_factory=dict)
    plan: "Plan | None" = None
    gain: float | None = None
    margin: float = 0.0
    leaves: bool = False


@dataclass(frozen=True)
class Dials:
    """A family of deviations that is too large to simulate whole, and so is searched.

    Parameters
    ----------
    grids : sequence of sequences of float
        The settings of each dial, in order.
    start : sequence of float
        Where the search starts: one of each dial's settings.
    at : callable
        `at(*settings)` gives the `Deviation` with one setting of each dial.
    """

    grids: Sequence[Sequence[float]]
    start: Sequence[float]
    at: Callable[..., Deviation]


@dataclass(frozen=True)
class OwnBooks:
    """For a market whose agents do not count their profits as its measures do.

    Parameters
    ----------
    of : callable
        `of(scenario, plan, name)` gives a scenario and a plan in which everyone acts as before, but
        whose measures count as that agent does.
    basis : str
        How an agent counts, in a sentence.
    """

    of: Callable[[Any, Any, str], tuple[Any, "Plan"]]
    basis: str


NOT_TRADING = Deviation("stop trading", leaves=True)


def other_policies(key: str, own: PolicyChoice, but: Collection[str] = ()) -> Iterator[Deviation]:
    """Setting `key`, which holds the policy `own`, to each other built-in policy of its role."""
    role = ROLES[own.role]
    for name in role.built_in:
        source = role.policies[name].load()
        if name not in but and source is not own.source:
            yield Deviation(f"switch to '{name}'", {key: name})
