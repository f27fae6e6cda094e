"""A relicensing at monthly slots, against a plain model that has an event in every slot."""

import math
import random
from collections.abc import Generator, Iterator
from functools import partial

import mesa
import simpy
from bench_compare import seconds
from timing import Row, peak_megabytes, slot_rate, timed

import bandmarket as bm
from bandmarket.scenarios.schema import members

QUESTION = (
    "compare relicensing --vary regulator.policy.lease=5y,10y,15y,20y "
    "--draw operators.*.mean=+-20% --samples 200 --set run.histories=20"
)


class PlainOperator(mesa.Agent):
    def __init__(self, model: mesa.Model, spec: bm.Scenario, rng: random.Random):
        super().__init__(model)
        self.spec = spec
        self.draws = rng
        self.memory = math.exp(-1 / spec.time_constant)
        self.shock = spec.std * math.sqrt(1 - self.memory**2)
        self.scales = [spec.licence_decay**j for j in range(spec.max_licences)]

    def begin(self) -> None:
        self.deviation = self.draws.gauss(0, self.spec.std)
        self.size = 1.0
        self.hold(self.spec.holds)

    def hold(self, licences: int) -> None:
        self.licences = licences
        self.scale = sum(self.scales[:licences])

    def bids(self, slots: int) -> list[float]:
        spec = self.spec
        ratio = (1 + spec.growth) / (1 + spec.cost_of_capital)
        fading = ratio * self.memory
        value = spec.mean * (1 - ratio**slots) / (1 - ratio)
        value += self.deviation * (1 - fading**slots) / (1 - fading)
        return [
            scale * self.size * value - (spec.investment if j >= self.licences else 0.0)
            for j, scale in enumerate(self.scales)
        ]

    def step(self) -> float:
        """This slot's revenue on a first licence."""
        revenue = self.size * (self.spec.mean + self.deviation)
        self.deviation = self.memory * self.deviation + self.draws.gauss(0, self.shock)
        self.size *= 1 + self.spec.growth
        return revenue


class PlainRelicensing(mesa.Model):
    """It measures only the net present value, the auctions' income and the first best."""

    def __init__(self, keys: bm.Scenario):
        super().__init__()
        self.keys = keys
        rng = random.Random(0)
        self.operators = [
            PlainOperator(self, each, rng) for each in members(keys.operators).values()
        ]
        self.npv = 0.0
        self.income = 0.0
        self.first_best = 0.0

    def auction(self, slots: int, discount: float) -> None:
        bids = [(bid, each) for each in self.operators for bid in each.bids(slots) if bid > 0]
        bids.sort(key=lambda bid: -bid[0])
        channels = self.keys.channels
        for operator in self.operators:
            won = sum(bidder is operator for _, bidder in bids[:channels])
            losing = [bid for bid, bidder in bids[channels:] if bidder is not operator]
            self.income += discount * sum(losing[:won])
            self.npv -= discount * operator.spec.investment * max(won - operator.licences, 0)
            operator.hold(won)

    def history(self, clock: simpy.Environment) -> Generator[simpy.Event, None, None]:
        keys = self.keys
        term = keys.regulator.policy.options["lease"]
        discount = 1.0
        for operator in self.operators:
            operator.begin()
        for slot in range(keys.horizon):
            if slot % term == 0:
                self.auction(min(term, keys.horizon - slot), discount)
            offers = []
            for operator in self.operators:
                revenue = operator.step()
                self.npv += discount * operator.scale * revenue
                if revenue > 0:
                    offers += [scale * revenue for scale in operator.scales]
            offers.sort(reverse=True)
            self.first_best += discount * sum(offers[: keys.channels])
            discount /= 1 + keys.discount_rate
            yield clock.timeout(1)


def plain_histories(scenario: bm.Scenario, share: float, histories: int = 200) -> float:
    """Histories a second, of a model that must also reach about that `share` of the first best."""

    def simulate() -> PlainRelicensing:
        model = PlainRelicensing(scenario)
        for _ in range(histories):
            clock = simpy.Environment()
            clock.run(clock.process(model.history(clock)))
        return model

    spent, model = timed(simulate, repeats=1)
    if abs(model.npv / model.first_best - share) > 0.02:
        raise AssertionError(f"the plain model reaches {model.npv / model.first_best}, not {share}")
    return histories / spent


def simulation_rows() -> Iterator[Row]:
    monthly = bm.load("relicensing", {"units.slot": "1 month", "run.replications": 10})
    found = bm.run(monthly).metrics
    share = found["npv"].simulated / found["first_best"].simulated
    turns = [
        (slot_rate(monthly, repeats=1) / monthly.horizon, plain_histories(monthly, share))
        for _ in range(5)
    ]
    ours, theirs = sorted(turns, key=lambda rates: rates[0] / rates[1])[2]
    detail = f"{ours:,.0f} histories/s against {theirs:,.0f}, of {monthly.horizon} monthly slots"
    yield Row("simulation over the plain model", ours / theirs, detail, at_least=10)

    few = monthly.replace(run={"replications": 4})
    short, _ = timed(partial(bm.run, few))
    long, _ = timed(partial(bm.run, few.replace(horizon="600 years")))
    detail = f"{long:.2f} s against {short:.2f} s"
    yield Row("time at ten times the horizon", long / short, detail, at_most=13)

    small, large = (
        peak_megabytes(partial(bm.run, monthly.replace(run={"replications": 1, "histories": each})))
        for each in (200, 2000)
    )
    detail = f"{large:.2f} MB against {small:.2f} MB"
    yield Row("memory at ten times the histories", large / small, detail, at_most=1.2)


def rows() -> Iterator[Row]:
    yield from simulation_rows()
    run = seconds("run lease")
    question = seconds(QUESTION, repeats=1)
    detail = f"4 terms on 200 draws of 20 histories in {question:.1f} s against {run:.1f} s"
    yield Row(
        "a comparison over `run lease`, by the wall clock", question / run, detail, at_most=10
    )
