"""The sellers' market's report."""

from collections import defaultdict
from typing import Any

import numpy as np

from bandmarket.markets.common.exhibits import (
    Bars,
    Exhibit,
    Figure,
    Line,
    Mark,
    Panel,
    Spans,
    Stack,
    Table,
    stretches,
)
from bandmarket.markets.common.time_axes import stacked_in_time
from bandmarket.markets.protocol import Runs, Sample
from bandmarket.markets.sellers.plan import SellersPlan
from bandmarket.markets.sellers.schema import SellersScenario
from bandmarket.policies.registry import ROLES
from bandmarket.policies.sellers import Game, equilibrium
from bandmarket.policies.sellers.equilibrium import longer_and_shorter
from bandmarket.scenarios.schema import members
from bandmarket.scenarios.units import Units, labelled
from bandmarket.simulator.compiled import Floats
from bandmarket.simulator.recorder import SlotRecord

_SAMPLE_STAGES = 80
_COMPARED_STAGES = 1500
_MOST_SELLERS_COMPARED = 4
_RESERVES = 101
_SYMLOG = "logarithmic away from zero"


def exhibits(scenario: SellersScenario, plan: SellersPlan, runs: Runs | None) -> list[Exhibit]:
    found: list[Exhibit] = []
    if plan.trajectory or runs:
        found.append(_timeline(scenario, _history(scenario, plan, runs), plan.trajectory is None))
    found += _reserve(scenario, plan)
    if runs:
        found += _side_by_side(scenario, runs)
    return found


class _History:
    """Each seller's offer and remaining stock as [2, stage], NaN while it is away."""

    def __init__(self, stages: int):
        self.stages = stages
        self.sellers: dict[str, Floats] = defaultdict(lambda: np.full((2, stages), np.nan))

    def on_slot(self, record: SlotRecord) -> None:
        if record.slot < self.stages:
            self.sellers[record.agent][:, record.slot] = record.demand, record.held


def _shortened(scenario: SellersScenario, stages: int) -> int:
    """At most `stages`, unless fixed periods last longer."""
    return max(min(scenario.length, stages), *(each.period[1] for each in scenario.sellers))


def _history(scenario: SellersScenario, plan: SellersPlan, runs: Runs | None) -> _History:
    history = _History(_shortened(scenario, _SAMPLE_STAGES if scenario.comes_and_goes else 0))
    if plan.trajectory:
        for (name, spec), offers in zip(
            members(scenario.sellers).items(), plan.trajectory.offers, strict=True
        ):
            history.sellers[name][:, slice(*spec.period)] = offers, spec.stock - offers.cumsum()
    elif runs:
        runs.watch(history, {"stages": history.stages})
    return history


def _timeline(scenario: SellersScenario, history: _History, simulated: bool) -> Figure:
    rows = {name: history.sellers[name] for name in members(scenario.sellers)}
    left = np.arange(history.stages) + 0.5  # so that stage n is centred on n
    edges = np.append(left, left[-1] + 1)
    offers = {name: np.nan_to_num(row[0]) for name, row in rows.items()}
    supply = np.sum(list(offers.values()), axis=0)
    prices = np.maximum(scenario.price_intercept - scenario.price_slope * supply, 0)
    present = {name: left[~np.isnan(row[0])] for name, row in rows.items()}

    units = scenario.measures

    def steps(values: Floats, label: str = "") -> Line:
        return Line(label=label, x=edges, y=np.append(values, values[-1]), style="steps")

    stocks = [steps(np.nan_to_num(row.sum(axis=0)), name) for name, row in rows.items()]
    panels = [
        Panel(layers=[Spans(rows={name: stretches(on, on + 1) for name, on in present.items()})]),
        Panel(layers=[Stack(x=left, parts=offers)], y_label=labelled("Offers", units.bandwidth)),
        Panel(layers=[steps(prices)], y_label=labelled("Price", units.money)),
        Panel(layers=stocks, y_label=labelled("Stock before the offer", units.bandwidth)),
    ]
    return Figure(
        name="timeline",
        title="Who is present, offers, price and stock",
        caption="The start of the first replication." if simulated else "From the sellers' plans.",
        share_x=True,
        panels=stacked_in_time(panels, units, reach=history.stages, noun="stage"),
    )


def _reserve(scenario: SellersScenario, plan: SellersPlan) -> list[Figure]:
    """For the first meeting of two sellers or, when they meet at random, for an example."""
    stocked = [(name, spec) for name, spec in members(scenario.sellers).items() if spec.stock][:2]
    if plan.trajectory:
        meetings = [
            (each.offers.game, each.names, f"At stage {each.start + 1}")
            for each in plan.trajectory.meetings
        ]
    elif len(stocked) == 2:
        first = stocked[0][1]
        usual = first.stages or round(first.on_off.mean_stay if first.on_off else 1)
        game = Game(tuple(spec.stock for _, spec in stocked), (2 * usual, 2), *plan.believed)
        meetings = [(game, [name for name, _ in stocked], "In an example with full stocks")]
    else:
        return []
    for game, names, when in meetings:
        if pair := longer_and_shorter(game):
            return [_reserve_figure(game, pair, names, when, scenario.measures)]
    return []


def _reserve_figure(
    game: Game, pair: list[int], names: list[str], when: str, units: Units
) -> Figure:
    reserves = np.linspace(0, game.stocks[pair[0]], _RESERVES)
    best = equilibrium(game)
    revenues = np.array([equilibrium(game, each).revenues for each in reserves])
    longer, shorter = (f"{names[k]} has {game.stages[k]:,}" for k in pair)
    return Figure(
        name="reserve",
        title="Revenue against the reserve",
        caption=f"{when}, {longer} stages left and {shorter}. The reserve is what the first holds "
        "back for its time alone, a Stackelberg commitment under the policy 'equilibrium'.",
        columns=2,
        panels=[
            Panel(
                layers=[
                    Line(x=reserves, y=revenues[:, k]),
                    Mark(label="Best reserve", x=best.reserve),
                ],
                title=names[k],
                x_label=labelled("Reserve", units.bandwidth),
                y_label=labelled("Revenue", units.money),
            )
            for k in pair
        ],
    )


def _gain(sample: Sample, base: Sample, metric: str) -> list[float | None]:
    """With 0 for what is only rounding."""
    noise = 1e-12 * abs(base.estimate(metric).mean)
    return [0.0 if each and abs(each) < noise else each for each in sample.gain_over(base, metric)]


def _side_by_side(scenario: SellersScenario, runs: Runs) -> list[Exhibit]:
    names = list(members(scenario.sellers))[:_MOST_SELLERS_COMPARED]
    policies = ROLES["seller"].built_in
    written = scenario.replace(run={"stages": _shortened(scenario, _COMPARED_STAGES)})
    base = runs.measure(written)
    panels = []
    rows: list[list[Any]] = []
    money = scenario.measures.money
    axis = labelled("Change in revenue", "; ".join(filter(None, [money, _SYMLOG])))
    switches = {"Everyone switches": "*"}
    if len(names) > 1:
        switches[f"Only {names[0]} switches"] = names[0]
    for title, who in switches.items():
        samples = [runs.measure(written.replace({f"sellers.{who}.policy": p})) for p in policies]
        layers = []
        for name in names:
            metric = f"revenue.{name}"
            gains = [_gain(sample, base, metric) for sample in samples]
            layers.append(Bars.of(policies, gains, name))
            for policy, sample, gain in zip(policies, samples, gains, strict=True):
                rows.append([title, policy, name, sample.estimate(metric).mean, *gain])
        panels.append(Panel(layers=layers, title=title, x_label=axis, x_scale="symlog"))
    caption = "Against the scenario's own policies"
    if scenario.comes_and_goes:
        caption += (
            f", with the same arrivals over {written.length:,} stages, and paired 95% intervals"
        )
    caption += "."
    count = len(members(scenario.sellers))
    some = ""
    if count > len(names):
        some = f" Only the first {len(names)} of {count:,} sellers are shown."
    unit = f"In {money}." if money else ""
    columns = ["Case", "Policy", "Seller", "Revenue", "Change", "Low", "High"]
    return [
        Figure(
            name="policies", title="Policies side by side", caption=caption + some, panels=panels
        ),
        Table(
            name="policies",
            title="The same in figures",
            caption=(unit + some).strip(),
            columns=columns,
            rows=rows,
        ),
    ]
