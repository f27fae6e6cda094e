"""Times that are spread over columns, or packed into numbers. All the data is synthetic."""

import numpy as np
import pandas as pd
import pytest

import bandmarket as bm
from bandmarket.scenarios.readers.reading import Reading
from bandmarket.scenarios.readers.traffic import read_traffic

MONTH = 365 * 86_400 / 12


def times(step, count, start="2024-11-25"):
    return pd.date_range(start, periods=count, freq=step)


def loads(count):
    return np.random.default_rng(0).uniform(10, 90, count).round(2)


@pytest.fixture(params=["csv", "typed"])
def read(request, tmp_path):
    def read(columns, **options):
        table = pd.DataFrame(columns)
        table.to_csv(tmp_path / "t.csv", index=False)
        source = tmp_path / "t.csv" if request.param == "csv" else table
        return read_traffic(source, Reading(**options))

    return read


def check(traffic, count, step, note=""):
    (series,) = traffic.series.values()
    np.testing.assert_array_equal(series, loads(count))
    assert traffic.step_seconds == step
    assert note in " ".join(traffic.notes)


@pytest.mark.parametrize("name", ["SP", "period", "Settlement Period", "interval"])
@pytest.mark.parametrize(("minutes", "first"), [(30, 1), (15, 1), (10, 0), (5, 1)])
def test_numbered_periods_fill_the_day(read, name, minutes, first):
    t = times(f"{minutes}min", 3 * 1440 // minutes)
    periods = (t.hour * 60 + t.minute) // minutes + first
    traffic = read({"date": t.strftime("%Y-%m-%d"), name: periods, "load": loads(t.size)})
    check(traffic, t.size, 60 * minutes, f"periods of {minutes} minutes, with {first} starting")


def test_an_unnamed_count_is_asked_about_and_fifty_sites_are_not(read):
    def table(count):
        dates = times("D", 6).repeat(count).strftime("%Y-%m-%d")
        return {"date": dates, "k": np.tile(range(1, count + 1), 6), "load": loads(6 * count)}

    with pytest.raises(bm.ScenarioError, match="whether k is the time of day or names the series"):
        read(table(48))
    check(read(table(48), time="date,k"), 288, 1800)
    assert len(read(table(48), series="k").series) == 48
    assert len(read(table(50)).series) == 50


@pytest.mark.parametrize("step", ["h", "15min"])
@pytest.mark.parametrize("form", ["%H%M", "%H:%M-END", "%H:%M ~ END"])
def test_a_clock_as_a_number_or_a_range(read, step, form):
    t = times(step, 200)
    ends = (t + t.freq).strftime("%H:%M")
    clocks = [each.replace("END", end) for each, end in zip(t.strftime(form), ends, strict=True)]
    traffic = read({"date": t.strftime("%Y-%m-%d"), "time": clocks, "load": loads(200)})
    check(traffic, 200, (t[1] - t[0]).seconds)


@pytest.mark.parametrize(
    ("start", "end"), [("%Y-%m-%d %H:%M", "-%H:%M"), ("%d.%m.%Y %H:%M", " - %d.%m.%Y %H:%M")]
)
def test_a_range_is_read_by_its_start_and_an_offset_is_no_range(read, start, end):
    t = times("h", 72)
    ranges = t.strftime(start) + (t + t.freq).strftime(end)
    check(read({"time": ranges, "load": loads(72)}), 72, 3600, "read by its start")
    autumn = pd.date_range("2024-11-02", periods=72, freq="h", tz="America/New_York")
    traffic = read({"time": [each.isoformat(" ", "minutes") for each in autumn], "load": loads(72)})
    check(traffic, 72, 3600)
    assert not traffic.notes


def test_a_column_for_each_time_of_day(read):
    clocks = [f"{hour:02}:00" for hour in range(24)]
    days = pd.DataFrame(loads(120).reshape(5, 24), columns=clocks)
    days.insert(0, "date", times("D", 5).strftime("%Y-%m-%d"))
    check(read(days), 120, 3600, "00:00 to 23:00 were read as times of day")
    sites = read(pd.concat([days.assign(site="north"), days.assign(site="south")]))
    np.testing.assert_array_equal(sites.series["south"], loads(120))


@pytest.mark.parametrize(
    ("step", "parts", "seconds"),
    [
        ("MS", "year month", MONTH),
        ("D", "day month year", 86_400),
        ("h", "year month day hour", 3600),
        ("20min", "year month day hour minute", 1200),
    ],
)
def test_a_column_for_each_part_of_the_date(read, step, parts, seconds):
    t = times(step, 200)
    columns = {part.title(): getattr(t, part) for part in parts.split()} | {"load": loads(200)}
    check(read(columns), 200, seconds)
    check(read(columns | {"Month": t.strftime("%b")}), 200, seconds)


@pytest.mark.parametrize(
    ("form", "step", "seconds"),
    [
        ("%Y%m", "MS", MONTH),
        ("%G%V", "7D", 604_800),
        *((form, "D", 86_400) for form in ("%y%m%d", "%d%m%y", "%d%m%Y", "%m%d%Y", "%y/%m/%d")),
        *((form, "h", 3600) for form in ("%y%m%d%H", "%y%m%d%H%M", "%y-%m-%d %H:%M")),
    ],
)
def test_the_layout_that_gives_even_steps_is_taken_and_told(read, form, step, seconds):
    check(
        read({"when": times(step, 90).strftime(form), "load": loads(90)}), 90, seconds, "was read"
    )


@pytest.mark.parametrize(("step", "seconds"), [("h", 3600), ("D", 86_400), ("MS", MONTH)])
def test_a_two_digit_year_that_comes_last_stays_last(read, step, seconds):
    written = times(step, 90).strftime("%d/%m/%y %H:%M")
    traffic = read({"time": written, "load": loads(90)})
    check(traffic, 90, seconds)
    assert "year-first" not in " ".join(traffic.notes)


def test_year_first_can_be_asked_for(read):
    day = {"time": times("h", 12).strftime("%y/%m/%d %H:%M"), "load": loads(12)}
    check(read(day, dates="year-first"), 12, 3600)
    with pytest.raises(bm.ScenarioError, match="read year-first, is '25/11/2024"):
        read(day | {"time": times("h", 12).strftime("%d/%m/%Y %H:%M")}, dates="year-first")


@pytest.mark.parametrize(
    ("step", "slot", "lease"),
    [("MS", "1 month", 120), ("QE", "3 months", 40), ("4W", "4 weeks", 130)],
)
@pytest.mark.slow
def test_calendar_months_make_slots_that_years_can_be_counted_in(step, slot, lease):
    fit = bm.calibrate(pd.DataFrame({"time": times(step, 60), "load": loads(60)}), "tiered")
    assert fit.scenario.measures.slot == slot
    assert fit.scenario.replace(lease="10y").lease == lease


def test_columns_beside_the_traffic_are_not_mistaken_for_it_or_for_the_time(read):
    t = times("h", 48)
    sides = {"Granularity": 60, "weekday": t.strftime("%w"), "availability": "100%"}
    traffic = read({"time": t, "load": loads(48), **sides})
    check(traffic, 48, 3600, "Left out Granularity and weekday")
    assert "being in %, unlike the traffic: availability" in " ".join(traffic.notes)
    daily = {"date": times("D", 10).repeat(2).strftime("%Y-%m-%d"), "site": ["NA", "ND"] * 10}
    traffic = read(daily | {"busy hour traffic": np.arange(20.0)})
    np.testing.assert_array_equal(traffic.series["ND"], np.arange(1.0, 20, 2))


@pytest.mark.parametrize("title", ["Date:,2025-03-10\n,", "Export date,today\nwhen,"])
def test_a_title_is_not_the_header(title, tmp_path):
    rows = pd.DataFrame({"t": times("h", 48), "v": loads(48)}).to_csv(index=False, header=False)
    (tmp_path / "t.csv").write_text(f"{title}cell101\n{rows}")
    assert list(read_traffic(tmp_path / "t.csv", Reading()).series) == ["cell101"]


def test_two_like_series_are_not_each_the_total_of_the_other():
    table = pd.DataFrame({"time": times("h", 48), "Total DL": loads(48), "Total UL": loads(48)})
    assert len(bm.calibrate(table, "lease").series) == 2
