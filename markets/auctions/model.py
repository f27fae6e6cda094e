"""What the models of all markets with licence auctions share: epochs, operators and accounts."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from bandmarket.agents.auction_rule import auction_mechanism
from bandmarket.agents.model import MarketModel
from bandmarket.agents.operator import Operator, Signals
from bandmarket.agents.participant import Participant
from bandmarket.agents.regulator import Regulator
from bandmarket.markets.auctions.keys import bidders_names, wants_several
from bandmarket.policies.equilibrium_bids import EquilibriumBidder
from bandmarket.scenarios.schema import members
from bandmarket.simulator.clock import Life, Phase
from bandmarket.simulator.paths import Paths
from bandmarket.simulator.recorder import Recorder
from bandmarket.simulator.streams import Streams

_HISTORY = 100  # points
_PAID_AHEAD = ("licence", "guaranteed")  # to the end of the epoch


class AuctionModel(MarketModel):
    """A subclass opens the auctions, makes the demand `paths`, and starts their processes."""

    regulator: Regulator
    paths: Paths

    def __init__(self, scenario: Any, streams: Streams, recorder: Recorder, lease: int):
        self.lease, self.epochs, self.warm_up = lease, scenario.run.epochs, scenario.run.warm_up
        super().__init__(streams, recorder, lease * self.epochs, lease * self.warm_up)
        self.history: list[tuple[int, list[float]]] = []
        """In a warm-up: now and then, the epochs played and each account's total profit."""
        if self.warm_up:
            self.env.process(self._keep_history())
        self.keys, self.specs = scenario, members(scenario.operators)
        self.operators = {
            name: Operator(self, name, spec.policy.checked(name))
            for name, spec in self.specs.items()
        }

    def open_auctions(self, bidders: Sequence[Operator], licences: int) -> list[int]:
        """Make the regulator, and return how many licences each of `bidders` may bid for."""
        keys = self.keys.regulator
        most = [max(min(keys.most(self.specs[each.name]), licences), 1) for each in bidders]
        auction = auction_mechanism(
            self,
            rule=keys.auction.checked("the regulator"),
            names=[each.name for each in bidders],
            licences=licences,
            most=max(most, default=1),
        )
        self.regulator = Regulator(self, auction, bidders, self.lease)
        for bidder, count in zip(bidders, most, strict=True):
            bidder.most_bids = count
        return most

    def tell_law_of_forecasts(self, bidder: Operator, mean: float, spread: float) -> None:
        bidder.bid_range = min(mean - 8 * spread, 0.0), max(mean + 8 * spread, 2 * mean) or 1.0

    def tell_law_of_values(self, bidder: Operator, mean: float, spread: float, skew: float) -> None:
        """An `equilibrium` bidder takes its rivals' values to have the same law as its own."""
        if isinstance(bidder.policy, EquilibriumBidder):
            _, licences, bidders, reserve = self.regulator.terms
            bidder.policy.expect(mean, spread, skew, bidders, licences, reserve)

    def signals(self) -> Sequence[Signals]:
        """What each bidder will know of the epochs that `paths` now holds."""
        raise NotImplementedError

    def draw_ahead(self) -> Life:
        """The world's life: it draws demand some epochs ahead, and tells bidders only signals."""
        for slot in range(self.first_slot, self.slots, self.paths.epochs * self.lease):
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
        epochs, balances = self.slots_done / self.lease, defaultdict[str, float](float)
        for (payer, payee, purpose), amount in self.ledger.flows.items():
            if not purposes or purpose in purposes:
                rate = amount / (math.ceil(epochs) if purpose in _PAID_AHEAD else epochs)
                balances[payer] -= rate
                balances[payee] += rate
        return balances

    def accounts(
        self, firms: Sequence[Participant], suppliers: Sequence[Participant] = ()
    ) -> dict[str, float]:
        """The money metrics of `firms`, whose customers are outside the ledger, and `suppliers`."""
        epochs, balances = self.slots_done / self.lease, self.per_epoch()
        revenues = {each.name: each.revenue / epochs for each in firms}
        profits = {name: revenue + balances[name] for name, revenue in revenues.items()}
        for each in suppliers:
            revenues[each.name] = profits[each.name] = balances[each.name]
        income = balances[self.regulator.name]
        return self._holdings() | {
            "auction_income": income,
            "welfare": (sum(profits.values()) + income) / self.lease,
            **{f"revenue.{name}": each for name, each in revenues.items()},
            **{f"profit.{name}": each for name, each in profits.items()},
        }

    def _holdings(self) -> dict[str, float]:
        if not wants_several(self.keys):
            return {}
        auction, held = self.regulator.auction, dict.fromkeys(bidders_names(self.keys), 0.0)
        for bidder, tally in zip(self.regulator.bidders, auction.tally, strict=True):
            held[bidder.name] = tally @ np.arange(tally.size) / tally.sum()
        return {"hhi": auction.concentration} | {f"licences.{k}": v for k, v in held.items()}
