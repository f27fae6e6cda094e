"""What a metric means. A market declares it once, and every table, axis and ranking follows."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, Self, get_args

from bandmarket.simulator.errors import ScenarioError

Direction = Literal["higher", "lower"]
Period = Literal["slot", "epoch", "stage", "run"]
Quantity = Literal["money", "bandwidth", "share"]


@dataclass(frozen=True, kw_only=True)
class Measure:
    """The meaning of one metric, or of a metric `KIND.NAME` that each agent has.

    Parameters
    ----------
    label : str
        Its name in tables and on axes, such as "Auction income".
    better : {"higher", "lower"} or None
        Which way is better. With None, a ranking on it assumes higher, and says so.
    unit : str
        What it is measured in, such as "packets".
    quantity : {"money", "bandwidth", "share"} or None
        Money and bandwidth take their unit from the scenario's `[units]`. A share is from 0 to 1.
    per : {"slot", "epoch", "stage", "run"} or None
        What it is counted over. An epoch has the plan's `epoch_slots`.
    whose : str
        The agent that it belongs to, or "" for the whole market. For `KIND.NAME` it is filled in.
    account : bool
        Whether it is its owner's bottom line, by which a comparison tells who gains.
    bound : str
        The kind of metric that holds the best that its owner could have done in hindsight.
    detail : bool
        Whether a short table leaves it out.
    scorecard : bool
        Whether every comparison shows it.
    inflates : str
        The metric of which it is a part that should not be taken at face value.
    cause : str
        Why there is such a part, in words that follow "because".
    """

    label: str
    better: Direction | None = None
    unit: str = ""
    quantity: Quantity | None = None
    per: Period | None = None
    whose: str = ""
    account: bool = False
    bound: str = ""
    detail: bool = False
    scorecard: bool = False
    inflates: str = ""
    cause: str = ""

    def __post_init__(self) -> None:
        choices = {"better": Direction, "quantity": Quantity, "per": Period}
        for key, allowed in choices.items():
            value = getattr(self, key)
            if value is not None and value not in get_args(allowed):
                words = ", ".join(get_args(allowed))
                raise ScenarioError(f"measure '{self.label}': {key} is {value!r}; use {words}")


@dataclass(frozen=True, kw_only=True)
class MetricMeasure(Measure):
    """A declaration as it holds for one metric of one plan.

    Attributes
    ----------
    kind : str
        The name under which it was declared: `profit`, for `profit.carrier-1`.
    slots : int
        The slots over which its value adds up.
    declared : bool
        False where its market says nothing of it.
    """

    kind: str
    slots: int = 1
    declared: bool = True

    @property
    def title(self) -> str:
        """Such as "Profit of carrier-1"."""
        if self.whose and self.whose != REGULATOR:
            return f"{self.label} of {self.whose}"
        return self.label

    @property
    def sign(self) -> int:
        """What a value is multiplied by in order to be maximised."""
        return -1 if self.better == "lower" else 1

    @property
    def is_direction_assumed(self) -> bool:
        return not self.declared or self.better is None

    def per_slot(self) -> Self:
        """The measure of its value divided by `slots`."""
        if self.per != "epoch":
            return self
        return replace(self, per="slot", slots=1)

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))


REGULATOR = "regulator"
"""`whose` an auction's income is."""

UTILIZATION = Measure(label="Utilization", better="higher", scorecard=True)
"""The one metric that every market has."""

_CONVENTIONAL = {
    "revenue": Measure(label="Revenue", better="higher", quantity="money", bound="hindsight"),
    "profit": Measure(label="Profit", better="higher", quantity="money", account=True),
    "cost": Measure(label="Cost", better="lower", quantity="money"),
    "penalty": Measure(label="Penalty", better="lower", quantity="money"),
    "hindsight": Measure(label="Best revenue in hindsight", better="higher", quantity="money"),
    "welfare": Measure(label="Welfare", better="higher", quantity="money", account=True),
    "auction_income": Measure(
        label="Auction income", better="higher", quantity="money", whose=REGULATOR, account=True
    ),
    "broken_share": Measure(label="Share of broken guarantees", better="lower"),
    "unmet_demand": Measure(label="Unmet demand", better="lower"),
    "idle_capacity": Measure(label="Idle capacity", better="lower"),
    "preempted_capacity": Measure(label="Pre-empted capacity", better="lower"),
    "hhi": Measure(label="HHI", better="lower"),
}
"""What version 0.2 took these names to mean. Its plug-ins and saved results declare nothing."""


def measure_of(metric: str, declarations: Mapping[str, Measure]) -> MetricMeasure:
    """The declaration of `metric` itself or else, for `KIND.NAME`, that of its kind."""
    declarations = {"utilization": UTILIZATION, **declarations}
    kind, _, owner = metric.partition(".")
    if metric in declarations:
        measure = declarations[metric]
        return _applied(measure, kind=kind if measure.whose == owner else metric)
    if kind in declarations:
        return _applied(declarations[kind], kind=kind, owner=owner)
    plain = Measure(label=kind.replace("_", " ").capitalize())
    measure = _applied(_CONVENTIONAL.get(kind, plain), kind=kind, owner=owner)
    return replace(measure, declared=False)


def with_accounts(measures: Mapping[str, MetricMeasure]) -> dict[str, MetricMeasure]:
    """An agent with no profit is judged by an undeclared revenue or cost, as in version 0.2."""
    found = dict(measures)
    owners = {each.whose for each in measures.values() if each.account}
    for kind in ("revenue", "cost"):
        for metric, each in measures.items():
            if each.kind == kind and not each.declared and each.whose not in {"", *owners}:
                found[metric] = replace(each, account=True)
                owners.add(each.whose)
    return found


def _applied(measure: Measure, kind: str, owner: str = "") -> MetricMeasure:
    fields: dict[str, Any] = vars(measure) | {"kind": kind, "whose": owner or measure.whose}
    return MetricMeasure(**fields)
