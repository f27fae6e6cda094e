"""Is it worth waiting for a stage with no rival in it? (Synthetic sellers.)"""

import bandmarket as bm


def shy(stage):
    crowded = any(rival.stock > 0 for rival in stage.rivals)
    return 0.0 if crowded and stage.stages_left > 3 else stage.stock


scenario = bm.load("sellers-on-off").replace(run={"stages": 2000})
for policy in ("equilibrium", shy):
    print(bm.run(scenario.replace({"sellers.north.policy": policy})), end="\n\n")
