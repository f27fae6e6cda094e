"""How much does a rule of thumb give up against the dynamic program? (Synthetic providers.)"""

import bandmarket as bm


def sell_when_dear(quote):
    free = quote.most - quote.held - round(quote.demand)
    return max(free, 0) if quote.guaranteed_price >= 3 else 0


scenario = bm.load("contracts").replace(secondaries=[], run={"epochs": 100})
for policy in ("dynamic", "static", sell_when_dear):
    print(bm.run(scenario.replace({"primaries.broadcaster.policy": policy})), end="\n\n")
