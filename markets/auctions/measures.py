"""The measures that every market with licence auctions has."""

from bandmarket.markets.measures import REGULATOR, Measure

AUCTION_MEASURES = {
    "welfare": Measure(
        label="Welfare", better="higher", quantity="money", per="slot", account=True, scorecard=True
    ),
    "auction_income": Measure(
        label="Auction income",
        better="higher",
        quantity="money",
        per="epoch",
        whose=REGULATOR,
        account=True,
        scorecard=True,
    ),
    "hhi": Measure(label="HHI", better="lower", scorecard=True),
    "unsold": Measure(label="Unsold licences", better="lower", detail=True, scorecard=True),
    "price": Measure(label="Licence price", quantity="money", per="epoch", scorecard=True),
    "revenue": Measure(
        label="Revenue", better="higher", quantity="money", per="epoch", detail=True
    ),
    "profit": Measure(label="Profit", better="higher", quantity="money", per="epoch", account=True),
    "licences": Measure(label="Licences", better="higher", detail=True),
}
