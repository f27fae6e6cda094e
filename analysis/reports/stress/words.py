"""A stress test in sentences: what its ranking does and does not show."""

from collections.abc import Mapping, Sequence

from bandmarket.analysis.experiments.stress import hindsight
from bandmarket.analysis.experiments.stress.ranking import AS_WRITTEN, Ranking, Row
from bandmarket.analysis.reports.experiment_words import options_by_sentence
from bandmarket.markets.common.wording import Wording
from bandmarket.markets.findings import Finding, Severity, note, warning
from bandmarket.scenarios.words import counted, listed, number, percent, spelt
from bandmarket.simulator.rounding import ROUNDING


def answer(ranking: Ranking, whose: str, metric: str) -> str:
    if ranking.is_about_zero(ranking.rows):
        return f"For {whose}, {metric} is about zero under every policy, so none can be ranked."
    first = ranking.policies[0]
    leaders = ranking.leaders()
    names = _quoted(leaders)
    collapse = _collapse(ranking, names, metric)
    if len(leaders) > 1:
        told = f"For {whose}, {names} are tied on {metric}, with no winner shown{collapse}."
    elif first["best_in"] == first["cases"]:
        return f"For {whose}, {names} is best on {metric} in every case."
    else:
        told = f"For {whose}, {names} holds up best on {metric}{collapse}."
    steadiest = min(ranking.policies, key=lambda each: each["mean_regret_share"])
    if steadiest["collapsed_in"] > first["collapsed_in"]:
        told += (
            f" That is by fewest collapses: '{steadiest['policy']}' has less regret, at "
            f"{percent(steadiest['mean_regret_share'])} on average, but collapses in "
            f"{steadiest['collapsed_in']} of {first['cases']} cases."
        )
    if not first["worst_regret_share"]:
        return told
    subject = "it" if steadiest is first and len(leaders) == 1 else f"'{first['policy']}'"
    scope = "Except where all are at about zero" if ranking.has_blank_case() else "Over all cases"
    return (
        f"{told} {scope}, {subject} is on average "
        f"{percent(first['mean_regret_share'])} behind each case's leader, and "
        f"{percent(first['worst_regret_share'])} at most."
    )


def _collapse(ranking: Ranking, names: str, metric: str) -> str:
    """A clause on where the first policy collapses, if it does."""
    first = ranking.policies[0]
    fallen = [row for row in ranking.path(first["policy"]) if row["collapsed"]]
    if not fallen:
        return ""
    who = names
    if all(row["collapsed"] for row in ranking.rivals(fallen[0])):
        who = "every policy"
    count = f"in {len(fallen)} of {first['cases']} cases"
    if ranking.is_about_zero(fallen):
        depth = f"{metric} is about zero {count}"
    else:
        lowest = number(min(row["mean"] for row in fallen), 3)
        depth = f"it does so {count}, with {metric} as low as {lowest}"
    return f", but {who} collapses {_when(fallen[0])} ({depth})"


def sentences(ranking: Ranking) -> dict[str, str]:
    """For each policy, where it stops leading or starts to, and where it collapses."""
    return {each["policy"]: _sentence(ranking, each["policy"]) for each in ranking.policies}


def _sentence(ranking: Ranking, policy: str) -> str:
    calm, *stressed = ranking.path(policy)
    turns: dict[str, str] = {}
    falls: dict[str, str] = {}
    for row in stressed:
        if row["collapsed"] and not calm["collapsed"]:
            falls.setdefault(row["stress"], _when(row))
        elif row["best"] != calm["best"]:
            turns.setdefault(row["stress"], f"{_when(row)} ({_gap(ranking, row)})")
    events = []
    if turns:
        verb = "falls behind" if calm["best"] else "is no longer clearly behind"
        events.append(f"{verb} {'; or '.join(turns.values())}")
    if falls:
        events.append(f"collapses {'; or '.join(falls.values())}")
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
    leader = min(ranking.rivals(row), key=lambda each: each["regret"])["policy"]
    if not row["best"]:
        return f"{percent(row['regret_share'])} behind '{leader}'"
    if row["policy"] != leader and row["regret"]:
        return f"its mean is still {percent(row['regret_share'])} behind that of '{leader}'"
    return "a tie" if row["tied"] else "where it wins"


def _when(row: Row) -> str:
    return AS_WRITTEN if row["stress"] == AS_WRITTEN else f"once {row['world']}"


def _quoted(labels: Sequence[str]) -> str:
    return listed([f"'{each}'" for each in labels])


def under_policies(findings: Sequence[Finding]) -> list[str]:
    """Each finding, with the policies of which it is true unless it is of the whole test."""
    return [
        f"Under {_quoted(policies)}: {sentence}" if policies else sentence
        for sentence, policies in options_by_sentence(findings).items()
    ]


def left_to_gain(ranking: Ranking) -> list[Finding]:
    """Of the policy that is best with no stress, if its hindsight is known."""
    path = ranking.path(ranking.best_unstressed())
    if path[0].get("hindsight_share") is None:
        return []
    lowest = hindsight.lowest(path)
    found = _hindsight(
        policy=path[0]["policy"],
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
        f"As written, '{policy}' earns {spelt_share(share)} of the most that it could have in "
        f"hindsight, knowing every offer of its rivals. Against those offers, {left} is left to "
        "gain."
    )
    if spelt_share(lowest_share) != spelt_share(share):
        told += f" Its share is lowest, {spelt_share(lowest_share)}, once {world}."
    return told


def spelt_share(value: float | None) -> str:
    """With two decimals, since good policies all come close to 100%."""
    return "-" if value is None else f"{value:.2%}"


@note("stress-method")
def method(say: Wording, *, replications: int, length: Mapping[str, int], seed: int) -> str:
    each = "".join(f" of {value:,} {key}" for key, value in length.items())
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
