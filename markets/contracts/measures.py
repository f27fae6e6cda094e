"""What a contracts market measures."""

from bandmarket.markets.measures import Measure

MEASURES = {
    "utilization": Measure(label="Utilization", better="higher", quantity="share", scorecard=True),
    "revenue": Measure(
        label="Revenue", better="higher", quantity="money", per="slot", account=True
    ),
    "cost": Measure(label="Cost", better="lower", quantity="money", per="slot", account=True),
    "unserved": Measure(label="Unserved demand", better="lower"),
    "guaranteed": Measure(label="Standing guarantees", detail=True),
    "penalty": Measure(label="Penalty", better="lower", quantity="money", per="slot", detail=True),
    "broken_share": Measure(label="Broken guarantees", better="lower", quantity="share"),
}
