import signal
import subprocess
import sys

import networkx as nx
import pytest
from helpers import refusal, shared

import bandmarket as bm

KEY = "primaries.broadcaster.graph"
PATH = (("01001", "01003"), ("01003", "01005"))
CENSUS = (
    '"Doña County, AL"\t01001\t"Doña County, AL"\t01001\n\t\t"B County, AL"\t01003\n'
    '"Misnamed, AL"\t01003\t"Doña County, AL"\t01001\n\t\t"C County, AL"\t01005\n'
)


def graph_of(value):
    return bm.load("contracts", {KEY: value}).primaries[0].graph


@pytest.mark.parametrize(
    "content",
    [
        b"source,target\n01001,01003\n01003,01005\n",
        b"01001,01003\r\n\r\n01005, 01003 \r\n01003,01001\r\n",
        b"01001 01003\n01003 01005\n",
        b"Neighbours of 2010\n\nWeight; From ;TO\n1;01001;01003\n2;01003;01005\n",
        b"county|next to\n01001|01003\n01003|01005\n",
        "source\ttarget\n01001\t01003\n01003\t01005\n".encode("utf-16"),
        CENSUS.encode("latin-1"),
        CENSUS.replace("\t0", "\t").replace("\n", "\r\n").encode("utf-8-sig"),
    ],
    ids=range(8),
)
def test_graph_files_as_people_save_them(content, tmp_path):
    (tmp_path / "g.txt").write_bytes(content)
    assert graph_of(tmp_path / "g.txt").edges == PATH


@pytest.mark.parametrize(
    ("start", "said"),
    [
        ("p edge 3 4\n", {"cut short"}),
        ("p edge 3 2\nn 1 5\n", {"node weights"}),
        ("p edge 3 4\ne 2 1\ne 3 2\n", set()),
        ("p edge 3 2\n", set()),
    ],
)
def test_the_result_says_what_was_assumed_of_a_dimacs_file(start, said, tmp_path):
    (tmp_path / "g.col").write_text(start + "e 1 2\ne 2 3\n")
    scenario = bm.load("contracts", {KEY: tmp_path / "g.col"})
    (tmp_path / "saved.toml").write_text(scenario.to_toml(), encoding="utf-8")
    for each in (scenario, bm.load(tmp_path / "saved.toml")):
        notes = " ".join(bm.solve(each).plan.notes)
        assert {words for words in ("cut short", "node weights") if words in notes} == said


def test_dimacs_keeps_nodes_without_an_edge(tmp_path):
    (tmp_path / "g.gph").write_text("c a comment\np edge 4 2\ne 1 2\n\ne 3 2\n")
    graph = graph_of(tmp_path / "g.gph")
    assert (graph.nodes, graph.edges) == (("1", "2", "3", "4"), (("1", "2"), ("2", "3")))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("p edge 3 3\ne 1 2\n", "declares 3 edges but lists 1"),
        ("p edge 3 1\ne 1 4\n", "line 2: expected 'e A B', with nodes from 1 to 3"),
        ("p edge 1000000000 1\ne 1 2\n", "at most 100,000 nodes"),
        ("here,there\na,b\nb,c\n", "graph.header"),
        ("1,2,3\n2,3,4\n", "more than two columns"),
        ("", "is empty"),
    ],
)
def test_a_doubtful_graph_file_is_refused(content, message, tmp_path):
    (tmp_path / "g.txt").write_text(content)
    assert message in refusal("contracts", {KEY: tmp_path / "g.txt"})


def test_a_file_is_found_beside_its_scenario_and_saved_within_the_result(tmp_path):
    (tmp_path / "g.csv").write_text("source,target\nA,b\n a ,c\n")
    text = bm.load("contracts").to_toml().replace("channels = 20", 'channels = 20\ngraph = "g.csv"')
    (tmp_path / "s.toml").write_text(text)
    result = bm.solve(tmp_path / "s.toml")
    assert result.solution["locations.broadcaster"] == ["b", "c"]
    assert result.metrics["revenue.broadcaster"].analytic == pytest.approx(2 * 31.089789)
    result.save(tmp_path / "out")
    (tmp_path / "g.csv").unlink()
    assert bm.solve(tmp_path / "out/scenario.toml").solution == result.solution


def test_a_networkx_graph():
    result = bm.solve(bm.load("contracts", {KEY: nx.grid_2d_graph(3, 3)}))
    assert len(result.solution["locations.broadcaster"]) == 5
    assert "proved" in result.notes[0]


@pytest.mark.parametrize(
    ("name", "size", "least", "most"),
    [
        ("sloane_1dc_128.gph", (128, 1471), 16, 16),
        ("C125-9.gph", (125, 787), 34, 34),
        ("county_adjacency_2010.txt", (3234, 9483), 1023, 1063),
    ],
)
def test_public_graphs(name, size, least, most):
    result = bm.solve(
        bm.load("contracts", {KEY: {"file": shared(f"data/{name}"), "time_limit": 1}})
    )
    graph, found = result.scenario.primaries[0].graph, set(result.solution["locations.broadcaster"])
    assert (len(graph.nodes), len(graph.edges)) == size
    assert least <= len(found) <= min(most, result.solution["location_bound.broadcaster"])
    assert not any(set(edge) <= found for edge in graph.edges)


def test_ctrl_c_stops_highs():
    """The proof would take far longer than the parent waits."""
    code = """
import highspy, networkx, signal
from bandmarket.policies.contracts import largest_independent_set

signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts deaf to it
run = highspy.Highs.run
highspy.Highs.run = lambda solver: (print("solving", flush=True), run(solver))
graph = networkx.gnp_random_graph(400, 0.05, seed=1)
try:
    largest_independent_set(graph.nodes, graph.edges, time_limit=3600)
except KeyboardInterrupt:
    print("stopped")
"""
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, text=True) as child:
        try:
            assert child.stdout.readline() == "solving\n"
            child.send_signal(signal.SIGINT)
            assert (child.communicate(timeout=60)[0], child.returncode) == ("stopped\n", 0)
        finally:
            child.kill()
