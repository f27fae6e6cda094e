"""Each agent's traffic, in arrays that compiled blocks update and agents read."""

import numpy as np

ROWS = 5
OWN, WANTED, SHARED, DEMAND, EARNED = range(ROWS)
"""Served on its licences, wanted of the pool, served from it, demand, and licensed revenue."""


class Meter:
    """`latest` has the last slot served and `totals` the sum of all, each as [row, agent]."""

    def __init__(self, agents: int):
        self.latest = np.zeros((ROWS, agents))
        self.totals = np.zeros((ROWS, agents))
