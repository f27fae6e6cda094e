"""What the models of all markets with licence auctions share: epochs, operators and accounts."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from bandmarket.agents.auction_rule import auction_mechanism
from bandmarket.agents.model import MarketModel
from bandmarket.agents.operator import Operator, Signals
from bandmarket.agents.participant import Participant
from bandmarket.agents.regulator import Regulator
from bandmarket.agents.roles import Bidding, Seat
from bandmarket.markets.auctions.keys import (
    AuctionScenario,
    BidderKeys,
    bidders_names,
    wants_several,
)
from bandmarket.policies.bid_factors import Factors
from bandmarket.policies.bidding import planned_as
from bandmarket.policies.equilibrium_bids import EquilibriumBidder
from bandmarket.scenarios.schema import members
from bandmarket.simulator.clock import Life, Phase
from bandmarket.simulator.errors import ScenarioError
from bandmarket.simulator.paths import Paths
from bandmarket.simulator.recorder import Recorder
from bandmarket.simulator.streams import Streams

_HISTORY = 100  # points
_PAID_AHEAD = ("licence", "guaranteed")  # to the end of the epoch


class AuctionModel(MarketModel):
    """A subclass opens the auctions, makes the demand `paths`, and starts their processes."""

    regulator: Regulator
    paths: Paths
    entrants: Sequence[Operator]
    specs: Mapping[str, BidderKeys]

    def __init__(self, scenario: AuctionScenario, streams: Streams, recorder: Recorder, lease: int):
        self.lease = lease
        self.epochs = scenario.run.epochs
        self.warm_up = scenario.run.warm_up
        super().__init__(streams, recorder, lease * self.epochs, lease * self.warm_up)
        self.history: list[tuple[int, list[float]]] = []
        """In a warm-up: now and then, the epochs played and each account's total profit."""
        if self.warm_up:
            self.env.process(self._keep_history())
        self.keys = scenario
        self.specs = members(scenario.operators)
        self.operators = {
            name: Operator(self, name, spec.policy.checked(name))
            for name, spec in self.specs.items()
        }

    def open_auctions(
        self, bidders: Sequence[Operator], licences: int, bandwidth: float = 1.0
    ) -> list[int]:
        """Make the regulator, and return how many licences each of `bidders` may bid for."""
        self._offered = licences
        keys = self.keys.regulator
        most = [max(min(keys.most(self.specs[each.name]), licences), 1) for each in bidders]
        auction = auction_mechanism(
            self,
            rule=keys.auction.checked("the regulator"),
            names=[each.name for each in bidders],
            licences=licences,
            most=max(most, default=1),
            lease=self.lease,
            bandwidth=bandwidth,
        )
        self.regulator = Regulator(self, auction, bidders, self.lease)
        for bidder, count in zip(bidders, most, strict=True):
            bidder.most_bids = count
        return most

    def scale_bids(self, factors: Mapping[str, Factors]) -> None:
        for name, each in factors.items():
            self.operators[name].bid_factors = each

    def set_bid_range(self, bidder: Operator, mean: float, spread: float) -> None:
        """From the distribution of its forecasts."""
        lowest = min(mean - 8 * spread, 0.0)
        highest = max(mean + 8 * spread, 2 * mean)
        bidder.bid_range = lowest, highest or 1.0

    def tell_values(self, bidder: Operator, mean: float, spread: float, skew: float) -> None:
        """An `equilibrium` bidder takes its rivals' values to be distributed as its own are."""
        terms = self.regulator.terms

        def tell(policy: object) -> None:
            if isinstance(policy, EquilibriumBidder):
                policy.expect(mean, spread, skew, terms.bidders, terms.licences, terms.reserve)

        tell(bidder.policy)
        bidder.decider.briefings.append(tell)

    def seat(self, name: str) -> Seat | None:
        if name not in self.operators:
            return None
        bidder = self.operators[name]
        if not bidder.most_bids:
            cause = "is unlicensed" if bidder.entered else "stays out of this market"
            raise ScenarioError(f"agent: {name} {cause}, so it never bids")
        low, high = bidder.bid_range
        return Seat(
            agent=bidder,
            role=Bidding(low=low, high=high, size=bidder.most_bids),
            key=f"operators.{name}.policy",
            traits={"planned_as": planned_as(bidder.policy)},  # so that the same firms enter
        )

    def find_watched(self) -> None:
        self._watched = [(k, each) for k, each in enumerate(self.entrants) if each.watched]

    def policy_replaced(self, agent: Participant) -> None:
        self.find_watched()

    def signals(self) -> Sequence[Signals]:
        """What each bidder will know of the epochs that `paths` now holds."""
        raise NotImplementedError

    def draw_ahead(self) -> Life:
        """The process that draws demand some epochs ahead, and tells bidders only signals."""
        for slot in range(self.first_slot, self.env.horizon, self.paths.epochs * self.lease):
            yield self.env.at(slot, Phase.DRAW)
            self.paths.draw()
            self.regulator.announce(self.paths.epochs, self.signals())

    def _keep_history(self) -> Life:
        for played in np.unique(np.linspace(0, self.warm_up, _HISTORY + 1, dtype=int)).tolist():
            yield self.env.at(self.first_slot + played * self.lease, Phase.CLOSE)
            accounts = [self.regulator, *self.regulator.bidders]
            self.history.append((played, [each.profit for each in accounts]))

    def per_epoch(self, *purposes: str) -> defaultdict[str, float]:
        """Each agent's balance for `purposes`, or for all, per epoch so far.

        Part of the way through an epoch, what was paid for all of it counts against all of it.
        """
        epochs = self.slots_done / self.lease
        balances: defaultdict[str, float] = defaultdict(float)
        for (payer, payee, purpose), amount in self.ledger.flows.items():
            if not purposes or purpose in purposes:
                covered = math.ceil(epochs) if purpose in _PAID_AHEAD else epochs
                rate = amount / covered
                balances[payer] -= rate
                balances[payee] += rate
        return balances

    def accounts(
        self, firms: Sequence[Participant], suppliers: Sequence[Participant] = ()
    ) -> dict[str, float]:
        """The money metrics of `firms`, whose customers are outside the ledger, and `suppliers`."""
        epochs = self.slots_done / self.lease
        balances = self.per_epoch()
        revenues = {each.name: each.revenue / epochs for each in firms}
        profits = {name: revenue + balances[name] for name, revenue in revenues.items()}
        for each in suppliers:
            revenues[each.name] = profits[each.name] = balances[each.name]
        income = balances[self.regulator.name]
        return self._holdings() | {
            "auction_income": income,
            **self._sales(income),
            "welfare": (sum(profits.values()) + income) / self.lease,
            **{f"revenue.{name}": each for name, each in revenues.items()},
            **{f"profit.{name}": each for name, each in profits.items()},
        }

    def _sales(self, income: float) -> dict[str, float]:
        """With no bid at all the price is 0. Where bids only happen to fail, it is not known."""
        if not (self._offered and self.regulator.bidders):
            return {"unsold": self._offered, "price": 0.0}
        tally = self.regulator.auction.tally
        sold = (tally @ np.arange(tally.shape[1])).sum() / tally[0].sum()
        return {"unsold": self._offered - sold, "price": income / sold if sold else math.nan}

    def _holdings(self) -> dict[str, float]:
        if not wants_several(self.keys):
            return {}
        auction = self.regulator.auction
        held = dict.fromkeys(bidders_names(self.keys), 0.0)
        for bidder, tally in zip(self.regulator.bidders, auction.tally, strict=True):
            held[bidder.name] = tally @ np.arange(tally.size) / tally.sum()
        return {"hhi": auction.concentration} | {f"licences.{k}": v for k, v in held.items()}
