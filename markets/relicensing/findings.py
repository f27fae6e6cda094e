"""The words for a relicensing's answer, and for each kind of finding about it."""

from collections.abc import Mapping, Sequence

from bandmarket.markets.common.wording import Wording
from bandmarket.markets.findings import Severity, Words, note, warning
from bandmarket.markets.relicensing.schema import RelicensingScenario
from bandmarket.scenarios.rates import compound_rate_in_words
from bandmarket.scenarios.words import counted, how_often, listed, number, percent

_MOST_TERMS = 6
_LENGTHEN = "Lengthen horizon until the choice stops changing."


def best_term(scenario: RelicensingScenario, term: int, close: Sequence[int], exact: bool) -> str:
    units = scenario.measures
    best = f"The best term is {units.slots(term)}"
    if not close:
        return f"{best}."
    rivals = _terms(scenario, sorted(close))
    if exact:
        return f"{best}, which ties with {rivals}."
    return f"{best}, though simulation cannot tell it from {rivals}."


def _terms(scenario: RelicensingScenario, terms: Sequence[int]) -> str:
    """'5, 7 and 8 years' where they are few and whole years, or else each with its own unit."""
    units = scenario.measures
    if units.slots_per_year and 1 < len(terms) <= _MOST_TERMS:
        years = [term / units.slots_per_year for term in terms]
        if all(each.is_integer() for each in years):
            return f"{listed([f'{each:.0f}' for each in years], most=_MOST_TERMS)} years"
    return listed([units.slots(term) for term in terms], most=_MOST_TERMS)


def worth(scenario: RelicensingScenario, subject: str, figures: Mapping[str, float]) -> str:
    """`subject` is the term, as the subject of a sentence."""
    units = scenario.measures
    rate = compound_rate_in_words(scenario.discount_rate, units)
    text = f"{subject} has a net present value of {units.in_money(figures['npv'])} at {rate}"
    if figures["first_best"] > 0:
        text += f", or {_share(figures['npv'] / figures['first_best'])} of the first best"
    text += f". In present values, the auctions raise {units.in_money(figures['auction_income'])}"
    if figures["investment"]:
        text += f" and operators invest {units.in_money(figures['investment'])}"
    return f"{text}."


def needs_run(scenario: RelicensingScenario, term: int, reason: str, first_best: float) -> str:
    units = scenario.measures
    return (
        f"{reason[0].upper()}{reason[1:]}, so run the simulation to value a term of "
        f"{units.slots(term)}. No term could be worth more than the first best, "
        f"{units.in_money(first_best)}."
    )


def _share(share: float) -> str:
    return f"{share:.1%}" if share > 0 else "none"


@warning("beyond-horizon", Severity.FRAGILE)
def beyond_horizon(say: Wording, *, share: float, horizon: int, best: int | None) -> Words:
    """`best` is the best term for twice the horizon, if that was tried."""
    if best:
        text = f"Over twice the horizon, a term of {say.duration(best)} would do better."
        return Words(text, f"{_beyond(say, share, horizon)}. {_LENGTHEN}")
    return Words(f"{_beyond(say, share, horizon)}, which could change the best term.", _LENGTHEN)


@note("value-beyond-horizon")
def value_beyond_horizon(say: Wording, *, share: float, horizon: int, is_checked: bool) -> str:
    text = f"{_beyond(say, share, horizon)}, and is not counted."
    if is_checked:
        text += " A search over twice the horizon bears out the answer."
    return text


def _beyond(say: Wording, share: float, horizon: int) -> str:
    end = f"the horizon of {say.duration(horizon)}"
    if share >= 1:
        return f"Discounting does not outpace growth, so most of the value lies beyond {end}"
    return f"About {percent(share)} of the band's value lies beyond {end}"


@warning("high-rate", Severity.MISLEADING)
def high_rate(say: Wording, *, key: str, rate: float) -> Words:
    return Words(
        f"{key} is {100 * rate:.3g}% a slot, or {compound_rate_in_words(rate, say.units)}.",
        'A plain number is per slot; write a yearly rate as "3.5% per year".',
    )


@warning("longest-term-tried", Severity.FRAGILE)
def longest_term_tried(say: Wording, *, term: int) -> Words:
    text = f"No term above {say.duration(term)} was tried, and a longer one may do better."
    return Words(text, "Raise regulator.max_lease.")


@warning("term-beyond-horizon", Severity.MISLEADING)
def term_beyond_horizon(say: Wording, *, term: int, horizon: int) -> Words:
    text = f"The horizon ends these licences after {say.duration(horizon)}."
    return Words(text, f"To value a term of {say.duration(term)}, lengthen horizon.")


@note("short-last-term")
def short_last_term(say: Wording, *, last: int) -> str:
    return (
        f"The horizon cuts the last term to {say.duration(last)}, which leaves operators less "
        "time to pay back what they build for it."
    )


@warning("licences-to-spare", Severity.MISLEADING)
def licences_to_spare(say: Wording, *, wanted: int, licences: int) -> Words:
    text = f"Operators may hold only {wanted:,} of the {licences:,} licences, so no bid ever loses."
    if wanted == licences:
        text = "There is a licence for every bid, so no bid ever loses."
    return Words(text, "A contest needs fewer channels, or a higher max_licences or cap.")


@warning("licences-idle", Severity.MISLEADING)
def licences_idle(say: Wording, *, idle: float, licences: int) -> Words:
    return Words(
        f"On average, {number(idle, 2)} of {counted(licences, 'licence')} lie idle.",
        "No one bids for a licence that cannot pay for its investment and any reserve.",
    )


@warning("holdings-frozen", Severity.FRAGILE)
def holdings_frozen(say: Wording, *, turnover: float) -> Words:
    often = f"in at most {how_often(turnover)} of histories" if turnover else "in no history"
    return Words(
        f"A licence changes hands {often}.",
        "Within one term, no rival gains enough to pay for building and to outbid a holder.",
    )


@note("set-aside-uncontested")
def set_aside_uncontested(say: Wording, *, operator: str) -> str:
    return (
        f"No one may bid against {operator} for what is set aside. Unless there is a reserve, or "
        "it pays its own bid, it gets that for nothing."
    )


@note("what-counts")
def what_counts(say: Wording) -> str:
    return (
        "The net present value is operators' revenue less investment and the costs of resale; "
        "consumers' benefit is not modelled. An operator counts only on the term that it has and "
        "on its chance of renewal, and does not foresee resale."
    )
