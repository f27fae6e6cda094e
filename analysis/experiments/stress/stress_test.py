"""Running every policy under every stress, on common random numbers."""

import math
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from bandmarket.analysis.execution.execution import Execution
from bandmarket.analysis.execution.job_pool import Progress
from bandmarket.analysis.experiments.axes import axes_of
from bandmarket.analysis.experiments.pipeline import carry_out, folder_of
from bandmarket.analysis.experiments.stress.stress_result import Stress
from bandmarket.analysis.experiments.stress.summary import summary_of
from bandmarket.analysis.experiments.stress.worlds import StressDesign, departure, worlds_of
from bandmarket.analysis.experiments.varying import (
    MOST_OPTIONS,
    changes_for,
    check_metric,
    check_paired,
    combinations,
    label_parts,
)
from bandmarket.analysis.runs.solve_and_run import Solved
from bandmarket.markets.common.stressors import USERS_STRESSORS, Changes, Stressor, StressPlan
from bandmarket.markets.registry import market_named
from bandmarket.scenarios.loader import Source, load
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.words import listed
from bandmarket.simulator.errors import ScenarioError, suggest

_REPLICATIONS = 40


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
    scheduler: str | None = None,
    timeout: float | None = None,
) -> Stress:
    """Set policies against each other while the world departs further and further from plan.

    The market chooses the policies, the metric, the stresses and a short run. `compare` gives
    other policies as `{key: [values]}`, and `run` changes the run table. With `out`, cases are
    stored as they finish, and the same call goes on from there.
    """
    execution = Execution(workers=workers, scheduler=scheduler, timeout=timeout)
    if workers == 1 and timeout is None:  # as in `run`, one worker is this process
        execution = Execution(workers=0)
    written = load(scenario)
    written.check_one_place("a stress test")
    folder = folder_of(out, Stress.file_names, force)
    plan = _stress_plan(written, compare, metric)
    settings = {"replications": _REPLICATIONS, **plan.run, **(run or {})}
    if seed is not None:
        settings["seed"] = seed
    brief = written.replace(run=settings)
    if brief.run.replications < 2:
        raise ScenarioError("run.replications: a stress test needs at least 2, for its intervals")
    worlds = worlds_of(brief, _applicable(brief, plan, stresses))

    runs_as = _first_alike(plan.policies)
    policies = {}
    for label in dict.fromkeys(runs_as.values()):
        policies[label] = Solved.of(brief.replace(plan.policies[label]), execution.planners)
        check_metric(plan.metric, policies[label].plan, simulate=True)
    design = StressDesign(scenario=brief, policies=policies, worlds=worlds, metric=plan.metric)
    outcomes = carry_out(design, execution, folder=folder, force=force, progress=progress)

    own = _policy_as_written(brief, plan)
    result = Stress(summary_of(design, outcomes, plan, runs_as=runs_as, own=own), brief)
    if folder:
        result.save(folder, force=True)
    return result


def _stress_plan(
    scenario: Scenario, compare: Mapping[str, object] | None, metric: str | None
) -> StressPlan:
    plan = market_named(scenario.market).stress_plan(scenario)
    if compare:
        whose = listed([key.removesuffix(".policy") for key in compare])
        plan = replace(plan, whose=whose, policies=_policies(scenario, compare), notes=())
        metric = metric or _own_account(scenario, next(iter(compare)))
    if not plan.policies:
        raise ScenarioError("compare: this market names no policies, so give --compare KEY=a,b")
    return replace(plan, metric=metric or plan.metric)


def _policies(scenario: Scenario, compare: Mapping[str, object]) -> dict[str, Changes]:
    check_paired(compare)
    axes = axes_of(compare)
    count = math.prod(map(len, axes.values()))
    if count > MOST_OPTIONS:
        raise ScenarioError(f"compare: gives {count:,} policies; the limit is {MOST_OPTIONS}")
    policies: dict[str, Changes] = {}
    for settings in combinations(axes):
        label = ", ".join(label_parts(settings, axes, named=len(axes) > 1))
        policies[label] = changes_for(scenario, settings)
    return policies


def _own_account(scenario: Scenario, key: str) -> str | None:
    """An agent whose key is varied is judged by its bottom line; a group, by its first member's."""
    name = key.partition(".")[2].rpartition(".")[0]
    if not name:
        return None
    measures = Solved.of(scenario).plan.metric_measures(scenario.measures)
    for owner in (name, f"{name}-1"):
        for metric, measure in measures.items():
            if measure.account and measure.whose == owner:
                return metric
    return None


def _first_alike(policies: Mapping[str, Changes]) -> dict[str, str]:
    """For each policy, the first that makes the same changes. Like policies run once."""
    return {
        label: next(other for other, same in policies.items() if same == changes)
        for label, changes in policies.items()
    }


def _policy_as_written(scenario: Scenario, plan: StressPlan) -> str | None:
    """Its label, if it is compared. A market may fix a policy's decision, under the same name."""
    named = [(label, dict.fromkeys(keys, label)) for label, keys in plan.policies.items()]
    for label, changes in [*plan.policies.items(), *named]:
        with suppress(ScenarioError):  # a label that names no policy
            if scenario.replace(changes) == scenario:
                return label
    return None


def _applicable(
    scenario: Scenario, plan: StressPlan, wanted: Iterable[str] | None
) -> list[Stressor]:
    offered = {each.name: each for each in plan.stressors} | USERS_STRESSORS
    known = {
        name: each for name, each in offered.items() if departure(scenario, each, each.levels[-1])
    }
    if isinstance(wanted, str):
        wanted = [wanted]
    names = list(dict.fromkeys(wanted or known))
    if not names:
        raise ScenarioError("no stress applies to this scenario; add one with bandmarket.stressor")
    for name in names:
        if name not in known:
            raise ScenarioError(
                f"no stress '{name}' applies to this scenario; {suggest(name, known)}"
            )
    return [known[name] for name in names]
