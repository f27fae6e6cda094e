"""Tables with a column for each time of day, and those that only look so. All are synthetic."""

import numpy as np
import pandas as pd
import pytest

import bandmarket as bm
from bandmarket.scenarios.readers.reading import Reading
from bandmarket.scenarios.readers.traffic import read_traffic

DAYS = pd.date_range("2026-03-02", periods=6)


def labels(form, first=0, count=24):
    return [form.format(k, k + 1) for k in range(first, first + count)]


def daily(count):
    noise = np.random.default_rng(0).normal(0, 0.3, (6, count))
    return (10 + 5 * np.sin(2 * np.pi * np.arange(count) / count) + noise).round(1)


def unrelated(count):
    return np.random.default_rng(0).uniform(10, 90, (6, count)).round(1)


def table(names, values, dates=DAYS):
    return pd.concat([pd.DataFrame({"date": dates}), pd.DataFrame(values, columns=names)], axis=1)


@pytest.fixture(params=["csv", "typed"])
def read(request, tmp_path):
    def read(frame, **options):
        frame.to_csv(tmp_path / "t.csv", index=False)
        source = tmp_path / "t.csv" if request.param == "csv" else frame
        return read_traffic(source, Reading(**options))

    return read


def check(traffic, values):
    (series,) = traffic.series.values()
    np.testing.assert_array_equal(series, values.ravel())
    assert traffic.step_seconds == 86_400 / values.shape[1]


@pytest.mark.parametrize(
    "names",
    [
        labels("H{:02}"),
        labels("h{}", first=1),
        labels("Hour {}", first=1),
        labels("HE{:02}", first=1),
        labels("{:02}-{:02}"),
        labels("{}h-{}h"),
        labels("load_hour_{}"),
        labels("{}:00", first=1),
        labels("Period {}", first=1, count=48),
        labels("QH{}", count=96),
        [f"{hour:02}h{minute:02}" for hour in range(24) for minute in (0, 30)],
        labels("GB {:02}:00"),
        [f"{(hour - 1) % 12 + 1} {'AM' if hour < 12 else 'PM'}" for hour in range(24)],
    ],
    ids=lambda names: names[0],
)
def test_columns_named_as_times_make_one_series(read, names):
    values = unrelated(len(names))
    check(read(table(names, values)), values)


@pytest.mark.parametrize(
    "names",
    [
        labels("{}"),
        labels("{}", first=1),
        labels("{:02}00"),
        labels("{}", first=1, count=48),
        labels("V{}", first=1, count=96),
    ],
    ids=lambda names: names[-1],
)
def test_bare_numbers_are_times_if_the_readings_run_on_and_are_otherwise_a_question(read, names):
    check(read(table(names, daily(len(names)))), daily(len(names)))
    values = unrelated(len(names))
    with pytest.raises(bm.ScenarioError, match="--columns times or --columns series"):
        read(table(names, values))
    check(read(table(names, values), columns="times"), values)
    assert list(read(table(names, values), columns="series").series) == names


@pytest.mark.parametrize("ids", [("north", "south"), (101, 102)])
@pytest.mark.parametrize("form", ["{}", "H{:02}"])
def test_each_id_has_its_series_and_a_total_is_no_traffic(read, ids, form):
    values = unrelated(24)
    days = [
        table(labels(form), times * values).assign(Total=times * values.sum(axis=1), cell=name)
        for times, name in enumerate(ids, 1)
    ]
    series = read(pd.concat(days)).series
    assert list(series) == [str(name) for name in ids]
    np.testing.assert_array_equal(series[str(ids[1])], 2 * values.ravel())


def test_the_date_may_be_named_or_in_parts_and_the_columns_in_any_order(read):
    frame = table(labels("{}"), daily(24))
    check(read(frame, time="date"), daily(24))
    check(read(frame.assign(total=daily(24).sum(axis=1))), daily(24))
    check(read(frame[sorted(frame.columns)]), daily(24))
    check(read(frame.assign(date=DAYS.strftime("%Y%m%d"))), daily(24))
    check(read(frame.assign(date=range(46_083, 46_089))), daily(24))
    parts = frame.drop(columns="date").assign(year=2026, month=3, day=DAYS.day)
    check(read(parts), daily(24))


@pytest.mark.parametrize(
    ("names", "dates"),
    [
        (labels("{}", first=1), pd.date_range("2026-03-02", periods=6, freq="h")),
        (labels("h{}", first=1), pd.date_range("2026-03-02", periods=6, freq="h")),
        (labels("cell {}", first=1), DAYS),
        (labels("{}", first=1, count=25), DAYS),
        (labels("{}", first=101), DAYS),
        (labels("h{}", first=1, count=6), DAYS),
    ],
)
def test_numbered_series_stay_series(read, names, dates):
    assert list(read(table(names, daily(len(names)), dates)).series) == names


def test_series_in_order_of_size_are_not_taken_for_a_day(read):
    with pytest.raises(bm.ScenarioError, match="cannot tell"):
        read(table(labels("{}", first=1), np.sort(unrelated(24))))


def test_times_that_cannot_be_laid_out_are_refused(read):
    with pytest.raises(bm.ScenarioError, match="no column has each row's date"):
        read(table(labels("H{:02}"), daily(24)).drop(columns="date"))
    with pytest.raises(bm.ScenarioError, match="do not divide a day"):
        read(table(labels("HE{:02}", first=1, count=25), daily(25)))
    with pytest.raises(bm.ScenarioError, match="columns: needs"):
        read(table(["a", "b"], daily(2)), columns="times")
