"""What a learner in each role observes, and what it may do.

A role holds only constants of the scenario, so an observation comes from the view alone.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bandmarket.simulator.errors import PolicyError
from bandmarket.simulator.rounding import ROUNDING

if TYPE_CHECKING:  # so that no market loads the solvers of another
    from bandmarket.agents.checked_policy import CheckedPolicy
    from bandmarket.agents.participant import Participant
    from bandmarket.policies.bidding import Auction
    from bandmarket.policies.contracts import Quote
    from bandmarket.policies.contracts.problems import Problem
    from bandmarket.policies.sellers import Stage

V = TypeVar("V")
Observation = NDArray[np.float32]
Function = Callable[[Observation], ArrayLike]
"""From an observation to an action."""
Decision = float | list[float]
"""What a policy returns."""

LIMIT = 10.0
"""No entry of an observation is larger in size."""


class Role(Generic[V]):
    """A decision that a learner may take over. A subclass gives `features`, `entries` and `high`.

    Actions are in the market's own units: `size` numbers from `low` to `high`.

    Attributes
    ----------
    features : tuple of str
        What each entry of an observation is.
    low, high : float
        The range of each number in an action.
    size : int
        How many numbers an action has.
    whole : bool
        Whether actions are whole numbers.
    method : str
        The method of the agent's policy that the market calls with a view.
    benchmark : str
        The policy that a learner is scored against; by default, the one that it replaces.
    keeps_plan : bool
        Whether it is scored under the plan that it learnt in, with nothing solved again.
    """

    features: ClassVar[tuple[str, ...]]
    whole: ClassVar[bool] = False
    method: ClassVar[str] = "decide"
    benchmark: ClassVar[str] = ""
    keeps_plan: ClassVar[bool] = False
    low: float = 0.0
    high: float = 1.0
    size: int = 1

    def entries(self, view: V) -> Sequence[float]:
        """A number of about unit size for each of the `features`."""
        raise NotImplementedError

    def allowed(self, asked: list[float], view: V) -> list[float]:
        """The nearest action to the one `asked` that can be carried out."""
        within = [min(max(each, self.low), self.high) for each in asked]
        if self.whole:
            return [round(each) for each in within]
        return within

    @property
    def names(self) -> tuple[str, ...]:
        """What each entry of an observation is: the `features`, unless a subclass adds more."""
        return self.features

    def observe(self, view: V) -> Observation:
        entries = self.entries(view)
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
        allowed = self.allowed(asked, view)
        clipped = allowed != asked and math.dist(allowed, asked) > ROUNDING * self.high
        decision = allowed if self.size > 1 else allowed[0]
        return decision, clipped


@dataclass(frozen=True)
class Seat:
    """A learner's place in one model, as `MarketModel.seat` offers it.

    Attributes
    ----------
    agent : Participant
        Whose profit is the reward.
    role : Role
        What the learner observes, and what it may do.
    key : str
        The scenario key of the policy that it replaces, if there is one.
    ends : bool
        Whether its task is over when the run is. Otherwise the run is cut from a longer life.
    deciders : sequence of CheckedPolicy
        The policies that it replaces, if not the agent's own.
    traits : dict
        Attributes that the market reads from a policy, for a learnt one to have too.
    """

    agent: "Participant"
    role: Role[Any]
    key: str = ""
    ends: bool = False
    deciders: Sequence["CheckedPolicy"] = ()
    traits: Mapping[str, object] = field(default_factory=dict)

    @property
    def replaced(self) -> Sequence["CheckedPolicy"]:
        return self.deciders or [self.agent.decider]


@dataclass(kw_only=True)
class Bidding(Role["Auction"]):
    """A bid for each licence. Money is observed as a multiple of its average revenue."""

    features: ClassVar[tuple[str, ...]] = ("outlook", "forecast")
    method = "bid"
    benchmark = "value"
    keeps_plan = True  # so that it meets the same entrants
    low: float
    high: float
    size: int

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.features, *(f"value {k + 1}" for k in range(self.size)))

    def entries(self, view: "Auction") -> list[float]:
        unit = abs(view.average) or 1.0
        return [each / unit for each in (view.outlook, view.forecast, *view.values.tolist())]

    def allowed(self, asked: list[float], view: "Auction") -> list[float]:
        bids = []
        most = self.high
        for bid in asked:
            most = max(min(bid, most), self.low)
            bids.append(most)
        return bids


@dataclass(kw_only=True)
class Selling(Role["Stage"]):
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
    method = "offer"
    benchmark = "anticipating"
    high: float
    stages: float
    rivals: int
    rivals_stock: float

    def entries(self, view: "Stage") -> list[float]:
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

    def allowed(self, asked: list[float], view: "Stage") -> list[float]:
        return [min(max(asked[0], 0.0), float(view.stock))]


@dataclass(kw_only=True)
class Trading(Role["Quote"]):
    """The new guaranteed contracts. Prices are observed as shares of the highest there can be."""

    features = ("slots left", "held", "most", "committed", "demand", "guaranteed", "opportunistic")
    method = "trade"
    benchmark = "dynamic"
    whole = True
    high: float
    window: int
    dearest_guaranteed: float
    dearest_opportunistic: float

    @classmethod
    def of(cls, problem: "Problem") -> Self:
        prices = problem.prices
        return cls(
            high=problem.most,
            window=prices.horizon,
            dearest_guaranteed=float(prices.guaranteed.values.max()),
            dearest_opportunistic=float(prices.opportunistic.values.max()),
        )

    def entries(self, view: "Quote") -> list[float]:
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

    def allowed(self, asked: list[float], view: "Quote") -> list[float]:
        return [round(min(max(asked[0], 0), view.most - view.held))]
