"""Stepping a model in a worker, and what can be seen of it after each step."""

from dataclasses import dataclass
from typing import NamedTuple

from bandmarket.agents.incumbent import Incumbent
from bandmarket.agents.model import MarketModel
from bandmarket.agents.regulator import Regulator
from bandmarket.agents.secondary import SecondaryProvider
from bandmarket.agents.seller import Seller
from bandmarket.agents.trader import Trader
from bandmarket.analysis.runs.replications import open_model
from bandmarket.analysis.runs.solve_and_run import Solved
from bandmarket.markets.band.model import BandModel
from bandmarket.markets.measures import MetricMeasure
from bandmarket.markets.relicensing.model import RelicensingModel
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.schema import natural_order

INCUMBENT = "incumbent"
SHARED = "(shared)"
UNSOLD = "(unsold)"
_MOST_CHANNELS = 24


class Cell(NamedTuple):
    """Who fills a row in one step, and how fully. Its `licences` are written on it."""

    name: str
    fill: float
    licences: int | None = None


@dataclass(frozen=True)
class Frame:
    """The market in the last slot played."""

    slot: int
    slots: int
    measure: MetricMeasure
    mean: float
    theory: float | None
    title: str
    """What the rows show."""
    rows: dict[str, Cell]
    ended: bool


class _Watched(NamedTuple):
    """A model, and the metric whose running mean is shown."""

    model: MarketModel
    metric: str
    measure: MetricMeasure
    theory: float | None


_open: dict[str, _Watched] = {}


def frames(scenario: Scenario, token: str, slot: int, stride: int, count: int) -> list[Frame]:
    """`count` steps on from `slot`, of `stride` slots or, for 0, of whatever suits the market.

    The model of `token` is kept between calls. A new worker plays up to `slot` again.
    """
    if token not in _open or _open[token].model.slot > slot:
        _open.clear()
        _open[token] = _watch(scenario)
    watched = _open[token]
    model = watched.model
    model.run_until(slot)
    found = []
    for _ in range(count):
        model.run_for(stride or _usual_stride(model))
        found.append(_frame(watched))
        if not model.running:
            break
    return found


def _watch(scenario: Scenario) -> _Watched:
    solved = Solved.of(scenario)
    predictions = solved.plan.predictions
    measures = solved.plan.metric_measures(solved.scenario.measures)
    has_mean = (name for name in predictions if measures[name].per != "run")  # unlike a total
    metric = next((name for name in has_mean if not predictions[name].identity), "utilization")
    return _Watched(
        model=open_model(solved.market, solved.scenario, solved.plan, 0),
        metric=metric,
        measure=measures[metric],
        theory=predictions[metric].value,
    )


def _usual_stride(model: MarketModel) -> int:
    """A lease, in a market that has one, unless agents come and go within it."""
    if any(hasattr(each, "present") for each in model.agents):
        return 1
    regulator = _regulator(model)
    return regulator.terms.lease if regulator else 1


def _regulator(model: MarketModel) -> Regulator | None:
    return next((each for each in model.agents if isinstance(each, Regulator)), None)


def _frame(watched: _Watched) -> Frame:
    model = watched.model
    regulator = _regulator(model)
    title = "What each agent holds"
    rows = {}
    if isinstance(model, BandModel):
        title = "Who has each channel"
        rows = _channels(model)
    elif regulator:
        title = f"Licences held, of {regulator.terms.licences:,}"
        rows = _holdings(regulator)
    if isinstance(model, RelicensingModel):
        title += f". A new history starts every {model.keys.measures.slots(model.horizon)}."
    return Frame(
        slot=model.slot,
        slots=model.slots,
        measure=watched.measure,
        mean=model.measure()[watched.metric],
        theory=watched.theory,
        title=title,
        rows=rows | _agents(model),
        ended=not model.running,
    )


def _holdings(regulator: Regulator) -> dict[str, Cell]:
    """Where channels are all alike, what matters is how many each operator has."""
    offered = regulator.terms.licences
    held = {each.name: each.licences for each in regulator.bidders if each.licences}
    counts = {name: held[name] for name in sorted(held, key=natural_order)}
    if unsold := offered - sum(held.values()):
        counts[UNSOLD] = unsold
    return {name: Cell(name, 1.0, count) for name, count in counts.items()}


def _channels(model: BandModel) -> dict[str, Cell]:
    """An incumbent takes particular channels."""
    names = dict(enumerate(model.regulator.holders)) | dict.fromkeys(model.taken, INCUMBENT)
    shown = range(min(model.plan.partition.channels, _MOST_CHANNELS))
    return {f"Channel {k + 1}": Cell(names.get(k, SHARED), 1.0) for k in shown}


def _agents(model: MarketModel) -> dict[str, Cell]:
    rows = {}
    for agent in model.agents:
        if isinstance(agent, Seller):
            left = agent.stock / (agent.fresh_stock or 1)
            fill = 0.15 + 0.85 * left if agent.present else 0.0
            rows[f"{agent.name}: stock"] = Cell(agent.name, fill)
        elif isinstance(agent, Incumbent):
            rows["The incumbent is on"] = Cell(INCUMBENT, float(agent.present))
        trader = agent.contracts if isinstance(agent, SecondaryProvider) else agent
        if isinstance(trader, Trader):
            rows[f"{agent.name}: guarantees"] = Cell(agent.name, trader.held / (trader.most or 1))
    return rows
