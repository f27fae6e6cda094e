"""The auction mechanism that carries out a scenario's rule, whether built in or a user's own."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from bandmarket.agents.checked_policy import CheckedPolicy
from bandmarket.agents.model import MarketModel
from bandmarket.policies.auctions import AuctionRule, Book, HighestBidsWin, is_built_in
from bandmarket.simulator.auction import AuctionMechanism, SealedBidAuction
from bandmarket.simulator.clock import Calendar
from bandmarket.simulator.compiled import Floats
from bandmarket.simulator.rounding import ROUNDING

REGULATOR = "regulator"
"""The name of the regulator's account and random streams."""


def auction_mechanism(
    model: MarketModel,
    rule: CheckedPolicy,
    names: Sequence[str],
    *,
    licences: int,
    most: int,
    lease: int = 1,
    bandwidth: float = 1.0,
    paid: Floats | None = None,
    clock: Calendar | None = None,
) -> AuctionMechanism:
    """Auctions of up to `licences` among the bidders `names`, who each make up to `most` bids.

    Their payments go to the regulator's account, or else are only added up in `paid`. A
    `reserve_rate` is charged on a licence's `lease` and `bandwidth`. A user's rule is told the slot
    on `clock`, which by default is the model's.
    """
    if paid is None:
        paid = model.ledger.column(names, REGULATOR, "licence")
    if isinstance(rule.policy, HighestBidsWin):
        rule.policy = rule.policy.for_licence(lease, bandwidth)
    if is_built_in(rule.policy):
        return SealedBidAuction(
            licences,
            most,
            paid,
            payment=rule.policy.payment,
            lowest_bid=rule.policy.lowest_bid,
            ties=model.streams.open(REGULATOR, "ties"),
        )
    rule.open_stream = partial(model.streams.open, REGULATOR, "auction")
    return CustomAuction(licences, most, paid, rule=rule, names=names, clock=clock or model.env)


class CustomAuction(AuctionMechanism):
    """Auctions that a user's own rule decides. An answer that cannot be carried out is refused."""

    def __init__(
        self,
        licences: int,
        most: int,
        paid: Floats,
        *,
        rule: CheckedPolicy,
        names: Sequence[str],
        clock: Calendar,
    ):
        super().__init__(licences, most, paid)
        self.rule = rule
        self._names = tuple(names)
        self._clock = clock

    def sell(self, bids: Floats, licences: int) -> float:
        if not 0 <= licences <= self.licences:
            raise self._out_of_range(licences)
        rule = self.rule
        slot = self._clock.slot
        made = bids_made(bids)
        awards = self._ask(made, licences, slot)
        won = np.zeros(len(made))
        charged = np.zeros(len(made))
        for k, (count, payment, own) in enumerate(awards):
            name = self._names[k]
            offered = sum(max(bid, 0.0) for bid in own) * (1 + ROUNDING)
            won[k] = rule.whole(count, f"the licences of {name}", slot, 0, len(own))
            charged[k] = rule.number(payment, f"the payment of {name}", slot, 0, offered)
        rule.number(won.sum(), "the number of licences sold", slot, 0, licences)
        return self._record(bids, won, charged)

    def _ask(
        self, made: list[list[float]], licences: int, slot: int
    ) -> list[tuple[int, float, list[float]]]:
        """What the rule awards and charges each bidder, with the bids that it `made`."""
        rule = self.rule
        policy: AuctionRule = rule.policy
        book = Book(slot, licences, self._names, [own.copy() for own in made], rule.rng)
        answer = rule.ask(policy.clear, book, slot)
        try:
            return [(won, paid, own) for (won, paid), own in zip(answer, made, strict=True)]
        except (TypeError, ValueError):
            wanted = f"(licences, payment) for each of the {len(made)} bidders"
            raise rule.refusal(f"it must return {wanted}, not {answer!r:.80}", slot) from None


def bids_made(bids: Floats) -> list[list[float]]:
    """Each bidder's bids as a list, without those that it did not make."""
    return [[bid for bid in own if bid > -math.inf] for own in bids.tolist()]
