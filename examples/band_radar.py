"""Does the best cut of a band survive a radar? Ask the formula, then the simulation."""

import bandmarket as bm

band = bm.load("band").replace(prices=None, sellers=None, regulator={"max_channels": 6})
band = band.replace({"incumbent.on_off.mean_off": 6, "run.epochs": 30})

for policy in ("optimal", "simulated"):
    print(f"{policy}: {bm.run(band.replace({'regulator.policy': policy})).decision}")
