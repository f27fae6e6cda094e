"""Traffic saved in many ways gives the clean file's result, or a message that settles it."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bandmarket as bm
from bandmarket.scenarios.readers.reading import Reading
from bandmarket.scenarios.readers.traffic import read_traffic

IDS = ["007", "Zürich"]
TIMES = pd.date_range("2024-10-26", periods=96, freq="h", tz="Europe/Rome")  # the clocks go back
VALUES = np.random.default_rng(0).uniform(500, 5000, (2, 96)).round(2)
LONG = pd.DataFrame(
    {"time": [*TIMES.tz_convert(None)] * 2, "cell": np.repeat(IDS, 96), "load": VALUES.ravel()}
)
WIDE = LONG.pivot(index="time", columns="cell", values="load")
LOCAL = pd.Series([*TIMES] * 2)
CLEAN = LONG.to_csv(index=False)


def timed(times, **options):
    return LONG.assign(time=times).to_csv(index=False, **options)


def dated(form):
    return timed(LONG.time.dt.strftime(form))


def numbered(write, sep=","):
    return LONG.assign(load=LONG.load.map(write)).to_csv(index=False, sep=sep)


def grouped(thousands, decimal):
    return lambda value: f"{value:,.2f}".translate({44: thousands, 46: decimal})


def read(tmp_path, content, **options):
    path = tmp_path / "traffic"
    if callable(content):
        content(path)
    else:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_traffic(path, Reading(**options))


def excel(frame, **options):
    def write(path):
        with path.open("wb") as file:
            frame.to_excel(file, engine="openpyxl", **options)

    return write


SECONDS = (LONG.time - pd.Timestamp(0)) // pd.Timedelta("1s")
FORMS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "windows code page": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "decimal commas": LONG.to_csv(index=False, sep=";", decimal=","),
    "tabs": LONG.to_csv(index=False, sep="\t"),
    "pipes": LONG.to_csv(index=False, sep="|"),
    "thousands commas": numbered(grouped(",", ".")),
    "thousands points": numbered(grouped(".", ","), ";"),
    "thousands spaces": numbered(grouped("\u202f", ","), ";"),
    "thousands apostrophes": numbered(grouped("'", ".")),
    "case and spaces": CLEAN.replace("time,cell,load", " TIME , Cell,LOAD ").replace(
        ",Zürich", ", ZÜRICH ", 9
    ),
    "blank rows": CLEAN.replace("\n", "\n\n,,\n", 20),
    "title": "Traffic, October 2024\nExported 2024-11-01\n\n" + CLEAN,
    "unsorted": LONG.sample(frac=1, random_state=0).to_csv(index=False),
    "no header": LONG.to_csv(index=False, header=False),
    "no time": LONG.drop(columns="time").to_csv(index=False),
    "row numbers": LONG.to_csv(),
    "other columns": LONG.assign(unit="MB", day=LONG.time.dt.day_name()).to_csv(index=False),
    "date and clock": LONG.assign(time=LONG.time.dt.time, date=LONG.time.dt.date).to_csv(
        index=False
    ),
    "epoch seconds": timed(SECONDS),
    "epoch milliseconds": timed(SECONDS * 1000),
    "epoch, no header": timed(SECONDS, header=False),
    "jitter": timed(SECONDS + np.arange(192) ** 2 % 7),
    "slot numbers": timed([*range(96)] * 2),
    "spreadsheet days": timed(SECONDS / 86_400 + 25_569),
    "iso with z": dated("%Y-%m-%dT%H:%M:%SZ"),
    "compact": dated("%Y%m%d%H%M"),
    "day first": dated("%d/%m/%Y %H:%M"),
    "month first": dated("%m/%d/%y %I:%M %p"),
    "dotted": dated("%d.%m.%Y %H:%M:%S"),
    "month names": dated("%d %b %Y %H:%M"),
    "offsets": timed(LOCAL),
    "zone names": timed(LOCAL.dt.strftime("%Y-%m-%d %H:%M %Z")),
    "local beside epoch": LONG.assign(time=LOCAL.dt.tz_localize(None), ms=SECONDS * 1000).to_csv(
        index=False
    ),
    "wide": WIDE.to_csv(),
    "wide, unnamed time": WIDE.rename_axis(None).to_csv(),
    "wide, no time": WIDE.to_csv(index=False),
    "xlsx": excel(LONG, index=False, startrow=2, startcol=1),
    "xlsx, wide": excel(WIDE),
    "parquet": LONG.assign(time=LOCAL).to_parquet,
    "parquet, wide": WIDE.to_parquet,
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_result(form, tmp_path):
    traffic = read(tmp_path, FORMS[form])
    assert list(traffic.series) == IDS
    np.testing.assert_array_equal(list(traffic.series.values()), VALUES)
    clockless = "no time" in form or form == "slot numbers"
    assert traffic.step_seconds == (None if clockless else pytest.approx(3600, abs=3))


@pytest.mark.parametrize(
    ("content", "flag", "option"),
    [
        (CLEAN.replace("Zürich", "Москва").encode("cp1251"), "--encoding", {"encoding": "cp1251"}),
        (LONG.assign(users=3.5).to_csv(index=False), "--value", {"value": "LOAD"}),
        (
            pd.DataFrame({"mast": np.repeat([5, 6], 96), "load": LONG.load}).to_csv(index=False),
            "--series mast",
            {"series": "mast"},
        ),
        (CLEAN + CLEAN.split("\n", 1)[1], "--duplicates mean", {"duplicates": "mean"}),
        (timed(LOCAL.dt.tz_localize(None)), "--timezone", {"timezone": "Europe/Rome"}),
        (
            LONG.assign(mast=["a", "b"] * 48 + ["b", "a"] * 48).to_csv(index=False),
            "--series",
            {"series": "cell"},
        ),
        (
            LONG.assign(end=LONG.time[::-1].to_numpy()).to_csv(index=False),
            "--time",
            {"time": "time"},
        ),
        (WIDE.set_axis([17, 42], axis=1).to_csv(index=False), "--header", {"header": True}),
    ],
    ids=lambda value: value if isinstance(value, str) and value.startswith("--") else "",
)
def test_what_is_ambiguous_names_the_option_that_settles_it(content, flag, option, tmp_path):
    with pytest.raises(bm.ScenarioError, match=flag):
        read(tmp_path, content)
    np.testing.assert_array_equal(list(read(tmp_path, content, **option).series.values()), VALUES)


def test_three_digits_may_be_decimals_or_thousands(tmp_path):
    rows = "".join(f"{k}\t{k + 1},250\n" for k in range(9))
    with pytest.raises(bm.ScenarioError, match="--decimal"):
        read(tmp_path, "slot\tload\n" + rows)
    found = [read(tmp_path, "slot\tload\n" + rows, decimal=mark) for mark in ("point", "comma")]
    assert [each.series["load"][0] for each in found] == [1250, 1.25]


@pytest.mark.parametrize("text", ["load\n1,5\n2,25\n3\n", "1.5\n2.25\n3\n", "0\n1.5\n2.25\n3\n"])
def test_a_single_column(text, tmp_path):
    (values,) = read(tmp_path, text).series.values()
    assert list(values[-3:]) == [1.5, 2.25, 3]


def test_an_empty_cell_in_a_single_column_is_a_gap(tmp_path):
    path = read(tmp_path, pd.DataFrame({"a": [1.5, None, 3]}).to_csv(index=False)).series["a"]
    np.testing.assert_array_equal(path, [1.5, np.nan, 3])


def test_gaps_are_never_zero_and_longer_slots_keep_them(tmp_path):
    holed = LONG.astype({"load": object}).drop(index=[2, 3])
    holed.loc[[0, 9], "load"] = ["", "N/A"]
    path = read(tmp_path, holed.to_csv(index=False)).series["007"]
    assert list(np.flatnonzero(np.isnan(path))) == [0, 2, 3, 9]
    summed = read(tmp_path, holed.to_csv(index=False), slot="4h", aggregate="sum")
    np.testing.assert_allclose(summed.series["007"][:3], [np.nan, VALUES[0, 4:8].sum(), np.nan])
    assert summed.slot_seconds == 4 * 3600


def test_uneven_times_are_averaged_only_when_asked(tmp_path):
    text = "time,load\n" + "".join(f"2024-01-01 00:{m:02},{m}\n" for m in (0, 10, 20, 24, 30, 50))
    with pytest.raises(bm.ScenarioError, match=r"line 5: the times are not evenly spaced.*--slot"):
        read(tmp_path, text)
    np.testing.assert_allclose(read(tmp_path, text, slot="20min").series["load"], [5, 74 / 3, 50])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("time,load\n", "no column of numbers"),
        (CLEAN.replace(str(VALUES[0, 0]), "oops"), "line 2: load is 'oops'"),
        (CLEAN.replace(str(VALUES[0, 3]), "inf"), "line 5: load is 'inf'"),
        (CLEAN + "later,007,99\n", "line 194: time is 'later'"),
        (CLEAN.replace(",007,", ",,", 1), "line 2: cell is empty"),
        (CLEAN.replace("2024-10-25 22", "2024-10-25 25", 1), "line 2: time is"),
        (CLEAN.replace("22:00:00", "22:00:00+02:00", 1), "time zone in some rows"),
        (CLEAN.replace("2024", "1824", 1), "check the times on lines 2 and"),
        ("oops,2.5\n1.5,2\n2.5,3\n3.5,1\n", "line 1: column-1 is 'oops'"),
        ("a;b\n1,5;2.25\n2,5;3\n", "both a decimal point"),
        ("time,a,A\n1,2.5,3\n2,3.5,4\n", "two columns named 'a'"),
        (b"PK\x03\x04 broken", "not a readable xlsx"),
        (excel(pd.DataFrame({"load": [1, "=1+1"]})), "cell B3 has a formula with no value"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_a_damaged_file_is_refused_by_line(content, message, tmp_path):
    with pytest.raises(bm.ScenarioError, match=re.escape(message)):
        read(tmp_path, content)


OPERATORS = pd.DataFrame(
    {
        "name": ["007", "Zürich"],
        "count": [2, None],
        "licensed": [True, False],
        "mean": [1200.5, 800],
        "std": [0.5, 40],
        "policy": ["present", None],
        "estimate.mean": [None, 900],
    }
)
ROSTER = OPERATORS.to_csv(index=False)
SCENARIO = """market = "tiered"
capacity = 3000
lease = 10
licensed_efficiency = 0.5
unlicensed_efficiency = 0.9
operators = "operators"
"""


def with_roster(tmp_path, content, changes=None):
    path = tmp_path / "operators"
    if callable(content):
        content(path)
    else:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    (tmp_path / "market.toml").write_text(SCENARIO)
    return bm.load(tmp_path / "market.toml", changes)


@pytest.mark.parametrize(
    "content",
    [
        ROSTER,
        ROSTER.encode("utf-16"),
        "Our operators\n\n" + ROSTER.replace("True", "Yes").replace("present", "Present"),
        ROSTER.replace("name,count", " Name , COUNT").replace("1200.5", '"1,200.5"'),
        OPERATORS.to_csv(sep=";", decimal=",").encode("cp1252"),
        excel(OPERATORS.assign(Notes="call them"), index=False),
        OPERATORS.to_parquet,
    ],
    ids=range(7),
)
def test_operators_come_from_a_table_beside_the_scenario(content, tmp_path):
    scenario = with_roster(tmp_path, content, {"operators.007.std": 0.75})
    first = {"name": "007", "count": 2, "licensed": True, "mean": 1200.5, "std": 0.75}
    second = {"name": "Zürich", "licensed": False, "mean": 800, "std": 40}
    tables = [first | {"policy": "present"}, second | {"estimate": {"mean": 900}}]
    assert scenario == scenario.replace(operators=tables)
    Path(tmp_path / "operators").unlink()
    assert bm.load(scenario.to_dict()) == scenario


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (ROSTER.replace("std", "stdev"), "the column 'stdev' is not a key; did you mean 'std'"),
        (ROSTER.replace("std", "Mean"), "'mean' appears twice"),
        (ROSTER.replace("name", "who"), "one of which is 'name'"),
        (ROSTER.replace("Zürich", ""), "line 3: has no name"),
        (ROSTER.replace("40.0", "NA"), "operators.Zürich.std: must be a number"),
        (ROSTER.replace("007,2.0", "007,1000000000"), "count: must be at most 10,000"),
    ],
    ids=range(6),
)
def test_a_bad_table_of_operators_is_refused(content, message, tmp_path):
    with pytest.raises(bm.ScenarioError, match=re.escape(message)):
        with_roster(tmp_path, content)


def test_deep_nesting_is_refused(tmp_path):
    for depth in (40, 100_000):
        (tmp_path / "deep.json").write_text('{"a":' * depth + "1" + "}" * depth)
        with pytest.raises(bm.ScenarioError, match="limit is 32 levels"):
            bm.load(tmp_path / "deep.json")
    with pytest.raises(bm.ScenarioError, match="32 levels"):
        bm.load("lease", {"a." * 5000 + "a": 1})
