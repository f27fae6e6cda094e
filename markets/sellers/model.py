"""The sellers' market on the clock: arrivals, departures, and a leasing round each stage."""

import math
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from itertools import count

from bandmarket.agents.coordinator import Coordinator, DemandCurve
from bandmarket.agents.model import MarketModel
from bandmarket.agents.on_off import OnOffAgent
from bandmarket.agents.roles import Seat, Selling
from bandmarket.agents.seller import Seller
from bandmarket.markets.sellers.beliefs import informed
from bandmarket.markets.sellers.hindsight import Hindsight
from bandmarket.markets.sellers.plan import SellersPlan
from bandmarket.markets.sellers.schema import Durations, Sellers, SellersScenario
from bandmarket.policies.sellers.arrivals import Arrivals
from bandmarket.policies.sellers.floor import Floor
from bandmarket.scenarios.schema import members
from bandmarket.scenarios.world import World
from bandmarket.simulator.clock import Life, Phase
from bandmarket.simulator.presence import Bursts, Spell
from bandmarket.simulator.recorder import Recorder
from bandmarket.simulator.streams import Streams

_WARM_UP_PERIODS = 5


class SellersModel(MarketModel):
    """A warm-up before stage 1 lets stocks settle, and the last periods are played out in full."""

    def __init__(
        self, scenario: SellersScenario, plan: SellersPlan, streams: Streams, recorder: Recorder
    ):
        super().__init__(streams, recorder, scenario.length, _warm_up(scenario.sellers))
        self.specs = members(scenario.sellers)
        floor = Floor(sellers=len(self.specs), buyers=1)
        floor.buyers["need"][0] = math.inf  # the curve's buyers take whatever is offered
        self.sellers = add_sellers(self, floor, self.specs, plan.arrivals, scenario.world)
        curve = DemandCurve(scenario.price_intercept, scenario.price_slope)
        limits = {"buyers": math.inf}
        self.coordinator = Coordinator(self, floor, self.sellers, limits, curve, plan.believed)
        self.hindsight = Hindsight(floor, self.sellers, curve)
        self.env.process(self._play_out())

    def advance(self, start: int, stop: int) -> None:
        self.coordinator.hold_stages(stop)

    def _play_out(self) -> Life:
        """The process that holds the stages after the measured ones, which the clock leaves."""
        for slot in count(self.slots):
            yield self.env.at(slot, Phase.SERVE)
            if self.ended:
                return
            self.coordinator.hold_stages(slot + 1)

    @property
    def end(self) -> int:
        if self.env.now < self.slots:
            return self.slots
        return max(self.slots, self.coordinator.floor.last_measured_departure())

    def seat(self, name: str) -> Seat | None:
        return sellers_seat(self, name, self.specs)

    def metrics(self) -> dict[str, float]:
        on_offer = sum(each.fresh_stock * each.measured_stages for each in self.sellers)
        leased = sum(each.leased_time for each in self.sellers)
        unknown = math.nan if any(each.fresh_stock for each in self.sellers) else 0.0
        metrics = {"utilization": leased / on_offer if on_offer else unknown}
        hindsights = {}
        for seller in self.sellers:
            stages = seller.measured_stages if self.specs[seller.name].on_off else 1
            best = seller.measured_revenue + self.hindsight.regret(seller)
            metrics[f"revenue.{seller.name}"] = seller.measured_revenue / (stages or math.nan)
            hindsights[f"hindsight.{seller.name}"] = best / (stages or math.nan)
        for seller in self.sellers:
            if self.specs[seller.name].on_off:
                metrics[f"on_share.{seller.name}"] = seller.slots_present / self.slots_done
        return metrics | hindsights


def add_sellers(
    model: MarketModel,
    floor: Floor,
    specs: Mapping[str, Sellers],
    arrivals: Arrivals,
    world: World,
    warm_up: int = 0,
) -> list[Seller]:
    """With no `warm_up`, each has its own, so that its draws do not depend on its rivals."""
    sellers = []
    for place, (name, spec) in enumerate(specs.items()):
        seller = Seller(model, name, spec.policy.checked(name), spec.stock, floor, place)
        informed(seller.decider.policy, arrivals)
        seller.decider.briefings.append(partial(informed, arrivals=arrivals))
        visits: Iterable[Spell] = [spec.period]
        if spec.on_off:
            visits = spells(seller, spec.on_off, world, warm_up or _warm_up([spec]))
        model.env.process(seller.visit(visits))
        sellers.append(seller)
    return sellers


def sellers_seat(model: MarketModel, name: str, specs: Mapping[str, Sellers]) -> Seat | None:
    own = specs.get(name)
    if own is None or not own.stock:
        return None
    rivals = [each for other, each in specs.items() if other != name]
    role = Selling(
        high=own.stock,
        stages=own.on_off.process().mean_on if own.on_off else own.stages or 1,
        rivals=len(rivals),
        rivals_stock=sum(each.stock for each in rivals),
    )
    return Seat(model.agent(name), role, key=f"sellers.{name}.policy", ends=not own.on_off)


def spells(
    agent: OnOffAgent, durations: Durations, world: World, warm_up: int = 0
) -> Iterator[Spell]:
    process = durations.process(tails=world.duration_tails or 0.0)
    bursts = None
    if world.bursts and isinstance(agent, Seller):  # an incumbent keeps its own time
        until = agent.model.slots + 100_000  # well past the last periods, which are played out
        bursts = Bursts(world.bursts, agent.model.streams, until)
    return process.spells(agent.stream("presence"), max(-warm_up, agent.env.slot), bursts)


def _warm_up(sellers: Iterable[Sellers]) -> int:
    periods = [each.on_off.mean_stay for each in sellers if each.on_off]
    return math.ceil(_WARM_UP_PERIODS * max(periods, default=0))
