"""What theory can say of the bidders in any market with a licence auction."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from bandmarket.markets.auctions.caveats import losses
from bandmarket.markets.auctions.keys import Bidder, bidders_names, in_equilibrium, wants_several
from bandmarket.markets.common.stressors import DRIFT_STRESSORS, SHAPE_STRESSORS, Stressor
from bandmarket.markets.protocol import (
    Candidate,
    Caveat,
    Conclusion,
    Plan,
    Prediction,
    Sample,
    Search,
    is_money,
)
from bandmarket.policies.auctions import is_built_in
from bandmarket.policies.bidding import formula_of, planned_formula
from bandmarket.policies.simulated import Simulated
from bandmarket.scenarios.overrides import override
from bandmarket.scenarios.schema import Section, members
from bandmarket.scenarios.units import Units
from bandmarket.scenarios.words import number
from bandmarket.simulator.compiled import Floats

T = TypeVar("T")

_NO_EQUILIBRIUM = "These bids are not an equilibrium"


@dataclass(frozen=True, kw_only=True)
class AuctionPlan(Plan):
    """The plan of a market with licence auctions. It warns of bidders who lose money."""

    scenario: Any
    entrants: list[str]

    def caveats(self) -> Iterator[Caveat]:
        return losses(self.scenario, self.entrants, self._predicted_profit)

    def doubt(self, metric: str) -> str:
        kind, specs = metric.partition(".")[0], members(self.scenario.operators)
        if kind == "unmet_demand" and len(self.entrants) < len(specs):
            return "Unmet demand leaves out that of the operators who do not enter."
        if kind == "hhi" and self.predictions[kind].value == 0:
            return "No licence is sold, which counts as no concentration."
        if kind in ("auction_income", "profit") and any(_NO_EQUILIBRIUM in n for n in self.notes):
            return f"{_NO_EQUILIBRIUM}, so income is likely overstated and profits understated."
        return ""

    def finding(self, simulated: Mapping[str, float]) -> str:
        if self.predictions["utilization"].value is not None:
            return self.decision
        return f"{self.decision} Simulated utilization is {number(simulated['utilization'])}."

    def conclude(self, sample: Sample, counterfactuals: Mapping[str, Sample]) -> Conclusion:
        def shown_loss(names: Sequence[str]) -> float | None:
            mean, _, high = sample.estimate(*(f"profit.{name}" for name in names))
            return mean if high is not None and high < 0 else None

        found = super().conclude(sample, counterfactuals)
        if any(AuctionPlan.caveats(self)):
            return found
        return found._replace(caveats=list(losses(self.scenario, self.entrants, shown_loss)))

    def slots_in(self, metric: str) -> int:
        return self.epoch if _is_per_epoch(metric) else 1

    def unit_of(self, metric: str, units: Units) -> str:
        if not is_money(metric):
            return ""
        period = "epoch" if _is_per_epoch(metric) else "slot"
        return f"{units.money or ''} per {period}".strip()

    @property
    def epoch(self) -> int:
        """The slots from one auction to the next."""
        return self.scenario.lease

    def _predicted_profit(self, names: Sequence[str]) -> float | None:
        return self.predictions[f"profit.{names[0]}"].value


def _is_per_epoch(metric: str) -> bool:
    return is_money(metric) and metric != "welfare"


def unknown_auction(scenario: Any, bidders: Mapping[str, Bidder]) -> str:
    """Why theory cannot predict the auction among `bidders`; empty if it can."""
    rule = scenario.regulator.auction
    if bidders and not is_built_in(rule.create()):
        return f"theory has no formula for the auction rule '{rule.name}'"
    for spec in bidders.values():
        if formula_of(spec.policy.create()) is None:
            return f"theory has no formula for the bids of policy '{spec.policy.name}'"
    if any(in_equilibrium(scenario.operators)) and not all(in_equilibrium(bidders.values())):
        return "theory covers 'equilibrium' bidders only when every rival is one"
    return ""


def holdings(
    scenario: Any, names: Sequence[str], chances: Floats, concentration: float
) -> dict[str, Prediction]:
    """`chances[operator, j]` is that of more than j licences."""
    if not wants_several(scenario):
        return {}
    found, bidding = {"hhi": Prediction(concentration)}, set(bidders_names(scenario))
    for name, row in zip(names, chances, strict=True):
        if name in bidding:
            variance = row @ (2 * np.arange(row.size) + 1) - row.sum() ** 2
            noise = math.sqrt(max(variance, 0.0) / scenario.run.epochs) / 2
            found[f"licences.{name}"] = Prediction(float(row.sum()), noise=noise)
    return found


def strategy_notes(scenario: Any, bidders: Mapping[str, Bidder], licences: int) -> list[str]:
    """A warning where bidders could do better than to bid as they do."""
    rule = scenario.regulator.auction
    if not (licences and bidders and is_built_in(rule.create())):
        return []
    naive = [
        spec
        for spec in bidders.values()
        if (formula := formula_of(spec.policy.create())) and not formula.in_equilibrium
    ]
    if naive and rule.name == "pay-as-bid":
        return [
            f"{_NO_EQUILIBRIUM}: under pay-as-bid a winner keeps only what it "
            "shades off its value, so real income would be lower. Among identical bidders, the "
            "policy 'equilibrium' shades."
        ]
    several = licences > 1 and any(scenario.regulator.most(spec) > 1 for spec in naive)
    if several and rule.name == "uniform":
        return [
            f"{_NO_EQUILIBRIUM}: at a uniform price, a bidder for several licences "
            "gains by shading its later bids (demand reduction), so real income may be lower. "
            "Under 'vickrey', bidding one's values is best."
        ]
    return []


def rare_win_noise(revenue: float, chance: float, epochs: int) -> float:
    """How far mean revenue over `epochs` scatters from the chance of winning alone."""
    if not 0 < chance < 1:
        return 0.0
    return abs(revenue) * math.sqrt((1 - chance) / (chance * epochs))


def profit_noise(gain: float, chance: float, unforeseen: float, epochs: int) -> float:
    """The least scatter of mean profit over `epochs`, if licences add `gain` to it on average.

    `unforeseen` is the standard deviation of a licence's revenue, given the bid.
    """
    return math.hypot(rare_win_noise(gain, chance, epochs), unforeseen * math.sqrt(chance / epochs))


def described(spec: Section, estimated: bool) -> dict[str, Any]:
    """An operator's keys as they are, or as everyone else believes them."""
    keys = spec.to_dict(live=True)
    formula = planned_formula(keys["policy"].create())
    keys |= {
        "foresight": formula.foresight,
        "bids_value": formula.by_value,
    }
    return override(keys, keys.get("estimate", {}), type(spec)) if estimated else keys


def regulator_search(
    what: str, scenario: Any, candidates: Callable[[], list[Candidate]], fraction: int
) -> list[Search]:
    """A `simulated` regulator's search, in its estimated world over a `fraction` of the run."""
    if not isinstance(scenario.regulator.policy.create(), Simulated):
        return []
    believed = []
    for spec in scenario.operators:
        keys = spec.to_dict(live=True)
        believed.append(override(keys, keys.get("estimate", {}) | {"estimate": None}, type(spec)))
    epochs = max(scenario.run.epochs // fraction, min(scenario.run.epochs, 5))
    world = scenario.replace(operators=believed, run={"epochs": epochs})
    entry = f"Under each candidate, operators decide entry by theory, as they do for any {what}."
    return [Search(what, world, candidates(), "utilization", [entry])]


def misjudging(name: str, key: str, levels: Sequence[float], axis: str, phrase: str) -> Stressor:
    """Every operator's `key` is lower than written. Each knows its own, and may then stay out."""

    def depart(scenario: Any, level: float) -> dict[str, Any]:
        changes = {}
        for spec in scenario.operators:
            believed = described(spec, estimated=True)[key]
            changes[f"operators.{spec.name}.estimate.{key}"] = believed
            changes[f"operators.{spec.name}.{key}"] = getattr(spec, key) * (1 - level)
            if key == "mean" and spec.trace:
                changes[f"operators.{spec.name}.trace.scale"] = (spec.trace.scale or 1) * (
                    1 - level
                )
        return changes

    return Stressor(name, depart, levels, axis, phrase, replans=True)


BIDDER_STRESSORS = (
    *SHAPE_STRESSORS,
    *DRIFT_STRESSORS,
    misjudging(
        "wrong-parameters",
        "mean",
        (0.05, 0.1, 0.25, 0.5),
        "Shortfall in mean demand",
        "mean demand is {:.0%} below the estimate",
    ),
    misjudging(
        "worse-bids",
        "bid_accuracy",
        (0.25, 0.5, 0.75, 1.0),
        "Share of bid accuracy lost",
        "bids lose {:.0%} of their accuracy",
    ),
)


def made_of(kind: type[T], keys: Mapping[str, Any]) -> T:
    """A solver's record, from those of `keys` that it has."""
    return kind(**{key: keys[key] for key in keys.keys() & kind.__annotations__})
