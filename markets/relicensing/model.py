"""A relicensing on the clock: one history after another, each from today to the horizon."""

import math
from dataclasses import replace

import numpy as np

from bandmarket.agents.auction_rule import auction_mechanism
from bandmarket.agents.model import MarketModel
from bandmarket.agents.roles import Seat
from bandmarket.markets.common.demand import Demands
from bandmarket.markets.relicensing import accrual
from bandmarket.markets.relicensing.calendar import HistoryCalendar
from bandmarket.markets.relicensing.inputs import parameters, time_constant
from bandmarket.markets.relicensing.licensee import Licensee
from bandmarket.markets.relicensing.plan import RelicensingPlan
from bandmarket.markets.relicensing.regulator import Relicenser, Round
from bandmarket.markets.relicensing.resale import hold_resales
from bandmarket.markets.relicensing.role import BiddingToBuild
from bandmarket.markets.relicensing.schema import SUPPLIERS, RelicensingScenario
from bandmarket.policies.relicensing import RelicensingOperator
from bandmarket.policies.relicensing.valuation import compounded, valuation
from bandmarket.scenarios.schema import members
from bandmarket.simulator.auction import AuctionMechanism
from bandmarket.simulator.clock import Life, Phase
from bandmarket.simulator.ledger import DatedLedger
from bandmarket.simulator.meter import DEMAND, OWN, Meter
from bandmarket.simulator.paths import Paths
from bandmarket.simulator.recorder import Recorder
from bandmarket.simulator.streams import Streams


class RelicensingModel(MarketModel):
    """History n takes the slots from n `horizon` on. The clock stops only where something happens.

    Revenue does not depend on who holds what, so every term meets the same histories.

    Attributes
    ----------
    ledger : DatedLedger
        Its `entries` are the payments of the present history.
    """

    ledger: DatedLedger

    def __init__(
        self,
        scenario: RelicensingScenario,
        plan: RelicensingPlan,
        streams: Streams,
        recorder: Recorder,
    ):
        horizon = scenario.horizon
        histories = scenario.run.histories
        super().__init__(streams, recorder, horizon * histories)
        self.keys = scenario
        self.horizon = horizon
        self.term = min(plan.lease, horizon)
        self.calendar = HistoryCalendar(self.env, horizon, histories, scenario.discount_rate)
        self.ledger = DatedLedger(self.calendar, self.calendar.discounts)
        specs = self.specs = members(scenario.operators)
        world = Demands(scenario.world, streams, horizon, histories)
        demands = [world.histories(name, spec, time_constant(spec)) for name, spec in specs.items()]
        self.paths = Paths(demands, horizon, histories)
        self.meter = Meter(len(specs))
        self._held_at_first = np.array([spec.holds for spec in specs.values()], float)
        self._held = self._held_at_first.copy()
        self._slots_held = np.zeros(len(specs))
        self._totals = np.zeros(accrual.TOTALS)
        self._growth = np.array([compounded(spec.growth, horizon) for spec in specs.values()])
        self._investment_counted = plan.investment_counted
        self.operators = {
            name: self._licensee(name, k, plan.problem.operators[k]) for k, name in enumerate(specs)
        }
        for name, factors in plan.bid_factors.items():
            self.operators[name].bid_factors = factors
        bidders = list(self.operators.values())
        self._most = max(each.most_bids for each in bidders)
        self._scales = np.array([each.traits.scales(self._most + 1) for each in bidders])
        self.regulator = Relicenser(
            self,
            self._auctions(),
            bidders,
            term=self.term,
            renewal=scenario.regulator.renewal,
            rounds=self._rounds(),
            calendar=self.calendar,
        )
        self.env.process(self._begin_histories())
        self.env.process(self.regulator.relicense())
        if scenario.resale:
            self.env.process(hold_resales(scenario.resale, self.regulator, self.calendar))

    def _licensee(self, name: str, column: int, planned: RelicensingOperator) -> Licensee:
        """It expects the revenue that was `planned` for, which under stress is not the world's."""
        keys = self.keys
        spec = self.specs[name]
        traits = replace(
            parameters(keys, spec),
            mean=planned.mean,
            std=planned.std,
            autocorrelation=planned.autocorrelation,
            growth=planned.growth,
        )
        licensee = Licensee(
            self,
            name,
            spec.policy.checked(name),
            traits=traits,
            valuation=valuation(traits, self.term, keys.regulator.renewal, self.horizon),
            calendar=self.calendar,
            investment_counted=self._investment_counted.get(name, 1.0),
        )
        licensee.enter(self.meter, column)
        licensee.move_in(self.paths, self._held[column : column + 1])
        return licensee

    def _auctions(self) -> dict[int, AuctionMechanism]:
        """For a whole term and for the last. They differ only under a `reserve_rate`."""
        rule = self.keys.regulator.auction
        last = self.horizon % self.term or self.term

        def mechanism(lease: int) -> AuctionMechanism:
            return auction_mechanism(
                self,
                rule.checked("the regulator"),
                list(self.operators),
                licences=self.keys.channels,
                most=self._most,
                lease=lease,
                paid=np.zeros(len(self.operators)),  # since each pays for itself, less its credit
                clock=self.calendar,
            )

        auctions = dict.fromkeys([self.term, last], mechanism(self.term))
        if last != self.term and rule.options.get("reserve_rate"):
            auctions[last] = mechanism(last)
        return auctions

    def _rounds(self) -> list[Round]:
        names = list(self.operators)
        open_to_all = Round(self.keys.channels, range(len(names)))
        set_aside = self.keys.regulator.set_aside
        if not set_aside:
            return [open_to_all]
        favoured = [names.index(name) for name in self.keys.favoured]
        return [Round(set_aside.licences, favoured), open_to_all]

    def _begin_histories(self) -> Life:
        for start in self.calendar.starts:
            yield self.env.at(start, Phase.DRAW)
            if start == self.paths.stop:
                self._draw()
            self._held[:] = self._held_at_first
            self.ledger.turn_page()

    def _draw(self) -> None:
        """A shock comes halfway through each history."""
        self.paths.draw()
        if self.keys.world.shock:
            self.paths.by_epoch()[:, :, self.horizon // 2 :] *= 1 + self.keys.world.shock

    def seat(self, name: str) -> Seat | None:
        if name not in self.operators:
            return None
        operator = self.operators[name]
        low, high = operator.bid_range
        role = BiddingToBuild(
            low=low,
            high=high,
            size=operator.most_bids,
            horizon=self.horizon,
            channels=self.keys.channels,
        )
        return Seat(operator, role, key=f"operators.{name}.policy", ends=True)

    def advance(self, start: int, stop: int) -> None:
        paths = self.paths
        accrual.accrue(
            paths.values,
            start - paths.start,
            stop - paths.start,
            self._growth,
            self.calendar.discounts,
            self._scales,
            self.keys.channels,
            self._held,
            self._slots_held,
            self.meter.latest,
            self.meter.totals,
            self._totals,
        )
        if self.watched:
            self._report_slot(start)

    def _report_slot(self, slot: int) -> None:
        latest = self.meter.latest
        for k, operator in enumerate(self.operators.values()):
            if operator.watched:
                demand = latest.item(DEMAND, k)
                earned = latest.item(OWN, k)
                operator.report_slot(slot, demand, operator.licences, earned, earned)

    def metrics(self) -> dict[str, float]:
        """Part of the way through a history, it counts as a whole one."""
        histories = math.ceil(self.slots_done / self.horizon)
        first_best, annuity, licence_slots, held_squared, sold_squared = self._totals.tolist()
        operators = self.operators.values()
        revenue = math.fsum(each.revenue for each in operators)
        npv = revenue - self.ledger.received(SUPPLIERS)
        income = self.regulator.received
        held = self._slots_held / self.slots_done
        return {
            "npv": npv / histories,
            "first_best": first_best / histories,
            "auction_income": income / histories,
            "investment": self.ledger.balances("investment")[SUPPLIERS] / histories,
            "turnover": sum(each.gained for each in operators) / histories,
            "utilization": revenue / annuity,
            "welfare": npv / annuity,
            "hhi": 10_000 * held_squared / sold_squared if sold_squared else 0.0,
            "unsold": self.keys.channels - self._slots_held.sum() / self.slots_done,
            "price": income / licence_slots if licence_slots else 0.0,
            **{f"revenue.{each.name}": each.revenue / histories for each in operators},
            **{f"profit.{each.name}": each.profit / histories for each in operators},
            **{f"licences.{name}": held[k] for k, name in enumerate(self.operators)},
        }
