"""The entry game at each of a range of leases."""

from typing import TYPE_CHECKING

import numpy as np

from bandmarket.policies.lease.series import NODES, accounts_over
from bandmarket.simulator.compiled import Flags, Floats, Ints

if TYPE_CHECKING:
    from bandmarket.policies.lease.problem import LeaseProblem


class LeaseGame:
    """An `EntryGame` whose cases are the rising `leases`.

    Accounts are worked out only for the sets that play reaches, and are kept by how many of each
    kind of bidder are in.
    """

    def __init__(self, problem: "LeaseProblem", leases: Floats):
        self.affordable = leases[:, None] <= problem.column("max_lease")
        self._problem = problem
        self._leases = leases
        self._known: dict[bytes, Floats] = {}

    def margins(self, among: Flags, cases: Ints, of: Flags) -> Floats:
        revenues, profits = self._accounts(among, cases)
        return self._problem.margins(self._leases[cases, None], revenues, profits)

    def hopeful(self, cases: Ints) -> Flags:
        return self._problem.hopeful(self._leases[cases[-1]])

    def utilization(self, among: Flags, cases: Ints) -> Floats:
        revenues, _ = self._accounts(among, cases)
        return revenues[:, among].sum(axis=1) / self._leases[cases]

    def _accounts(self, among: Flags, cases: Ints) -> Floats:
        """Revenues and profits per epoch, each as [case, operator]. Only `among` are meaningful."""
        kinds = self._problem.kinds
        key = np.sort(kinds[among]).tobytes()
        if key not in self._known:
            self._known[key] = np.full((2, *self.affordable.shape), np.nan)
        accounts = self._known[key]
        missing = cases[np.isnan(accounts[0, cases, 0])]
        if missing.size > NODES:  # a series costs no more for all the leases
            missing = np.arange(self._leases.size)
        if missing.size:
            revenues, profits = accounts_over(self._problem, self._leases[missing], among)
            stand_ins = np.arange(kinds.size)
            stand_ins[kinds[among]] = np.flatnonzero(among)
            accounts[0, missing] = revenues[:, stand_ins[kinds]]
            if profits.ndim:
                accounts[1, missing] = profits[:, stand_ins[kinds]]
        return accounts[:, cases]
