"""A subgame played on one block of points after another."""

from collections.abc import Iterator

import numpy as np

from bandmarket.policies.sharing import prorate, waterfill
from bandmarket.policies.tiered import slot_loops
from bandmarket.policies.tiered.outcomes import Subgame
from bandmarket.simulator.compiled import Floats
from bandmarket.simulator.rounding import ROUNDING

SLOTS = 512
_NO_ONE = -1


class SlotBlock:
    """`draw` a block, `rank` its bids, `sell` and `serve` it. Arrays are [entrant, slot].

    Each step may be repeated without those before it.
    """

    def __init__(self, subgame: Subgame):
        self._subgame = subgame
        entrants = subgame.mean.size
        bidders, most = subgame.bid_mean.shape
        self.demand = np.empty((entrants, SLOTS))
        self.own = np.empty((entrants, SLOTS))
        self.wanted = np.empty((entrants, SLOTS))
        self.shared = np.empty((entrants, SLOTS))
        self._pools = np.empty(SLOTS)
        self._z = np.empty((bidders, SLOTS))
        self._bids = np.empty((bidders, most, SLOTS))
        self._highest = np.empty((subgame.licensed, SLOTS))
        self._won = np.zeros((entrants, SLOTS))
        self._held = np.zeros((entrants, SLOTS))
        self._absent = _NO_ONE

        self._rules = subgame.rules.packed()
        self._divide = prorate if subgame.rules.proportional else waterfill
        self._forecast_terms = _forecast_terms(subgame)
        least_spread = 1e-11 * np.abs(subgame.licences[:, :1]) + 1e-200  # so that lots settle ties
        self._bid_spread = np.maximum(subgame.bid_spread, least_spread)
        self._least = subgame.least_bids * (1 - ROUNDING)
        self._cases = [(1.0, (0, 0, 0))]
        if subgame.incumbent:
            self._cases = subgame.incumbent.cases(subgame.channels, subgame.licensed)
        self._lost = [np.empty((subgame.licensed + 1, SLOTS)) for _ in self._cases]

    def draw(self, normals: Floats, first_seed: int) -> None:
        """Demand and bids from `normals[coordinate, slot]`, and the incumbent's channels."""
        subgame = self._subgame
        rows = subgame.dimensions
        slot_loops.draw_demand(normals, rows, subgame.mean, subgame.std, self.demand)
        slot_loops.draw_forecasts(normals, rows, self.demand, self._forecast_terms, self._z)
        slot_loops.make_bids(self._z, subgame.bid_mean, self._bid_spread, self._least, self._bids)
        for (_, (taken, drawn, among)), lost in zip(self._cases, self._lost, strict=True):
            if taken:
                slot_loops.draw_losses(drawn, among, first_seed, lost)

    def rank(self, absent: int = _NO_ONE) -> None:
        """Find the highest bids, leaving out those of any `absent` bidder."""
        self._absent = absent
        slot_loops.find_highest(self._bids, absent, self._highest)

    def sell(self, set_aside: int = 0) -> None:
        """The absent bidder gets the licences that are `set_aside`, and the best bids the rest."""
        winning = self._highest[: self._subgame.licensed - set_aside]
        slot_loops.award(self._bids, self._absent, winning, self._won)
        if set_aside:
            self._won[self._absent] = set_aside

    def serve(self) -> Iterator[float]:
        """Fill `own`, `wanted` and `shared` for each state of the incumbent; yield its chance."""
        subgame = self._subgame
        bidders = len(self._bids)
        for (chance, (taken, _, _)), lost in zip(self._cases, self._lost, strict=True):
            held = self._won
            if taken:
                held = self._held
                slot_loops.preempt(self._won[:bidders], lost, held)
            slot_loops.claim_all(
                self.demand,
                held,
                subgame.channels - taken,
                subgame.width,
                float(subgame.rules.unlicensed_efficiency),
                self._rules,
                self.own,
                self.wanted,
                self._pools,
            )
            self._divide(self.wanted, self._pools, self.shared)
            yield chance


def _forecast_terms(subgame: Subgame) -> Floats:
    """The rows that `draw_forecasts` reads."""
    *_, carried, carried_std, coupling, skew = subgame.licences.T
    demand_weight = np.divide(coupling, carried_std, out=np.zeros(skew.size), where=coupling > 0)
    noise_weight = np.sqrt(1 - coupling**2)
    return np.array([subgame.reach, carried, demand_weight, noise_weight, skew / 6])
