"""Ranking the policies of a stress test, and saying what the ranking does and does not show."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bandmarket.analysis.experiments.stress import hindsight
from bandmarket.analysis.runs.intervals import estimate
from bandmarket.scenarios.words import listed, number, percent
from bandmarket.simulator.compiled import Floats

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
        self._cases, self._sign, self._baseline = cases, sign, baseline
        usual = max(float(np.nanmean(each)) for each in cases[0].scores.values())
        self._size = abs(usual)
        floor = (COLLAPSE if usual >= 0 else 2 - COLLAPSE) * usual
        self._floor = floor if sign > 0 else -math.inf
        self._by_case = [self._rows_of(case) for case in cases]
        self.rows = [row for rows in self._by_case for row in rows]
        summaries = map(self._summary, cases[0].scores)
        self.policies = sorted(summaries, key=lambda s: (s["collapsed_in"], s["mean_regret_share"]))

    def decision(self, whose: str, metric: str) -> str:
        first, leaders = self.policies[0], self._leaders()
        if self._about_zero(self.rows):
            return f"For {whose}, {metric} is about zero under every policy, so none can be ranked."
        names, caveat = listed([f"'{each}'" for each in leaders]), ""
        if fallen := [row for row in self._path(first["policy"]) if row["collapsed"]]:
            who = "every policy" if _all_collapsed(self._rivals(fallen[0])) else names
            count = f"in {len(fallen)} of {first['cases']} cases"
            depth = f"{metric} is about zero {count}"
            if not self._about_zero(fallen):
                lowest = number(min(row["mean"] for row in fallen), 3)
                depth = f"it does so {count}, with {metric} as low as {lowest}"
            caveat = f", but {who} collapses {_when(fallen[0])} ({depth})"
        if leaders[1:]:
            opening = f"For {whose}, {names} are tied on {metric}, with no winner shown{caveat}."
        elif first["best_in"] == first["cases"]:
            return f"For {whose}, {names} is best on {metric} in every case."
        else:
            opening = f"For {whose}, {names} holds up best on {metric}{caveat}."
        steadiest = min(self.policies, key=lambda each: each["mean_regret_share"])
        if steadiest["collapsed_in"] > first["collapsed_in"]:
            opening += (
                f" That is by fewest collapses: '{steadiest['policy']}' has less regret, at "
                f"{percent(steadiest['mean_regret_share'])} on average, but collapses in "
                f"{steadiest['collapsed_in']} of {first['cases']} cases."
            )
        if not first["worst_regret_share"]:
            return opening
        subject = "it" if steadiest is first and not leaders[1:] else f"'{first['policy']}'"
        blank = any(map(self._about_zero, self._by_case))
        scope = "Except where all are at about zero" if blank else "Over all cases"
        return (
            f"{opening} {scope}, {subject} is on average "
            f"{percent(first['mean_regret_share'])} behind each case's leader, and "
            f"{percent(first['worst_regret_share'])} at most."
        )

    def sentences(self) -> dict[str, str]:
        """For each policy, where it stops leading or starts to, and where it collapses."""
        return {each["policy"]: self._sentence(each["policy"]) for each in self.policies}

    def _about_zero(self, rows: Sequence[Row]) -> bool:
        """Whether all have collapsed, and none to a loss."""
        return all(row["collapsed"] and row["mean"] >= -1e-9 * self._size for row in rows)

    def _scale(self, case: Case) -> float:
        """What regret is a share of. Where all collapse, a slight loss must not loom large."""
        fallen = all(np.nanmean(values) <= self._floor for values in case.scores.values())
        return max(case.scale, self._size * fallen)

    def _regrets(self, case: Case) -> dict[str, Floats]:
        leader = max(case.scores.values(), key=lambda each: float(self._sign * np.nanmean(each)))
        gaps = {label: self._sign * (leader - values) for label, values in case.scores.items()}
        return {label: gap * (np.abs(gap) > 1e-11 * case.scale) for label, gap in gaps.items()}

    def _rows_of(self, case: Case) -> list[Row]:
        rows, sign, scale = list[Row](), self._sign, self._scale(case)
        for label, gaps in self._regrets(case).items():
            values = case.scores[label]
            mean, regret = estimate(values), estimate(gaps)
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
                    "best": not collapsed and (regret.low or 0.0) <= 1e-9 * case.scale,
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
        rows = self._path(policy)
        told = [row for row in rows if not self._about_zero(self._rivals(row))] or rows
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
            "worst_under": worst["stress"] if worst["regret_share"] > 1e-9 else None,
            **hindsight.summary(rows),
        }

    def _leaders(self) -> list[str]:
        """The first policy, and those whose mean regret a paired interval cannot tell from its."""
        told = zip(self._cases, self._by_case, strict=True)
        shares = [
            {label: gaps / self._scale(case) for label, gaps in self._regrets(case).items()}
            for case, rows in told
            if case.scale and not self._about_zero(rows)
        ]
        first, leaders = self.policies[0], []
        for each in self.policies:
            gaps = [share[each["policy"]] - share[first["policy"]] for share in shares]
            behind = gaps and (estimate(np.mean(gaps, axis=0)).low or 0.0) > 1e-12
            if each["collapsed_in"] == first["collapsed_in"] and not behind:
                leaders.append(each["policy"])
        return leaders

    def _path(self, policy: str) -> list[Row]:
        return [row for row in self.rows if row["policy"] == policy]

    def _rivals(self, row: Row) -> list[Row]:
        return [r for r in self.rows if (r["stress"], r["level"]) == (row["stress"], row["level"])]

    def _sentence(self, policy: str) -> str:
        calm, *stressed = self._path(policy)
        turns, falls = dict[str, str](), dict[str, str]()
        for row in stressed:
            if row["collapsed"] and not calm["collapsed"]:
                falls.setdefault(row["stress"], _when(row))
            elif row["best"] != calm["best"]:
                leader = min(self._rivals(row), key=lambda each: each["regret"])["policy"]
                gap = f" ({percent(row['regret_share'])} behind '{leader}')"
                note = gap if calm["best"] else _closeness(row, leader)
                turns.setdefault(row["stress"], _when(row) + note)
        standing = f"{percent(calm['regret_share'])} behind"
        turn, never = "is no longer clearly behind", "never catches up"
        if calm["best"]:
            standing = "tied for the lead" if calm["tied"] else "best"
            turn, never = "falls behind", "never falls behind by more than chance"
        if calm["collapsed"]:
            depth = "about zero" if self._about_zero([calm]) else number(calm["mean"], 3)
            standing = f"at {depth}"
        events = [
            f"{verb} {'; or '.join(found.values())}"
            for verb, found in ((turn, turns), ("collapses", falls))
            if found
        ]
        return f"'{policy}' is {standing} as written, and {'. It '.join(events) or never}."


def _all_collapsed(rows: Sequence[Row]) -> bool:
    return all(row["collapsed"] for row in rows)


def _when(row: Row) -> str:
    return AS_WRITTEN if row["stress"] == AS_WRITTEN else f"once {row['world']}"


def _closeness(row: Mapping[str, Any], leader: str) -> str:
    """A tie may only mean that the interval is wide."""
    if row["policy"] != leader and row["regret"]:
        return f" (its mean is still {percent(row['regret_share'])} behind that of '{leader}')"
    return " (a tie)" if row["tied"] else " (where it wins)"
