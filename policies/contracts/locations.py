"""Where a primary with many locations should sell: on a largest independent set (Theorem 5).

A seeded local search improves on the greedy set. HiGHS then tries to beat it or prove it best, and
gives a bound if it runs out of time.
"""

import heapq
import math
import threading
import time
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain
from typing import Any

import numpy as np

from bandmarket.simulator.compiled import Flags, Ints, compiled
from bandmarket.simulator.streams import Streams

_MOVES_PER_NODE = 4000
_SECONDS_TO_STOP = 3
_MOST_MOVES = 30_000_000


@dataclass(frozen=True)
class Locations:
    """An independent set of an interference graph, and how near it is to a maximum one.

    Attributes
    ----------
    nodes : sequence
        The locations to sell at. No two of them interfere.
    bound : int
        No independent set has more nodes than this.
    """

    nodes: Sequence[Hashable]
    bound: int

    @property
    def proved(self) -> bool:
        """Whether no larger set exists."""
        return len(self.nodes) == self.bound

    @property
    def guarantee(self) -> float:
        """The share of the best possible revenue that these are sure to earn (Theorem 6)."""
        return len(self.nodes) / self.bound if self.bound else 1.0


def largest_independent_set(
    nodes: Iterable[Hashable], edges: Iterable[tuple[Hashable, Hashable]], time_limit: float = 20.0
) -> Locations:
    """A maximum independent set: the most locations of which no two interfere.

        max sum_v x[v],   with x[v] in {0, 1} and x[u] + x[v] <= 1 for each edge (u, v)

    Simulated annealing improves on the greedy set. HiGHS then solves this integer program, with a
    constraint for each clique, to beat the set or prove it best.

    Parameters
    ----------
    nodes : iterable
        The locations. For a NetworkX graph, pass `graph.nodes` and `graph.edges`.
    edges : iterable of pairs
        The locations that interfere.
    time_limit : float
        The seconds that HiGHS may take.

    Returns
    -------
    Locations
        The best set found. It may not be `proved` if time ran out.

    References
    ----------
    Kasbekar, Sarkar, Kar, Muthusamy and Gupta, "Dynamic Contract Trading in Spectrum Markets",
    Theorems 5 and 6.
    """
    return _search(tuple(nodes), tuple((one, other) for one, other in edges), time_limit)


@lru_cache(maxsize=4)
def _search(
    nodes: tuple[Hashable, ...], edges: tuple[tuple[Hashable, Hashable], ...], limit: float
) -> Locations:
    nodes = tuple(dict.fromkeys([*nodes, *chain.from_iterable(edges)]))
    index = {node: place for place, node in enumerate(nodes)}
    neighbours: list[set[int]] = [set() for _ in nodes]
    for one, other in edges:
        if one != other:
            neighbours[index[one]].add(index[other])
            neighbours[index[other]].add(index[one])
    if not any(neighbours):
        return Locations(nodes, len(nodes))
    starts = np.cumsum([0, *map(len, neighbours)])
    flat = np.array([each for near in neighbours for each in sorted(near)])
    moves = min(_MOVES_PER_NODE * len(nodes), _MOST_MOVES)
    rng = Streams(0).open("locations", "search")
    found = _anneal(starts, flat, greedy(neighbours), moves, rng)
    found, bound = _prove(neighbours, found, limit)
    return Locations([nodes[place] for place in np.flatnonzero(found)], bound)


def greedy(neighbours: Sequence[set[int]]) -> Flags:
    """Take a node of least degree, drop its neighbours, and go on."""
    chosen, gone = np.zeros((2, len(neighbours)), bool)
    degrees = [len(near) for near in neighbours]
    queue = sorted((degree, node) for node, degree in enumerate(degrees))
    while queue:
        _, node = heapq.heappop(queue)
        if not gone[node]:
            dropped = [each for each in neighbours[node] if not gone[each]]
            chosen[node] = gone[node] = gone[dropped] = True
            for near in chain.from_iterable(neighbours[each] for each in dropped):
                degrees[near] -= 1
                heapq.heappush(queue, (degrees[near], near))
    return chosen


@compiled
def _anneal(starts: Ints, flat: Ints, inside: Flags, moves: int, rng: np.random.Generator) -> Flags:
    """Put a random node in and its neighbours out, ever more rarely when that loses one."""
    blockers = np.zeros(inside.size, np.int64)
    size = 0
    for node in range(inside.size):
        size += inside[node]
        for near in flat[starts[node] : starts[node + 1]]:
            blockers[near] += inside[node]
    best = inside.copy()
    largest = size
    for move in range(moves):
        node = int(rng.random() * inside.size)
        if inside[node] or blockers[node] > 2:
            continue
        if blockers[node] == 2 and rng.random() > 0.03 * (1 - move / moves) ** 2:
            continue
        size += 1 - blockers[node]
        inside[node] = True
        for near in flat[starts[node] : starts[node + 1]]:
            blockers[near] += 1
            if inside[near]:
                inside[near] = False
                for freed in flat[starts[near] : starts[near + 1]]:
                    blockers[freed] -= 1
        if size > largest:
            best = inside.copy()
            largest = size
    return best


def _cliques(neighbours: Sequence[set[int]]) -> list[list[int]]:
    """Cliques that cover every edge. At most one node of each can be chosen."""
    cliques = []
    open_edges = [set(near) for near in neighbours]
    for node, uncovered in enumerate(open_edges):
        while uncovered:
            clique = [node, min(uncovered)]
            common = neighbours[node] & neighbours[clique[1]]
            while common:
                clique.append(min(common & uncovered or common))
                common &= neighbours[clique[-1]]
            for member in clique:
                open_edges[member].difference_update(clique)
            cliques.append(clique)
    return cliques


def _prove(neighbours: Sequence[set[int]], found: Flags, limit: float) -> tuple[Flags, int]:
    import highspy

    cliques = _cliques(neighbours)
    count = found.size
    solver: Any = highspy.Highs()  # type: ignore[no-untyped-call, unused-ignore]
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("time_limit", float(limit))
    solver.setOptionValue("mip_rel_gap", 0.0)
    everyone = np.arange(count, dtype=np.int32)
    solver.addVars(count, np.zeros(count), np.ones(count))
    solver.changeColsCost(count, everyone, -np.ones(count))
    solver.changeColsIntegrality(count, everyone, np.ones(count, np.uint8))
    members = np.array(list(chain.from_iterable(cliques)), np.int32)
    starts = np.cumsum([0, *map(len, cliques[:-1])], dtype=np.int32)
    lower = np.zeros(len(cliques))
    upper = np.ones(len(cliques))
    solver.addRows(len(cliques), lower, upper, members.size, starts, members, np.ones(members.size))
    solver.setSolution(count, everyone, found.astype(float))
    _run_until_interrupted(solver)
    answer = np.array(solver.getSolution().col_value) > 0.5
    if answer.sum() > found.sum() and all(answer[clique].sum() <= 1 for clique in cliques):
        found = answer
    covered = np.zeros(count, bool)
    cover = 0  # cliques that hold every node bound the set even if HiGHS had no time at all
    for clique in sorted(cliques, key=len, reverse=True):
        if (~covered[clique]).sum() > 1:
            covered[clique] = True
            cover += 1
    cover += int((~covered).sum())
    bound = min(cover, -solver.getInfo().mip_dual_bound + 1e-6)
    if bound >= found.sum():
        return found, math.floor(bound)
    return found, cover


def _run_until_interrupted(solver: Any) -> None:
    """HiGHS works in a thread, since Python cannot see Ctrl-C from within a native call."""
    solver.HandleUserInterrupt = True
    thread = threading.Thread(target=solver.run, daemon=True)
    try:
        thread.start()  # which waits, and so may itself be interrupted
        while thread.is_alive():
            time.sleep(0.01)
    finally:
        solver.cancelSolve()
        if thread.is_alive():
            thread.join(_SECONDS_TO_STOP)
