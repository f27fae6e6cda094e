"""The operator: it serves its customers, and may bid for a licence to do so."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import isfinite

import numpy as np

from bandmarket.agents.adviser import Adviser
from bandmarket.agents.base import MarketModel, Participant
from bandmarket.policies.bidding import Auction, Prospect


@dataclass(frozen=True)
class Terms:
    """What is public about every auction of a run."""

    lease: int
    licences: int
    bidders: int


class Operator(Participant):
    """The world tells it `signals`: an (outlook, forecast) for each coming epoch."""

    def __init__(self, model: MarketModel, name: str, adviser: Adviser, average: float):
        super().__init__(model, name, adviser)
        self.average = average
        self.signals: Iterator[tuple[float, float]] = iter(())
        self._bid = adviser.policy.bid

    def bid(self, slot: int, terms: Terms) -> float:
        outlook, forecast = next(self.signals)
        auction = Auction(
            slot,
            terms.lease,
            terms.licences,
            terms.bidders,
            self.average,
            outlook,
            forecast,
            self.dice,
        )
        try:
            bid = self._bid(auction)
        except Exception as error:
            raise self.adviser.failure(error, slot) from error
        if type(bid) is float and isfinite(bid):
            return bid
        return self.adviser.number(bid, "its bid", slot)


def enters(adviser: Adviser, prospect: Prospect) -> bool:
    """An operator's entry decision. A policy without `enters` follows the market's rule."""
    if not hasattr(adviser.policy, "enters"):
        return prospect.worthwhile
    answer = adviser.ask(adviser.policy.enters, prospect)
    if not isinstance(answer, bool | np.bool_):
        raise adviser.refusal(f"enters must return True or False, not {answer!r}")
    return bool(answer)
