"""What a record of traffic can say of the decades to come."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from bandmarket.analysis.calibration.fitting import SeriesFit
from bandmarket.markets.findings import Finding

_LEAST_YEARS = 5
"""Of traffic, from which to fit how one year differs from another."""


@dataclass(frozen=True)
class Outlook:
    fits: Mapping[str, SeriesFit]
    sizes: Mapping[str, float] = field(default_factory=dict)
    """Each series' yearly total, if the scenario is to take nothing else from the traffic."""
    findings: Sequence[Finding] = ()


def for_decades(fits: Mapping[str, SeriesFit]) -> Outlook:
    """A short record gives only sizes. A long one gives today's level, and the swings about it."""
    first = next(iter(fits.values()))
    a_year = first.slots_a_year
    if not a_year:
        return Outlook(fits)
    if round(first.values.size / a_year, 1) < _LEAST_YEARS:
        sizes = {name: fit.mean * a_year for name, fit in fits.items()}
        return Outlook(fits, sizes, [_short_record()])
    growth = {name: math.expm1(fit.growth * a_year) for name, fit in fits.items() if fit.growth}
    if not growth:
        return Outlook(fits)
    latest = {name: fit.at_latest_level() for name, fit in fits.items()}
    return Outlook(latest, findings=[_trend_not_carried_on(growth)])


def _short_record() -> Finding:
    text = (
        f"Under {_LEAST_YEARS} years of traffic cannot show how demand swings from year to year. "
        "Those swings are assumed, and they drive the best term."
    )
    return Finding("short-record", "warning", text)


def _trend_not_carried_on(growth: Mapping[str, float]) -> Finding:
    ranked = sorted(growth, key=lambda name: growth[name])
    ends = [f"{growth[name]:+.1%} ({name})" for name in dict.fromkeys([ranked[0], ranked[-1]])]
    text = (
        f"Traffic changed by {' to '.join(ends)} a year. The scenario starts from its latest "
        "level, and assumes no further growth. Set each operator's growth, which can change the "
        "best term."
    )
    return Finding("trend-not-carried-on", "warning", text, figures={"growth": dict(growth)})
