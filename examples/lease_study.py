"""How does the best lease change as a regulator frees more channels? (Synthetic operators.)"""

import bandmarket as bm

scenario = bm.build(
    "lease",
    channels=1,
    operators=[
        {"name": "national", "count": 3, "mean": 1.1, "std": 0.4, "time_constant": 150},
        {"name": "regional", "count": 5, "mean": 0.9, "std": 0.6, "time_constant": 60},
    ],
    run={"epochs": 500, "replications": 10},
).replace({"operators.national.min_revenue": 60, "operators.regional.min_revenue": 25})

for channels in (1, 2, 3, 4):
    result = bm.run(scenario.replace(channels=channels), workers=2)
    print(f"{channels} channels. {result.decision}")

print(result.comparison)
