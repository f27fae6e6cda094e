"""What if the shared pool served the smallest demands first? (Synthetic operators.)"""

import numpy as np

import bandmarket as bm


def smallest_first(pool):
    shares, left = np.zeros(len(pool.demands)), pool.capacity
    for claimant in np.argsort(pool.demands):
        shares[claimant] = min(pool.demands[claimant], left)
        left -= shares[claimant]
    return shares


scenario = bm.load("tiered").replace(run={"epochs": 50, "replications": 5})
for sharing in ("waterfilling", "proportional", smallest_first):
    result = bm.run(scenario.replace(sharing=sharing))
    print(result.scenario.sharing.name)
    print(result.comparison.loc[["utilization", "fairness", "revenue.wisp-1"]], end="\n\n")
