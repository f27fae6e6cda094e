"""A stress test in sentences: what its ranking does and does not show."""

from collections.abc import Mapping, Sequence
from typing import Any

from bandmarket.analysis.experiments.stress import hindsight
from bandmarket.analysis.experiments.stress.ranking import Ranking, Row
from bandmarket.analysis.reports.stress.names import Names, when
from bandmarket.analysis.reports.stress.turns import leader_beside, turns_of
from bandmarket.markets.common.wording import Wording
from bandmarket.markets.findings import Finding, Severity, note, warning
from bandmarket.markets.measures import MetricMeasure
from bandmarket.scenarios.words import counted, listed, number, percent, spelt, uncapitalised
from bandmarket.simulator.rounding import ROUNDING


def answer(ranking: Ranking, metric: str, names: Names, own: str | None = None) -> str:
    """`own` is the scenario's policy, if it is among those compared."""
    if ranking.is_about_zero(ranking.rows):
        return f"No policy can be ranked, since {metric} is about zero under them all."
    first = ranking.policies[0]
    leaders = ranking.leaders()
    leading = quoted([names[each] for each in leaders])
    if len(leaders) > 1:
        told = [f"{leading} are tied on {metric}{_regret(first, 'the first is ')}."]
    elif first["best_in"] == first["cases"]:
        told = [f"{leading} is best on {metric} in every case."]
    else:
        told = [f"{leading} holds up best on {metric}{_regret(first, '')}."]
    steadiest = min(ranking.policies, key=lambda each: each["mean_regret_share"])
    if steadiest["collapsed_in"] > first["collapsed_in"]:
        told.append(
            f"That is by fewest collapses: '{names[steadiest['policy']]}' has less regret, at "
            f"{percent(steadiest['mean_regret_share'])} on average, but collapses in "
            f"{steadiest['collapsed_in']} of {first['cases']} cases."
        )
    if own is not None and own not in leaders:
        told.append(f"The scenario's own policy, '{names[own]}', {_weakness(ranking, own)}.")
    return " ".join(told)


def _regret(policy: Row, subject: str) -> str:
    if policy["worst_under"] is None:
        return ""
    return (
        f": {subject}{percent(policy['mean_regret_share'])} behind each case's leader on average, "
        f"and {percent(policy['worst_regret_share'])} at most"
    )


def _weakness(ranking: Ranking, policy: str) -> str:
    """Its first collapse that some rival escapes, or else its worst case."""
    path = [row for row in ranking.path(policy) if not ranking.is_about_zero(ranking.rivals(row))]
    for row in path:
        if row["collapsed"] and not all(each["collapsed"] for each in ranking.rivals(row)):
            return f"collapses {when(row)}"
    worst = max(path, key=lambda row: row["regret_share"])
    return f"is at worst {percent(worst['regret_share'])} behind, {when(worst)}"


def collapse_of_the_leader(ranking: Ranking, names: Names, measure: MetricMeasure) -> list[Finding]:
    """A warning, if even the first policy collapses somewhere."""
    first = ranking.policies[0]
    fallen = [row for row in ranking.path(first["policy"]) if row["collapsed"]]
    if not fallen or ranking.is_about_zero(ranking.rows):
        return []
    is_alone = not all(row["collapsed"] for row in ranking.rivals(fallen[0]))
    found = _collapse(
        policy=names[first["policy"]] if is_alone else None,
        onset=when(fallen[0]),
        count=len(fallen),
        cases=first["cases"],
        lowest=None if ranking.is_about_zero(fallen) else min(row["mean"] for row in fallen),
        measure=measure.to_dict(),
    )
    return [found]


@warning("collapse", Severity.FRAGILE)
def _collapse(
    say: Wording,
    *,
    policy: str | None,
    onset: str,
    count: int,
    cases: int,
    lowest: float | None,
    measure: Mapping[str, Any],
) -> str:
    """With no `policy`, all collapse at the onset. With no `lowest`, it is to about zero."""
    metric = MetricMeasure(**measure)
    who = "Every policy" if policy is None else f"Even '{policy}'"
    depth = "about zero" if lowest is None else f"as low as {say.amount(metric, lowest, 3)}"
    return (
        f"{who} collapses {onset}. The first in the ranking does so in {count} of {cases} cases, "
        f"with {uncapitalised(metric.title)} {depth}."
    )


def sentences(ranking: Ranking) -> dict[str, str]:
    """For each policy, where it stops leading or starts to, and where it collapses."""
    return {each["policy"]: _sentence(ranking, each["policy"]) for each in ranking.policies}


def _sentence(ranking: Ranking, policy: str) -> str:
    calm, changes, collapses = turns_of(ranking.rows, policy)
    events = []
    if changes:
        verb = "falls behind" if calm["best"] else "is no longer clearly behind"
        places = [f"{when(row)} ({_gap(ranking, row)})" for row in changes]
        events.append(f"{verb} {'; or '.join(places)}")
    if collapses:
        events.append(f"collapses {'; or '.join(map(when, collapses))}")
    if not events:
        events.append(
            "never falls behind by more than chance" if calm["best"] else "never catches up"
        )
    return f"'{policy}' is {_standing(ranking, calm)} as written, and {'. It '.join(events)}."


def _standing(ranking: Ranking, row: Row) -> str:
    if ranking.is_about_zero([row]):
        return "at about zero"
    if row["collapsed"]:
        return f"at {number(row['mean'], 3)}"
    if row["tied"]:
        return "tied for the lead"
    if row["best"]:
        return "best"
    return f"{percent(row['regret_share'])} behind"


def _gap(ranking: Ranking, row: Row) -> str:
    """How it stands to its case's leader. A tie may only mean that the interval is wide."""
    leader = leader_beside(ranking.rows, row)
    if not row["best"]:
        return f"{percent(row['regret_share'])} behind '{leader}'"
    if row["policy"] != leader and row["regret"]:
        return f"its mean is still {percent(row['regret_share'])} behind that of '{leader}'"
    return "a tie" if row["tied"] else "where it wins"


def quoted(names: Sequence[str]) -> str:
    return listed([f"'{each}'" for each in names])


def left_to_gain(ranking: Ranking, names: Names) -> list[Finding]:
    """Of the policy that is best with no stress, if its hindsight is known."""
    path = ranking.path(ranking.best_unstressed())
    if path[0].get("hindsight_share") is None:
        return []
    lowest = hindsight.lowest(path)
    found = _hindsight(
        policy=names[path[0]["policy"]],
        share=path[0]["hindsight_share"],
        lowest_share=lowest["hindsight_share"],
        world=lowest["world"],
    )
    return [found]


@note("share-of-hindsight")
def _hindsight(say: Wording, *, policy: str, share: float, lowest_share: float, world: str) -> str:
    left = "nothing"
    if 1 - share > ROUNDING:
        left = f"at most {spelt_share(1 - share)} of that"
    told = (
        f"With no stress, '{policy}' reaches {spelt_share(share)} of the most that was possible in "
        f"hindsight. If all else stays as it was, {left} is left to gain."
    )
    if spelt_share(lowest_share) != spelt_share(share):
        told += f" Its share is lowest, {spelt_share(lowest_share)}, once {world}."
    return told


def spelt_share(value: float | None) -> str:
    """With two decimals, since good policies all come close to 100%."""
    return "-" if value is None else f"{value:.2%}"


@note("stress-method")
def method(say: Wording, *, replications: int, length: Mapping[str, int], seed: int) -> str:
    each = "".join(f" of {value:,} {key.replace('_', ' ')}" for key, value in length.items())
    return (
        f"Each case is {counted(replications, 'replication')}{each}, on common "
        f"random numbers (seed {seed}). A policy is behind if the paired 95% "
        "interval of its regret is above zero, and otherwise leads or ties."
    )


@warning("failed-cases", Severity.MISLEADING)
def failed_cases(say: Wording, *, count: int, cases: int) -> str:
    return f"The ranking leaves out {count:,} of {cases:,} cases, in which a run failed."


@note("failed-case")
def failure(say: Wording, *, stress: str, level: float, policy: str, error: str) -> str:
    return f"'{policy}' failed under {stress} at {spelt(level)}: {error}"
