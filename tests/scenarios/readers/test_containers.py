"""Workbooks, Parquet, DIMACS and TOML as other programs write them. All inputs are synthetic."""

import io
import re
import zipfile
from datetime import date, datetime
from decimal import Decimal

import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet

from bandmarket.scenarios.readers.agents import read_agents
from bandmarket.scenarios.readers.files.text import read_document
from bandmarket.scenarios.readers.graphs.formats import read_graph, tidy
from bandmarket.scenarios.readers.reading import Reading
from bandmarket.scenarios.readers.tables.grid import read_grid
from bandmarket.scenarios.readers.traffic import read_traffic
from bandmarket.simulator.errors import ScenarioError

pytestmark = pytest.mark.filterwarnings("error")

ROWS = [["name", "mean", "when"], [7, 1.5, datetime(2025, 3, 1, 6)], ["b", "#DIV/0!", None]]
TEXT = [["name", "mean", "when"], ["7", "1.5", "2025-03-01T06:00:00"], ["b", "#DIV/0!", ""]]
CALCULATED = (' fullCalcOnLoad="1"', "")
NO_VALUE = r"<v ?/>|<v></v>"


@pytest.fixture
def file(tmp_path):
    return tmp_path / "input"


def workbook(file, sheets, *edits):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(saved)
    with zipfile.ZipFile(saved) as source:
        parts = {name: source.read(name).decode() for name in source.namelist()}
    for old, new in edits:
        assert any(re.search(old, text) for text in parts.values())
        parts = {name: re.sub(old, new, text) for name, text in parts.items()}
    with zipfile.ZipFile(file, "w") as target:
        for name, text in parts.items():
            target.writestr(name, text)
    return file


@pytest.mark.parametrize(
    "edits",
    [
        [],
        [("<cellStyles.*</cellStyles>", "")],
        [("<fill>.*?</fill>", "<fill/>")],
        [(r' r="[A-Z]*\d+"', "")],
        [
            (
                r"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006",
                r"purl.oclc.org/ooxml/\1",
            ),
            (r't="n"><v>45717.25', 't="d"><v>2025-03-01T06:00:00'),
        ],
    ],
    ids=["plain", "no default style", "empty fill", "no addresses", "strict"],
)
def test_dialects_of_xlsx_read_alike(file, edits):
    assert read_grid(workbook(file, {"data": ROWS}, *edits)).top() == TEXT


@pytest.mark.parametrize(
    "edits",
    [
        [],
        [CALCULATED],
        [CALCULATED, (NO_VALUE, ""), ("<f>1.1</f>", '<f t="shared" si="0"/>')],
        [(NO_VALUE, "<v>0</v>")],
        [(NO_VALUE, "<v>0</v>"), ('OnLoad="1"', 'OnLoad="true"')],
    ],
)
def test_an_uncalculated_formula_is_refused_only_on_the_sheet_that_is_read(file, edits):
    workbook(file, {"data": ROWS, "sums": [["x"], [1] * 26 + ["=1+1"]]}, *edits)
    with pytest.raises(ScenarioError, match="'sums': cell AA2 has a formula"):
        read_grid(file, "sums")
    assert read_grid(file, "data").top() == TEXT


def test_a_calculated_formula_gives_its_value(file):
    workbook(file, {"data": [["x"], ["=1-1"]]}, CALCULATED, (NO_VALUE, "<v>0</v>"))
    assert read_grid(file).top() == [["x"], ["0"]]


@pytest.mark.parametrize("form", ["arrow", "float64", "Int64", "category", "csv", "NA"])
def test_a_null_does_not_split_a_node_in_two(file, form):
    columns = {"source": [1, 2, 3, 9], "target": [2, 3, 1, None]}
    if form == "arrow":
        parquet.write_table(pa.table(columns), file)
    elif form in ("csv", "NA"):
        pd.DataFrame(columns).to_csv(file, index=False, na_rep="NA" * (form == "NA"))
    else:
        pd.DataFrame(columns).astype({"target": form}).to_parquet(file)
    assert tidy(read_graph(file)) == (list("1239"), [("1", "2"), ("1", "3"), ("2", "3")])


@pytest.mark.parametrize(
    ("rows", "nodes", "note"),
    [
        ("\uff11,3", "123", "full-width"),
        ("-,-\n3,NA", "123", "missing in 1 row"),
        ("3.0,x", "123x", "include 'x'"),
    ],
)
def test_odd_ids_among_numbers_are_noted(file, rows, nodes, note):
    file.write_text(f"source,target\n1,2\n2,3\n{rows}\n", encoding="utf-8")
    notes = []
    assert tidy(read_graph(file, notes=notes))[0] == list(nodes)
    assert note in " ".join(notes)


@pytest.mark.parametrize("cell", ["#DIV/0!", "#NAME?", "1.23457E+11"])
def test_an_id_that_a_spreadsheet_damaged_is_refused(file, cell):
    file.write_text(f"source,target\n1,2\n2,{cell}\n")
    with pytest.raises(ValueError, match=r"line 3: .* not an id"):
        read_graph(file)


def test_a_row_of_totals_is_no_agent(file):
    start, keys = "name,mean\na,\uff11\uff0e\uff15\nb,2\nTotal,", ["name", "mean"]
    file.write_text(start + "9\n", encoding="utf-8")
    assert [row["mean"] for row in read_agents(file, keys)] == [1.5, 2, 9]
    file.write_text(start + "3.5\n", encoding="utf-8")
    with pytest.raises(ValueError, match="line 4: 'Total' sums up"):
        read_agents(file, keys)


def test_long_ids_beside_a_null_stay_apart(file):
    parquet.write_table(pa.table({"id": [2**60, 2**60 + 1, None]}), file)
    assert read_grid(file).top() == [[str(2**60)], [str(2**60 + 1)], [""]]


def test_agents_keep_their_ids_and_numbers(file):
    mean = pa.array([0.8, None], pa.float32())
    parquet.write_table(pa.table({"name": [1.0, 2.0], "count": [None, 3], "mean": mean}), file)
    assert read_agents(file, ["name", "count", "mean"]) == [
        {"name": "1", "mean": 0.8},
        {"name": "2", "count": 3},
    ]


@pytest.mark.parametrize("stored", [True, False])
@pytest.mark.parametrize("time", [pa.date32(), pa.date64(), pa.timestamp("s", "UTC")])
@pytest.mark.parametrize("number", [pa.int32(), pa.float32(), pa.decimal128(9, 3)])
def test_arrow_backed_traffic(file, stored, time, number):
    days = pa.array([date(2025, 3, day) for day in (1, 2, 3, 4)])
    table = {
        "day": days.cast(pa.timestamp("s")).cast(time),
        "cell": pa.array(["a"] * 4).dictionary_encode(),
        "load": pa.array([Decimal(1), None, Decimal(3), Decimal(4)]).cast(number),
    }
    frame = pa.table(table).to_pandas(types_mapper=pd.ArrowDtype)
    frame.to_parquet(file)
    traffic = read_traffic(file if stored else frame, Reading())
    (series,) = traffic.series.values()
    assert list(series) == pytest.approx([1, float("nan"), 3, 4], nan_ok=True)
    assert traffic.step_seconds == 86_400


@pytest.mark.parametrize("start", ["p edge 3 2\nn 1 5\nn 3 2\n", "p edge 3 4\n"])
def test_dialects_of_dimacs(file, start):
    file.write_text(start + "e 1 2\ne 2 3\n")
    assert tidy(read_graph(file)) == (list("123"), [("1", "2"), ("2", "3")])


@pytest.mark.parametrize("blank", "\xa0\u202f\u2009\u3000\u200b\ufeff")
def test_odd_blanks_are_spaces_only_outside_quotes(file, blank):
    text = "# it's\n_a_=_1_\n[_t_]\nb_= \"x\\\"_y\"\nc = '''\n_'''_\n"
    file.write_text(text.replace("_", blank), encoding="utf-8")
    assert read_document(file) == {"a": 1, "t": {"b": f'x"{blank}y', "c": blank}}


@pytest.mark.parametrize("form", ['file = "{}"', '{{"file": "{}"}}'])
@pytest.mark.parametrize("name", [r"data\old.csv", r"C:\Users\a.csv", r"data\new.csv", r"a\t.csv"])
def test_a_backslash_in_a_path_gets_a_hint(file, form, name):
    file.write_text(form.format(name))
    with pytest.raises(ScenarioError, match=r"backslash.*forward slashes"):
        read_grid(file.parent / read_document(file)["file"])


@pytest.mark.parametrize("delimiter", ",;\t ")
def test_too_many_columns(file, delimiter):
    file.write_text((delimiter.join(["12"] * 300_000) + "\n") * 2)
    with pytest.raises(ScenarioError, match="300,000 columns; the limit is 10,000 columns"):
        read_grid(file)
