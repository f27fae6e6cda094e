"""Times in operators' spellings land in the right slots. All the data is synthetic."""

import re

import numpy as np
import pandas as pd
import pytest

import bandmarket as bm
from bandmarket.scenarios.readers.reading import Reading
from bandmarket.scenarios.readers.tables.grid import Grid
from bandmarket.scenarios.readers.times.parsing import parse_times
from bandmarket.scenarios.readers.traffic import read_traffic

HOURS = pd.date_range("2025-03-02", periods=72, freq="h")
WIDE = {code: code + 0xFEE0 for code in range(0x21, 0x7F)} | {0x20: 0x3000}


def parse(cells):
    grid = Grid.of(pd.DataFrame({"time": list(cells)}))
    return parse_times(grid, grid.cells[0], "time", None)


def moments(cells):
    return list(pd.to_datetime(parse(cells).ticks, unit="us"))


def assert_hourly(tmp_path, cells, backwards=False, **options):
    table = pd.DataFrame({"time": list(cells), "load": np.arange(len(cells)) ** 2 + 0.5})
    table[:: -1 if backwards else 1].to_csv(tmp_path / "t.csv", index=False)
    traffic = read_traffic(tmp_path / "t.csv", Reading(**options))
    np.testing.assert_array_equal(traffic.series["load"], table.load)
    assert traffic.step_seconds == 3600


@pytest.mark.parametrize(
    "form",
    [
        *("%Y%m%d" + clock for clock in ("%H", "%H%M", "%H%M%S", "T%H", "_%H%M", " %H%M%S")),
        *("%Y%m%d" + clock for clock in (" %H:%M", "-%H%M", "%H%M%S+0000", "T%H%M%SZ")),
        *("%m.%d.%Y %H:%M", "%d.%m.%Y %H:%M", "%m/%d/%Y %H:%M", "%d-%m-%y %H:%M"),
        "%Y-%m-%dT%H:%M:%S",
    ],
)
def test_each_spelling_with_either_midnight(form, tmp_path):
    ending = [
        (each - pd.Timedelta("1h")).strftime(form.replace("%H", f"{each.hour or 24:02}"))
        for each in HOURS
    ]
    for cells in (HOURS.strftime(form), ending):
        assert moments(cells) == list(HOURS)
        assert_hourly(tmp_path, cells)


def test_compact_numbers_are_told_from_epoch_times():
    numbers = HOURS.strftime("%Y%m%d%H").astype(int)
    assert moments(numbers) == moments(numbers.astype(float)) == list(HOURS)
    assert "yyyymmddHH" in parse(numbers).notes[0]
    assert moments([20250228, 20250301]) == list(pd.date_range("2025-02-28", periods=2))
    for start, step in [(1747094400, 3600), (2025051300, 3600), (2025051300, 1)]:
        seconds = start + step * np.arange(28)
        assert moments(seconds) == list(pd.to_datetime(seconds, unit="s"))
    with pytest.raises(bm.ScenarioError, match="line 73: time is '2025033200'"):
        parse([*numbers, 2025033200])


@pytest.mark.parametrize("mark", "./-")
def test_a_guessed_order_is_stated(mark):
    form = f"%m{mark}%d{mark}%Y %H:%M"
    (note,) = parse(HOURS.strftime(form)).notes
    assert re.search("read month-first.*even steps.*--dates day-first", note)
    settled = HOURS + pd.Timedelta(days=9)
    assert moments(settled.strftime(form)) == list(settled)
    assert not parse(settled.strftime(form)).notes


def test_days_that_could_be_months():
    days = pd.date_range("2025-03-01", periods=10)
    with pytest.raises(bm.ScenarioError, match="--dates day-first"):
        parse(days.strftime("%d/%m/%Y"))
    assert moments(days.strftime("%d.%m.%Y")) == list(days)
    assert "usual with dots" in parse(days.strftime("%d.%m.%Y")).notes[0]


@pytest.mark.parametrize("clock", ["24:15", "24:00:01", "25:00"])
def test_no_clock_is_later_than_midnight(clock):
    with pytest.raises(bm.ScenarioError, match=f"line 2: time is '2025-05-13 {clock}'"):
        parse(["2025-05-13 23:00", f"2025-05-13 {clock}"])


@pytest.mark.parametrize("start", ["2025-03-29", "2025-07-01", "2025-10-25"])
@pytest.mark.parametrize("suffix", [" DST", "DST", " (dst)"])
@pytest.mark.parametrize("offset", ["", "+01:00", "%z"])
def test_a_marked_summer(start, suffix, offset, tmp_path):
    times = pd.date_range(start, periods=60, freq="h", tz="Europe/Rome")
    cells = [each.strftime("%Y-%m-%d %H:%M" + offset) + suffix * bool(each.dst()) for each in times]
    assert_hourly(tmp_path, cells)
    assert_hourly(tmp_path, cells, timezone="Europe/Rome")


@pytest.mark.parametrize("copy", [26, 27])
@pytest.mark.parametrize("backwards", [False, True])
def test_a_mark_on_only_the_repeated_hour(copy, backwards, tmp_path):
    times = pd.date_range("2025-10-25", periods=60, freq="h", tz="Europe/Rome")
    cells = list(times.strftime("%m/%d/%Y %H:%M"))
    cells[copy] += " DST"
    assert_hourly(tmp_path, cells, backwards)


@pytest.mark.parametrize("form", ["%Y/%m/%d %H:%M", "%Y-%m-%d %H:%M:%S", "%Y%m%d %H%M"])
def test_full_width_times(form, tmp_path):
    assert_hourly(tmp_path, [each.translate(WIDE) for each in HOURS.strftime(form)])


def stepped(*minutes):
    return pd.concat(
        pd.DataFrame(
            {
                "time": pd.date_range("2025-05-13", periods=720 // step, freq=f"{step}min"),
                "cell": f"c{k}",
                "load": np.random.default_rng(k).uniform(1, 9, 720 // step),
            }
        )
        for k, step in enumerate(minutes)
    ).reset_index(drop=True)


@pytest.mark.parametrize("minutes", [(15, 60), (30, 60, 60, 60), (20, 30), (5, 15, 60)])
@pytest.mark.parametrize("how", ["mean", "sum"])
def test_series_with_different_steps_keep_their_slots(minutes, how):
    table = stepped(*minutes)
    with pytest.raises(bm.ScenarioError, match="different steps") as refusal:
        read_traffic(table, Reading())
    slot = str(refusal.value).split("--slot ")[1]
    traffic = read_traffic(table.drop(index=3), Reading(slot=slot, aggregate=how))
    for name, rows in table.groupby("cell"):
        expected = rows.resample("1h", on="time").load.agg(how).to_numpy(copy=True)
        if name == "c0":
            expected[3 * minutes[0] // 60] = np.nan
        np.testing.assert_allclose(traffic.series[name], expected)


def test_a_sparse_series_has_gaps_and_no_step_of_its_own():
    table = stepped(15, 15).iloc[[*range(48), 48, 52, 56, 63, 70, 90]]
    assert np.isfinite(read_traffic(table, Reading()).series["c1"]).sum() == 6
