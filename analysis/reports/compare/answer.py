"""A comparison's answer, in at most three sentences."""

from collections.abc import Sequence

from bandmarket.analysis.experiments.compare.standings import Edge, Standings
from bandmarket.analysis.reports.compare.names import MOST_NAMED, together
from bandmarket.analysis.reports.experiment_words import in_sentence
from bandmarket.markets.common.wording import Wording
from bandmarket.scenarios.words import change, counted, how_often, listed, number, percent
from bandmarket.simulator.rounding import ROUNDING

_MOST_CLAUSES = 3


def answer(standings: Standings) -> str:
    return " ".join(sentences(standings))


def sentences(standings: Standings, with_chances: bool = True) -> list[str]:
    """The most important first."""
    if standings.is_empty:
        return ["The market is empty under every option, so none can be preferred."]
    if standings.is_practical_tie:
        told = [_tie(standings), _what_separates(standings), _the_rest(standings)]
    elif len(standings.contenders) > 1:
        told = [_unsettled(standings), _other_measures(standings), _the_rest(standings)]
    elif with_chances:
        told = [_win(standings), _chances(standings), _objections(standings)]
    else:
        told = [_win(standings), _objections(standings)]
    return list(filter(None, told))


def _win(standings: Standings) -> str:
    draws = standings.draws
    first, second = draws.order[:2]
    means = standings.card.means(draws.metric)
    told = f"The best on {in_sentence(draws.measure)} is {draws.names[first]}"
    if draws.options[first]["empty_share"] == 1:
        told += ", but only by leaving the market empty"
    lead = f"against {_amount(standings, second)} for"
    if min(means[first], means[second]) > 0 and draws.measure.quantity != "share":
        lead = f"{change(means[first], means[second])} than"
    return f"{told}: {_amount(standings, first)}, {lead} {draws.names[second]}."


def _chances(standings: Standings) -> str:
    option = standings.draws.options[standings.leader]
    if standings.draws.count == 1 or option["empty_share"] == 1:
        return ""
    told = f"It is best in {how_often(option['best_share'])} of the draws"
    if option["tied_share"] > 0:
        told += f", and ties for best in {how_often(option['tied_share'])}"
    if option["empty_share"] > 0:
        told += f", and leaves the market empty in {how_often(option['empty_share'])}"
    return f"{told}."


def _objections(standings: Standings) -> str:
    if standings.objections:
        return f"The measures disagree: {_clauses(standings, standings.objections)}."
    if standings.further and standings.draws.options[standings.leader]["empty_share"] < 1:
        return f"No rival is {_clearly(standings)}better on any measure in the table."
    return ""


def _tie(standings: Standings) -> str:
    opening = f"On {in_sentence(standings.draws.measure)}, {_named(standings, standings.close)}"
    widest = standings.gaps[standings.close].max()
    if widest <= ROUNDING * standings.top or not standings.top:
        return f"{opening} are tied, at {_amount(standings, standings.leader)}."
    gap = percent(widest / standings.top).removeprefix("<")
    return f"{opening} are practically tied (within {gap})."


def _unsettled(standings: Standings) -> str:
    draws = standings.draws
    return (
        f"{counted(draws.count, 'draw')} cannot tell {_named(standings, standings.contenders)} "
        f"apart on {in_sentence(draws.measure)}; more may."
    )


def _what_separates(standings: Standings) -> str:
    if standings.separating:
        return _other_measures(standings)
    if metric := standings.differing_metric():
        what = in_sentence(standings.card.measures[metric])
        return f"No main measure {_clearly(standings)}separates them, though they differ in {what}."
    return f"No other measure {_clearly(standings)}separates them."


def _other_measures(standings: Standings) -> str:
    edges = standings.separating
    if not edges:
        return ""
    if set(standings.contenders).intersection(*(edge.favoured for edge in edges)):
        return f"Of these, {_clauses(standings, edges)}."
    return f"The other measures disagree: {_clauses(standings, edges)}."


def _the_rest(standings: Standings) -> str:
    draws = standings.draws
    others = standings.others
    if not others:
        return ""
    subject = "The rest are"
    if len(others) == 1:
        subject = f"The other option, {draws.names[others[0]]}, is"
    told = f"{subject} worse"
    if standings.top:
        ends = [percent(standings.gaps[each] / standings.top) for each in (others[0], others[-1])]
        told = f"{subject} {' to '.join(dict.fromkeys(ends))} worse"
    if unsure := [each for each in others if draws.labels[each] in draws.leaders]:
        told += f" (for {_named(standings, unsure)}, that may be chance)"
    if standings.objections and len(others) == 1:
        whom = "both" if len(standings.contenders) == 2 else "them"
        told += f", but better than {whom} on {_measures(standings, standings.objections)}"
    elif standings.objections:
        told += f", but {_clauses(standings, standings.objections)}"
    return f"{told}."


def _clauses(standings: Standings, edges: Sequence[Edge]) -> str:
    """Such as "cap 4 is better on welfare and auction income, and cap 2 on HHI"."""
    groups: dict[tuple[int, ...], list[Edge]] = {}
    for edge in edges:
        groups.setdefault(edge.favoured, []).append(edge)
    clauses: list[str] = []
    for favoured, theirs in list(groups.items())[:_MOST_CLAUSES]:
        subject = _named(standings, favoured)
        if not clauses:
            subject += " is better" if len(favoured) == 1 else " are better"
        clauses.append(f"{subject} on {_measures(standings, theirs)}")
    if len(clauses) > 1:
        clauses[-1] = f"and {clauses[-1]}"
    return ", ".join(clauses)


def _measures(standings: Standings, edges: Sequence[Edge]) -> str:
    told = []
    for edge in edges:
        words = in_sentence(standings.card.measures[edge.metric])
        size = _size_of(standings, edge)
        told.append(f"{words} ({size})" if size else words)
    return listed(told, len(told))


def _size_of(standings: Standings, edge: Edge) -> str:
    """An edge of one option over one other."""
    if len(edge.favoured) + len(edge.rivals) > 2:
        return ""
    measure = standings.card.measures[edge.metric]
    better, worse = standings.card.means(edge.metric)[[*edge.favoured, *edge.rivals]]
    if measure.quantity in ("money", "bandwidth"):
        is_comparable = 0 < better < 10 * worse
        return change(better, worse) if is_comparable else ""
    if measure.quantity == "share":
        return f"{percent(better)} against {percent(worse)}"
    return f"{_plain(better)} against {_plain(worse)}"


def _plain(value: float) -> str:
    if abs(value - round(value)) < 1e-3 * max(abs(value), 1):
        return f"{round(value):,}"
    return number(value, 3 if value >= 1 else 2)


def _amount(standings: Standings, place: int) -> str:
    draws = standings.draws
    return Wording(draws.units).amount(draws.measure, draws.options[place]["mean"])


def _named(standings: Standings, places: Sequence[int]) -> str:
    """In the table's order or, if there are too many to name them all, the best first."""
    if len(places) > MOST_NAMED:
        places = [each for each in standings.draws.order if each in places]
    return together([standings.draws.names[each] for each in places])


def _clearly(standings: Standings) -> str:
    """Draws can leave a real gap unproven."""
    return "clearly " if standings.draws.count > 1 else ""
