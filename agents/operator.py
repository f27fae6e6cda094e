"""The operator: it serves its customers, and may bid for a licence to do so."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import count, repeat
from math import isfinite

import numpy as np

from bandmarket.agents.base import MarketModel, Participant
from bandmarket.agents.checked_policy import CheckedPolicy
from bandmarket.policies.bidding import Auction, Prospect


@dataclass(frozen=True)
class Terms:
    """What is public about every auction of a run."""

    lease: int
    licences: int
    bidders: int


class Operator(Participant):
    def __init__(self, model: MarketModel, name: str, decider: CheckedPolicy, average: float):
        super().__init__(model, name, decider)
        self.average = average
        self._auctions: Iterator[Auction] = iter(())
        self._bid = decider.policy.bid

    def foresee(self, terms: Terms, outlooks: Iterable[float], forecasts: Iterable[float]) -> None:
        """Take the world's signals for the coming epochs. Each is seen only at its auction."""
        slots = count(self.clock.slot, terms.lease)
        known = map(repeat, (terms.lease, terms.licences, terms.bidders, self.average))
        fields = zip(slots, *known, outlooks, forecasts, repeat(self.rng))
        self._auctions = map(tuple.__new__, repeat(Auction), fields)

    def bid(self) -> float:
        auction = next(self._auctions)
        try:
            bid = self._bid(auction)
        except Exception as error:
            raise self.decider.failure(error, auction.slot) from error
        if type(bid) is float and isfinite(bid):
            return bid
        return self.decider.number(bid, "its bid", auction.slot)


def enters(decider: CheckedPolicy, prospect: Prospect) -> bool:
    """An operator's entry decision. A policy without `enters` follows the market's rule."""
    if not hasattr(decider.policy, "enters"):
        return prospect.worthwhile
    answer = decider.ask(decider.policy.enters, prospect)
    if not isinstance(answer, bool | np.bool_):
        raise decider.refusal(f"enters must return True or False, not {answer!r}")
    return bool(answer)
