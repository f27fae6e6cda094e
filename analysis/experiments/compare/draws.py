"""What a comparison's draws show: each option's outcomes, who gains, and which inputs matter."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, TypedDict

import numpy as np
import pandas as pd
from scipy import stats

from bandmarket.analysis.experiments.outcomes import Outcomes
from bandmarket.analysis.experiments.ties import is_tied
from bandmarket.analysis.runs.intervals import estimate
from bandmarket.analysis.runs.solve_and_run import Solved
from bandmarket.markets.measures import REGULATOR, MetricMeasure
from bandmarket.scenarios.groups import cohorts
from bandmarket.simulator.compiled import Floats
from bandmarket.simulator.errors import BandmarketError
from bandmarket.simulator.rounding import ROUNDING

THE_REGULATOR = "Regulator"
TOTAL = "Total"
ENTRANTS = "entrants"
"""A comparison counts them in any market that has entry, as if they were a metric."""

_COUNT_OF_ENTRANTS = MetricMeasure(label="Entrants", better="higher", kind=ENTRANTS, scorecard=True)
_RISK = 0.01  # of naming any input that does not matter

Gain = dict[str, float]
"""A paired `mean`, with the `low` and `high` ends of its 95% interval."""


class OptionRow(TypedDict):
    label: str
    mean: float
    p5: float
    p50: float
    p95: float
    best_share: float
    tied_share: float
    empty_share: float
    gain: Gain
    choice: Mapping[str, Any] | None


class PartyRow(TypedDict):
    name: str
    first: float
    gains: dict[str, Gain]


class InputRow(TypedDict):
    key: str
    outcome: float
    lead: float


class Draws:
    """Arrays are [option, draw], over the draws that every option came through.

    Money that a market counts per epoch is per slot here, so that leases of any length compare.
    """

    def __init__(
        self,
        outcomes: Outcomes,
        solved: Mapping[str, Solved],
        names: Sequence[str],
        metric: str,
        laws: Mapping[str, str],
    ):
        self._outcomes = outcomes
        self.solved = solved
        self.metric = metric
        self.laws = laws
        self.labels = list(solved)
        self.names = list(names)
        """The options as they read in a sentence: "cap 2" for the label "2"."""
        self.units = solved[self.labels[0]].written.measures
        self.simulated: bool = outcomes.manifest["simulate"]
        self.measures: dict[str, MetricMeasure] = {}
        for each in solved.values():
            for name, measure in each.plan.metric_measures(self.units).items():
                self.measures.setdefault(name, measure.per_slot())
        if any(each.plan.entrant_names is not None for each in solved.values()):
            self.measures.setdefault(ENTRANTS, _COUNT_OF_ENTRANTS)
        self.measure = self.measures[metric]
        self._kept = np.asarray(np.isfinite(self._stored(metric)).all(axis=0))
        if not self._kept.any():
            raise BandmarketError(f"no draw came through under every option: {self.first_error}")
        self.count = int(self._kept.sum())
        self.left_out = self._kept.size - self.count
        self.values = self.per_slot(metric)

    @cached_property
    def order(self) -> list[int]:
        """The options' places, from the best mean down."""
        return np.argsort(-self.measure.sign * self.values.mean(axis=1), kind="stable").tolist()

    @property
    def is_one_chance(self) -> bool:
        """Whether all rests on one random draw, which gives no interval."""
        by_chance = self.simulated and any(each.plan.random for each in self.solved.values())
        return self.count == 1 and bool(self.laws or by_chance)

    @cached_property
    def leaders(self) -> list[str]:
        """The option with the best mean, and those that are tied with it."""
        if self.is_one_chance:
            return self.labels
        leads = self.measure.sign * (self.values[self.order[0]] - self.values)
        size = np.abs(self.values).max()
        return [
            label for label, lead in zip(self.labels, leads, strict=True) if is_tied(lead, size)
        ]

    @property
    def first_error(self) -> str:
        return next(iter(self._outcomes.errors.values()), f"{self.metric} could not be measured")

    def per_slot(self, metric: str, absent: float = np.nan) -> Floats:
        """`absent` stands in under an option that has no such metric."""
        if self.measures[metric] is _COUNT_OF_ENTRANTS:
            return self._stored(metric)[:, self._kept]
        values = (self._stored(metric) / self._outcomes.slots(metric))[:, self._kept]
        for place, each in enumerate(self.solved.values()):
            if metric not in each.plan.predictions:
                values[place] = absent
        return values

    @cached_property
    def options(self) -> list[OptionRow]:
        scores = self.measure.sign * self.values
        level = scores >= scores.max(axis=0) - ROUNDING * np.abs(scores).max()
        alone = level & (level.sum(axis=0) == 1)
        empty = self._empty()
        return [
            OptionRow(
                label=label,
                mean=float(values.mean()),
                p5=float(np.percentile(values, 5)),
                p50=float(np.percentile(values, 50)),
                p95=float(np.percentile(values, 95)),
                best_share=float(alone[place].mean()),
                tied_share=float((level[place] & ~alone[place]).mean()),
                empty_share=float(empty[place].mean()),
                gain=paired_gain(values, self.values[0]),
                choice=self.solved[label].plan.commitment().get("regulator.policy"),
            )
            for place, (label, values) in enumerate(zip(self.labels, self.values, strict=True))
        ]

    @cached_property
    def accounts(self) -> dict[str, str]:
        return accounts_in(self.measures)

    @cached_property
    def parties(self) -> list[PartyRow]:
        """Each party's money per slot under the first option, and its paired gain under each."""
        rows = []
        for name, owners in self._owners().items():
            money = np.sum([self._account(each) for each in owners], axis=0)
            if np.isfinite(money).all():
                under = zip(self.labels, money, strict=True)
                gains = {label: paired_gain(each, money[0]) for label, each in under}
                rows.append(PartyRow(name=name, first=float(money[0].mean()), gains=gains))
        return rows

    @cached_property
    def inputs(self) -> list[InputRow]:
        """The share of the variance that each input explains alone, where that beats chance.

        `outcome` is of the leading option's metric, and `lead` of its lead over the runner-up.
        """
        first, second = self.order[:2]
        drawn = pd.DataFrame(
            record["drawn"]
            for point, record in self._outcomes.finished()
            if point.option == first and self._kept[point.case]
        )
        groups: dict[str, list[str]] = {}
        for key in drawn.columns:
            groups.setdefault(self._group_of(key), []).append(key)
        leads = self.values[first] - self.values[second]
        rows = [
            InputRow(
                key=label,
                outcome=_explained(drawn[keys], self.values[first], risk=_RISK / len(groups)),
                lead=_explained(drawn[keys], leads, risk=_RISK / len(groups)),
            )
            for label, keys in groups.items()
        ]
        return sorted(rows, key=lambda row: (-row["outcome"], -row["lead"]))

    def _owners(self) -> dict[str, list[str]]:
        """Whose accounts make up each party. Identical agents are one party."""
        parties = {}
        seen: set[str] = set()
        for each in self.solved.values():
            for group in cohorts(each.written):
                names = [name for name in group.names if name not in seen]
                seen.update(names)
                if len(names) > 1:
                    parties[f"{group.title} ({len(names):,} together)"] = names
                elif names:
                    parties[names[0]] = names
        return parties | {THE_REGULATOR: [REGULATOR], TOTAL: [""]}

    def _group_of(self, key: str) -> str:
        """Identical agents matter equally, so that only chance could rank them."""
        for group in cohorts(self.solved[self.labels[0]].written):
            for name in group.names:
                if len(group.names) > 1 and f".{name}." in key:
                    together = f" ({len(group.names):,} together)"
                    return key.replace(f".{name}.", f".{group.title}.") + together
        return key

    def _stored(self, metric: str) -> Floats:
        """At every draw, as the market counts it."""
        if self.measures[metric] is _COUNT_OF_ENTRANTS:
            return self._outcomes.entrants()
        analytic, simulated, _, _ = self._outcomes.figures(metric)
        return simulated if self.simulated else analytic

    def _account(self, owner: str) -> Floats:
        if owner not in self.accounts:
            return np.full(self.values.shape, np.nan)
        metric = self.accounts[owner]
        return self.measures[metric].sign * self.per_slot(metric, absent=0.0)

    def _empty(self) -> Floats:
        activity = self._outcomes.entrants()[:, self._kept]
        if np.isnan(activity).all():
            activity = self.per_slot("utilization")
        return (activity == 0).astype(float)


def accounts_in(measures: Mapping[str, MetricMeasure]) -> dict[str, str]:
    """The metric that is each owner's bottom line.

    The whole market's is under "". If it has several, it is one with the period of the others.
    """
    accounts = {metric: each for metric, each in measures.items() if each.account}
    periods = {each.per for each in accounts.values() if each.whose}
    found: dict[str, str] = {}
    for metric in sorted(accounts, key=lambda metric: accounts[metric].per not in periods):
        found.setdefault(accounts[metric].whose, metric)
    return found


def paired_gain(new: Floats, old: Floats) -> Gain:
    """One draw, of theory as written, is exact."""
    mean, low, high = estimate(np.where(np.isclose(new, old, rtol=1e-12, atol=0), 0.0, new - old))
    if low is None or high is None:
        return {"mean": mean, "low": mean, "high": mean}
    return {"mean": mean, "low": low, "high": high}


def _explained(inputs: pd.DataFrame, values: Floats, risk: float) -> float:
    """The sum of first-order Sobol indices, by analysis of variance over bins of each input."""
    bins = min(10, len(values) // 10)
    if bins < 2 or np.ptp(values) <= ROUNDING * np.abs(values).max():
        return 0.0
    between = 0.0
    freedom = 0
    inputs = inputs.loc[:, ~inputs.rank().T.duplicated()]  # members that share one draw
    for _, draws in inputs.items():
        numeric = pd.api.types.is_numeric_dtype(draws) and draws.nunique() > bins
        labels = pd.qcut(draws, bins, labels=False, duplicates="drop") if numeric else draws
        groups = pd.Series(values, draws.index).groupby(labels)
        between += ((groups.transform("mean") - values.mean()) ** 2).sum()
        freedom += groups.ngroups - 1
    total = float(np.var(values) * len(values))
    statistic = between / total * (len(values) - 1)
    spare = len(values) - 1 - freedom / inputs.shape[1]
    if freedom < 1 or spare < 1 or stats.chi2.sf(statistic, freedom) > risk:
        return 0.0
    return min(1.0, float(statistic - freedom) / spare)
