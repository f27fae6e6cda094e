"""The cells, rows and columns of operators' exports. All the traffic here is synthetic."""

import re

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import bandmarket as bm
from bandmarket.scenarios.readers.reading import Reading
from bandmarket.scenarios.readers.traffic import read_traffic

TIMES = pd.date_range("2025-05-13", periods=48, freq="h")
VALUES = np.random.default_rng(0).uniform(10, 90, (2, 48)).round(2)
WIDE = pd.DataFrame({"time": TIMES, "north": VALUES[0], "south": VALUES[1]})
HEAD, ROWS = WIDE.to_csv(index=False).split("\n", 1)
CELLS = pd.concat(
    pd.DataFrame({"time": TIMES, "eNodeB ID": site, "Cell ID": cell, "load": cell * values})
    for site, values in zip((101, 102), VALUES, strict=True)
    for cell in (1, 2)
)


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        text = content if isinstance(content, str) else content.to_csv(index=False)
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        return read_traffic(tmp_path / "t.csv", Reading(**options))

    return read


def check(traffic, note, values=VALUES):
    assert list(traffic.series) == ["north", "south"]
    np.testing.assert_allclose(list(traffic.series.values()), values)
    assert note in " ".join(traffic.notes) if note else not traffic.notes


def with_units(usual, **others):
    """North has `others`, each a unit and its size, in its first rows."""
    frame = WIDE.assign(north=WIDE.north.astype(str) + usual, south=WIDE.south.astype(str) + usual)
    for row, (unit, size) in enumerate(others.values()):
        frame.loc[row, "north"] = f"{VALUES[0, row] / size:.12g} {unit}"
    return frame


@pytest.mark.parametrize("word", ["NIL", "/0", "#DIV/0!", "#N/A", "#WERT!", "No data", "\\N"])
@pytest.mark.parametrize("count", [1, 40])
@pytest.mark.parametrize("timed", [True, False])
def test_a_word_for_no_value_is_a_counted_gap(read, word, count, timed):
    frame, values = WIDE.astype({"north": object}), VALUES.copy()
    frame.loc[48 - count :, "north"], values[0, -count:] = word, np.nan
    check(read(frame if timed else frame.drop(columns="time")), f"'{word}' ({count})", values)


@pytest.mark.parametrize(
    "footer",
    [
        "Total 48 Records",
        "Total,1,2\nAverage,3,4",
        "Gesamt,1,2",
        f",{VALUES[0].sum():.2f},{VALUES[1].sum():.2f}",
        "Exported:,2025-05-16 08:00\n-----\nEnd of report",
        "Made by us, for you, today, in haste",
    ],
)
def test_a_footer_is_left_out_and_named(read, footer):
    check(read(f"{HEAD}\n{ROWS}{footer}\n"), "line 50 (")


def test_totals_may_come_first_or_between_or_with_no_times(read):
    rows = ROWS.replace("2025-05-14 00", "Subtotal,1,2\n2025-05-14 00")
    check(read(f"{HEAD}\nGrand total,1,2\n{rows}"), "2 lines of totals")
    check(read(WIDE.drop(columns="time").to_csv(index=False) + "48 rows\n"), "line 50")
    calibrated = bm.calibrate(WIDE.assign(Total=VALUES.sum(axis=0)), "lease")
    assert "Left out for being the sum of the others: Total." in calibrated.notes
    assert "Total" not in calibrated.series.index


@pytest.mark.parametrize(
    "row",
    [
        ",GB,GB",
        ",-,-",
        "UTC,[Mb/s],[Mb/s]",
        ",M8012C20,M8012C19",
        "START_TIME,pmPdcpVolDl,pmPdcpVolUl",
        ",50331655,50331656",
        ",C001,C002\n,GB,GB",
    ],
)
def test_rows_under_the_header_are_not_the_names(read, row):
    check(read(f"A title\n{HEAD}\n{row}\n{ROWS}"), "line 3 (")


def test_rows_above_the_header_are_not_the_names(read):
    check(read(f",Traffic,Traffic\n{HEAD}\n{ROWS}"), "1 line above")
    text = "User,planner\n" + WIDE[["time"]].assign(C1234=VALUES[0]).to_csv(index=False)
    assert list(read(text).series) == ["C1234"]


def test_prefixes_are_converted_to_the_commonest(read):
    check(read(with_units(" Mb/s", a=("kb/s", 1e-3), b=("Gbps", 1e3))), "1 in kb/s (times 0.001)")
    check(read(with_units("MiB", a=("GiB", 1024))), "times 1024")
    check(read(with_units("%")), "50% is 50")
    check(read(with_units(" users")), "in users")
    check(read(f"{HEAD}\n,GB,MB\n{ROWS}"), "48 in MB", VALUES * [[1], [1e-3]])
    scale = np.where(np.arange(48) < 5, 1e3, 1)
    check(read(WIDE.assign(unit=["GB"] * 5 + ["MB"] * 43)), "10 in GB", VALUES * scale)


@pytest.mark.parametrize("unit", ["MB/s", "Mbit", "%", "mb/s", "Erl", ""])
def test_unlike_units_are_refused(read, unit):
    with pytest.raises(bm.ScenarioError, match=r"unlike units.*north, line 2"):
        read(with_units(" Mb/s", a=(unit, 1)))


@pytest.mark.parametrize("date", [TIMES.date, TIMES.strftime("%Y%m%d"), TIMES.normalize()])
@pytest.mark.parametrize(
    ("name", "hour", "note"),
    [
        ("Hour", TIMES.hour, ""),
        ("HOUR_ID", TIMES.hour + 1, "runs to 24"),
        ("Stunde", [f"{h:02}-{h + 1:02}" for h in TIMES.hour], ""),
        ("Period", TIMES.hour, ""),
    ],
)
def test_a_date_beside_an_hour(read, date, name, hour, note):
    frame = WIDE.assign(time=date, **{name: hour}).rename(columns={"time": "Date"})
    compact = "read as yyyymmdd" if isinstance(date[0], str) else ""
    for traffic in read(frame), read_traffic(frame, Reading(time=f"Date,{name}")):
        check(traffic, note or compact)
        assert traffic.step_seconds == 3600


def test_an_hour_that_is_not_named_like_one_is_asked_about(read):
    frame = WIDE.assign(time=TIMES.date, x=TIMES.hour)
    with pytest.raises(bm.ScenarioError, match="--time 1,4 or --series 4"):
        read(frame)
    check(read(frame, time="1,4"), "")
    with pytest.raises(bm.ScenarioError, match=re.escape("line 25: Hour is '25'")):
        read(WIDE.assign(time=TIMES.date, Hour=TIMES.hour + 2))


@pytest.mark.parametrize("series", [None, ["eNodeB ID", "Cell ID"], [2, 3], "2,3"])
def test_ids_in_two_columns(read, series):
    found = read(CELLS, series=series).series
    assert list(found) == ["101-1", "101-2", "102-1", "102-2"]
    np.testing.assert_allclose(found["102-2"], 2 * VALUES[1])


@pytest.mark.slow
def test_the_command_repeats_series_and_its_trace_reads_back(tmp_path):
    from bandmarket.cli import app

    CELLS.to_csv(path := tmp_path / "t.csv", index=False)
    flags = ["--series", "Cell ID", "--series", "2", "--replay", "--out", str(tmp_path / "s.toml")]
    done = CliRunner().invoke(app, ["calibrate", str(path), "--market", "tiered", *flags])
    assert done.exit_code == 0, done.output
    assert bm.load(tmp_path / "s.toml").operators[1].name == "1-102"
    done = CliRunner().invoke(app, ["calibrate", str(path)])
    assert "lease, relicensing, tiered, band or contracts" in done.output + str(done.exception)


@pytest.mark.parametrize("zero", [0xFF10, 0x660])
def test_other_digits(read, zero):
    table = {48 + k: zero + k for k in range(10)} | {46: 0xFF0E}
    check(read(f"{HEAD}\n{ROWS.translate(table)}"), "digits of 144 cells")


def test_an_accent_stored_apart_makes_no_second_series(read):
    frame = WIDE[["time", "north"]].assign(cell=["Z\u00fcrich"] * 40 + ["Zu\u0308rich"] * 8)
    assert list(read(frame).series) == ["Z\u00fcrich"]
