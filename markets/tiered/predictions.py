"""Theory's value for each of a tiered market's metrics, and how far to trust it."""

import math
from dataclasses import replace
from itertools import compress

from bandmarket.markets.auctions.theory import (
    holdings,
    profit_noise,
    rare_win_noise,
    sales,
    unknown_auction,
)
from bandmarket.markets.protocol import Prediction
from bandmarket.markets.tiered.schema import TieredKeys
from bandmarket.policies.sharing import is_built_in
from bandmarket.policies.tiered import Outcome, Partition, TieredProblem
from bandmarket.policies.tiered.market import Licence
from bandmarket.policies.tiered.problem import DOUBT
from bandmarket.scenarios.schema import members


def predict(
    scenario: TieredKeys, truth: TieredProblem, partition: Partition, outcome: Outcome
) -> dict[str, Prediction]:
    predictions = _read_off(scenario, truth, partition, outcome)
    if outcome.coarser is None:
        return predictions
    coarser = _read_off(scenario, truth, partition, outcome.coarser)
    return {name: _widened(each, coarser[name]) for name, each in predictions.items()}


def _widened(prediction: Prediction, coarser: Prediction) -> Prediction:
    """With its gap from the value on fewer points counted as one more standard error."""
    if prediction.value is None or coarser.value is None:
        return prediction
    gap = prediction.value - coarser.value
    return replace(prediction, error=math.hypot(prediction.error, DOUBT * gap))


def _read_off(
    scenario: TieredKeys, truth: TieredProblem, partition: Partition, outcome: Outcome
) -> dict[str, Prediction]:
    licences = truth.licences(*partition)
    specs = members(scenario.operators)
    inside = dict(compress(specs.items(), outcome.entrants))
    # A metric that is nearly always zero comes in lumps about the size of a tail's overshoot.
    lump = min((spec.std for spec in inside.values()), default=0.0) / 4
    slots = scenario.run.epochs * scenario.lease

    def rare(value: float) -> float:
        return math.sqrt(abs(value) * lump / slots)

    predictions = {
        name: Prediction(
            value,
            noise=rare(value) if name in ("unmet_demand", "opportunistic_service") else 0.0,
            error=DOUBT * outcome.errors[name],
        )
        for name, value in outcome.metrics.items()
    }
    predictions["welfare"] = Prediction(
        math.fsum([*outcome.profits, outcome.metrics["auction_income"]]) / scenario.lease,
        error=DOUBT * float(outcome.revenue_errors.sum()) / scenario.lease,
    )
    predictions["selection"] = Prediction(
        _selection(truth, partition, outcome),
        error=DOUBT * outcome.errors["licensed_service"] * max(e.price for e in specs.values()),
        scale=predictions["welfare"].value,
    )
    sold = float(outcome.licence_chances.sum())
    income = outcome.metrics["auction_income"]
    predictions |= sales(partition.licensed, sold, income, scenario.run.epochs)
    profits = {}
    epochs = scenario.run.epochs
    for k, (name, spec) in enumerate(specs.items()):
        revenue = float(outcome.revenues[k])
        profit = float(outcome.profits[k])
        chance = float(outcome.win_chances[k])
        scale = spec.price * scenario.lease
        noise = scale * rare(revenue / scale)
        gain = 0.0
        if chance * epochs < 5:
            worth = scale * max(spec.mean, 0.0) * chance
            noise = max(noise, rare_win_noise(min(revenue, worth), chance, epochs))
            gain = min(abs(profit), worth)
        error = DOUBT * float(outcome.revenue_errors[k])
        predictions[f"revenue.{name}"] = Prediction(revenue, noise=noise, error=error)
        licence = Licence(*licences[k])
        unforeseen = math.sqrt(max(licence.spread**2 - licence.revenue_slope**2, 0.0))
        noise = max(scale * rare(profit / scale), profit_noise(gain, chance, unforeseen, epochs))
        profits[f"profit.{name}"] = Prediction(profit, noise=noise, error=error, scale=revenue)
    predictions |= profits
    assert outcome.sale
    predictions |= holdings(
        scenario, list(specs), outcome.licence_chances, outcome.sale.concentration
    )
    reason = unknown_auction(
        scenario, {name: spec for name, spec in inside.items() if spec.licensed}
    )
    if not is_built_in(scenario.sharing.create()):
        reason = f"theory has no formula for the sharing policy '{scenario.sharing.name}'"
    return dict.fromkeys(predictions, Prediction(None, reason)) if reason else predictions


def _selection(truth: TieredProblem, partition: Partition, outcome: Outcome) -> float:
    """Licensed revenue per slot beyond the usual revenue from the demand that is served."""
    width = truth.capacity / partition.channels
    total = 0.0
    for k, operator in enumerate(truth.operators):
        if operator.revenue_cv:
            usual = operator.unit_revenue(width, truth.lease) * outcome.licensed_service[k]
            total += outcome.licensed_revenues[k] / truth.lease - usual
    return float(total)
