"""Should seven new licences last 5, 10, 15 or 20 years, if demand may be off by 20%? (Synthetic.)

Operators must build before they earn, and the treasury discounts at 3.5% a year. The second
comparison asks what a renewal right, a set-aside or resale would do to the best of those terms.
"""

import bandmarket as bm

uncertain = {"operators.*.mean": "+-20%"}
scenario = bm.load("relicensing", {"channels": 7, "run.histories": 20})

terms = {"regulator.policy.lease": ["5 years", "10 years", "15 years", "20 years"]}
found = bm.compare(scenario, terms, draw=uncertain, samples=40)
print(found)

plain = scenario.replace({"regulator.policy.lease": found.best})
designs = {
    "plain auction": plain,
    "renewal right": plain.replace({"regulator.renewal": 0.8}),
    "set-aside": plain.replace(
        {"regulator.set_aside": {"licences": 1, "operators": ["challenger"]}}
    ),
    "resale": plain.replace(resale={"every": "1 year", "cost": 15}),
}
print(bm.compare(designs, draw=uncertain, samples=40))
