"""The whole band on the clock: the tiered model, with each added part acting at its own phase."""

from collections import defaultdict
from collections.abc import Iterable

from bandmarket.agents.incumbent import Incumbent
from bandmarket.agents.participant import Participant
from bandmarket.agents.roles import Seat, Trading
from bandmarket.agents.secondary import SecondaryProvider
from bandmarket.markets.band.plan import BandPlan
from bandmarket.markets.band.schema import BandScenario, IncumbentKeys
from bandmarket.markets.band.slots import SecondaryRow, find_needs, serve
from bandmarket.markets.band.trading import Contracts, Leasing
from bandmarket.markets.common.demand import Demands
from bandmarket.markets.sellers.model import sellers_seat, spells
from bandmarket.markets.tiered.model import TieredModel, without_rounding
from bandmarket.policies.sellers.floor import Floor
from bandmarket.scenarios.schema import members
from bandmarket.simulator.presence import Spell
from bandmarket.simulator.recorder import Recorder
from bandmarket.simulator.streams import Streams
from bandmarket.simulator.tables import new_table, row_of

_TRADES = ("guaranteed", "opportunistic", "penalty", "lease")


class BandModel(TieredModel):
    """The regulator's holder number k has channel k."""

    keys: BandScenario
    plan: BandPlan

    def __init__(
        self, scenario: BandScenario, plan: BandPlan, streams: Streams, recorder: Recorder
    ):
        specs = members(scenario.secondaries)
        run = scenario.run
        world = Demands(scenario.world, streams, scenario.lease, run.epochs, run.warm_up)
        demands = [(name, world.markov(name, spec)) for name, spec in specs.items()]
        super().__init__(scenario, plan, streams, recorder, demands)
        self._floor = Floor(sellers=len(members(scenario.sellers)), buyers=len(specs))
        self._table = new_table(SecondaryRow, len(specs))
        places = {name: place for place, name in enumerate(sorted(specs))}
        self.secondaries = [
            SecondaryProvider(
                self,
                name,
                plan.traders[name].checked(name) if name in plan.traders else None,
                spec.price,
                self.access.meter,
                column,
                row=row_of(self._table, places[name]),
                as_buyer=row_of(self._floor.buyers, places[name]),
            )
            for column, (name, spec) in enumerate(specs.items(), len(self.entrants))
        ]
        self.holders: list[int] = []
        """Their places among the entrants, in the order of their channels."""
        self.incumbent = self._add_incumbent(scenario.incumbent) if scenario.incumbent else None
        self.contracts: Contracts | None = None
        if scenario.trades_contracts:
            self.contracts = Contracts(
                self, scenario, plan, self.secondaries, self._table, self._floor
            )
        self.leasing: Leasing | None = None
        if scenario.sellers:
            self.leasing = Leasing(self, scenario, plan, self._floor)
        self._balances: defaultdict[str, float] = defaultdict(float)

    @property
    def taken(self) -> set[int]:
        """The channels that the incumbent has now."""
        return self.incumbent.taken if self.incumbent else set()

    def seat(self, name: str) -> Seat | None:
        """`NAME:contracts` is an operator's role as a primary provider."""
        firm, _, part = name.rpartition(":")
        if part == "contracts" and firm in self.operators:
            operator = self.operators[firm]
            if operator.contracts is None:
                return None
            return Seat(
                agent=operator,
                role=Trading.of(operator.contracts.largest_problem),
                key=f"operators.{firm}.contract_policy",
                deciders=operator.contracts.deciders,
            )
        for each in self.secondaries:
            if each.name == name and each.contracts:
                role = Trading.of(each.contracts.problem)
                return Seat(agent=each, role=role, key=f"secondaries.{name}.policy")
        return sellers_seat(self, name, members(self.keys.sellers)) or super().seat(name)

    def policy_replaced(self, agent: Participant) -> None:
        super().policy_replaced(agent)
        self._balances = self.ledger.balances(*_TRADES)  # its slots may be reported from now on

    def start_epoch(self, epoch: int) -> None:
        super().start_epoch(epoch)
        self.holders = self.regulator.auction.holders
        self.allot()
        if self.contracts:
            self.access.lent.fill(0.0)
            self.contracts.open_window(self.holders)

    def start_measuring(self) -> None:
        super().start_measuring()
        self._balances.clear()

    def allot(self) -> None:
        """A holder loses the channels that are taken. With none left, it is like anyone else."""
        taken = self.taken
        sold = len(self.holders)
        lost = dict.fromkeys(self.holders, 0)
        kept = dict.fromkeys(self.holders, 0)
        for channel, holder in enumerate(self.holders):
            if channel in taken:
                lost[holder] += 1
            else:
                kept[holder] += 1
        if self.contracts:
            self.contracts.preempt(lost)
        for holder, count in kept.items():
            self.access.held[holder] = count * self.width
        unsold = self.plan.partition.channels - sold - sum(channel >= sold for channel in taken)
        self.access.unlicensed = unsold * self.width

    def advance(self, start: int, stop: int) -> None:
        """With trading, a slot depends on the one before, so they are played one by one."""
        contracts = self.contracts
        leasing = self.leasing
        if not (contracts or leasing):
            super().advance(start, stop)
            return
        demands = self.paths.values
        buyers = self._floor.buyers
        for slot in range(start, stop):
            place = slot - self.paths.start
            if contracts:
                contracts.trade(slot)
            if leasing:
                find_needs(demands, place, self._table, buyers, self.width)
                leasing.coordinator.hold_stages(slot + 1)
            if contracts:
                contracts.deliver()
            serve(demands, place, self._table, buyers, self.width)
            super().advance(slot, slot + 1)

    def report_slot(self, slot: int) -> None:
        super().report_slot(slot)
        before = self._balances
        self._balances = self.ledger.balances(*_TRADES)
        income = {name: total - before[name] for name, total in self._balances.items()}
        if self.contracts:
            self.contracts.report_slot(slot, income)
        for each in self.secondaries:
            each.close_slot(slot, income.get(each.name, 0.0))

    def metrics(self) -> dict[str, float]:
        if not self.keys.parts:
            return super().metrics()
        slots = self.slots_done
        metrics = self.service()
        sellers = self.leasing.sellers if self.leasing else []
        contracted = sum(each.on_contracts for each in self.secondaries) / slots
        leased = sum(each.on_leases for each in self.secondaries) / slots
        preempted = 0.0
        if self.incumbent:
            preempted = self.incumbent.channel_slots * self.width / slots
        brought = sum(each.fresh_stock * each.slots_present for each in sellers) / slots
        capacity = self.keys.capacity + brought
        metrics["utilization"] += contracted + leased
        idle = without_rounding(capacity - preempted - metrics["utilization"], capacity)
        metrics |= {
            "contracted_service": contracted,
            "leased_service": leased,
            "preempted_capacity": preempted,
            "idle_capacity": idle,
            **self.accounts([*self.operators.values(), *self.secondaries], sellers),
        }
        trades = self.per_epoch(*_TRADES)
        for each in self.secondaries:
            metrics[f"served.{each.name}"] = each.served / slots
            metrics[f"cost.{each.name}"] = 0.0 - trades[each.name]
        for name, spec in self.specs.items():
            if self.contracts and spec.licensed:
                metrics[f"contracts.{name}"] = trades[name]
        for market in filter(None, [self.contracts, self.leasing]):
            metrics |= {name: total / slots for name, total in market.volumes().items()}
        specs = {"incumbent": self.keys.incumbent, **members(self.keys.sellers)}
        for agent in filter(None, [self.incumbent, *sellers]):
            keys = specs[agent.name]
            if keys and keys.on_off:
                metrics[f"on_share.{agent.name}"] = agent.slots_present / slots
        return metrics

    def _add_incumbent(self, keys: IncumbentKeys) -> Incumbent:
        channels = self.plan.partition.channels
        decider = keys.policy.checked("the incumbent")
        incumbent = Incumbent(
            self,
            decider,
            channels=channels,
            licensed=min(self.plan.partition.licensed, sum(self.most)),
            needed=keys.needs(channels),
            switched=self.allot,
        )
        visits: Iterable[Spell] = [(self.first_slot, self.slots)]
        if keys.on_off:
            visits = spells(incumbent, keys.on_off, self.keys.world, warm_up=-self.first_slot)
        self.env.process(incumbent.visit(visits))
        return incumbent
