"""The theory of a relicensing, in which every bid is a line in that operator's present revenue."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from bandmarket.policies.auctions import HighestBidsWin
from bandmarket.policies.order_statistics import AuctionMoments, auction_moments, top_sum
from bandmarket.policies.relicensing.valuation import (
    RelicensingOperator,
    compounded,
    discounts,
    valuation,
)
from bandmarket.simulator.compiled import Floats
from bandmarket.simulator.errors import PolicyError
from bandmarket.simulator.progress import steps

_MOST_INTEGRALS = 256  # for `first_best`, which interpolates between them over a longer horizon


class Appraisal(NamedTuple):
    """What one term is expected to bring. Money is a present value at slot 0.

    Attributes
    ----------
    revenues, payments : ndarray
        Each operator's.
    chances : ndarray
        As [operator, j]: the share of the time in which it holds more than j licences.
    concentration : float
        The Herfindahl-Hirschman index of licences held.
    licence_slots : float
        The slots of all the licences that are held, each discounted as money is.
    """

    revenues: Floats
    payments: Floats
    chances: Floats
    concentration: float
    licence_slots: float

    @property
    def npv(self) -> float:
        return math.fsum(self.revenues)


@dataclass(frozen=True, kw_only=True)
class RelicensingProblem:
    """A band to relicense, as the regulator sees it. Time is in slots, and rates are per slot.

    Attributes
    ----------
    operators : tuple of RelicensingOperator
        Those who may bid.
    channels : int
        The licences on offer.
    horizon : int
        The slots that are counted.
    discount_rate : float
        For every present value.
    renewal : float
        The chance that the licences are renewed free when they expire.
    terms : tuple of int
        The terms worth trying, from the shortest up.
    no_theory : str
        Why `appraise` has no answer here; empty if it has one.
    """

    operators: tuple[RelicensingOperator, ...]
    channels: int
    horizon: int
    discount_rate: float
    rule: HighestBidsWin
    renewal: float = 0.0
    terms: tuple[int, ...] = ()
    no_theory: str = ""

    @property
    def annuity(self) -> float:
        """The present value of 1 in every slot."""
        return float(discounts(self.discount_rate, self.horizon).sum())

    @property
    def first_best(self) -> float:
        """The present value if each slot's licences went, at no cost, to whoever earns most."""
        return _first_best(self.operators, self.channels, self.horizon, self.discount_rate)

    @property
    def share_beyond(self) -> float:
        """Of the present value of the operators' mean revenue for ever, what the horizon omits."""
        ratios = np.array([(1 + each.growth) / (1 + self.discount_rate) for each in self.operators])
        if ratios.max() >= 1:
            return 1.0
        for_ever = np.array([each.mean for each in self.operators]) / (1 - ratios)
        return float(for_ever @ ratios**self.horizon / for_ever.sum())

    def appraise(self, term: int) -> Appraisal:
        """Exact where holdings do not affect bids, so that no auction depends on the last.

        The auction at an expiry is held with chance 1 - `renewal`. Its winners then earn, in each
        later slot, with the chance that their licences have been renewed until then.
        """
        if self.no_theory:
            raise PolicyError(self.no_theory)
        stds = np.array([[each.std] for each in self.operators])
        shares_paid = np.array([1 - each.bidding_credit for each in self.operators])
        scales = _scales(self.operators)
        own_usual, own_slope = self._valuations(self.operators, term)
        neutral = [
            replace(each, cost_of_capital=self.discount_rate, risk_aversion=0.0)
            for each in self.operators
        ]
        usual, slope = self._valuations(tuple(neutral), term)
        lasting = self._slots_held(term, rate=0.0) / self.horizon
        discounted = self._slots_held(term, rate=self.discount_rate)
        discount = discounts(self.discount_rate, self.horizon)

        revenues = np.zeros(len(self.operators))
        payments = np.zeros(len(self.operators))
        chances = np.zeros(scales.shape)
        licence_slots = 0.0
        held_squared = 0.0
        sold_squared = 0.0
        for slot in steps("Solving the auctions", range(0, self.horizon, term)):
            is_held = 1 - self.renewal if slot else 1.0
            bids = scales / shares_paid[:, None]
            sale = self._sale(
                mean=bids * own_usual[:, [slot]],
                spread=bids * stds * own_slope[:, [slot]],
                slots=min(term, self.horizon - slot),
            )
            weight = is_held * discount[slot]
            earned = sale.revenues(scales * usual[:, [slot]], scales * stds * slope[:, [slot]])
            revenues += weight * earned
            payments += weight * shares_paid * sale.payments
            licence_slots += weight * discounted[slot] * sale.chance.sum()
            share = is_held * lasting[slot]
            chances += share * sale.chance
            if sale.concentration:
                squares = sale.chance.sum(axis=0) @ (2 * np.arange(scales.shape[1]) + 1.0)
                held_squared += share * squares
                sold_squared += share * squares / sale.concentration
        return Appraisal(
            revenues=revenues,
            payments=payments,
            chances=chances,
            concentration=held_squared / sold_squared if sold_squared else 0.0,
            licence_slots=licence_slots,
        )

    def _sale(self, mean: Floats, spread: Floats, slots: int) -> AuctionMoments:
        """Only positive bids are made."""
        rule = self.rule.for_licence(slots)
        rule = replace(rule, reserve=rule.reserve or 0.0)
        made = np.where((mean > 0) | (spread > 0), mean, -math.inf)
        return auction_moments(made, spread, self.channels, priced=True, rule=rule)

    def _valuations(
        self, operators: tuple[RelicensingOperator, ...], term: int
    ) -> tuple[Floats, Floats]:
        """The two parts of a `Valuation`, each as [operator, slot]."""
        found = np.array([valuation(each, term, self.renewal, self.horizon) for each in operators])
        return found[:, 0], found[:, 1]

    def _slots_held(self, term: int, rate: float) -> Floats:
        """From each slot on, the slots that a licence is expected to last, discounted at `rate`."""
        steady = RelicensingOperator(mean=1.0, std=0.0, autocorrelation=0.0, cost_of_capital=rate)
        return valuation(steady, term, self.renewal, self.horizon).usual


def _scales(operators: tuple[RelicensingOperator, ...]) -> Floats:
    most = max(each.most for each in operators)
    return np.array([each.scales(most) for each in operators])


@lru_cache(maxsize=256)
def _first_best(
    operators: tuple[RelicensingOperator, ...], channels: int, horizon: int, discount_rate: float
) -> float:
    """Revenue is counted against the fastest growth, so it changes slowly, or not at all."""
    scales = _scales(operators)
    means = scales * np.array([[each.mean] for each in operators])
    spreads = scales * np.array([[each.std] for each in operators])
    fastest = max(each.growth for each in operators)
    relative = np.array([[(1 + each.growth) / (1 + fastest)] for each in operators])
    count = min(horizon, _MOST_INTEGRALS) if relative.min() < 1 else 1
    slots = np.linspace(0, horizon - 1, count)
    best = [top_sum(means * relative**slot, spreads * relative**slot, channels) for slot in slots]
    weights = compounded(fastest, horizon) * discounts(discount_rate, horizon)
    return float(weights @ np.interp(np.arange(horizon), slots, best))
