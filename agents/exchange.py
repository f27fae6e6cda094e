"""The exchange: licence holders and secondary providers trade contracts with each other."""

import random
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from bandmarket.agents.checked_policy import CheckedPolicy
from bandmarket.agents.counterparties import Buyer, Holder
from bandmarket.agents.model import MarketModel
from bandmarket.agents.participant import Participant
from bandmarket.policies.contracts import Dynamic, Program, Quote, Static
from bandmarket.policies.contracts.dealing import (
    ASKED,
    GUARANTEED,
    OPPORTUNISTIC,
    PairRow,
    TraderRow,
    break_guarantees,
    deal_guarantees,
    deal_opportunistic,
)
from bandmarket.policies.contracts.rulebook import Rulebook
from bandmarket.simulator.lots import Lots
from bandmarket.simulator.tables import Table, new_table


class Exchange(Participant):
    """It takes a slot through the steps of `dealing`, and asks users' policies between them.

    Prices and the `penalty` are per unit. `holders` are those of the `bidders` with a licence now.
    """

    def __init__(
        self,
        model: MarketModel,
        traders: Table[TraderRow],
        bidders: Sequence[Holder],
        buyers: Sequence[Buyer],
        penalty: float,
    ):
        """`traders` has the rows of the `bidders`, and then those of the `buyers`."""
        super().__init__(model, "exchange")
        self.traders = traders
        self.bidders = bidders
        self.buyers = buyers
        self.penalty = penalty
        self.holders: Sequence[Holder] = ()
        self.seated = np.zeros(0, np.int64)
        """The places of the `holders` among the `bidders`."""
        self.pairs = new_table(PairRow, len(bidders), len(buyers))
        sellers = [each.name for each in bidders]
        takers = [each.name for each in buyers]
        for kind in ("guaranteed", "opportunistic"):
            self.ledger.keep_in(self.pairs[kind].T, takers, sellers, kind)
        self.ledger.keep_in(self.pairs["penalty"], sellers, takers, "penalty")
        self._volumes = np.zeros((2, 3), np.int64)
        most_deals = len(traders) + len(bidders) * len(buyers)
        self._deals = np.zeros((most_deals, 3), np.int64)
        self._lots = Lots(random.Random(self.stream("lots").bytes(16)), draws=4 * most_deals)
        self._with_own_rule = [each for each in buyers if each.row["has_own_rule"]]
        self.deciders = [each for trader in bidders for each in trader.deciders]
        self.deciders += [each.decider for each in buyers]
        self.read_policies()

    @property
    def volumes(self) -> dict[str, list[int]]:
        """The units offered, wanted and traded, of each kind."""
        volumes = self._volumes.tolist()
        return {"guaranteed": volumes[GUARANTEED], "opportunistic": volumes[OPPORTUNISTIC]}

    @property
    def asks_anyone(self) -> bool:
        """Whether some policy is not a table."""
        return not all(map(_table_of, self.deciders))

    def read_policies(self) -> None:
        """Put those that are tables where the mechanism reads them."""
        self._rulebook = Rulebook(filter(None, map(_table_of, self.deciders)))
        self._find_programs()

    def open_window(self, channels: Mapping[int, int]) -> None:
        """Every contract expires. `channels` has the new holders' licences, by their places."""
        for field in ("held", "lent", "partners"):
            self.traders[field].fill(0)
        self.pairs["guarantees"].fill(0)
        self.seated = np.array(list(channels), np.int64)
        self.holders = [self.bidders[k] for k in channels]
        for holder, count in zip(self.holders, channels.values(), strict=True):
            holder.take_up(count)
        self._find_programs()

    def start_measuring(self) -> None:
        self._volumes.fill(0)

    def quotes(
        self, slot: int, left: int, guaranteed: float, spot: float
    ) -> Iterator[tuple[Holder | Buyer, Quote]]:
        """Each trader that `trade` is about to ask, with what it will be shown."""
        for trader in self._asked:
            if not trader.row["preempted"]:
                yield trader, trader.quote(slot, left, guaranteed, spot)

    def trade(self, slot: int, left: int, guaranteed: float, opportunistic: float) -> None:
        """Deal guarantees for the `left` slots of the window, and then this slot's contracts."""
        if self._asked:
            for trader, quote in self.quotes(slot, left, guaranteed, opportunistic):
                trader.row["wish"] = trader.wants(quote)
        self._lots.top_up()
        state = self.traders, self.seated, self.pairs, self._volumes, self._lots.words, self._deals
        book = self._rulebook
        count = deal_guarantees(
            *state, book.contents, book.levels, book.bounds, left, guaranteed, opportunistic
        )
        if self.recorder.wants_events:
            self._log_deals("sell-guaranteed", count, guaranteed)
        for buyer in self._with_own_rule:
            buyer.row["needed"] = buyer.needed(buyer.held, buyer.uncovered)
        count = deal_opportunistic(*state, opportunistic)
        if self.recorder.wants_events:
            self._log_deals("sell-opportunistic", count, opportunistic)

    def enforce(self) -> bool:
        """Break the guarantees that a holder has no room for, and return whether there were any."""
        count = break_guarantees(
            self.traders, self.seated, self.pairs, self._lots.words, self._deals, self.penalty
        )
        if self.recorder.wants_events:
            self._log_deals("penalty", count, self.penalty)
        return count > 0

    def _find_programs(self) -> None:
        self._asked: list[Holder | Buyer] = []
        traders: list[Holder | Buyer] = [*self.holders, *self.buyers]
        for trader in traders:
            program = _table_of(trader.decider)
            if program in self._rulebook.programs:
                trader.row["program"] = self._rulebook.programs.index(program)
            else:
                trader.row["program"] = ASKED
                self._asked.append(trader)

    def _log_deals(self, kind: str, count: int, price: float) -> None:
        for seller, buyer, units in self._deals[:count].tolist():
            self.bidders[seller].log(kind, self.buyers[buyer].name, units, price)


def _table_of(decider: CheckedPolicy) -> Program | None:
    """A subclass might change its program as it goes, and so is asked."""
    if type(decider.policy) in (Dynamic, Static):
        return getattr(decider.policy, "program", None)
    return None
