"""A built-in rule and a user's own sell through the same mechanism, apart from any epoch."""

import numpy as np
import pytest

from bandmarket.agents.auction_rule import auction_mechanism
from bandmarket.agents.checked_policy import CheckedPolicy
from bandmarket.agents.model import MarketModel
from bandmarket.policies.auctions import Uniform
from bandmarket.simulator.recorder import Recorder
from bandmarket.simulator.streams import Streams

BIDS = np.array([[9.0, 4.0], [7.0, -np.inf], [2.0, 1.0]])


class OwnUniform:
    def clear(self, book):
        ranked = book.ranked()
        winners = [bidder for _, bidder in ranked[: book.licences]]
        price = ranked[book.licences][0]
        return [(winners.count(k), winners.count(k) * price) for k in range(len(book.names))]


@pytest.fixture(params=[Uniform, OwnUniform])
def market(request):
    model = MarketModel(Streams(0), Recorder(), slots=1)
    rule = CheckedPolicy("the regulator", "rule", request.param())
    return model, auction_mechanism(model, rule, ["a", "b", "c"], licences=3, most=2)


def test_each_sale_may_offer_a_different_number_of_licences(market):
    model, auction = market
    assert auction.sell(BIDS, 3) == 2
    assert auction.holders == [0, 1, 0]
    assert auction.sell(BIDS, 1) == 7
    assert auction.won.tolist() == [1, 0, 0]
    assert auction.charged.tolist() == [7, 0, 0]
    assert auction.sell(BIDS, 0) == 0
    assert auction.holders == []
    assert model.ledger.balances() == {"a": -11, "b": -2, "regulator": 13}
    assert auction.concentration == pytest.approx(10_000 * (4 + 1 + 1) / (9 + 1))


def test_a_sale_of_more_licences_than_the_mechanism_was_made_for_is_refused(market):
    _, auction = market
    with pytest.raises(ValueError, match="0 to 3 licences, not 4"):
        auction.sell(BIDS, 4)
