"""The answer about many places, in at most three sentences."""

from collections.abc import Sequence

from bandmarket.analysis.experiments.compare.draws import ENTRANTS
from bandmarket.analysis.experiments.places.choosing import Decision
from bandmarket.analysis.experiments.places.jobs import rule_of
from bandmarket.analysis.experiments.places.local_outcomes import LocalOutcomes, NoWinner
from bandmarket.analysis.experiments.places.survey import Survey
from bandmarket.analysis.experiments.ties import USUAL_MARGIN
from bandmarket.analysis.reports.experiment_words import in_sentence
from bandmarket.analysis.reports.places.findings import extent, near_the_best
from bandmarket.markets.common.wording import Wording
from bandmarket.scenarios.schema import natural_order
from bandmarket.scenarios.words import change, counted, how_often, listed, percent

_NEGLIGIBLE = 5e-4  # of the mean: a smaller cost of one rule may be the solver's error
_MOST_WINNERS = 3
_WHY = {
    NoWinner.ALL_MET: "all demand is met",
    NoWinner.ENTRANTS_MET: "those who enter have all their demand met",
    NoWinner.NO_ENTRY: "no operator enters",
}


def answer(outcomes: LocalOutcomes, decision: Decision) -> str:
    chosen = outcomes.surveys[0]
    what = rule_of(chosen.country.written).what
    places = counted(len(outcomes.places.file), "place")
    if ENTRANTS in chosen.figures and decision.is_sought and not chosen.mean(ENTRANTS):
        return f"Over {places}, no {what} that was tried attracts an operator."
    choice = _choice(decision, what, places)
    measure = in_sentence(chosen.measures[outcomes.metric])
    cost = _cost_of_one_rule(decision, what)
    if not outcomes.is_known:
        sentences = [choice, cost.capitalize(), f"Theory has no {measure} here; run simulates it"]
        return " ".join(f"{each}." for each in sentences if each)
    figure = f"{measure} averages {_amount(chosen, outcomes.metric)}"
    if cost:
        figure += f", and {cost}"
    sentences = [f"{choice}: {figure}.", _against_reference(outcomes), _no_winner(outcomes)]
    return " ".join(filter(None, sentences))


def _choice(decision: Decision, what: str, places: str) -> str:
    label = decision.choice.label
    if not decision.is_sought:
        return f"The {what} for {places} is fixed at {label}"
    if decision.ties:
        return f"For {places}, {len(decision.ties) + 1:,} {what}s tie, and one is {label}"
    told = f"The best {what} for {places} is {label}"
    if decision.close:
        others = listed(sorted((each.label for each in decision.close), key=natural_order))
        told += f", though simulation cannot tell it from {others}"
    elif near := near_the_best(decision):
        told += f", with {counted(len(near), 'other')} within {USUAL_MARGIN}"
    return told


def local_winners(outcomes: LocalOutcomes, names: Sequence[str]) -> str:
    """A comparison's sentence about the places."""
    tallies = {each: outcomes.tally(outcomes.where(each)) for each in range(len(names))}
    winners = sorted(tallies, key=lambda each: (-tallies[each].share, -tallies[each].places))
    winners = [each for each in winners if tallies[each].places]
    clauses: list[str] = []
    for each in winners[:_MOST_WINNERS]:
        verb = " in" if clauses else " is best in"
        clauses.append(f"{names[each]}{verb} {_extent(outcomes, each, is_first=not clauses)}")
    told = f"Place by place, {listed(clauses)}" if clauses else "No place has a clear winner"
    if outcomes.where(NoWinner.ALL_MET).any():
        extent = _extent(outcomes, NoWinner.ALL_MET, is_first=not clauses)
        told += f"; in {extent}, all demand is met under every option"
    return f"{told}."


def method(outcomes: LocalOutcomes) -> str:
    """What a comparison's figures are."""
    places = outcomes.places
    survey = outcomes.surveys[0]
    told = f"Means over {counted(len(places.file), 'place')}"
    if places.weight:
        told += f", by {places.weight}"
    if survey.simulation and not survey.simulation.strata.is_exact:
        sample = len(survey.simulation.records)
        told += f": theory, plus its gap from simulation in a weighted sample of {sample:,}"
    return f"{told}."


def _amount(survey: Survey, metric: str) -> str:
    say = Wording(survey.country.written.measures)
    return say.amount(survey.measures[metric], survey.mean(metric))


def _cost_of_one_rule(decision: Decision, what: str) -> str:
    cost = decision.cost
    if cost is None or not decision.rounds:
        return ""
    if cost.share + cost.share_error < _NEGLIGIBLE:
        return f"giving each place its own {what} would add next to nothing"
    share = f"{100 * cost.share:.1f}%"
    if cost.share <= cost.share_error:
        share = f"at most {percent(cost.share + cost.share_error)}"
    elif cost.share_error >= _NEGLIGIBLE:
        share += f" (±{100 * cost.share_error:.1f}%)"
    elif cost.share < 0.01:
        share = percent(cost.share)
    return f"giving each place its own {what} would add {share}"


def _against_reference(outcomes: LocalOutcomes) -> str:
    if len(outcomes.surveys) == 1:
        return ""
    chosen, reference = outcomes.surveys
    assert reference.plan.regulator_choice
    if reference.plan.regulator_choice == chosen.plan.regulator_choice:
        return "That is the reference plan."
    gap = change(reference.mean(outcomes.metric), chosen.mean(outcomes.metric))
    opening = (
        f"The reference plan ({reference.plan.regulator_choice.label}) gives "
        f"{gap or _amount(reference, outcomes.metric)}"
    )
    if (outcomes.winners < 0).all():
        return f"{opening}, and no place is clearly better off under either."
    worse = _extent(outcomes, 0, is_first=True)
    better = _extent(outcomes, 1, is_first=not outcomes.where(0).any())
    return f"{opening}: it is worse in {worse}, and better in {better}."


def _no_winner(outcomes: LocalOutcomes) -> str:
    clauses: list[str] = []
    for reason, words in _WHY.items():
        if outcomes.where(reason).any() and (reason is not NoWinner.ENTRANTS_MET or not clauses):
            extent = _extent(outcomes, reason, is_first=not clauses)
            clauses.append(f"{words} in {extent}")
    if not clauses:
        return ""
    told = ", and ".join(clauses)
    if len({str(each.changes) for each in outcomes.surveys}) > 1:
        return f"Under either plan, {told}."
    return f"{told[0].upper()}{told[1:]}."


def _extent(outcomes: LocalOutcomes, outcome: int | NoWinner, is_first: bool) -> str:
    """Such as "412 places (61% of the population)" and, after that, "3 (1%)"."""
    places, share = outcomes.tally(outcomes.where(outcome))
    if not places:
        return "none"
    if is_first:
        return extent(places, share, outcomes.places.weight)
    return f"{places:,} ({how_often(share)})"
