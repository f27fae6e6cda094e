"""Who enters a lease market, each by its own policy."""

from functools import partial

import numpy as np

from bandmarket.markets.auctions.entry import Entrants, each_deciding, entering_freely
from bandmarket.markets.lease.schema import LeaseScenario
from bandmarket.policies.bidding import Prospect
from bandmarket.policies.lease import LeaseProblem
from bandmarket.policies.lease.entry import prospect_among, prospects
from bandmarket.policies.lease.game import LeaseGame
from bandmarket.simulator.compiled import Flags


def entrants_at(
    scenario: LeaseScenario, truth: LeaseProblem, estimates: LeaseProblem, lease: int
) -> Entrants:
    if truth.entry == "free":
        game = LeaseGame(truth, np.array([float(lease)]))
        return entering_freely(scenario, game, partial(prospect_among, truth, lease))
    return each_deciding(scenario, prospects(truth, estimates, lease))


def entry(
    scenario: LeaseScenario, truth: LeaseProblem, estimates: LeaseProblem, lease: int
) -> Flags:
    return entrants_at(scenario, truth, estimates, lease).inside


def expected_by(
    k: int, truth: LeaseProblem, estimates: LeaseProblem, lease: int, inside: Flags
) -> Prospect:
    """The prospect on which operator `k` decided, given that `inside` came to enter."""
    if truth.entry == "free":
        return prospect_among(truth, lease, k, inside)
    return prospects(truth, estimates, lease)[k]
