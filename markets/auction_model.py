"""What the models of all markets with licence auctions share: epochs, operators and accounts."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

from bandmarket.agents.model import MarketModel
from bandmarket.agents.operator import Operator, Signals
from bandmarket.agents.participant import Participant
from bandmarket.agents.regulator import Regulator
from bandmarket.markets.bidders import Bidder
from bandmarket.simulator.clock import Life, Phase
from bandmarket.simulator.paths import Paths
from bandmarket.simulator.recorder import Recorder
from bandmarket.simulator.streams import Streams

_PAID_AHEAD = ("licence", "guaranteed")  # to the end of the epoch


class AuctionModel(MarketModel):
    """A subclass makes the `regulator` and the demand `paths`, and starts their processes."""

    regulator: Regulator
    paths: Paths

    def __init__(
        self,
        streams: Streams,
        recorder: Recorder,
        lease: int,
        epochs: int,
        specs: Mapping[str, Bidder],
    ):
        super().__init__(streams, recorder, lease * epochs)
        self.lease, self.epochs = lease, epochs
        self.operators = {
            name: Operator(self, name, spec.policy.checked(name)) for name, spec in specs.items()
        }

    def signals(self) -> Sequence[Signals]:
        """What each bidder will know of the epochs that `paths` now holds."""
        raise NotImplementedError

    def draw_ahead(self) -> Life:
        """The world's life: it draws demand some epochs ahead, and tells bidders only signals."""
        for slot in range(0, self.slots, self.paths.epochs * self.lease):
            yield self.env.at(slot, Phase.DRAW)
            self.paths.draw()
            self.regulator.announce(self.paths.epochs, self.signals())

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
        return {
            "auction_income": income,
            "welfare": (sum(profits.values()) + income) / self.lease,
            **{f"revenue.{name}": each for name, each in revenues.items()},
            **{f"profit.{name}": each for name, each in profits.items()},
        }
