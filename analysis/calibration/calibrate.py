"""Reading traffic and fitting a market's model of demand to it."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import ValidationError

from bandmarket.analysis.calibration.calibration_result import Calibration, files_of
from bandmarket.analysis.calibration.fitting import SeriesFit
from bandmarket.analysis.reports import storage
from bandmarket.markets.common.templates import Template
from bandmarket.markets.registry import market_named
from bandmarket.scenarios.catalog import MARKETS
from bandmarket.scenarios.error_messages import explain
from bandmarket.scenarios.readers.reading import Reading
from bandmarket.scenarios.readers.traffic import read_traffic, totals_among
from bandmarket.scenarios.words import listed
from bandmarket.simulator.errors import ScenarioError
from bandmarket.simulator.names import as_known

_LEAST_PAIRS = 3
_FEW_SLOTS = 100
_MOST_STATES = 200
_YEAR = 365.25 * 86_400  # seconds


def calibrate(
    file: str | os.PathLike[str] | pd.DataFrame,
    market: str,
    *,
    scale: float = 1.0,
    states: int = 10,
    top: int | None = None,
    replay: bool = False,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    **reading: Any,
) -> Calibration:
    """Fit a scenario of `market` to a table of traffic, with an agent for each series.

    `reading` takes the options that settle how the table is read, such as `time`, `series`,
    `value` and `slot`. With `replay`, the agents meet the traffic itself, block-bootstrapped.
    """
    market = as_known(str(market), MARKETS)
    template = _template_of(market)
    if scale is not None and not (isinstance(scale, int | float) and 0 < scale <= 1e30):
        raise ScenarioError(f"scale: must be a number above 0, not {scale!r}")
    _check_count("states", states, most=_MOST_STATES)
    _check_count("top", top, most=10**9)
    options = _reading_options(reading)
    path = None if isinstance(file, pd.DataFrame) else Path(file).expanduser()
    if replay and path is None:
        raise ScenarioError("replay: needs a file; or give an agent a list of numbers as its trace")
    if out is not None:
        target = Path(out).expanduser()
        storage.check_free(target.parent, files_of(target, path), force)

    traffic = read_traffic(file if path is None else path, options)
    slots_a_year = _YEAR / traffic.slot_seconds if traffic.slot_seconds else None
    every = {
        name: SeriesFit(values * scale, states, slots_a_year)
        for name, values in traffic.series.items()
    }
    fits, notes = _usable(every, top, path, set(totals_among(traffic.series)))
    result = Calibration(
        market=market,
        _template=template,
        _file=path,
        _reading=options,
        _traffic=traffic,
        _fits=fits,
        _scale=scale,
        _replay=replay,
        notes=[*traffic.notes, *notes],
    )
    result.scenario  # noqa: B018
    if out is not None:
        result.save(out, force=force)
    return result


def _template_of(market: str) -> Template:
    template = market_named(market).template
    if template is None:
        others = listed([name for name in MARKETS if market_named(name).template], most=9)
        raise ScenarioError(f"market: '{market}' has no demand to fit; {others} do")
    return template


def _check_count(option: str, value: object, most: int) -> None:
    if value is not None and not (isinstance(value, int) and 0 < value <= most):
        raise ScenarioError(f"{option}: must be a whole number from 1 to {most:,}, not {value!r}")


def _reading_options(reading: Mapping[str, object]) -> Reading:
    given = {key: each for key, each in reading.items() if each is not None}
    try:
        return Reading.model_validate(given)
    except ValidationError as error:
        raise explain(error, reading, "") from None


def _usable(
    fits: dict[str, SeriesFit], top: int | None, path: Path | None, totals: set[str]
) -> tuple[dict[str, SeriesFit], list[str]]:
    short = {name for name, fit in fits.items() if fit.pairs < _LEAST_PAIRS}
    idle = {name for name, fit in fits.items() if name not in short and fit.mean <= 0}
    kept = sorted(fits.keys() - short - idle - totals, key=lambda name: (-fits[name].mean, name))
    reasons = {
        f"having fewer than {_LEAST_PAIRS} pairs of readings in a row": short,
        "having no traffic on average": idle,
        "being the sum of the others": totals - short - idle,
        f"not being among the {top} busiest": set(kept[top or len(kept) :]),
    }
    notes = [
        f"Left out for {reason}: {listed([name for name in fits if name in names])}."
        for reason, names in reasons.items()
        if names
    ]
    if not kept:
        raise ScenarioError(f"{path or 'the table'}: no series can be fitted. {' '.join(notes)}")
    chosen = set(kept[:top])
    fits = {name: fit for name, fit in fits.items() if name in chosen}
    if few := [name for name, fit in fits.items() if fit.readings.size < _FEW_SLOTS]:
        notes.append(f"With under {_FEW_SLOTS} readings, the fit to {listed(few)} is rough.")
    return fits, notes
