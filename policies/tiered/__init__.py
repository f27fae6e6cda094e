"""Into how many channels a band should be divided, and how many of them licensed.

The model is that of Saha and Abouzeid, "Optimal Spectrum Partitioning and Licensing in Tiered
Access Under Stochastic Market Models", whose equation numbers this package uses.
"""

from bandmarket.policies.tiered.access import AccessRules
from bandmarket.policies.tiered.entry import eliminate
from bandmarket.policies.tiered.market import Partition, TieredOperator, linear
from bandmarket.policies.tiered.outcomes import Outcome
from bandmarket.policies.tiered.problem import TieredProblem
from bandmarket.policies.tiered.regulators import (
    FixedChannels,
    FixedLicensed,
    FixedPartition,
    MostEntrants,
    OptimalPartition,
    TieredRegulator,
)
from bandmarket.policies.tiered.search import PartitionChoice, best_partition

__all__ = [
    "AccessRules",
    "FixedChannels",
    "FixedLicensed",
    "FixedPartition",
    "MostEntrants",
    "OptimalPartition",
    "Outcome",
    "Partition",
    "PartitionChoice",
    "TieredOperator",
    "TieredProblem",
    "TieredRegulator",
    "best_partition",
    "eliminate",
    "linear",
]
