"""Should licences last 3, 5, 10 or 20 years, if demand may be off by 20%? (Synthetic operators.)"""

import bandmarket as bm

found = bm.compare(
    "lease-term",
    {"regulator.policy.lease": ["3y", "5y", "10y", "20y"]},
    draw={"operators.*.mean": "+-20%"},
    simulate=False,
)
print(found)
