"""What qualifies a comparison's answer. Only what bears on the ranking is a warning."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from bandmarket.analysis.experiments.compare.draws import Draws
from bandmarket.analysis.experiments.compare.standings import Standings
from bandmarket.analysis.reports import experiment_words
from bandmarket.analysis.reports.compare import memo
from bandmarket.analysis.reports.compare.names import opened_with, under
from bandmarket.markets.common.wording import Wording
from bandmarket.markets.findings import Finding, Severity, ranked, told
from bandmarket.scenarios.groups import cohorts

_MOST_OF_A_KIND = 4

_Alike = dict[int, Finding]
"""Findings of one kind that read the same, by the place of their option, from the best down."""


def findings_of(standings: Standings, replications: int, distant: Sequence[str]) -> list[Finding]:
    """Worded and ranked. `distant` tells of draws that are far from the scenario's figures."""
    draws = standings.draws
    of_ranking = [
        *experiment_words.of_direction(draws.metric, draws.measure),
        *memo.what_inflates(standings),
        *memo.how_they_stand(standings),
        *memo.who_stays_out(draws),
        *experiment_words.of_distant_draws(distant),
        *memo.what_matters(draws),
        *memo.what_is_chosen(draws),
    ]
    of_method = [
        *memo.how_it_was_done(draws, replications),
        *experiment_words.of_scenario(draws.solved[draws.labels[0]].written),
    ]
    say = Wording(draws.units)
    return ranked([*told(of_ranking, say), *_of_options(standings), *told(of_method, say)])


def _of_options(standings: Standings) -> Iterator[Finding]:
    """What `solve` finds of the options on their central estimates. A kind warns at most once."""
    warned = set()
    seen: Counter[str] = Counter()
    for alike in _gathered(standings.draws):
        finding = _merged(standings.draws, alike)
        seen[finding.kind] += 1
        severity = _severity(standings, alike)
        subject = finding.kind if finding.figures else finding.text
        if severity and subject not in warned:
            warned.add(subject)
            yield replace(finding, level="warning", severity=severity)
        elif seen[finding.kind] <= _MOST_OF_A_KIND or not finding.figures:
            yield replace(finding, level="note", severity=0)


def _gathered(draws: Draws) -> list[_Alike]:
    found: dict[tuple[str, str], _Alike] = {}
    for place in draws.order:
        plan = draws.solved[draws.labels[place]].plan
        findings = plan.all_findings()
        if plan.entrant_names is not None and not plan.entrant_names:
            findings.insert(0, memo.empty_option())
        for each in told(findings, Wording(draws.units)):
            found.setdefault((each.kind, each.text), {})[place] = each
    return list(found.values())


def _merged(draws: Draws, alike: _Alike) -> Finding:
    """It has the figures and the advice of the best of its options."""
    best, first = next(iter(alike.items()))
    places = sorted(alike)
    opening = under([draws.names[each] for each in places])
    if len(places) == len(draws.labels):
        opening = "under every option"
    if draws.laws and not first.doubts:
        opening += ", on the central estimate"
    agents = {group.title for group in cohorts(draws.solved[draws.labels[best]].written)}
    advice = first.advice
    if advice and any(each.advice != advice for each in alike.values()):
        advice = opened_with(under([draws.names[best]]), advice, proper=agents)
    return replace(
        first,
        text=opened_with(opening, first.text, proper=agents),
        advice=advice,
        options=[draws.labels[each] for each in places],
    )


def _severity(standings: Standings, alike: _Alike) -> int:
    """How far it undoes the answer, or 0 if it does not bear on it."""
    first = next(iter(alike.values()))
    if standings.is_empty:
        return first.severity if first.kind != "empty-option" else 0
    if standings.draws.measure.kind in first.doubts:
        return max(first.severity, int(Severity.MISLEADING))
    if first.level == "warning":
        is_of_contender = not set(alike).isdisjoint(standings.contenders)
        if is_of_contender or first.kind == "empty-option":
            return max(first.severity, int(Severity.FRAGILE))
    for edge in standings.edges:
        is_doubted = standings.card.measures[edge.metric].kind in first.doubts
        if is_doubted and not set(alike).isdisjoint(edge.favoured):
            return int(Severity.FRAGILE)
    return 0
