"""The sealed-bid auction of identical licences, at most one to a bidder."""

from collections.abc import Sequence

import numpy as np


def sell(
    bids: Sequence[float], licences: int, ties: np.random.Generator
) -> tuple[list[int], float]:
    """Return the winners' positions in `bids`, and the price that each of them pays.

    The price is the highest losing bid and never negative, so bidding one's value is best.
    A tie for the last licence is settled by lot.
    """
    ranking = sorted(range(len(bids)), key=bids.__getitem__, reverse=True)
    if len(bids) <= licences or not licences:
        return ranking[:licences], 0.0
    first_loser = bids[ranking[licences]]
    if bids[ranking[licences - 1]] == first_loser:
        lots = ties.random(len(bids)).tolist()
        ranking.sort(key=lambda bidder: (bids[bidder], lots[bidder]), reverse=True)
    return ranking[:licences], max(first_loser, 0.0)
