"""What theory expects of each metric."""

import math

from bandmarket.markets.auctions.theory import rare_win_noise, sales
from bandmarket.markets.protocol import Prediction
from bandmarket.markets.relicensing.schema import RelicensingScenario
from bandmarket.policies.relicensing import RelicensingProblem
from bandmarket.scenarios.schema import members

_OF_MARKET = (
    *("npv", "first_best", "auction_income", "investment", "turnover"),
    *("utilization", "welfare", "hhi", "unsold", "price"),
)
_OF_EACH = ("revenue", "profit", "licences")


def predict(
    scenario: RelicensingScenario, problem: RelicensingProblem, term: int
) -> dict[str, Prediction]:
    names = list(members(scenario.operators))
    metrics = [*_OF_MARKET, *(f"{kind}.{name}" for kind in _OF_EACH for name in names)]
    reason = problem.no_theory or "theory does not follow a licence from one auction to the next"
    predictions = dict.fromkeys(metrics, Prediction(None, reason))
    predictions["first_best"] = Prediction(problem.first_best)
    if problem.no_theory:
        predictions["unsold"] = Prediction(None, reason, scale=scenario.channels)
        return predictions

    found = problem.appraise(term)
    auctions = scenario.run.histories * math.ceil(scenario.horizon / term)
    income = math.fsum(found.payments)
    level = Prediction(found.npv / problem.annuity)
    sold = float(found.chances.sum())
    predictions |= {
        "npv": Prediction(found.npv),
        "auction_income": Prediction(income),
        "investment": Prediction(0.0, identity="no operator has anything to build"),
        "utilization": level,
        "welfare": level,
        "hhi": Prediction(found.concentration),
        "unsold": sales(scenario.channels, sold, income, auctions)["unsold"],
        "price": Prediction(income / found.licence_slots if found.licence_slots else 0.0),
    }
    for k, name in enumerate(names):
        revenue = float(found.revenues[k])
        own = {
            "revenue": revenue,
            "profit": revenue - float(found.payments[k]),
            "licences": float(found.chances[k].sum()),
        }
        for kind, value in own.items():
            predictions[f"{kind}.{name}"] = Prediction(
                value,
                noise=rare_win_noise(value, float(found.chances[k, 0]), auctions),
                scale=revenue if kind == "profit" else None,
            )
    return predictions
