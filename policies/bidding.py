"""How an operator decides whether to enter a market, and what to bid for a licence."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np


class Auction(NamedTuple):
    """What an operator knows when it bids. Revenues are for the whole epoch, with a licence."""

    slot: int
    lease: int
    licences: int
    bidders: int
    average: float
    """Its revenue in an average epoch."""
    outlook: float
    """The revenue to expect, given only the demand it has seen so far."""
    forecast: float
    """A forecast whose correlation with the coming revenue is its `bid_accuracy`."""
    rng: np.random.Generator


@dataclass(frozen=True)
class Prospect:
    """What an operator knows when it decides whether to enter."""

    lease: int
    revenue: float
    """Its expected revenue per epoch, against the rivals it has to reckon with."""
    min_revenue: float
    worthwhile: bool
    """Whether the market's own entry rule would have it enter."""


class OperatorPolicy(Protocol):
    """It may also have `enters(prospect) -> bool` and `on_slot(record)`."""

    def bid(self, auction: Auction) -> float: ...


class Forecast:
    """The papers' bidder: it bids its forecast of the coming epoch's revenue."""

    def bid(self, auction: Auction) -> float:
        return auction.forecast


class Present:
    """A bidder with no sight of the future: it bids the conditional mean of its revenue."""

    def bid(self, auction: Auction) -> float:
        return auction.outlook


def bids_like(policy: object, kind: type[OperatorPolicy]) -> bool:
    """Whether `policy` bids as `kind` does, whatever else a subclass changed."""
    return getattr(type(policy), "bid", None) is kind.bid
