"""What an operator expects with no rival, in closed form. Arrays are [operator, licence]."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from bandmarket.policies.auctions import HighestBidsWin
from bandmarket.simulator.auction import PAY_AS_BID
from bandmarket.simulator.compiled import Flags, Floats


class Bids(NamedTuple):
    """Each is `mean + spread z`, and foretells revenue of `mean + slope z`. A mean of 0 is none."""

    mean: Floats
    spread: Floats
    slope: Floats


def lone_accounts(bids: Bids, rule: HighestBidsWin, abstains: Flags) -> tuple[Floats, Floats]:
    """Each operator's revenue and profit, if every bid of its own wins that reaches the reserve."""
    floor = max(rule.lowest_bid, 0.0)
    least = np.full(bids.mean.shape, floor)
    least[~abstains, 0] = rule.lowest_bid
    chances, revenues = _from(least, bids)
    payments = floor * chances
    if rule.payment == PAY_AS_BID:
        _, payments = _from(floor, bids._replace(slope=bids.spread))
    return revenues.sum(axis=1), (revenues - payments).sum(axis=1)


def most_revenue(bids: Bids) -> Floats:
    """What no rivals can better: to win exactly when a licence is expected to earn something."""
    _, revenues = _from(0.0, bids._replace(spread=bids.slope))
    return revenues.sum(axis=1)


def _from(least: Floats | float, bids: Bids) -> tuple[Floats, Floats]:
    """The chance that a bid is `least` or more, and the revenue that is expected from that."""
    room = bids.mean - least
    certain = np.where(room >= 0, np.inf, -np.inf)
    z = np.divide(room, bids.spread, out=certain, where=bids.spread > 0).clip(-40, 40)
    chances = special.ndtr(z)
    density = np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    return chances, bids.mean * chances + bids.slope * density
