"""What `--vary`, `--draw`, `--samples` and `--metric` mean, in every experiment."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product

from bandmarket.markets.protocol import Plan
from bandmarket.scenarios.choice import switch_for
from bandmarket.scenarios.laws import Draw, Relative, law
from bandmarket.scenarios.overrides import outer_first
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.uncertainty import reach
from bandmarket.scenarios.words import spelt
from bandmarket.simulator.errors import ScenarioError, suggest

Settings = Mapping[str, object]
"""A value for each varied key."""

MOST_OPTIONS = 200
"""Where each option is solved, named and ranked."""

_POLICY = "regulator.policy"


def combinations(axes: Mapping[str, Sequence[object]]) -> Iterator[Settings]:
    """The last key runs fastest."""
    for values in product(*axes.values()):
        yield dict(zip(axes, values, strict=True))


def combination(axes: Mapping[str, Sequence[object]], place: int) -> Settings:
    """The one at `place` among the `combinations`."""
    backwards = {}
    for key in reversed(list(axes)):
        place, index = divmod(place, len(axes[key]))
        backwards[key] = axes[key][index]
    return {key: backwards[key] for key in axes}


def changes_for(scenario: Scenario, settings: Settings) -> dict[str, object]:
    """What to replace. To vary a lease is to fix it, whatever the regulator's policy was."""
    prefix = f"{_POLICY}."
    others = {key: each for key, each in settings.items() if not key.startswith(prefix)}
    options = {key.removeprefix(prefix): settings[key] for key in settings if key not in others}
    regulator = getattr(scenario, "regulator", None)
    if regulator is None or not options or _POLICY in settings:
        return outer_first(settings)
    name = switch_for(regulator.policy, options)
    if not name:
        return outer_first(settings)
    return outer_first(others) | {_POLICY: {"name": name, **options}}


def label_parts(settings: Settings, keys: Iterable[str], named: bool) -> list[str]:
    """The values of `keys`, as "2" or, if `named`, as "channels=2"."""
    if named:
        return [f"{key.rpartition('.')[2]}={spelt(settings[key])}" for key in keys]
    return [spelt(settings[key]) for key in keys]


def check_paired(varied: Iterable[str]) -> None:
    for key in varied:
        if key in ("run.seed", "run.replications"):
            raise ScenarioError(
                f"{key}: is the same for every option, so that their draws are paired"
            )


def laws_of(
    scenario: Scenario, draw: Mapping[str, str | Draw], varied: Iterable[str]
) -> dict[str, Draw]:
    """A relative draw for several agents may scale a varied value. No draw may replace one."""
    laws = {key: law(key, each) for key, each in draw.items()}
    for (key, each), other in product(laws.items(), varied):
        if key == other:
            raise ScenarioError(f"{key}: is both varied and drawn; choose one")
        if not isinstance(each, Relative) and reach(scenario, key) & reach(scenario, other):
            raise ScenarioError(
                f"{other}: is varied, but the draw for {key} would replace it; draw around it "
                "with +-20% or times:LAW, or name the other agents"
            )
    return laws


def sample_count(samples: int | None, has_draws: bool, usual: int) -> int:
    if samples is None:
        return usual if has_draws else 1
    if type(samples) is not int or samples < 1:
        raise ScenarioError(f"samples: must be at least 1, not {samples}")
    if not has_draws:
        raise ScenarioError(
            "samples: needs something to draw; add --draw or [uncertainty], or leave it out"
        )
    return samples


def check_metric(metric: str, plan: Plan, simulate: bool) -> None:
    """Refuse a metric that `plan`'s market lacks, or that only a simulation could give."""
    if metric not in plan.predictions:
        raise ScenarioError(f"metric: there is no '{metric}'; {suggest(metric, plan.predictions)}")
    if not simulate and plan.predictions[metric].value is None:
        cause = plan.predictions[metric].reason
        raise ScenarioError(f"metric: {metric} must be simulated, since {cause}; drop --solve-only")
