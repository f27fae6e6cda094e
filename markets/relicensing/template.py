"""A relicensing scenario from traffic, in which each series is an operator's revenue."""

from collections.abc import Mapping, Sequence

from bandmarket.markets.common.templates import Agent, Entry, Fit, Lines, assumed, fitted, rounded

_MOST_SLOTS_A_YEAR = 366  # at which decades can still be simulated
_SLOTS_WITHOUT_YEARS = 600
_PAYBACK_YEARS = 2
_SWING = 0.3


def lines(fits: Mapping[str, Fit]) -> Lines:
    """In the traffic's own slots, with its own swings."""
    a_year = next(iter(fits.values())).slots_a_year
    if a_year and a_year > _MOST_SLOTS_A_YEAR:
        a_year = None
    yield from _market(len(fits), in_years=a_year is not None)
    for name, fit in fits.items():
        memory = min(max(rounded(fit.autocorrelation), 0.0), 0.999999)
        revenue = [
            fitted("mean", rounded(fit.mean), "traffic per slot, taken as revenue"),
            fitted("std", rounded(fit.std)),
            fitted("autocorrelation", memory, "from one slot to the next"),
        ]
        yield _operator(name, revenue, fit.mean, a_year)
    yield "run"
    yield Entry("histories", 10)


def from_sizes(sizes: Mapping[str, float]) -> Lines:
    yield from _market(len(sizes), in_years=True)
    for name, size in sizes.items():
        revenue = [
            fitted("mean", rounded(size), "a year's traffic, taken as revenue"),
            assumed("std", rounded(_SWING * size, 3), f"a year is about {_SWING:.0%} off the mean"),
            assumed("time_constant", "10 years", "how long a high or low spell lasts"),
        ]
        yield _operator(name, revenue, size, slots_a_year=1)
    yield "run"
    yield Entry("histories", 50)


def _market(operators: int, in_years: bool) -> Lines:
    yield assumed("channels", operators, "the licences on offer")
    if in_years:
        yield assumed("horizon", "60 years", "nothing after it is counted")
        yield assumed("discount_rate", "3.5% per year", "the treasury's")
    else:
        yield assumed("horizon", _SLOTS_WITHOUT_YEARS, "in slots")
        yield assumed("discount_rate", 0, "per slot")
    yield "regulator"
    yield Entry("policy", "optimal")
    yield Entry("auction", "vickrey")


def _operator(
    name: str, revenue: Sequence[Entry], mean: float, slots_a_year: float | None
) -> Agent:
    entries = [
        *revenue,
        assumed("growth", 0, 'or write "2% per year"' if slots_a_year else "per slot"),
        assumed("holds", 1, "its licences before the first auction"),
        assumed("max_licences", 2, "the most that it bids for"),
        assumed("licence_decay", 0.7, "what a second licence earns, over the first"),
    ]
    if slots_a_year:
        cost = rounded(_PAYBACK_YEARS * slots_a_year * mean, 3)
        meaning = f"to build for a new licence; {_PAYBACK_YEARS} years' revenue"
        entries.append(assumed("investment", cost, meaning))
        entries.append(assumed("cost_of_capital", "7% per year"))
    else:
        meaning = "to build for a new licence; one slot's revenue"
        entries.append(assumed("investment", rounded(mean, 3), meaning))
    return Agent("operators", name, entries)
