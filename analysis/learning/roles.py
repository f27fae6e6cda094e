"""What a learner in each role observes, and what it may do.

A role holds only constants of the scenario, so an observation comes from the view alone.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bandmarket.policies.bidding import Auction
from bandmarket.policies.contracts import Quote
from bandmarket.policies.sellers import Stage
from bandmarket.simulator.errors import PolicyError
from bandmarket.simulator.rounding import ROUNDING

View = Auction | Stage | Quote
V = TypeVar("V", bound=View)
Observation = NDArray[np.float32]
Function = Callable[[Observation], ArrayLike]
"""From an observation to an action."""
Decision = float | list[float]
"""What a policy returns."""

LIMIT = 10.0
"""No entry of an observation is larger in size."""


class Role(Generic[V]):
    """Actions are in the market's own units: `size` numbers from `low` to `high`, or one whole."""

    features: ClassVar[tuple[str, ...]]
    benchmark: ClassVar[str]
    """The built-in policy that a learner is scored against."""
    whole: ClassVar[bool] = False
    low: float
    high: float
    size: int = 1

    @property
    def names(self) -> tuple[str, ...]:
        return self.features

    def observe(self, view: V) -> Observation:
        entries = self._entries(view)
        if max(entries) > LIMIT or min(entries) < -LIMIT:
            return np.clip(entries, -LIMIT, LIMIT).astype(np.float32)
        return np.array(entries, np.float32)

    def answer(self, action: ArrayLike, view: V) -> tuple[Decision, bool]:
        """What a policy would return for `action`, and whether that had to be clipped."""
        try:
            asked = np.asarray(action, float).ravel().tolist()
        except (TypeError, ValueError):
            asked = []
        if len(asked) != self.size or any(map(math.isnan, asked)):
            wanted = "one number" if self.size == 1 else f"{self.size} numbers"
            raise PolicyError(f"an action must be {wanted}, not {action!r}")
        allowed = self._allowed(asked, view)
        clipped = allowed != asked and math.dist(allowed, asked) > ROUNDING * self.high
        decision = allowed if self.size > 1 else allowed[0]
        return decision, clipped

    def _entries(self, view: V) -> list[float]:
        raise NotImplementedError

    def _allowed(self, asked: list[float], view: V) -> list[float]:
        raise NotImplementedError


@dataclass
class Bidding(Role[Auction]):
    """A bid for each licence. Money is observed as a multiple of its average revenue."""

    features = ("outlook", "forecast")
    benchmark = "value"
    low: float
    high: float
    size: int

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.features, *(f"value {k + 1}" for k in range(self.size)))

    def _entries(self, view: Auction) -> list[float]:
        unit = abs(view.average) or 1.0
        return [each / unit for each in (view.outlook, view.forecast, *view.values.tolist())]

    def _allowed(self, asked: list[float], view: Auction) -> list[float]:
        bids = []
        most = self.high
        for bid in asked:
            most = max(min(bid, most), self.low)
            bids.append(most)
        return bids


@dataclass
class Selling(Role[Stage]):
    """The bandwidth to offer, of a fresh stock of `high`, in a stay of about `stages`."""

    features = (
        "stock",
        "stages left",
        "urgency",
        "rivals",
        "rivals' stock",
        "rivals' pace",
        "replan",
    )
    benchmark = "anticipating"
    low = 0.0
    high: float
    stages: float
    rivals: int
    rivals_stock: float

    def _entries(self, view: Stage) -> list[float]:
        rivals = view.rivals
        pace = sum(each.stock / each.stages_left for each in rivals)
        return [
            view.stock / self.high,
            view.stages_left / self.stages,
            1 / view.stages_left,
            len(rivals) / (self.rivals or 1),
            sum(each.stock for each in rivals) / (self.rivals_stock or 1),
            pace * view.slope / view.intercept,
            view.replan,
        ]

    def _allowed(self, asked: list[float], view: Stage) -> list[float]:
        return [min(max(asked[0], 0.0), float(view.stock))]


@dataclass
class Trading(Role[Quote]):
    """The new guaranteed contracts. Prices are observed as shares of the highest there can be."""

    features = ("slots left", "held", "most", "committed", "demand", "guaranteed", "opportunistic")
    benchmark = "dynamic"
    whole = True
    low = 0.0
    high: float
    window: int
    dearest_guaranteed: float
    dearest_opportunistic: float

    def _entries(self, view: Quote) -> list[float]:
        most = self.high or 1
        return [
            view.slots_left / self.window,
            view.held / most,
            view.most / most,
            view.committed / (most * self.window),
            view.demand / most,
            view.guaranteed_price / (self.dearest_guaranteed or 1),
            view.opportunistic_price / (self.dearest_opportunistic or 1),
        ]

    def _allowed(self, asked: list[float], view: Quote) -> list[float]:
        return [round(min(max(asked[0], 0), view.most - view.held))]


class Learnt:
    """A function from observation to action, as a policy for any scenario key of its role."""

    def __init__(
        self,
        role: Role[Any],
        function: Function,
        length: int | None,
        name: str,
        planned_as: object = None,
    ):
        self.role = role
        self.function = function
        self.length = length
        self.planned_as = planned_as  # so that it meets the entrants that it learnt among
        self.__name__ = name  # its label among other policies

    def bid(self, view: View) -> Decision:
        action = self.function(self.role.observe(view))
        decision, _ = self.role.answer(action, view)
        return decision

    offer = trade = bid
