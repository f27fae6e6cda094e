"""A finding for each way in which fitted models miss their series."""

from collections.abc import Iterable, Mapping

from bandmarket.markets.common.templates import rounded
from bandmarket.markets.findings import Finding, Severity
from bandmarket.scenarios.words import listed

_UNITS = {"days": 86_400, "hours": 3600, "minutes": 60}
_SENTENCES = {
    "spikes": (
        "{:,.0f}",
        "Most of the variance of {names} comes from just {size} of the readings. If they are "
        "errors, write NA there.",
    ),
    "mean": ("{:+.1%}", "The model's mean differs by {size} from that of {names}."),
    "std": ("{:+.1%}", "The model's standard deviation differs by {size} from that of {names}."),
    "daily_cycle": (
        "{:.0%}",
        "A daily cycle makes {size} of the variance of {names}. The model has none.",
    ),
    "weekly_cycle": (
        "{:.0%}",
        "A weekly cycle makes {size} of the variance of {names}. The model has none.",
    ),
    "other_cycle": (
        "{:.0%}",
        "A cycle of {period} makes {size} of the variance of {names}. The model has none.",
    ),
    "trend": (
        "{:+.0%}",
        "A trend moves {names} by {size} of the mean from start to end. The model is level.",
    ),
    "skew": (
        "{:.1f}",
        "The skew of {names} is {size}, far from the model's, so it misjudges the peaks.",
    ),
    "zero_run": (
        "{:,.0f}",
        "There is a run of {size} zeros in {names}. If that is an outage, write NA there.",
    ),
    "memory": ("{:.2f}", "The autocorrelation of {names} is {size}, where the model has none."),
    "negative": (
        "{:,.0f}",
        "There are {size} negative readings in {names}. If they mark gaps, write NA there.",
    ),
}


def warnings(
    by_series: Mapping[str, Mapping[str, float]], slot_seconds: float | None
) -> list[Finding]:
    """One for each kind of misfit, over all the series that have it."""
    periods = [each["other_period"] for each in by_series.values() if "other_period" in each]
    period = _period(periods, slot_seconds) if periods else ""
    found = []
    for kind, (form, sentence) in _SENTENCES.items():
        if sizes := {name: each[kind] for name, each in by_series.items() if kind in each}:
            every = len(sizes) == len(by_series) > 3
            names = f"all {len(sizes):,} series" if every else listed(list(sizes))
            size = _range(form, sizes.values())
            misfit = Finding(
                kind=kind.replace("_", "-"),
                level="warning",
                text=sentence.format(size=size, names=names, period=period),
                figures={"sizes": sizes},
                severity=int(Severity.MISLEADING),
            )
            found.append(misfit)
    return found


def _range(form: str, sizes: Iterable[float]) -> str:
    ordered = sorted(sizes)
    return " to ".join(dict.fromkeys(form.format(ordered[end]) for end in (0, -1)))


def _period(slots: list[float], slot_seconds: float | None) -> str:
    unit = "slots, perhaps a daily one,"
    length = 1.0
    if slot_seconds:
        shortest = min(slots) * slot_seconds
        unit = next((name for name, size in _UNITS.items() if shortest >= 2 * size), "seconds")
        length = slot_seconds / _UNITS.get(unit, 1)
    return f"{_range('{:,g}', (rounded(each * length, 3) for each in slots))} {unit}"
