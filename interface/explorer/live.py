"""Stepping a model in a worker, and what can be seen of it after each step."""

from dataclasses import dataclass
from typing import Any

from bandmarket.agents.model import MarketModel
from bandmarket.analysis.runs.replications import open_model
from bandmarket.analysis.runs.solve_and_run import Solved
from bandmarket.scenarios.scenario import Scenario

INCUMBENT = "incumbent"
_MOST_CHANNELS, _MOST_ROWS = 24, 36


@dataclass(frozen=True)
class Frame:
    """The market in the last slot played. `rows` has who fills each, and how fully."""

    slot: int
    slots: int
    metric: str
    mean: float
    theory: float | None
    rows: dict[str, tuple[str, float]]
    ended: bool


_open: dict[str, tuple[MarketModel, str, float | None]] = {}


def frames(scenario: Scenario, token: str, slot: int, stride: int, count: int) -> list[Frame]:
    """`count` steps on from `slot`, of `stride` slots or, for 0, of whatever suits the market.

    The model of `token` is kept between calls. A new worker plays up to `slot` again.
    """
    if token not in _open or _open[token][0].slot > slot:
        solved = Solved.of(scenario)
        model = open_model(solved.market, solved.scenario, solved.plan, 0)
        _open.clear()
        known = solved.plan.predictions
        metric = next((name for name, each in known.items() if not each.identity), "utilization")
        _open[token] = model, metric, known[metric].value
    (model, metric, theory), found = _open[token], []
    model.run_until(slot)
    has_visitors = any(hasattr(each, "present") for each in model.agents)
    for _ in range(count):
        model.run_for(stride or (1 if has_visitors else getattr(model, "lease", 1)))
        rows = dict(list((_channels(model) | _agents(model)).items())[:_MOST_ROWS])
        mean = model.measure()[metric]
        found.append(Frame(model.slot, model.slots, metric, mean, theory, rows, not model.running))
        if not model.running:
            break
    return found


def _channels(model: Any) -> dict[str, tuple[str, float]]:
    if not hasattr(getattr(model, "regulator", None), "holders"):
        return {}
    holders = model.regulator.holders
    cut = getattr(getattr(model, "plan", None), "partition", None)
    count = cut.channels if cut else model.regulator.terms.licences
    names = dict(enumerate(holders)) | dict.fromkeys(getattr(model, "taken", ()), INCUMBENT)
    rest = "(shared)" if cut else "(unsold)"
    return {
        f"Channel {k + 1}": (names.get(k, rest), 1.0) for k in range(min(count, _MOST_CHANNELS))
    }


def _agents(model: MarketModel) -> dict[str, tuple[str, float]]:
    rows = {}
    for agent in model.agents:
        if hasattr(agent, "fresh_stock"):
            left = agent.stock / (agent.fresh_stock or 1)
            rows[f"{agent.name}: stock"] = agent.name, agent.present * (0.15 + 0.85 * left)
            continue
        if hasattr(agent, "taken"):
            rows["The incumbent is on"] = INCUMBENT, float(agent.present)
        trader = agent if hasattr(agent, "held") else getattr(agent, "contracts", None)
        if trader and not hasattr(agent, "licences"):
            rows[f"{agent.name}: guarantees"] = agent.name, trader.held / (trader.most or 1)
    return rows
