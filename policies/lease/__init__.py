"""How long a licence should last.

The model is that of Saha, Abouzeid, Khan and Matinmikko-Blue, "On the Optimal Duration of
Spectrum Leases in Exclusive License Markets with Stochastic Demand", whose equation numbers
this package uses.
"""

from bandmarket.policies.lease.even import closed_form, single_channel
from bandmarket.policies.lease.intervals import interval_ends
from bandmarket.policies.lease.problem import LeaseChoice, LeaseOperator, LeaseProblem
from bandmarket.policies.lease.regulators import (
    FixedLease,
    LeaseRegulator,
    OptimalLease,
    SatisfyAll,
    best_lease,
)

__all__ = [
    "FixedLease",
    "LeaseChoice",
    "LeaseOperator",
    "LeaseProblem",
    "LeaseRegulator",
    "OptimalLease",
    "SatisfyAll",
    "best_lease",
    "closed_form",
    "interval_ends",
    "single_channel",
]
