"""How long a user waits for a band plan. Times are CPU times.

Where the target is a wait, the yardstick is the release's search on its `cbrs`, about 3.5 s.
"""

import time
from collections.abc import Callable, Iterator
from functools import partial
from statistics import median

from release import evaluator, python_seconds, released_scenario
from timing import Row, median_turn

import bandmarket as bm
from bandmarket.explorer import answers
from bandmarket.markets.tiered.plan import solve

_SEARCH = """
from bandmarket.markets.tiered.inputs import problem_of
from bandmarket.policies.tiered import best_partition

busy = bm.load({path!r})
quiet = busy.replace(
    {{
        f"operators.{{each.name}}.{{key}}": getattr(each, key) / 4
        for each in busy.operators
        for key in ("mean", "std")
    }}
)

def search(scenario):
    problem = problem_of(scenario)
    partition = best_partition(problem).partition
    return partition, problem.outcome(partition).errors["utilization"]
"""
_RADAR = {
    "market": "band",
    "incumbent.on_off.mean_on": 6,
    "incumbent.on_off.mean_off": 36,
    "incumbent.share": 0.4,
    "incumbent.rounding": "random",
    "incumbent.foreseen": True,
}
_FIXED = {
    "regulator.policy": {"name": "fixed", "channels": 15, "licensed": 7},
    "regulator.reference": None,
}
_PLANS_FOR_A_CORE = 1200


def _seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def _with_demand(scenario: bm.Scenario, factor: float) -> bm.Scenario:
    means = {f"operators.{each.name}.mean": factor * each.mean for each in scenario.operators}
    return scenario.replace(means)


def _searches() -> tuple[list[Row], float]:
    """The rows, and the release's time."""
    setup = _SEARCH.format(path=released_scenario("cbrs"))
    with evaluator(setup, release=False) as new, evaluator(setup, release=True) as old:
        plan, error = new("search(busy)").value
        old_plan, old_error = old("search(busy)").value
        ours, theirs = median_turn(
            lambda: new("search(busy)").seconds, lambda: old("search(busy)").seconds, turns=3
        )
        quiet = new("search(quiet)").seconds
    rows = [
        Row(
            "the search on the release's cbrs, over the release's time",
            ours / theirs,
            f"{ours:.2f} s against {theirs:.2f} s",
            at_most=1 / 3,
        ),
        Row(
            "its standard error over the release's, if it makes the same choice",
            error / old_error if plan == old_plan else float("inf"),
            f"{error:.2e} at {tuple(plan)} against {old_error:.2e} at {tuple(old_plan)}",
            at_most=1,
        ),
        Row(
            "the search with a quarter of the demand, over the busy one",
            quiet / ours,
            f"{quiet:.2f} s against {ours:.2f} s",
            at_most=1.5,
        ),
    ]
    return rows, theirs


def _fixed_plans(yardstick: float) -> Iterator[Row]:
    fixed = bm.load("cbrs", _RADAR | _FIXED)
    times = []
    gaps = []
    for factor in (0.4, 0.7, 1.0, 1.3):
        full = _with_demand(fixed, factor)
        rough = full.replace(integrator="rough")
        gaps.append(abs(solve(rough).outcome.utilization / solve(full).outcome.utilization - 1))
        times.append(_seconds(partial(solve, rough)))
    each = sum(times) / len(times)
    yield Row(
        "2,400 rough plans with a foreseen radar on two cores, over the release's search",
        _PLANS_FOR_A_CORE * each / yardstick,
        f"{each * 1000:.0f} ms each",
        at_most=20,
    )
    detail = f"{max(gaps):.3%} of utilization, at worst"
    yield Row("their gap from full accuracy, over 0.3%", max(gaps) / 0.003, detail, at_most=1)


def _report() -> Row:
    command = ["-m", "bandmarket", "solve", "cbrs"]
    for key, value in _RADAR.items():
        command += ["--set", f"{key}={str(value).lower()}"]
    plain = python_seconds(command)
    saved = python_seconds([*command, "--out", "out"])
    what = "solve cbrs with a foreseen radar, with --out over without"
    return Row(what, saved / plain, f"{saved:.1f} s against {plain:.1f} s", at_most=4)


def _slider(name: str, yardstick: float) -> Row:
    scenario = bm.load(name)
    answers.theory(scenario)
    moved = [_with_demand(scenario, factor) for factor in (0.5, 0.9, 1.2)]
    seconds = median(_seconds(partial(answers.theory, each)) for each in moved)
    what = f"the explorer's answer to a slider on {name}, over the release's search"
    return Row(what, seconds / yardstick, f"{seconds:.2f} s", at_most=0.3)


def rows() -> Iterator[Row]:
    searches, yardstick = _searches()
    yield from searches
    yield from _fixed_plans(yardstick)  # which also compiles what the commands need
    yield _report()
    for name in ("lease-term", "cbrs"):
        yield _slider(name, yardstick)
