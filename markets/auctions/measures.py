"""The measures that every market with licence auctions has."""

from bandmarket.markets.measures import REGULATOR, Measure

AUCTION_MEASURES = {
    "auction_income": Measure(
        label="Auction income",
        better="higher",
        quantity="money",
        per="epoch",
        whose=REGULATOR,
        account=True,
    ),
    "welfare": Measure(
        label="Welfare", better="higher", quantity="money", per="slot", account=True
    ),
    "revenue": Measure(label="Revenue", better="higher", quantity="money", per="epoch"),
    "profit": Measure(label="Profit", better="higher", quantity="money", per="epoch", account=True),
    "hhi": Measure(label="HHI", better="lower"),
    "licences": Measure(label="Licences", better="higher"),
}
