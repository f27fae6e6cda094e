"""Laying timed readings out on a grid of slots. A slot with no reading is NaN, never zero."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bandmarket.scenarios.readers.reading import Reading
from bandmarket.scenarios.readers.tables.grid import Grid
from bandmarket.scenarios.readers.times.parsing import SECOND, Times, span, span_words
from bandmarket.simulator.compiled import Floats, Ints

MAX_VALUES = 100_000_000
_JITTER = 0.3  # of a step
_NEARLY_WHOLE = 1e-3  # the share of itself by which a count of steps may miss a whole number


@dataclass(frozen=True)
class Slots:
    """`values` is [id, slot, column]. The lengths are in ticks, where the clock is known."""

    values: Floats
    step: int | None
    slot: int | None
    readings_per_slot: int | None
    notes: tuple[str, ...] = ()


def lay_out(grid: Grid, reading: Reading, times: Times, codes: Ints, values: Floats) -> Slots:
    """`values` is [row, column], and `codes` has each row's id."""
    order = np.lexsort((times.ticks, codes))
    ticks = times.ticks[order]
    codes = codes[order]
    values = values[order]
    lines = grid.cells.index.to_numpy()[order]
    fresh = np.append(True, (np.diff(codes) != 0) | (np.diff(ticks) != 0))
    if not fresh.all():
        if reading.duplicates is None:
            raise _twice(grid, times, lines[fresh.argmin() - 1 :][:2], ticks[~fresh])
        values = _merged(values, fresh.cumsum(), reading.duplicates).to_numpy()
        ticks = ticks[fresh]
        codes = codes[fresh]
        lines = lines[fresh]
    starts = np.append(True, np.diff(codes) != 0)
    gaps = np.where(starts, ticks - ticks.min(), np.diff(ticks, prepend=0))
    step = _usual(gaps[~starts])
    steps = _own_steps(gaps[~starts], codes[~starts], step, codes.max() + 1)[codes]
    step = int(steps.min())
    counts = np.round(gaps / steps).astype(np.int64)
    uneven = ~starts & ((counts == 0) | (np.abs(gaps / steps - counts) > _JITTER + 0.02 * counts))
    clock = None
    if reading.step:
        clock = span(reading.step, "step")
    elif times.kind != "count":
        clock = step
    if reading.step and times.kind != "count":
        raise grid.problem("has times, which give the step; use --slot for longer slots")
    size = _readings_per_slot(grid, reading.slot, clock)
    slot = clock and round(size * clock)
    ends = lines[[ticks.argmin(), ticks.argmax()]]
    if uneven.any():
        if reading.slot is None or reading.aggregate == "sum":
            raise grid.problem(
                "the times are not evenly spaced; to average the readings over slots, give their "
                "length with --slot (and no --aggregate sum)",
                lines[uneven.argmax()],
            )
        places = ((ticks - ticks.min()) // (size * step)).astype(np.int64)
        merged = _merged(values, [codes, places], "mean")
        codes, places = (merged.index.get_level_values(k).to_numpy() for k in (0, 1))
        dense = _dense(grid, codes, places, merged.to_numpy(), ends)
        return Slots(dense, step=None, slot=slot, readings_per_slot=None)
    if steps.max() > step:
        note = _check_mixed(grid, steps, lines, size, clock)
        counts[starts] = (gaps[starts] + _JITTER * step) // steps[starts]
        places = pd.Series(counts).groupby(codes).cumsum().to_numpy()
        sizes = np.round(size * step / steps).astype(np.int64)
        add = reading.aggregate == "sum"
        dense = _whole_slots(grid, codes, places, sizes, values, ends, add=add)
        return Slots(dense, step=clock, slot=slot, readings_per_slot=None, notes=(note,))
    if abs(size - round(size)) > _NEARLY_WHOLE * size or size < 1:
        raise grid.problem(f"slot: must be a whole number of steps of {span_words(clock or 0)}")
    places = pd.Series(counts).groupby(codes).cumsum().to_numpy()
    size = round(size)
    dense = _dense(grid, codes, places, values, ends)
    if size > 1:  # a slot that lacks any of its readings is a gap
        whole = dense.shape[1] // size
        dense = (
            dense[:, : whole * size].reshape(len(dense), whole, size, dense.shape[2]).sum(axis=2)
        )
        if reading.aggregate != "sum":
            dense /= size
    return Slots(dense, step=clock, slot=clock and size * clock, readings_per_slot=size)


def _own_steps(gaps: Ints, codes: Ints, usual: int, count: int) -> Ints:
    """Each series' step: the `usual` one, unless it plainly keeps to another."""
    steps = np.full(count, usual)
    grouped = pd.Series(gaps).groupby(codes)
    middle = grouped.median()
    for code in middle.index[(abs(middle / usual - 1) > _JITTER) & (grouped.size() >= 3)]:
        own = gaps[slice(*np.searchsorted(codes, [code, code + 1]))]
        step = _usual(own)
        near = np.abs(own / step - 1) < _JITTER / 3
        if (near.all() or near.sum() > max(own.size / 2, 5)) and own.min() > step * (1 - _JITTER):
            steps[code] = step
    return steps


def _check_mixed(grid: Grid, steps: Ints, lines: Ints, size: float, clock: int | None) -> str:
    """Refuses a slot, of `size` shortest steps, that some step does not divide. Gives a note."""
    lengths = np.unique(steps).tolist()
    shortest = lengths[0]
    common = math.lcm(*lengths)
    words = " and ".join(
        span_words(each / shortest * clock) if clock else f"{each / SECOND:g}" for each in lengths
    )
    multiple = size * shortest / common
    if abs(multiple - round(multiple)) > _NEARLY_WHOLE * multiple:
        fix = span_words(common // shortest * clock) if clock else str(common // shortest)
        raise grid.problem(
            f"has series with different steps ({words}, as from lines {lines[steps.argmin()]} and "
            f"{lines[steps.argmax()]}); give a slot that holds a whole number of each, such as "
            f"--slot {fix.replace(' ', '').replace(',', '')}"
        )
    return f"The series have different steps ({words}), so their readings per slot differ."


def _whole_slots(
    grid: Grid, codes: Ints, places: Ints, sizes: Ints, values: Floats, ends: Ints, add: bool
) -> Floats:
    """Slots of `sizes` readings, which differ by series. One that lacks any is a gap."""
    slots = places // sizes
    shares = values if add else values / sizes[:, None]
    grouped = pd.DataFrame(shares).groupby([codes, slots])
    needed = pd.Series(sizes).groupby([codes, slots]).first()
    merged = grouped.sum().where(grouped.count().eq(needed, axis=0))
    ids, at = (merged.index.get_level_values(k).to_numpy() for k in (0, 1))
    return _dense(grid, ids, at, merged.to_numpy(), ends)[:, : ((places + 1) // sizes).max()]


def _usual(gaps: Ints) -> int:
    if not gaps.size:
        return SECOND
    lengths, counts = np.unique(gaps, return_counts=True)
    if counts.max() >= gaps.size / 4:
        return int(lengths[counts.argmax()])
    middle = float(np.median(gaps))  # the times jitter, so round to a likely step
    return round(middle / SECOND) * SECOND if middle > 20 * SECOND else round(middle)


def _readings_per_slot(grid: Grid, slot: str | None, step: int | None) -> float:
    if slot is None or (slot.isdecimal() and 0 < int(slot) < 10**9):
        return int(slot or 1)
    length = span(slot, "slot")
    if step is None:
        raise grid.problem(
            "has no clock times, so give --slot as a number of rows, or say how far apart the "
            "rows are with --step"
        )
    return length / step


def _merged(values: Floats, groups: object, how: str) -> pd.DataFrame:
    grouped = pd.DataFrame(values).groupby(groups)
    if how != "sum":
        return grouped.agg(how)
    is_complete = grouped.count().eq(grouped.size(), axis=0)
    return grouped.sum().where(is_complete)


def _dense(grid: Grid, codes: Ints, places: Ints, values: Floats, ends: Ints) -> Floats:
    shape = (int(codes.max()) + 1, int(places.max()) + 1, values.shape[1])
    if shape[0] * shape[1] * shape[2] > min(MAX_VALUES, 1000 * values.size + 10**6):
        raise grid.problem(
            f"spans {shape[1]:,} steps for {len(values):,} rows; check the times on lines "
            f"{ends[0]} and {ends[1]}, its first and last (the limit is {MAX_VALUES:,} values)"
        )
    dense = np.full(shape, np.nan)
    dense[codes, places] = values
    return dense


def _twice(grid: Grid, times: Times, lines: Ints, repeated: Ints) -> Exception:
    if times.kind == "count":
        when = f"{repeated[0] / SECOND:g}"
    else:
        when = str(pd.Timestamp(repeated[0], unit="us"))
    hint = "if a column tells them apart, name it with --series"
    if times.kind == "count":
        hint += "; if the rows are one series, in order, use --time none"
    elif not np.ptp(times.ticks % (86_400 * SECOND)):
        hint += "; if one gives the time of day, use --time DATE,HOUR"
    elif times.kind == "local" and np.ptp(repeated % (86_400 * SECOND)) <= 2 * 3600 * SECOND:
        hint = "if the clocks went back, name the place with --timezone, as in Europe/Rome"
    return grid.problem(
        f"lines {min(lines)} and {max(lines)} have a duplicate time ({when}); {hint}; or merge "
        "such rows with --duplicates mean, sum or max"
    )
