"""Running every policy under every stress, on common random numbers."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bandmarket.agents.checked_policy import describe
from bandmarket.analysis.execution.job_pool import Progress, run_jobs, worker_count
from bandmarket.analysis.experiments.axes import axis
from bandmarket.analysis.experiments.stress.hindsight import bound_of, left_to_gain
from bandmarket.analysis.experiments.stress.ranking import AS_WRITTEN, Case, Ranking
from bandmarket.analysis.experiments.stress.stress_result import Stress
from bandmarket.analysis.reports import storage
from bandmarket.analysis.runs.replications import replicate_once
from bandmarket.analysis.runs.solve_and_run import Solved
from bandmarket.markets.common.stressors import USERS_STRESSORS, Changes, Stressor, StressPlan
from bandmarket.markets.protocol import Plan, lower_is_better, per_slot_unit
from bandmarket.markets.registry import market_named
from bandmarket.scenarios.loader import Source, from_table, load
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.units import labelled
from bandmarket.scenarios.words import counted, listed, spelt
from bandmarket.simulator.compiled import Floats
from bandmarket.simulator.errors import BandmarketError, ScenarioError, suggest

_REPLICATIONS = 40


@dataclass(frozen=True)
class _Case:
    stressor: Stressor | None
    level: float | None = None
    words: str = AS_WRITTEN


class _Score(NamedTuple):
    values: Floats
    """The metric in each replication."""
    hindsight: Floats | None
    """Its bound in each, if it has one."""
    slots: int
    """Those over which it adds up."""


def stress(
    scenario: Source,
    *,
    stresses: Iterable[str] | None = None,
    compare: Mapping[str, Any] | None = None,
    metric: str | None = None,
    run: Mapping[str, Any] | None = None,
    seed: int | None = None,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Stress:
    """Set policies against each other while the world departs further and further from plan.

    The market chooses the policies, the metric, the stresses and a short run. `compare` gives
    other policies as `{key: [values]}`, and `run` changes the run table.
    """
    workers, written = worker_count(workers), load(scenario)
    if out is not None:
        storage.check_free(Path(out).expanduser(), Stress.file_names, force)
    design = _stress_plan(written, compare, metric)
    settings = {"replications": _REPLICATIONS, **design.run, **(run or {})}
    brief = written.replace(run=settings | ({} if seed is None else {"seed": seed}))
    if brief.run.replications < 2:
        raise ScenarioError("run.replications: a stress test needs at least 2, for its intervals")
    stressors = _applicable(brief, design, stresses)
    cases = [_Case(None)]
    cases += [_Case(s, level, s.words(brief, level)) for s in stressors for level in s.levels]
    scores, unit, doubts = _scores(brief, design, cases, workers, progress)
    sign = -1 if lower_is_better(design.metric) else 1
    own = _policy_as_written(brief, design)
    baseline = own or next(iter(design.policies))
    ranking = Ranking(scores, sign, baseline)
    leader = max(ranking.policies, key=lambda each: sign * each["as_written"])["policy"]
    path = [row for row in ranking.rows if row["policy"] == leader]
    notes = [*left_to_gain(path), _method(brief, design), *design.notes]
    notes += filter(None, [brief.measures.legend().strip()])
    result = Stress(
        brief,
        design.whose,
        design.metric,
        sign > 0,
        {each.name: {"axis": each.axis, "calm": each.calm} for each in stressors},
        ranking.rows,
        [*notes, *brief.remarks],
        " ".join([ranking.decision(design.whose, labelled(design.metric, unit)), *doubts]),
        ranking.policies,
        ranking.sentences(),
        {"policy": baseline, "as_written": own is not None},
        unit,
    )
    if out is not None:
        result.save(out, force=force)
    return result


def _stress_plan(
    scenario: Scenario, compare: Mapping[str, Any] | None, metric: str | None
) -> StressPlan:
    design = market_named(scenario.market).stress_plan(scenario)
    if compare:
        if len(compare) > 1:
            raise ScenarioError("compare: takes one key, with the values to set against each other")
        ((key, values),) = compare.items()
        policies = {spelt(each): {key: each} for each in axis(key, values)}
        design = replace(design, whose=key.removesuffix(".policy"), policies=policies, notes=())
        if metric is None and key.count(".") >= 2:  # an agent is judged by its own account
            name = key.split(".", 1)[1].rpartition(".")[0]
            known = Solved.of(scenario).plan.predictions
            own = [
                f"{kind}.{name}{member}"
                for member in ("", "-1")
                for kind in ("profit", "revenue", "cost")
            ]
            metric = next((each for each in own if each in known), None)
    if not design.policies:
        raise ScenarioError("compare: this market names no policies, so give --compare KEY=a,b")
    return replace(design, metric=metric or design.metric)


def _policy_as_written(scenario: Scenario, design: StressPlan) -> str | None:
    """Its label, if it is compared. A market may fix a policy's decision, under the same name."""
    named = [(label, dict.fromkeys(keys, label)) for label, keys in design.policies.items()]
    for label, changes in [*design.policies.items(), *named]:
        with suppress(ScenarioError):  # a label that names no policy
            if scenario.replace(changes) == scenario:
                return label
    return None


def _applicable(
    scenario: Scenario, design: StressPlan, wanted: Iterable[str] | None
) -> list[Stressor]:
    known = {each.name: each for each in design.stressors} | USERS_STRESSORS
    known = {
        name: each for name, each in known.items() if _changes(scenario, each, each.levels[-1])
    }
    names = list(dict.fromkeys([wanted] if isinstance(wanted, str) else wanted or known))
    if not names:
        raise ScenarioError("no stress applies to this scenario; add one with bandmarket.stressor")
    for name in names:
        if name not in known:
            raise ScenarioError(
                f"no stress '{name}' applies to this scenario; {suggest(name, known)}"
            )
    return [known[name] for name in names]


def _changes(scenario: Scenario, stressor: Stressor, level: float) -> Changes:
    try:
        changes = stressor.depart(scenario, level)
    except Exception as error:
        raise ScenarioError(f"stress '{stressor.name}' failed: {describe(error)}") from error
    if not isinstance(changes, Mapping | None):
        raise ScenarioError(
            f"stress '{stressor.name}' must return a dict of fields or None, not {changes!r:.60}"
        )
    return changes or {}


def _scores(
    scenario: Scenario,
    design: StressPlan,
    cases: Sequence[_Case],
    workers: int,
    progress: Progress | None,
) -> tuple[list[Case], str, list[str]]:
    """Each case with every policy's replications there, their unit, and any doubts of the metric.

    Like policies run once. Money that is counted by epoch is per slot if epochs differ, so that
    leases compare.
    """
    labels, policies = list(design.policies), list(design.policies.values())
    first = {label: policies.index(design.policies[label]) for label in labels}
    jobs, places, doubts = [], [], dict[str, list[str]]()
    for k in dict.fromkeys(first.values()):
        solved = Solved.of(scenario.replace(policies[k]), workers)
        if design.metric not in solved.plan.predictions:
            hint = suggest(design.metric, solved.plan.predictions)
            raise ScenarioError(f"metric: there is no '{design.metric}'; {hint}")
        if doubt := solved.plan.doubt(design.metric):
            doubts.setdefault(doubt, []).append(f"'{labels[k]}'")
        for number, case in enumerate(cases):
            world, plan = solved.scenario, solved.plan
            if case.stressor and case.level is not None:
                changes = _changes(world, case.stressor, case.level)
                where = f"stress '{case.stressor.name}' at {case.level:g}"
                world = from_table(world.to_dict(live=True), changes, where)
            replans = bool(case.stressor and case.stressor.replans)
            jobs.append(partial(_score, world, None if replans else plan, design.metric))
            places.append((number, k))
    found = {}
    for place, values in run_jobs(jobs, workers):
        found[places[place]] = values
        if progress:
            progress(len(found), len(jobs))
    units, scored = scenario.measures, []
    per_slot = len({each.slots for each in found.values()}) > 1
    named = per_slot or units.money or units.bandwidth
    unit = solved.plan.unit_of(design.metric, units) if named else ""
    for number, case in enumerate(cases):
        runs = {label: found[number, first[label]] for label in labels}
        scores = {label: run.values / (run.slots if per_slot else 1) for label, run in runs.items()}
        bests = {label: run.hindsight for label, run in runs.items() if run.hindsight is not None}
        name = case.stressor.name if case.stressor else AS_WRITTEN
        scored.append(Case(name, case.level, case.words, scores, bests))
    told = [f"Under {listed(names)}: {doubt}" for doubt, names in doubts.items()]
    return scored, per_slot_unit(unit) if per_slot else unit, told


def _score(world: Scenario, plan: Plan | None, metric: str) -> _Score:
    market = market_named(world.market)
    plan, indices = plan or market.solve(world), range(world.run.replications)
    runs = [replicate_once(market, world, plan, k).metrics for k in indices]
    values, bound = np.array([each[metric] for each in runs]), bound_of(metric)
    if np.isfinite(values).sum() < 2:
        raise BandmarketError(f"{metric} could not be measured in so short a run; lengthen it")
    hindsight = np.array([each[bound] for each in runs]) if bound in runs[0] else None
    return _Score(values, hindsight, plan.slots_in(metric))


def _method(scenario: Scenario, design: StressPlan) -> str:
    own = {key: value for key, value in scenario.run.to_dict().items() if key in design.run}
    own.pop("replications", None)
    length = "".join(f" of {value:,} {key}" for key, value in own.items())
    return (
        f"Each case is {counted(scenario.run.replications, 'replication')}{length}, on common "
        f"random numbers (seed {scenario.run.seed}). A policy is behind if the paired 95% "
        "interval of its regret is above zero, and otherwise leads or ties."
    )
