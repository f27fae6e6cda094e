"""The kinds of finding that only a comparison has."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bandmarket.analysis.experiments.compare.draws import Draws
from bandmarket.analysis.experiments.compare.standings import Standings
from bandmarket.analysis.reports.compare.names import is_fixed, under
from bandmarket.analysis.reports.experiment_words import in_sentence
from bandmarket.analysis.runs.intervals import estimate
from bandmarket.markets.common.wording import Wording
from bandmarket.markets.findings import Finding, Severity, Words, note, warning
from bandmarket.markets.measures import MetricMeasure
from bandmarket.scenarios.groups import cohorts
from bandmarket.scenarios.words import counted, joined, listed, percent

_ENOUGH_DRAWS = 200  # to tell which inputs matter
_MOST_COUNTS = 2  # of operators who stay out, beyond the largest


def how_they_stand(standings: Standings) -> list[Finding]:
    """Of a practical tie, and of measures that disagree. Options go by their labels."""
    draws = standings.draws
    found = []
    if standings.is_practical_tie:
        tie = _practical_tie(
            tied=[draws.labels[each] for each in standings.close],
            margin=standings.margin,
            separated_by=[edge.metric for edge in standings.separating],
        )
        found += [tie, *_doubts_of_tie(standings)]
    if standings.measures_disagree:
        favoured = {e.metric: [draws.labels[each] for each in e.favoured] for e in standings.edges}
        found.append(_measures_disagree(favoured=favoured))
    return found


@note("practical-tie")
def _practical_tie(
    say: Wording, *, tied: Sequence[str], margin: float, separated_by: Sequence[str]
) -> str:
    return (
        f"A gap of {100 * margin:g}% or less counts as a tie, on any measure; --margin sets that."
    )


@note("measures-disagree")
def _measures_disagree(say: Wording, *, favoured: Mapping[str, Sequence[str]]) -> str:
    return "No option is best on every measure; --metric ranks them on another."


def _doubts_of_tie(standings: Standings) -> list[Finding]:
    """Means can be close by chance."""
    draws = standings.draws
    if draws.count == 1 or not standings.top:
        return []
    leads = draws.measure.sign * (draws.values[standings.leader] - draws.values[standings.close])
    most = max(estimate(each).high or 0.0 for each in leads) / standings.top
    if most <= 2 * standings.margin or np.allclose(leads, 0):
        return []
    return [_tie_unproven(draws=draws.count, most=most)]


@warning("tie-unproven", Severity.FRAGILE)
def _tie_unproven(say: Wording, *, draws: int, most: float) -> Words:
    return Words(
        f"With {counted(draws, 'draw')}, the tie may hide a gap of up to {percent(most)}.",
        "More draws would narrow that.",
    )


def what_inflates(standings: Standings) -> list[Finding]:
    names = standings.draws.names
    measures = standings.card.measures
    return [
        _selection_decides(
            metric=each.metric,
            measure=measures[each.metric].to_dict(),
            cause=measures[each.part].cause or f"of {in_sentence(measures[each.part])}",
            option=names[each.option],
            rival=names[each.rival],
            lead=each.lead,
            lead_without=each.lead_without,
            is_level_without=abs(each.lead_without) < 0.01 * abs(each.lead),
        )
        for each in standings.inflations()
    ]


@warning("selection-decides", Severity.MISLEADING)
def _selection_decides(
    say: Wording,
    *,
    metric: str,
    measure: Mapping[str, Any],
    cause: str,
    option: str,
    rival: str,
    lead: float,
    lead_without: float,
    is_level_without: bool,
) -> str:
    meaning = MetricMeasure(**measure)
    standing = f"{option} leads {rival} only"
    if lead_without > lead:
        standing = f"{rival} keeps up with {option} only"
    elif lead_without > 0 and not is_level_without:
        standing = f"{option} leads {rival} mostly"
    without = "they are level"
    if not is_level_without:
        ahead = option if lead_without > 0 else rival
        without = f"{ahead} leads by {say.amount(meaning, abs(lead_without), digits=3)}"
    return f"On {in_sentence(meaning)}, {standing} because {cause}. Without that, {without}."


@warning("empty-option", Severity.EMPTY)
def empty_option(say: Wording) -> str:
    return "No operator enters."


def who_stays_out(draws: Draws) -> list[Finding]:
    """Under the options that attract some operators, but fewer than another option does."""
    counts = {}
    for name, each in zip(draws.names, draws.solved.values(), strict=True):
        if entrants := each.plan.entrant_names:
            groups = cohorts(each.written, entrants)
            out = sum(len(group.names) for group in groups if group.stays_out)
            counts[name] = [out, out + len(entrants)]
    fewest = min((out for out, _ in counts.values()), default=0)
    more = {name: each for name, each in counts.items() if each[0] > fewest}
    if not more:
        return []
    return [_stay_out(out_of=more, is_central=bool(draws.laws))]


@warning("operators-stay-out", Severity.FRAGILE)
def _stay_out(say: Wording, *, out_of: Mapping[str, Sequence[int]], is_central: bool) -> str:
    groups: dict[tuple[int, int], list[str]] = {}
    for name, (out, total) in out_of.items():
        groups.setdefault((out, total), []).append(name)
    (most, operators), *others = sorted(groups, reverse=True)
    verb = "stays" if most == 1 else "stay"
    told = f"{under(groups[most, operators])}, {most:,} of the {operators:,} operators {verb} out"
    if is_central:
        told += " on the central estimate"
    clauses = [told[0].upper() + told[1:]]
    for out, total in others[:_MOST_COUNTS]:
        count = f"{out:,}" if total == operators else f"{out:,} of {total:,}"
        clauses.append(f"{under(groups[out, total])}, {count}")
    return f"{'; '.join(clauses)}."


def what_is_chosen(draws: Draws) -> list[Finding]:
    """The regulator's choices, under the options that leave it one."""
    chosen = {}
    for name, each in zip(draws.names, draws.solved.values(), strict=True):
        if each.plan.regulator_choice and not is_fixed(each):
            chosen[name] = each.plan.regulator_choice.label
    if len(set(chosen.values())) > 1:
        return [_unlike_choices(choices=chosen)]
    if len(chosen) == len(draws.labels):
        return [_same_choice(choice=chosen[draws.names[0]])]
    return []


@warning("choices-differ", Severity.FRAGILE)
def _unlike_choices(say: Wording, *, choices: Mapping[str, str]) -> str:
    told = joined([f"{choice} {under([name])}" for name, choice in choices.items()])
    return f"The regulator's choice changes with the option: {told}."


@note("same-choice")
def _same_choice(say: Wording, *, choice: str) -> str:
    return f"The regulator chooses the same under every option: {choice}."


def what_matters(draws: Draws) -> list[Finding]:
    if not draws.inputs:
        return []
    found = _inputs(
        best=draws.names[draws.order[0]],
        second=draws.names[draws.order[1]],
        outcome={each["key"]: each["outcome"] for each in draws.inputs if each["outcome"]},
        lead={each["key"]: each["lead"] for each in draws.inputs if each["lead"]},
        draws=draws.count,
    )
    return [found]


@note("inputs-that-matter")
def _inputs(
    say: Wording,
    *,
    best: str,
    second: str,
    outcome: Mapping[str, float],
    lead: Mapping[str, float],
    draws: int,
) -> str:
    told = (
        "The inputs that matter most, by share of the variance: "
        f"for the outcome of {best}, {_largest(outcome)}; "
        f"for its lead over {second}, {_largest(lead)}."
    )
    if draws < _ENOUGH_DRAWS and not (outcome and lead):
        told += f" With so few draws only a large share can; take {_ENOUGH_DRAWS} or more."
    return told


def _largest(shares: Mapping[str, float]) -> str:
    if not shares:
        return "none stands out from chance"
    keys = sorted(shares, key=lambda key: -shares[key])[:3]
    return listed([f"{key} ({shares[key]:.0%})" for key in keys])


def how_it_was_done(draws: Draws, replications: int) -> list[Finding]:
    found = [
        _method(
            simulated=draws.simulated,
            draws=draws.count,
            replications=replications,
            uncertainty=dict(draws.laws),
        )
    ]
    if draws.left_out:
        found.append(_failed_draws(count=draws.left_out, cause=draws.first_error))
    return found


@note("comparison-method")
def _method(
    say: Wording, *, simulated: bool, draws: int, replications: int, uncertainty: Mapping[str, str]
) -> str:
    if not uncertainty:
        how = f"Simulated, {counted(draws, 'replication')}" if simulated else "Theory"
        return f"{how}, on the central estimates; --draw makes them uncertain."
    how = f"Simulated, {counted(replications, 'replication')} a draw" if simulated else "Theory"
    drawn = listed([f"{key} = {text}" for key, text in uncertainty.items()], 6)
    return (
        f"{how}. Every option meets the same {counted(draws, 'draw')} of {drawn}. "
        "Any regulator decides on the central estimates; an operator knows only its own truth."
    )


@warning("failed-draws", Severity.FRAGILE)
def _failed_draws(say: Wording, *, count: int, cause: str) -> Words:
    return Words(
        f"Leaving out {counted(count, 'draw')} that failed may bias the answer.",
        f"A draw failed: {cause}",
    )
