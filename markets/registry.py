"""Finding a market by its name, and registering a user's own."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, cast, get_args, get_origin

from bandmarket.markets import BUILT_IN
from bandmarket.markets.common.deviations import Deviation, Dials
from bandmarket.markets.common.exhibits import Exhibit
from bandmarket.markets.common.stressors import StressPlan
from bandmarket.markets.findings import Finding
from bandmarket.markets.measures import Measure
from bandmarket.markets.protocol import Market, P, Plan, Prediction, Runs, S, Search
from bandmarket.scenarios.catalog import MARKETS, MarketEntry, entry_named
from bandmarket.scenarios.plugins import send_by_value
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.schema import RunSettings
from bandmarket.scenarios.words import listed
from bandmarket.simulator.errors import ScenarioError
from bandmarket.simulator.recorder import Recorder
from bandmarket.simulator.streams import Streams

if TYPE_CHECKING:
    from bandmarket.agents.model import MarketModel


def market_named(name: object) -> Market[Any, Any]:
    return cast(Market[Any, Any], entry_named(name).load())


def market(
    name: str,
    scenario: type[S],
    solve: Callable[[S], P],
    model: Callable[[S, P, Streams, Recorder], MarketModel],
    exhibits: Callable[[S, P, Runs | None], list[Exhibit]] | None = None,
    *,
    stress_plan: Callable[[S], StressPlan] | None = None,
    searches: Callable[[S], list[Search]] | None = None,
    measures: Mapping[str, Measure] | None = None,
    judged_by: str = "utilization",
    deviations: Callable[[S, P, str], Iterable[Deviation | Dials]] | None = None,
) -> None:
    """Register a market, so that a scenario can say `market = NAME`.

    Registering a name again replaces it. The parts are in `bandmarket.markets.toolkit`.

    Parameters
    ----------
    name
        What scenarios call it.
    scenario
        A subclass of `Scenario` with the market's keys. `list` shows its docstring's first line.
    solve
        `solve(scenario)` returns a `Plan`, with a `Prediction` for each metric.
    model
        `model(scenario, plan, streams, recorder)` returns the `MarketModel` of one replication.
    exhibits
        `exhibits(scenario, plan, runs)` returns the report's figures and tables.
    stress_plan
        `stress_plan(scenario)` returns what `stress` compares by default, and under what.
    searches
        `searches(scenario)` returns the choices to make by simulation, before `solve`.
    measures
        A `Measure` for each metric, or for each kind of agents' metric `KIND.NAME`.
    judged_by
        The metric on which `compare` ranks options, unless it is told another.
    deviations
        `deviations(scenario, plan, name)` returns what else that agent could do, for `incentives`.
    """
    _check_name(name)
    _check_scenario(name, scenario)
    if not isinstance(judged_by, str):
        raise ScenarioError(f"market '{name}': judged_by must name a metric, not {judged_by!r:.60}")
    declarations = _checked_measures(name, measures or {})
    optional = {
        "exhibits": exhibits,
        "stress_plan": stress_plan,
        "searches": searches,
        "deviations": deviations,
    }
    given: dict[str, Any] = {part: each for part, each in optional.items() if each is not None}
    parts = {"solve": solve, "model": model, **given}
    for part, each in parts.items():
        _check_call(name, part, each)
    user_code = (scenario, *parts.values())
    for each in user_code:
        send_by_value(each)
    made: Market[Any, Any] = Market(
        scenario=scenario,
        solve=partial(_checked_plan, solve, declarations),
        model=partial(_checked_model, model),
        judged_by=judged_by,
        **given,
    )
    summary = inspect.cleandoc(scenario.__doc__ or "").partition("\n")[0]
    MARKETS[name] = MarketEntry(summary, lambda: made, user_code)


def _check_name(name: object) -> None:
    if not (isinstance(name, str) and re.fullmatch(r"\w[\w-]*", name)):
        raise ScenarioError(f"a market's name must be letters, digits, - and _, not {name!r}")
    if name in BUILT_IN:
        raise ScenarioError(f"'{name}' is a built-in market; give yours another name")


def _check_scenario(name: str, scenario: object) -> None:
    if not (inspect.isclass(scenario) and issubclass(scenario, Scenario)):
        raise ScenarioError(
            f"market '{name}': scenario must be a subclass of bandmarket.Scenario, "
            f"not {scenario!r:.60}"
        )
    key = scenario.model_fields["market"]
    run = scenario.model_fields["run"].annotation
    said = get_args(key.annotation) if get_origin(key.annotation) is Literal else ()
    if not said and isinstance(key.default, str):
        said = (key.default,)
    if said and name not in said:
        raise ScenarioError(
            f"market '{name}': {scenario.__name__} says that its market is {said[0]!r}; "
            f"leave `market` out of the class, or declare it as `market: str = {name!r}`"
        )
    if not (inspect.isclass(run) and issubclass(run, RunSettings)):
        raise ScenarioError(
            f"market '{name}': {scenario.__name__}.run must be a subclass of RunSettings, "
            "which has the seed and the replications"
        )


_ARGUMENTS = {
    "model": ("scenario", "plan", "streams", "recorder"),
    "exhibits": ("scenario", "plan", "runs"),
    "deviations": ("scenario", "plan", "name"),
}


def _check_call(name: str, part: str, given: Any) -> None:
    arguments = _ARGUMENTS.get(part, ("scenario",))
    try:
        inspect.signature(given).bind(*arguments)
    except (TypeError, ValueError) as error:
        raise ScenarioError(
            f"market '{name}': {part} must be callable as {part}({', '.join(arguments)}): {error}"
        ) from None


def _checked_measures(name: str, measures: object) -> dict[str, Measure]:
    if not isinstance(measures, Mapping):
        raise ScenarioError(f"market '{name}': measures must be a dict, not {measures!r:.60}")
    for metric, each in measures.items():
        if not isinstance(each, Measure):
            raise ScenarioError(f"market '{name}': '{metric}' must be a Measure, not {each!r:.60}")
    return dict(measures)


def _checked_plan(
    solve: Callable[[S], object], declarations: Mapping[str, Measure], scenario: S
) -> Plan:
    whose = f"market '{scenario.market}'"
    plan = solve(scenario)
    if not isinstance(plan, Plan):
        raise ScenarioError(f"{whose}: solve must return a Plan, not {plan!r:.60}")
    for metric, each in plan.predictions.items():
        if not isinstance(each, Prediction):
            raise ScenarioError(f"{whose}: '{metric}' must be a Prediction, not {each!r:.60}")
    if "utilization" not in plan.predictions:
        raise ScenarioError(
            f"{whose}: the plan must predict 'utilization', which sweeps and reports lead with; "
            "where theory has no value, give Prediction(None, reason)"
        )
    for finding in plan.findings:
        if not isinstance(finding, Finding):
            raise ScenarioError(f"{whose}: each finding must be a Finding, not {finding!r:.60}")
    if not declarations:
        return plan
    return replace(plan, declarations={**declarations, **plan.declarations})


def _checked_model(
    make: Callable[..., Any], scenario: Scenario, plan: Plan, streams: Streams, recorder: Recorder
) -> MarketModel:
    """The user's model, with `metrics` that refuses any other than the plan's."""
    from bandmarket.agents.model import MarketModel

    whose = f"market '{scenario.market}'"
    model = make(scenario, plan, streams, recorder)
    if not isinstance(model, MarketModel):
        raise ScenarioError(f"{whose}: model must return a MarketModel, not {model!r:.60}")
    if type(model).metrics is MarketModel.metrics:
        raise ScenarioError(f"{whose}: {type(model).__name__} needs a method metrics()")
    cast(Any, model).metrics = partial(_checked_metrics, whose, model.metrics, plan)
    return model


def _checked_metrics(
    whose: str, measure: Callable[[], Mapping[str, float]], plan: Plan
) -> Mapping[str, float]:
    metrics = measure()
    problems = []
    if not isinstance(metrics, Mapping):
        raise ScenarioError(f"{whose}: the model's metrics must be a dict, not {metrics!r:.60}")
    if missing := [repr(each) for each in plan.predictions if each not in metrics]:
        problems.append(f"the plan predicts {listed(missing)}, which the model does not measure")
    if extra := [repr(each) for each in metrics if each not in plan.predictions]:
        problems.append(
            f"the model measures {listed(extra)}, which the plan does not predict "
            "(where theory has no value, give Prediction(None, reason))"
        )
    if problems:
        raise ScenarioError(f"{whose}: {'; '.join(problems)}")
    return metrics
