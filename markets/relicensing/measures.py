"""What a relicensing measures. Money counted over the run is a present value, for one history."""

from dataclasses import replace

from bandmarket.markets.auctions.measures import AUCTION_MEASURES
from bandmarket.markets.measures import Measure

MEASURES = {
    "npv": Measure(
        label="Net present value",
        better="higher",
        quantity="money",
        per="run",
        account=True,
        scorecard=True,
    ),
    "first_best": Measure(label="First best", better="higher", quantity="money", per="run"),
    "investment": Measure(label="Investment", quantity="money", per="run", scorecard=True),
    "turnover": Measure(label="Licences changing hands", per="run"),
    "utilization": Measure(
        label="Utilization",
        better="higher",
        quantity="money",
        per="slot",
        detail=True,
    ),
    **AUCTION_MEASURES,
    **{
        name: replace(AUCTION_MEASURES[name], per="run")
        for name in ("auction_income", "revenue", "profit")
    },
    "welfare": replace(AUCTION_MEASURES["welfare"], account=False, detail=True, scorecard=False),
    "price": replace(AUCTION_MEASURES["price"], per="slot", detail=True, scorecard=False),
}
