"""Ranking the policies of a stress test."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bandmarket.analysis.experiments.stress import hindsight
from bandmarket.analysis.experiments.ties import is_tied
from bandmarket.analysis.runs.intervals import estimate
from bandmarket.simulator.compiled import Floats
from bandmarket.simulator.rounding import ROUNDING

AS_WRITTEN = "as written"
COLLAPSE = 0.1
"""A policy has collapsed when it keeps less than this share of the best value as written.

If that value is negative, a collapse is a drop by as much of its size.
"""

_WORST_SHARE = 0.05

Row = dict[str, Any]


@dataclass(frozen=True)
class Case:
    """One world, and each policy's metric in each replication there."""

    stress: str
    level: float | None
    world: str
    scores: Mapping[str, Floats]
    hindsights: Mapping[str, Floats] | None = None
    """The most that each policy could have earned in its own runs, where the market measures it."""

    @property
    def scale(self) -> float:
        return max(abs(float(np.nanmean(values))) for values in self.scores.values())


class Ranking:
    """`sign` is 1 if a higher metric is better, and -1 if not. The first case is as written.

    Differences are from the policy `baseline`.
    """

    def __init__(self, cases: Sequence[Case], sign: int, baseline: str):
        self._cases = cases
        self._sign = sign
        self._baseline = baseline
        usual = max(float(np.nanmean(each)) for each in cases[0].scores.values())
        self._size = abs(usual)
        self._floor = _collapse_floor(usual, sign)
        self._by_case = [self._rows_of(case) for case in cases]
        self.rows = [row for rows in self._by_case for row in rows]
        summaries = map(self._summary, cases[0].scores)
        self.policies = sorted(summaries, key=lambda s: (s["collapsed_in"], s["mean_regret_share"]))

    def best_unstressed(self) -> str:
        return max(self.policies, key=lambda each: self._sign * each["as_written"])["policy"]

    def is_about_zero(self, rows: Sequence[Row]) -> bool:
        """Whether all have collapsed, and none to a loss."""
        return all(row["collapsed"] and row["mean"] >= -ROUNDING * self._size for row in rows)

    def _scale(self, case: Case) -> float:
        """What regret is a share of. Where all collapse, a slight loss must not loom large."""
        fallen = all(np.nanmean(values) <= self._floor for values in case.scores.values())
        if fallen:
            return max(case.scale, self._size)
        return case.scale

    def _regrets(self, case: Case) -> dict[str, Floats]:
        leader = max(case.scores.values(), key=lambda each: float(self._sign * np.nanmean(each)))
        gaps = {label: self._sign * (leader - values) for label, values in case.scores.items()}
        noise = 1e-11 * case.scale
        return {label: np.where(np.abs(gap) <= noise, 0.0, gap) for label, gap in gaps.items()}

    def _rows_of(self, case: Case) -> list[Row]:
        rows: list[Row] = []
        sign = self._sign
        scale = self._scale(case)
        for label, gaps in self._regrets(case).items():
            values = case.scores[label]
            mean = estimate(values)
            regret = estimate(gaps)
            difference = estimate(values - case.scores[self._baseline])
            ranked = np.sort(sign * values[np.isfinite(values)])
            worst = sign * float(ranked[: math.ceil(_WORST_SHARE * ranked.size)].mean())
            collapsed = mean.mean <= self._floor
            rows.append(
                {
                    "stress": case.stress,
                    "level": case.level,
                    "world": case.world,
                    "policy": label,
                    **mean._asdict(),
                    "worst_5_percent": worst,
                    "regret": regret.mean + 0.0,
                    "regret_low": regret.low,
                    "regret_high": regret.high,
                    "regret_share": regret.mean / scale + 0.0 if scale else 0.0,
                    "best": not collapsed and is_tied(gaps, case.scale),
                    "collapsed": collapsed,
                    "difference": difference.mean,
                    "difference_low": difference.low,
                    "difference_high": difference.high,
                    **(hindsight.share(values, case.hindsights[label]) if case.hindsights else {}),
                }
            )
        shared = sum(row["best"] for row in rows) > 1
        return [row | {"tied": row["best"] and shared} for row in rows]

    def _summary(self, policy: str) -> Row:
        """Regret leaves out the cases in which all are at about zero, which rank nothing."""
        rows = self.path(policy)
        told = [row for row in rows if not self.is_about_zero(self.rivals(row))] or rows
        worst = max(told, key=lambda row: row["regret_share"])
        return {
            "policy": policy,
            "as_written": rows[0]["mean"],
            "best_in": sum(row["best"] and not row["tied"] for row in rows),
            "tied_in": sum(row["tied"] for row in rows),
            "collapsed_in": sum(row["collapsed"] for row in rows),
            "cases": len(rows),
            "mean_regret_share": float(np.mean([row["regret_share"] for row in told])),
            "worst_regret_share": worst["regret_share"],
            "worst_under": worst["stress"] if worst["regret_share"] > ROUNDING else None,
            **hindsight.summary(rows),
        }

    def leaders(self) -> list[str]:
        """The first policy, and those whose mean regret a paired interval cannot tell from its."""
        told = zip(self._cases, self._by_case, strict=True)
        shares = [
            {label: gaps / self._scale(case) for label, gaps in self._regrets(case).items()}
            for case, rows in told
            if case.scale and not self.is_about_zero(rows)
        ]
        first = self.policies[0]
        leaders = []
        for each in self.policies:
            gaps = [share[each["policy"]] - share[first["policy"]] for share in shares]
            is_level = not gaps or is_tied(np.mean(gaps, axis=0), size=1.0)
            if each["collapsed_in"] == first["collapsed_in"] and is_level:
                leaders.append(each["policy"])
        return leaders

    def path(self, policy: str) -> list[Row]:
        return [row for row in self.rows if row["policy"] == policy]

    def rivals(self, row: Row) -> list[Row]:
        return [r for r in self.rows if (r["stress"], r["level"]) == (row["stress"], row["level"])]


def _collapse_floor(usual: float, sign: int) -> float:
    """A cost never collapses."""
    if sign < 0:
        return -math.inf
    if usual < 0:
        return (2 - COLLAPSE) * usual
    return COLLAPSE * usual
