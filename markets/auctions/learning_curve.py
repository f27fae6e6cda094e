"""The figure of a warm-up in a market with licence auctions."""

import numpy as np

from bandmarket.markets.auctions.keys import AuctionScenario
from bandmarket.markets.common.exhibits import Exhibit, Figure, Line, Panel
from bandmarket.markets.common.wording import Wording
from bandmarket.markets.protocol import Runs

_MOST_BIDDERS = 6


def learning_curve(scenario: AuctionScenario, runs: Runs | None) -> list[Exhibit]:
    if not runs or scenario.run.warm_up < 2:
        return []
    from bandmarket.markets.auctions.model import AuctionModel  # Mesa, which `solve` does without

    model = runs.watch(object(), {})
    assert isinstance(model, AuctionModel)
    played, totals = (np.array(each) for each in zip(*model.history, strict=True))
    factor, unit = Wording(scenario.measures, model.lease).epoch_scale
    income, *profits = factor * np.diff(totals.T) / np.diff(played)
    bidders = zip(model.regulator.bidders[:_MOST_BIDDERS], profits, strict=False)
    lines = [Line(label="Auction income", x=played[1:], y=income)]
    lines += [Line(label=bidder.name, x=played[1:], y=profit) for bidder, profit in bidders]
    figure = Figure(
        name="learning",
        title="The learning curve",
        caption="Income and bidders' profits during the first replication's warm-up, each the mean "
        "since the point before. Other replications may settle elsewhere. If the lines still move "
        "at the end, raise run.warm_up.",
        panels=[Panel(layers=lines, x_label="Auctions played", y_label=f"Money ({unit})")],
    )
    return [figure]
