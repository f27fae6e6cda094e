"""Made-up relicensings, and a slow way to value a licence."""

import numpy as np

import bandmarket as bm


def small(changes=None):
    """The bundled scenario, cut short."""
    return bm.load("relicensing", {"run.histories": 10, "run.replications": 2, **(changes or {})})


def random_market(seed, rule="vickrey", frictions=False):
    """Uneven operators. With `frictions` there is investment, and perhaps resale or a set-aside."""
    rng = np.random.default_rng(seed)
    channels = int(rng.integers(1, 5))
    horizon = int(rng.integers(4, 16))
    cap = int(rng.integers(1, 4))
    free = channels
    operators = []
    for k in range(int(rng.integers(2, 5))):
        most = int(rng.integers(1, 4))
        holds = int(rng.integers(0, min(most, cap, free) + 1))
        free -= holds
        operators.append(
            {
                "name": f"o{k}",
                "holds": holds,
                "mean": rng.uniform(5, 10),
                "std": rng.uniform(2, 8),
                "time_constant": rng.uniform(0.5, 10),
                "growth": rng.uniform(-0.03, 0.04),
                "max_licences": most,
                "licence_decay": rng.uniform(0.4, 1),
                "investment": rng.uniform(0, 8) if frictions else 0,
                "cost_of_capital": rng.uniform(0, 0.12),
                "risk_aversion": rng.choice([0, 0.5]),
                "bidding_credit": rng.choice([0, 0.25]),
            }
        )
    regulator = {
        "policy": {"name": "fixed", "lease": int(rng.integers(1, horizon + 1))},
        "auction": {"name": rule, **[{}, {"reserve": 8.0}, {"reserve_rate": 3.0}][seed % 3]},
        "cap": cap,
        "renewal": rng.choice([0, 0.4]),
    }
    keys = {}
    if frictions and rng.random() < 0.7:
        keys["resale"] = {"every": int(rng.integers(1, 4)), "cost": rng.choice([0, 1.0])}
    if frictions and rng.random() < 0.5:
        licences = int(rng.integers(1, channels + 1))
        regulator["set_aside"] = {"licences": licences, "operators": ["o0", "o1"][: 1 + seed % 2]}
    return bm.build(
        "relicensing",
        channels=channels,
        horizon=horizon,
        discount_rate=rng.uniform(0, 0.08),
        regulator=regulator,
        operators=operators,
        run={"histories": 3, "replications": 2, "seed": seed},
        **keys,
    )


def value_by_matrix(operator, slot, deviation, term, renewal, horizon):
    """A first licence's value, from the covariance matrix of the revenue to come."""
    ahead = np.arange(horizon - slot)
    expiries = (slot + ahead) // term - slot // term
    weights = renewal**expiries / (1 + operator.cost_of_capital) ** ahead
    weights *= (1 + operator.growth) ** (slot + ahead)
    memory = operator.autocorrelation
    covariance = memory ** abs(ahead[:, None] - ahead) - memory ** (ahead[:, None] + ahead)
    risk = operator.std * np.sqrt(max(weights @ covariance @ weights, 0))
    expected = weights @ (operator.mean + deviation * memory**ahead)
    return expected - operator.risk_aversion * risk
