"""Operators' sales of licences to one another, between auctions."""

from collections.abc import Sequence
from typing import NamedTuple

from bandmarket.markets.relicensing.calendar import HistoryCalendar
from bandmarket.markets.relicensing.licensee import Licensee
from bandmarket.markets.relicensing.regulator import Relicenser
from bandmarket.markets.relicensing.schema import SUPPLIERS, Resale
from bandmarket.simulator.clock import Life, Phase


class Deal(NamedTuple):
    """One licence's move between two operators, by place. `bid` is net of the investment."""

    buyer: int
    seller: int
    bid: float
    ask: float

    @property
    def gain(self) -> float:
        return self.bid - self.ask


def hold_resales(keys: Resale, regulator: Relicenser, calendar: HistoryCalendar) -> Life:
    """The process that lets operators trade at regular slots, but for those with an auction."""
    operators = regulator.bidders
    for start in calendar.starts:
        for slot in range(start + keys.every, start + calendar.horizon, keys.every):
            yield regulator.env.at(slot, Phase.TRADE)
            if regulator.last_sale == slot:
                continue
            values = [each.values(slot) for each in operators]
            # Each deal raises the sum of the holders' values, so the deals come to an end.
            while (deal := _best_deal(operators, values)) and deal.gain > keys.cost:
                price = (deal.bid + deal.ask) / 2
                _carry_out(operators[deal.buyer], operators[deal.seller], price, keys.cost)


def _best_deal(operators: Sequence[Licensee], values: Sequence[Sequence[float]]) -> Deal | None:
    bids = []
    asks = []
    for k, operator in enumerate(operators):
        held = operator.licences
        if held < operator.most_bids:
            bids.append((values[k][held] - operator.traits.investment, k))
        if held:
            asks.append((values[k][held - 1], k))
    bids.sort(reverse=True)
    asks.sort()
    # The keenest buyer may be the keenest seller too, so the runners-up count.
    deals = [
        Deal(buyer, seller, bid, ask)
        for bid, buyer in bids[:2]
        for ask, seller in asks[:2]
        if buyer != seller
    ]
    return max(deals, key=lambda deal: deal.gain, default=None)


def _carry_out(buyer: Licensee, seller: Licensee, price: float, cost: float) -> None:
    buyer.ledger.pay(buyer.name, seller.name, "resale", price)
    buyer.log("resale", seller.name, 1, price)
    if cost:
        for side in (buyer, seller):
            side.ledger.pay(side.name, SUPPLIERS, "resale cost", cost / 2)
    seller.hold(seller.licences - 1)
    buyer.hold(buyer.licences + 1)
