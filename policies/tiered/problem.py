"""Revenue, entry and utilization under a given partition."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Literal

import numpy as np

from bandmarket.policies.order_statistics import auction_income, auction_outcome
from bandmarket.policies.tiered import monte_carlo, sobol
from bandmarket.policies.tiered.entry import eliminate, eliminate_exactly
from bandmarket.policies.tiered.market import Outcome, Partition, Samples, Subgame, TieredOperator
from bandmarket.simulator.access import AccessRules
from bandmarket.simulator.compiled import Flags, Floats, Ints

DOUBT = 4.0
"""Two values closer than this many standard errors cannot be told apart."""

ROUNDING = 1e-9
_MOST_CHECKED = 8


@dataclass(frozen=True)
class TieredProblem:
    """Operators, a band of `capacity` (D), and epochs of `lease` (T) slots.

    Sets of operators are boolean arrays. Results are cached by the partition and by how many of
    each kind of operator enter, so identical operators are always treated alike.
    """

    operators: Sequence[TieredOperator]
    capacity: float
    lease: int
    rules: AccessRules
    max_channels: int = 16
    entry: Literal["elimination", "dominant"] = "elimination"
    integrator: Literal["sobol", "paper"] = "sobol"
    max_samples: int = 4_000_000
    """The cap on the paper's integrator."""

    @property
    def bidders(self) -> int:
        return sum(each.licensed for each in self.operators)

    def partitions(self) -> list[Partition]:
        """The grid of Algorithm 3. An operator holds one licence at most, so more are no use."""
        return [
            Partition(channels, licensed)
            for channels in range(1, self.max_channels + 1)
            for licensed in range(min(channels, self.bidders) + 1)
        ]

    def entrants(self, partition: tuple[int, int]) -> Flags:
        if partition not in self._entrants:
            self._entrants[partition] = eliminate(
                partial(self.pays, partition),
                len(self.operators),
                iterate=self.entry == "elimination",
            )
        return self._entrants[partition]

    def entry_is_misjudged(self, partition: tuple[int, int]) -> bool:
        """Whether a newcomer's help changes who should enter. Only a small market is checked."""
        if len(self.operators) > _MOST_CHECKED:
            return False
        pays, iterate = partial(self.pays, partition), self.entry == "elimination"
        exact = eliminate_exactly(pays, len(self.operators), iterate)
        return bool((exact != self.entrants(partition)).any())

    def pays(self, partition: tuple[int, int], k: int, among: Flags) -> bool:
        """Whether `k` earns more than it needs, with more points the closer the call."""
        need, kind = self.operators[k].min_revenue * (1 + ROUNDING), self._kinds[k]
        for level in range(sobol.FINEST + 1):
            by_kind = self._by_kind(partition, among, level)
            if abs(by_kind.revenues[kind] - need) >= DOUBT * by_kind.revenue_errors[kind]:
                break
        return bool(by_kind.revenues[kind] > need)

    def outcome(
        self, partition: tuple[int, int], among: Flags | None = None, level: int = sobol.FINEST
    ) -> Outcome:
        """Expected values when `among` are in the market, by default the entrants."""
        among = self.entrants(partition) if among is None else among
        by_kind = self._by_kind(partition, among, level)
        return replace(
            by_kind,
            entrants=among,
            revenues=by_kind.revenues[self._kinds] * among,
            revenue_errors=by_kind.revenue_errors[self._kinds] * among,
            win_chances=by_kind.win_chances[self._kinds] * among,
        )

    def seen_by(self, index: int, truth: TieredOperator) -> "TieredProblem":
        """The market for an operator that knows its own `truth` and these estimates of the rest."""
        if truth == self.operators[index]:
            return self
        return replace(
            self, operators=[*self.operators[:index], truth, *self.operators[index + 1 :]]
        )

    def licences(self, channels: int) -> Floats:
        """Each operator's `Licence` when the band has `channels`, as rows."""
        if channels not in self._licences:
            rows = [each.licence(self.capacity / channels, self.lease) for each in self.operators]
            self._licences[channels] = np.array(rows)
        return self._licences[channels]

    def _by_kind(self, partition: tuple[int, int], among: Flags, level: int) -> Outcome:
        """An outcome whose arrays run over kinds of operator."""
        counts = np.bincount(self._kinds[among], minlength=len(self.operators))
        sold = min(partition[1], int((among & self._licensed).sum()))
        channels = partition[0] if sold else 1  # a band with nothing sold is one pool
        key = (channels, sold, counts.tobytes(), level if self.integrator == "sobol" else 0)
        if key not in self._outcomes:
            chosen = np.flatnonzero(self._seniority < counts[self._kinds])
            chosen = chosen[np.argsort(~self._licensed[chosen], kind="stable")]
            subgame = self._subgame(channels, sold, chosen)
            if self.integrator == "paper" and chosen.size:
                samples = monte_carlo.integrate(subgame, self.max_samples)
            else:
                samples = sobol.integrate(subgame, len(self.operators) + self.bidders, level)
            self._outcomes[key] = self._summarise(subgame, samples, self._kinds[chosen], counts)
        return self._outcomes[key]

    def _subgame(self, channels: int, sold: int, chosen: Ints) -> Subgame:
        width, needs = self.capacity / channels, 1 + self._licensed
        return Subgame(
            np.array([self.operators[k].mean for k in chosen], float),
            np.array([self.operators[k].std for k in chosen], float),
            self.licences(channels)[chosen[self._licensed[chosen]]],
            (needs.cumsum() - needs)[chosen],
            sold,
            width,
            (channels - sold) * width,
            self.rules,
        )

    def _summarise(self, subgame: Subgame, samples: Samples, kinds: Ints, counts: Ints) -> Outcome:
        average = np.zeros((kinds.size, counts.size))  # from entrants to the mean of each kind
        average[np.arange(kinds.size), kinds] = 1 / counts[kinds]
        served, licensed = self.lease * samples.shared @ average, samples.licensed_revenue @ average
        revenues, errors = licensed.mean(axis=0), sobol.standard_error(licensed)
        means, slack = served.mean(axis=0), sobol.standard_error(served)
        for kind in np.flatnonzero(counts).tolist():  # eqs. 19 and 20
            earns = self.operators[kind].earns
            revenues[kind] += (pooled := earns(means[kind]))
            errors[kind] = np.hypot(errors[kind], earns(means[kind] + slack[kind]) - pooled)
        worth, spread, revenue_slope, *_, skew = subgame.licences.T.copy()
        skew *= self.integrator == "sobol"
        chances = (
            auction_outcome(worth, spread, revenue_slope, subgame.sold, skew)[0]
            @ average[: worth.size]
        )
        own, shared = samples.own.sum(axis=1), samples.shared.sum(axis=1)
        batches = np.column_stack(
            [own + shared, own, shared, samples.unmet.sum(1), samples.fairness]
        )
        names = [
            "utilization",
            "licensed_service",
            "opportunistic_service",
            "unmet_demand",
            "fairness",
        ]
        metrics = dict(zip(names, batches.mean(axis=0).tolist(), strict=True))
        metrics["auction_income"] = auction_income(worth, spread, subgame.sold, skew)
        doubts = dict(zip(metrics, [*sobol.standard_error(batches).tolist(), 0.0], strict=True))
        return Outcome(
            counts > 0,
            metrics,
            doubts,
            revenues,
            errors,
            chances,
            own + shared,
            samples.count,
            samples.capped,
        )

    @cached_property
    def _kinds(self) -> Ints:
        """For each operator, the first that is identical to it."""
        first: dict[TieredOperator, int] = {}
        return np.array([first.setdefault(each, k) for k, each in enumerate(self.operators)])

    @cached_property
    def _seniority(self) -> Ints:
        """For each operator, how many of its kind come before it."""
        return np.array([(self._kinds[:k] == kind).sum() for k, kind in enumerate(self._kinds)])

    @cached_property
    def _licensed(self) -> Flags:
        return np.array([each.licensed for each in self.operators])

    @cached_property
    def _outcomes(self) -> dict[tuple[int, int, bytes, int], Outcome]:
        return {}

    @cached_property
    def _entrants(self) -> dict[tuple[int, int], Flags]:
        return {}

    @cached_property
    def _licences(self) -> dict[int, Floats]:
        return {}
