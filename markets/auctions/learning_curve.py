"""The figure of a warm-up in a market with licence auctions."""

from typing import Any

import numpy as np

from bandmarket.markets.auctions.model import AuctionModel
from bandmarket.markets.common.exhibits import Exhibit, Figure, Line, Panel
from bandmarket.markets.protocol import Runs

_MOST_BIDDERS = 6


def learning_curve(scenario: Any, runs: Runs | None) -> list[Exhibit]:
    if not runs or scenario.run.warm_up < 2:
        return []
    model = runs.watch(object(), {})
    assert isinstance(model, AuctionModel)
    played, totals = (np.array(each) for each in zip(*model.history, strict=True))
    income, *profits = np.diff(totals.T) / np.diff(played)
    bidders = zip(model.regulator.bidders[:_MOST_BIDDERS], profits, strict=False)
    lines = [Line(label="Auction income", x=played[1:], y=income)]
    lines += [Line(label=bidder.name, x=played[1:], y=profit) for bidder, profit in bidders]
    money = scenario.measures.money or "Money"
    figure = Figure(
        name="learning",
        title="The learning curve",
        caption="Income and bidders' profits during the first replication's warm-up, each the mean "
        "since the point before. Other replications may settle elsewhere. If the lines still move "
        "at the end, raise run.warm_up.",
        panels=[Panel(layers=lines, x_label="Epochs played", y_label=f"{money} per epoch")],
    )
    return [figure]
