"""What a market offers so that its regulator can make one choice for many places."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, TypeVar

from bandmarket.scenarios.scenario import Scenario

if TYPE_CHECKING:
    from bandmarket.markets.protocol import Choice

S = TypeVar("S", bound=Scenario)


@dataclass(frozen=True, kw_only=True)
class OneRule(Generic[S]):
    """Each function takes the scenarios of single places."""

    what: str
    """What is chosen, such as "band plan"."""
    candidates: Callable[[Sequence[S]], Sequence["Choice"]]
    """They include each of these places' own best. Of two that are equal, the first is chosen."""
    values: Callable[[S, Sequence["Choice"]], Sequence[float] | None]
    """The market's `judged_by` under each, as the regulator sees it. None asks for simulation."""
    screened_on: int
    """The number of places in which every candidate can be valued in a reasonable time."""
    mapped: Sequence[str]
    """The metrics that the report draws."""
    limit: Callable[[S, "Choice"], str]
    """The key that ends the search at this choice, if one does."""
    reference: Callable[[S], "Choice | None"] = lambda scenario: None
    """The choice to set beside the regulator's."""
    alone: Callable[[S], Mapping[str, object]] = lambda scenario: {}
    """Changes that leave out any work on other choices than the regulator's."""
    quickly: Callable[[S], Mapping[str, object]] = lambda scenario: {}
    """Changes that give up a little accuracy, since there are many places to solve."""
    demand: Callable[[S], float] | None = None
    """Utilization, were every operator to enter and have all its demand met."""
    shortfall: str = ""
    """The metric that has the entrants' unmet demand."""
