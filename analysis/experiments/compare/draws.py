"""What a comparison's draws show: each option's outcomes, who gains, and which inputs matter."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from bandmarket.analysis.experiments.compare.options import OPTION
from bandmarket.analysis.experiments.sweeps.sweep_result import Sweep
from bandmarket.analysis.runs.intervals import estimate
from bandmarket.analysis.runs.solve_and_run import Solved
from bandmarket.markets.protocol import Caveat, lower_is_better
from bandmarket.scenarios.groups import cohorts
from bandmarket.scenarios.words import counted, listed
from bandmarket.simulator.compiled import Floats
from bandmarket.simulator.errors import BandmarketError

_ROUNDING = 1e-9
_RISK = 0.01  # of naming any input that does not matter
_ACCOUNTS = {"profit": 1, "revenue": 1, "cost": -1}  # the first that an agent has is its account


class Findings:
    """Arrays are [option, draw], over the draws that every option came through.

    Money that a market counts per epoch is per slot here, so that leases of any length compare.
    """

    def __init__(
        self, swept: Sweep, solved: Mapping[str, Solved], metric: str, laws: Mapping[str, str]
    ):
        self.solved, self.metric, self.laws, self.labels = solved, metric, laws, list(solved)
        self.sign = -1 if lower_is_better(metric) else 1
        self.units = solved[self.labels[0]].written.measures
        points, results = swept.points, swept.results
        self.points = points.assign(sample=points.get("sample", 0))
        results = results.assign(sample=results.get("sample", 0))
        self.simulated = bool(results["simulated"].notna().any())
        column = "simulated" if self.simulated else "analytic"
        self._table = results.pivot(index=[OPTION, "sample"], columns="metric", values=column)
        self._slots_in = swept.slots_in
        self.draws = sorted(set(self.points["sample"]))
        whole = np.isfinite(self._raw(metric)).all(axis=0)
        if not whole.any():
            errors = self.points["error"].dropna()
            cause = errors.iloc[0] if len(errors) else f"{metric} could not be measured"
            raise BandmarketError(f"no draw came through under every option: {cause}")
        self.left_out, self.draws = int((~whole).sum()), np.compress(whole, self.draws).tolist()
        self.values = self._per_slot(metric)

    @property
    def order(self) -> list[int]:
        """The options' places, from the best mean down."""
        return np.argsort(-self.sign * self.values.mean(axis=1), kind="stable").tolist()

    @property
    def is_one_chance(self) -> bool:
        """Whether all rests on one random draw, which gives no interval."""
        by_chance = self.simulated and any(each.plan.random for each in self.solved.values())
        return len(self.draws) == 1 and bool(self.laws or by_chance)

    def leaders(self) -> list[str]:
        """The option with the best mean, and those that a paired interval cannot tell from it."""
        if self.is_one_chance:
            return self.labels
        top, size = self.values[self.order[0]], np.abs(self.values).max()
        lows = [_gain(self.sign * top, self.sign * each)["low"] for each in self.values]
        return [k for k, low in zip(self.labels, lows, strict=True) if low <= _ROUNDING * size]

    @cached_property
    def caveats(self) -> dict[str, list[Caveat]]:
        """What makes each option empty or fragile, as it is written."""
        found = {label: list(each.plan.caveats()) for label, each in self.solved.items()}
        for label, each in self.solved.items():
            if each.plan.solution.get("entrants") == []:  # which only its own decision would say
                found[label] = [Caveat(f"No operator enters. {w}", a) for w, a in found[label]]
        return found

    def is_exact_tie(self) -> bool:
        """Whether the leaders are equal in every draw, so that more would not part them."""
        return not self._differ(self.values)

    def metric_that_differs(self) -> str:
        """The first on which the leaders are not equal, if there is one."""
        known = self.solved[self.labels[0]].plan.predictions
        return next((name for name in known if self._differ(self._per_slot(name))), "")

    def _differ(self, values: Floats) -> bool:
        leading = values[np.isin(self.labels, self.leaders())]
        return bool((np.ptp(leading, axis=0) > _ROUNDING * np.abs(leading).max()).any())

    def options(self) -> list[dict[str, Any]]:
        scores = self.sign * self.values
        level = scores >= scores.max(axis=0) - _ROUNDING * np.abs(scores).max()
        alone, empty = level & (level.sum(axis=0) == 1), self._empty()
        return [
            {
                "label": label,
                "mean": float(values.mean()),
                **{f"p{each}": float(np.percentile(values, each)) for each in (5, 50, 95)},
                "best_share": float(alone[k].mean()),
                "tied_share": float((level[k] & ~alone[k]).mean()),
                "empty_share": float(empty[k].mean()),
                "gain": _gain(values, self.values[0]),
                "choice": self.solved[label].plan.commitment().get("regulator.policy"),
            }
            for k, (label, values) in enumerate(zip(self.labels, self.values, strict=True))
        ]

    def parties(self) -> list[dict[str, Any]]:
        """Each party's money per slot under the first option, and its paired gain under each."""
        accounts: dict[str, Floats] = {}
        seen: set[str] = set()
        for each in self.solved.values():
            for group in cohorts(each.written):
                if names := [name for name in group.names if name not in seen]:
                    seen.update(names)
                    label = group.title if names[1:] else names[0]
                    label += f" ({len(names):,} together)" * (len(names) > 1)
                    accounts[label] = np.sum([self._account(name) for name in names], axis=0)
        for label, metric in {"Regulator": "auction_income", "Total": "welfare"}.items():
            if metric in self._table:
                accounts[label] = self._per_slot(metric, absent=0.0)
        return [
            {
                "name": name,
                "first": float(money[0].mean()),
                "gains": {
                    k: _gain(each, money[0]) for k, each in zip(self.labels, money, strict=True)
                },
            }
            for name, money in accounts.items()
            if np.isfinite(money).all()
        ]

    def inputs(self) -> list[dict[str, Any]]:
        """The share of the variance that each input explains alone, where that beats chance.

        `outcome` is of the leading option's metric, and `lead` of its lead over the runner-up.
        """
        first, second = self.order[:2]
        rows = self.points[self.points[OPTION] == self.labels[first]].set_index("sample")
        known = {"point", OPTION, "seed", "decision", "error"}
        keys = [key for key in rows if key not in known and not key.startswith("solution.")]
        keys = [key for key in keys if rows[key].notna().any()]
        targets = {"outcome": self.values[first], "lead": self.values[first] - self.values[second]}
        groups: dict[str, list[str]] = {}
        for key in keys:
            groups.setdefault(self._group_of(key), []).append(key)
        found = [
            {"key": label}
            | {
                name: _explained(rows.loc[self.draws, group], values, _RISK / len(groups))
                for name, values in targets.items()
            }
            for label, group in groups.items()
        ]
        return sorted(found, key=lambda row: (-row["outcome"], -row["lead"]))

    def method(self, how: str) -> str:
        drawn = listed([f"{key} = {text}" for key, text in self.laws.items()], 6)
        count = counted(len(self.draws), "draw")
        if not drawn:
            each = (
                f"Simulated, {counted(len(self.draws), 'replication')}" if self.simulated else how
            )
            return f"{each}, on the written figures; --draw makes them uncertain."
        failed = f" {self.left_out:,} more failed and are left out, which may bias the answer."
        return (
            f"{how}. Every option meets the same {count} of {drawn}.{failed * bool(self.left_out)} "
            "Any regulator decides on the written figures; an operator knows only its own truth."
        )

    def _group_of(self, key: str) -> str:
        """Identical agents matter equally, so that only chance could rank them."""
        for group in cohorts(self.solved[self.labels[0]].written):
            for name in group.names if group.names[1:] else ():
                if f".{name}." in key:
                    together = f" ({len(group.names):,} together)"
                    return key.replace(f".{name}.", f".{group.title}.") + together
        return key

    def _raw(self, metric: str) -> Floats:
        places = pd.MultiIndex.from_product([self.labels, self.draws])
        table = self._table.reindex(index=places, columns=[metric])
        return table.to_numpy(float).reshape(len(self.labels), -1)

    def _per_slot(self, metric: str, absent: float = np.nan) -> Floats:
        plans = [each.plan for each in self.solved.values()]
        places = self.points.pivot(index=OPTION, columns="sample", values="point")
        numbers = places.loc[self.labels, self.draws].to_numpy(int)
        values = self._raw(metric) / self._slots_in(metric)[numbers]
        return np.where(np.c_[[metric in plan.predictions for plan in plans]], values, absent)

    def _account(self, name: str) -> Floats:
        for kind, sign in _ACCOUNTS.items():
            if f"{kind}.{name}" in self._table:
                return sign * self._per_slot(f"{kind}.{name}", absent=0.0)
        return np.full(self.values.shape, np.nan)

    def _empty(self) -> Floats:
        if "solution.entrants" not in self.points:
            return 1.0 * (self._raw("utilization") == 0)
        entrants = self.points.pivot(index=OPTION, columns="sample", values="solution.entrants")
        return 1.0 * (entrants.loc[self.labels, self.draws].to_numpy() == 0)


def _gain(new: Floats, old: Floats) -> dict[str, float]:
    """One draw, of theory as written, is exact."""
    mean, low, high = estimate(np.where(np.isclose(new, old, 1e-12, 0), 0.0, new - old))
    return {
        "mean": mean,
        "low": mean if low is None else low,
        "high": mean if high is None else high,
    }


def _explained(inputs: pd.DataFrame, values: Floats, risk: float) -> float:
    """The sum of first-order Sobol indices, by analysis of variance over bins of each input."""
    bins, total = min(10, len(values) // 10), float(np.var(values) * len(values))
    if bins < 2 or np.ptp(values) <= _ROUNDING * np.abs(values).max():
        return 0.0
    between, freedom = 0.0, 0
    inputs = inputs.loc[:, ~inputs.rank().T.duplicated()]  # members that share one draw
    for _, draws in inputs.items():
        numeric = pd.api.types.is_numeric_dtype(draws) and draws.nunique() > bins
        labels = pd.qcut(draws, bins, labels=False, duplicates="drop") if numeric else draws
        groups = pd.Series(values, draws.index).groupby(labels)
        between += ((groups.transform("mean") - values.mean()) ** 2).sum()
        freedom += groups.ngroups - 1
    statistic, spare = (
        between / total * (len(values) - 1),
        len(values) - 1 - freedom / inputs.shape[1],
    )
    if freedom < 1 or spare < 1 or stats.chi2.sf(statistic, freedom) > risk:
        return 0.0
    return min(1.0, float(statistic - freedom) / spare)
