"""Who enters a tiered market, each by its own policy."""

from functools import partial

from bandmarket.markets.auctions.entry import Entrants, each_deciding, entering_freely
from bandmarket.markets.tiered.schema import TieredKeys
from bandmarket.policies.bidding import Prospect
from bandmarket.policies.tiered import Partition, TieredProblem
from bandmarket.policies.tiered.game import PartitionGame
from bandmarket.simulator.compiled import Flags


def entrants_under(
    scenario: TieredKeys, truth: TieredProblem, estimates: TieredProblem, partition: Partition
) -> Entrants:
    """By the paper's rules, each plays the game out with its own truth and others' estimates."""
    if truth.entry == "free":
        game = PartitionGame(truth, partition)
        return entering_freely(scenario, game, partial(_prospect, truth, partition))
    views = (estimates.seen_by(k, operator) for k, operator in enumerate(truth.operators))
    prospects = (
        _prospect(view, partition, k, view.entrants(partition)) for k, view in enumerate(views)
    )
    return each_deciding(scenario, prospects)


def entry(
    scenario: TieredKeys, truth: TieredProblem, estimates: TieredProblem, partition: Partition
) -> Flags:
    return entrants_under(scenario, truth, estimates, partition).inside


def _prospect(view: TieredProblem, partition: Partition, k: int, inside: Flags) -> Prospect:
    among = inside.copy()
    among[k] = True
    expected = view.outcome(partition, among, level=1)
    operator = view.operators[k]
    return Prospect(
        lease=view.lease,
        revenue=float(expected.revenues[k]),
        min_revenue=operator.min_revenue,
        worthwhile=bool(inside[k]),
        profit=float(expected.profits[k]),
        min_profit=operator.min_profit,
    )
