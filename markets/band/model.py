"""The whole band on the clock: the tiered model, with each added part acting at its own phase."""

from collections import defaultdict

from bandmarket.agents.base import Participant
from bandmarket.agents.incumbent import Incumbent
from bandmarket.markets.band.plan import BandPlan
from bandmarket.markets.band.schema import BandScenario, IncumbentKeys
from bandmarket.markets.band.trading import Contracts, Leasing, secondaries
from bandmarket.markets.sellers.model import spells
from bandmarket.markets.tiered.model import TieredModel, without_rounding
from bandmarket.scenarios.schema import members
from bandmarket.simulator.access import SHARED
from bandmarket.simulator.clock import Phase
from bandmarket.simulator.processes import Process
from bandmarket.simulator.recorder import Recorder
from bandmarket.simulator.streams import Streams

_CONTRACTS = ("guaranteed", "opportunistic", "penalty")
_NEGLIGIBLE = 1e-9  # of the band's capacity


class BandModel(TieredModel):
    """Holder number k has channel k. Lists over the secondaries are in bandwidth."""

    keys: BandScenario
    plan: BandPlan

    def __init__(
        self, scenario: BandScenario, plan: BandPlan, streams: Streams, recorder: Recorder
    ):
        super().__init__(scenario, plan, streams, recorder)
        self.on_contracts, self.on_leases = ([0.0] * len(self.buyers) for _ in range(2))
        self.demands = self.leased = self.contracted = self.covered = [0.0] * len(self.buyers)
        self.paid: defaultdict[str, float] = defaultdict(float)
        self.trading = bool(self.contracts or self.leasing)
        if self.trading:
            self.clock.every(1, Phase.REVEAL, self.reveal)
        if self.contracts:
            self.clock.every(1, Phase.TRADE, self.trade_contracts)
        if self.leasing:
            self.clock.every(1, Phase.STAGE, self.lease_out)

    def add_others(self) -> dict[Participant, Process]:
        scenario = self.keys
        self.incumbent = self.add_incumbent(scenario.incumbent) if scenario.incumbent else None
        self.contracts = Contracts(self, scenario, self.plan) if scenario.trades_contracts else None
        self.leasing = Leasing(self, scenario, self.plan) if scenario.sellers else None
        self.buyers = secondaries(self, scenario, self.contracts)
        specs = members(scenario.secondaries)
        return {each: self.world.markov(each.name, specs[each.name]) for each in self.buyers}

    def add_incumbent(self, keys: IncumbentKeys) -> Incumbent:
        channels, decider = self.plan.partition.channels, keys.policy.checked("the incumbent")
        incumbent = Incumbent(
            self, decider, (channels, self.sold), keys.needs(channels), self.allot
        )
        always, world = [(0, self.slots)], self.keys.world
        incumbent.keep(spells(incumbent, keys.on_off, world) if keys.on_off else always)
        return incumbent

    @property
    def taken(self) -> set[int]:
        return self.incumbent.taken if self.incumbent else set()

    def allot(self) -> None:
        """A holder whose channel is taken has none, and turns to the pool like anyone else."""
        taken = self.taken
        for channel, holder in enumerate(self.holders):
            self.access.held[holder] = 0.0 if channel in taken else self.width
        self.ousted = [holder for channel, holder in enumerate(self.holders) if channel in taken]
        unsold = self.plan.partition.channels - self.sold - sum(k >= self.sold for k in taken)
        self.access.unlicensed = unsold * self.width

    def start_epoch(self) -> None:
        super().start_epoch()
        self.allot()
        if self.contracts:
            self.access.lent.fill(0.0)
            self.contracts.open_window([self.operators[k].name for k in self.holders])

    def reveal(self) -> None:
        demands = self.paths.values[:, self.clock.slot - self.paths.start].tolist()
        self.own, self.demands = [demands[k] for k in self.holders], demands[len(self.operators) :]
        if self.leasing:
            self.leased = self.leasing.bandwidth()

    def trade_contracts(self) -> None:
        assert self.contracts
        uncovered = [max(d - have, 0.0) for d, have in zip(self.demands, self.leased, strict=True)]
        self.contracts.trade(self.clock.slot, self.own, self.taken, uncovered)
        self.contracted = self.contracts.bandwidth()

    def lease_out(self) -> None:
        assert self.leasing
        had, negligible = (
            zip(self.demands, self.leased, self.contracted, strict=True),
            _NEGLIGIBLE * self.width,
        )
        self.leasing.hold_stage([d - a - b if d - a - b > negligible else 0.0 for d, a, b in had])
        self.leased = self.leasing.bandwidth()

    def serve(self, start: int, stop: int) -> None:
        for holder in self.ousted:
            demand = self.paths.values[holder, start - self.paths.start : stop - self.paths.start]
            lost = sum([min(each, self.width) for each in demand.tolist()])
            self.earned[holder] -= self.licence_earns(holder, lost, stop - start)
        if self.contracts:
            self.contracts.exchange.enforce()
            self.contracted = self.contracts.bandwidth()
            for k, holder in zip(self.holders, self.contracts.exchange.holders, strict=True):
                self.access.lent[k] = holder.lent * self.contracts.unit
        if self.trading:
            self.serve_secondaries(start)
        super().serve(start, stop)

    def serve_secondaries(self, slot: int) -> None:
        """Leases serve first and contracts next. Only the rest of the demand goes to the pool."""
        rest, self.covered = [], []
        for k, demand in enumerate(self.demands):
            on_lease = min(demand, self.leased[k])
            on_contract = min(demand - on_lease, self.contracted[k])
            self.on_leases[k] += on_lease
            self.on_contracts[k] += on_contract
            self.covered.append(on_lease + on_contract)
            left = demand - on_lease - on_contract
            rest.append(left if left > _NEGLIGIBLE * self.width else 0.0)
        self.paths.values[len(self.operators) :, slot - self.paths.start] = rest

    def report_slot(self, slot: int) -> None:
        super().report_slot(slot)
        before, self.paid = self.paid, self.ledger.balances(*_CONTRACTS, "lease")
        income = {name: total - before[name] for name, total in self.paid.items()}
        if self.contracts:
            self.contracts.report_slot(slot, income)
        _, _, shared, rest = self.access.latest[:, len(self.operators) :].tolist()
        for k, buyer in enumerate(self.buyers):
            demand, held = self.covered[k] + rest[k], self.leased[k] + self.contracted[k]
            buyer.report_slot(
                slot, demand, held, self.covered[k] + shared[k], income.get(buyer.name, 0.0)
            )

    def measure(self) -> dict[str, float]:
        scenario, slots, metrics = self.keys, self.slots, super().measure()
        if not scenario.parts:
            return metrics
        contracted, leased = sum(self.on_contracts) / slots, sum(self.on_leases) / slots
        preempted = self.incumbent.channel_slots * self.width / slots if self.incumbent else 0.0
        capacity = scenario.capacity + (self.leasing.capacity() / slots if self.leasing else 0.0)
        metrics["utilization"] += contracted + leased
        metrics |= {
            "contracted_service": contracted,
            "leased_service": leased,
            "preempted_capacity": preempted,
            "idle_capacity": without_rounding(
                capacity - preempted - metrics["utilization"], capacity
            ),
        }
        balances, shared = self.ledger.balances(*_CONTRACTS, "lease"), self.access.totals[SHARED]
        for k, buyer in enumerate(self.buyers):
            served = self.on_leases[k] + self.on_contracts[k] + shared[len(self.operators) + k]
            metrics[f"served.{buyer.name}"] = served / slots
            metrics[f"cost.{buyer.name}"] = 0.0 - balances[buyer.name] / self.epochs
        for name, spec in self.specs.items():
            if self.contracts and spec.licensed:
                metrics[f"contracts.{name}"] = balances[name] / self.epochs
        for market in filter(None, [self.contracts, self.leasing]):
            metrics |= {name: total / slots for name, total in market.volumes().items()}
        sellers = self.leasing.sellers if self.leasing else []
        metrics |= {f"revenue.{each.name}": balances[each.name] / self.epochs for each in sellers}
        on_off = {"incumbent": scenario.incumbent, **members(scenario.sellers)}
        for agent in filter(None, [self.incumbent, *sellers]):
            if (keys := on_off[agent.name]) and keys.on_off:
                metrics[f"on_share.{agent.name}"] = agent.slots_present / slots
        return metrics
