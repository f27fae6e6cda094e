"""What qualifies an answer about many places."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import numpy as np

from bandmarket.analysis.experiments.compare.draws import ENTRANTS
from bandmarket.analysis.experiments.places.jobs import rule_of, shortcuts
from bandmarket.analysis.experiments.places.strata import Strata
from bandmarket.analysis.experiments.ties import USUAL_MARGIN, margin_of
from bandmarket.markets.common.wording import Wording
from bandmarket.markets.findings import Finding, Severity, Words, note, warning
from bandmarket.scenarios.country import Country
from bandmarket.scenarios.words import counted, how_often, listed

if TYPE_CHECKING:
    from bandmarket.analysis.experiments.places.choosing import Decision
    from bandmarket.analysis.experiments.places.local_outcomes import LocalOutcomes

_NOTABLE = 0.05  # of the weight: a finding that holds for less does not qualify the answer
_MOST = 0.5

Stored = Sequence[Sequence[Mapping[str, Any]]]
"""The findings of each of some places, as a journal keeps them."""


def can_draw_maps() -> bool:
    return all(map(find_spec, ("pyproj", "shapely")))


def extent(places: int, share: float, weight: str | None) -> str:
    """Such as "412 places (61% of the population)"."""
    of_what = f" of the {weight}" if weight else ""
    return f"{counted(places, 'place')} ({how_often(share)}{of_what})"


def gathered(country: Country, by_kind: Stored) -> list[Finding]:
    """Each kind of finding once, in the words of the weightiest place that has it."""
    found = _by_kind_of_finding(by_kind)
    merged = [_merged(country, each) for each in found.values()]
    return [each for each in merged if each]


def widespread(country: Country, strata: Strata, by_stratum: Stored) -> list[Finding]:
    """Those that hold for most of the weight. So few places cannot tell how common the rest are."""
    merged = []
    for found in _by_kind_of_finding(by_stratum).values():
        share = float(strata.shares[list(found)].sum())
        stratum = max(found, key=strata.shares.__getitem__)
        first = replace(found[stratum], figures={"share": share})
        if country.kinds == 1:
            merged.append(first)
        elif share > _MOST:
            where = f"For most of the {country.places.weight}"
            if country.places.weight is None:
                where = "In most places"
            example = country.title(strata.kinds[stratum])
            merged.append(replace(first, text=f"{where}, as in {example}: {first.text}"))
    return merged


def _by_kind_of_finding(stored: Stored) -> dict[str, dict[int, Finding]]:
    found: dict[str, dict[int, Finding]] = defaultdict(dict)
    for position, findings in enumerate(stored):
        for each in findings:
            found[each["kind"]].setdefault(position, Finding(**each))
    return found


def _merged(country: Country, by_kind: Mapping[int, Finding]) -> Finding | None:
    rows = np.flatnonzero(np.isin(country.kind_of, list(by_kind)))
    row = int(rows[country.places.weights[rows].argmax()])
    first = by_kind[int(country.kind_of[row])]
    share = float(country.shares[list(by_kind)].sum())
    first = replace(first, figures={"places": rows.size, "share": share})
    if share < _NOTABLE:
        if first.level == "note":
            return None
        first = replace(first, level="note", severity=0, doubts=())
    reads_alike = all(each.text == first.text for each in by_kind.values())
    if reads_alike and len(by_kind) == country.kinds:
        return first
    where = extent(rows.size, share, country.places.weight)
    if reads_alike:
        return replace(first, text=f"In {where}: {first.text}")
    example = country.places.title(row)
    return replace(first, text=f"In {where}, here with figures for {example}: {first.text}")


def at_limit(country: Country, decision: "Decision") -> Iterator[Finding]:
    key = rule_of(country.written).limit(country.written, decision.choice)
    if key and decision.is_sought and not decision.ties:
        yield _search_ended(choice=decision.choice.label, key=key)


def near_the_best(decision: "Decision") -> list[str]:
    """The other candidates that are practically as good."""
    return [each.label for each in decision.runners_up if each.gap <= margin_of(USUAL_MARGIN)]


def of_decision(country: Country, decision: "Decision") -> Iterator[Finding]:
    yield from at_limit(country, decision)
    margin = margin_of(USUAL_MARGIN)
    if near := near_the_best(decision):
        what = rule_of(country.written).what
        yield _near_best(what=what, others=len(near), nearest=near[0], margin=margin)
    if decision.rounds and decision.cost:
        yield _searched(
            error=decision.cost.share_error,
            what=rule_of(country.written).what,
            rounds=[[len(each.choices), len(each.strata.kinds)] for each in decision.rounds],
            is_exact=decision.rounds[0].strata.is_exact,
            is_simulated=decision.rounds[0].is_simulated,
        )


def against_reference(outcomes: "LocalOutcomes") -> Iterator[Finding]:
    """A plan may serve more demand and yet drive operators out."""
    if len(outcomes.surveys) == 1 or ENTRANTS not in outcomes.surveys[0].figures:
        return
    chosen, reference = (each.by_place(ENTRANTS) for each in outcomes.surveys)
    places, share = outcomes.tally(chosen < reference)
    if share >= _NOTABLE:
        yield _fewer_enter(places=places, share=share, weight=outcomes.places.weight)


def of_places(outcomes: "LocalOutcomes") -> Iterator[Finding]:
    places = outcomes.places
    country = outcomes.surveys[0].country
    yield _means(
        places=len(places.file),
        distinct=country.kinds,
        weight=places.weight,
        is_rough=bool(shortcuts(country)),
    )
    if len(outcomes.surveys) > 1 and outcomes.is_known:
        yield _margin(margin=outcomes.margin)
    if not places.settings and len(places.file) > 1:
        yield _all_alike()
    if country.scenario.uncertainty:
        yield _nothing_drawn()
    if places.shapes is None:
        return
    if not can_draw_maps():
        yield _no_maps()
    ids = places.ids
    drawn = set(places.shapes.rows_of(ids))
    if missing := [row for row in range(len(ids)) if row not in drawn]:
        share = float(places.weights[missing].sum() / places.weights.sum())
        yield _no_shape(places=len(missing), share=share, ids=[ids[row] for row in missing[:3]])


@note("means-over-places")
def _means(say: Wording, *, places: int, distinct: int, weight: str | None, is_rough: bool) -> str:
    how = f"weighted by {weight}" if weight else "with equal weights"
    told = f"Every metric is a mean over {counted(places, 'place')}, {how}."
    if distinct < places:
        told += f" They are of {counted(distinct, 'kind')}, and each kind is solved once."
    told += " Each has its own entry and auctions, and none affects another."
    if is_rough:
        told += " A place's auction figures are rough, for speed; places.precise refines them."
    return told


@note("search-over-places")
def _searched(
    say: Wording,
    *,
    what: str,
    rounds: Sequence[Sequence[int]],
    is_exact: bool,
    is_simulated: bool,
    error: float,
) -> str:
    """Each round has its numbers of candidates and of places. The `error` is the cost's."""
    (candidates, places), *later = rounds
    told = f"Each of {counted(candidates, what)} was {'simulated' if is_simulated else 'tried'}"
    if is_exact:
        return f"{told} in every kind of place."
    told += f" in {places:,} representative places"
    for candidates, places in later:
        told += f", then the best {candidates:,} in {places:,}"
    return (
        f"{told}. The cost of one rule is from the first {rounds[0][1]:,}, "
        f"with a 95% interval of ±{100 * error:.2f} percentage points."
    )


@warning("search-ended-at-limit", Severity.FRAGILE)
def _search_ended(say: Wording, *, choice: str, key: str) -> Words:
    return Words(f"The search stops at {choice}, and going further may do better.", f"Raise {key}.")


@note("near-the-best")
def _near_best(say: Wording, *, what: str, others: int, nearest: str, margin: float) -> str:
    within = f"within {100 * margin:g}% of the choice"
    if others == 1:
        return f"One other {what} is {within}: {nearest}."
    return f"{others:,} other {what}s are {within}, such as {nearest}."


@warning("fewer-enter-than-under-reference", Severity.FRAGILE)
def _fewer_enter(say: Wording, *, places: int, share: float, weight: str | None) -> str:
    where = extent(places, share, weight)
    return f"In {where}, fewer operators enter under the chosen plan than under the reference plan."


@note("margin-in-a-place")
def _margin(say: Wording, *, margin: float) -> str:
    return f"A place has a winner only if that leads there by more than {100 * margin:g}%."


@warning("places-alike", Severity.MISLEADING)
def _all_alike(say: Wording) -> Words:
    return Words(
        "Every place is the same market, since no column sets a key.",
        'Add [places.set], with a line such as "operators.*.mean" = "times:COLUMN".',
    )


@note("uncertainty-not-drawn")
def _nothing_drawn(say: Wording) -> str:
    return "Every place has its central estimates: nothing is drawn from [uncertainty]."


@warning("no-maps", Severity.FRAGILE)
def _no_maps(say: Wording) -> Words:
    return Words(
        "The report has no maps, since the extra 'maps' is not installed.",
        'Run pip install "bandmarket[maps]", then repeat this command.',
    )


@note("places-without-shape")
def _no_shape(say: Wording, *, places: int, share: float, ids: Sequence[str]) -> str:
    which = listed(ids) if places == len(ids) else f"{', '.join(ids)}, ..."
    return (
        f"The maps leave out {counted(places, 'place')} with no shape ({which}). "
        "Every figure counts them."
    )
