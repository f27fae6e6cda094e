"""The words for each kind of finding that the auction markets share."""

from collections.abc import Mapping

from bandmarket.markets.common.wording import Wording
from bandmarket.markets.findings import Severity, Words, note, warning
from bandmarket.scenarios.words import counted, listed, number, who_enters

_LOWER_RESERVE = {
    "reserve": "Lower regulator.auction.reserve, which is per licence and per lease.",
    "reserve_rate": "Lower regulator.auction.reserve_rate, which is charged for every slot.",
}


def lower_reserve(key: str | None) -> str:
    """Advice, given the option that sets the reserve."""
    return _LOWER_RESERVE[key or "reserve"]


def cliff_sentence(nudge: float, entrants: int, utilization: str) -> str:
    """`entrants` and `utilization` are what is left after demand changes by the share `nudge`."""
    outcome = "no operator would enter"
    if entrants:
        outcome = f"only {entrants:,} would enter and utilization would be {utilization}"
    direction = "more" if nudge > 0 else "less"
    return f"This is on a cliff: with {abs(nudge):.0%} {direction} demand, {outcome}."


@warning("nothing-sold", Severity.EMPTY)
def nothing_sold(say: Wording, *, reserve_key: str | None = "reserve") -> Words:
    if reserve_key is None:
        return Words(
            "No bidder expects to gain by a licence, so none is sold.",
            "A licence would earn its holder less than it gives up in the shared pool.",
        )
    text = "Hardly any bid reaches the reserve, so no licence is sold."
    return Words(text, lower_reserve(reserve_key))


@warning("no-entry-equilibrium", Severity.FRAGILE)
def no_entry_equilibrium(say: Wording) -> Words:
    return Words(
        "Free entry found no equilibrium: some outsider would gain by entering.",
        "Operators would come and go in a circle. These figures are for the entrants with the "
        "highest utilization, of the sets on the way in which no one falls short.",
    )


@warning("free-entry-would-fill", Severity.EMPTY)
def free_entry_would_fill(
    say: Wording, *, entrants: int, operators: int, choice: str | None
) -> Words:
    """`choice` is the regulator's under free entry, if that is another."""
    text = f'With entry = "free", {entrants:,} of {counted(operators, "operator")} would enter'
    if choice:
        text += f" at {choice}"
    return Words(
        f"{text}.",
        "By the paper's rule an operator stays out for fear of rivals who stay out too. Under "
        "free entry it reckons only with those who do enter.",
    )


@warning("entrants-fall-short", Severity.MISLEADING)
def entrants_fall_short(
    say: Wording, *, short: int, entrants: int, name: str, of: str, gets: float, needs: float
) -> Words:
    """`name` falls furthest short, in its revenue or profit."""
    if short == 1:
        text = f"One entrant, {name}, earns less than its minimum, and would not stay."
    else:
        text = (
            f"{short:,} of {entrants:,} entrants earn less than their minimum; not all would stay."
        )
    return Words(
        text,
        f"The {of} of {name} is {say.money(gets)}, and its min_{of} comes to {say.money(needs)}. "
        "Entry was decided on other rivals, or another world, than it meets.",
    )


@warning("no-contest", Severity.MISLEADING)
def no_contest(
    say: Wording,
    *,
    sold: float,
    licences: int,
    bidders: int,
    losing_bids: float,
    free: bool,
    reserve: bool,
) -> Words:
    bids = "bids"
    if reserve:
        text = f"Bids lose only to the reserve, and {sold:.3g} of {licences:,} licences sell."
        bids = "bids reach the reserve,"
    elif losing_bids:
        text = "A bid hardly ever loses."
    elif free:
        text = "No one ever loses an auction, so licences are free."
    else:
        text = "No one ever loses an auction."
    needs = "fewer licences, more entrants, or more bids from each (max_licences and any cap)"
    if bidders == 1:
        needs = "a second bidder to enter, as it may at a longer lease or a lower min_revenue"
    offered = counted(licences, "licence")
    return Words(text, f"There is no contest: {sold:.3g} {bids} for {offered}. One needs {needs}.")


@warning("bidders-lose", Severity.MISLEADING)
def bidders_lose(
    say: Wording,
    *,
    losses: Mapping[str, float],
    losers: int,
    entrants: int,
    winners_curse: bool,
    unforeseen_incumbent: bool,
) -> Words:
    if losers == 1:
        text = "One bidder loses money."
    elif losers == entrants:
        text = "Every bidder loses money."
    else:
        text = "Some bidders lose money."
    factor, unit = say.money_scale
    amounts = [f"{name} {number(factor * loss)}" for name, loss in losses.items()]
    advice = [f"Losses {unit}: {listed(amounts)}."]
    if unforeseen_incumbent:
        advice.append(
            "Bids and entry do not allow for the incumbent; try incumbent.foreseen = true."
        )
    if winners_curse:
        advice.append(
            "A 'forecast' bidder bids above its value by trusting a noisy forecast (the winner's "
            'curse), and entry looks at revenue alone. Try policy = "value", or min_profit = 0.'
        )
    elif not unforeseen_incumbent:
        advice.append("A bidder loses when it pays more than its licences earn it.")
    return Words(text, " ".join(advice))


@note("unshaded-bids", doubts=("auction_income", "profit"))
def unshaded_bids(say: Wording, *, pay_as_bid: bool) -> str:
    if pay_as_bid:
        return (
            "These bids are not an equilibrium: under pay-as-bid a winner keeps only what it "
            "shades off its value, so real income would be lower. Among identical bidders, the "
            "policy 'equilibrium' shades."
        )
    return (
        "These bids are not an equilibrium: at a uniform price, a bidder for several licences "
        "gains by shading its later bids (demand reduction), so real income may be lower. "
        "Under 'vickrey', bidding one's values is best."
    )


@note("no-concentration", doubts=("hhi", "price"))
def no_concentration(say: Wording) -> str:
    return "No licence is sold, which counts as no concentration and a price of 0."


@note("robust-choice")
def robust_choice(say: Wording, *, draws: int, quantile: float | None) -> str:
    score = "mean"
    if quantile is not None:
        score = f"{quantile:g} quantile (on a tie, the mean) of"
    return (
        f"The regulator maximises the {score} utilization over {draws:,} draws of "
        "[uncertainty], without any entrants who would fall short. The figures here are for the "
        "central estimate."
    )


@note("regulator-misjudges")
def regulator_misjudges(
    say: Wording, *, utilization: float, is_money: bool, entrants: int, operators: int
) -> str:
    expected = say.rate(utilization) if is_money else say.units.in_bandwidth(utilization)
    return (
        f"On its estimates the regulator expects utilization {expected}, and that "
        f"{who_enters(entrants, operators)}. The table has the true figures."
    )


@note("entry-by-theory")
def entry_by_theory(say: Wording, *, what: str) -> str:
    return f"Under each candidate, operators decide entry by theory, as they do for any {what}."


@note("planned-for-built-in")
def planned_for_built_in(say: Wording, *, what: str) -> str:
    return f"The {what} and entry were worked out as if everyone followed a built-in policy."
