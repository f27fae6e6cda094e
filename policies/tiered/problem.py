"""Revenue, entry and utilization under a given partition."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Literal

import numpy as np

from bandmarket.policies.auctions import HighestBidsWin, Uniform
from bandmarket.policies.bid_factors import UNSCALED, Factors
from bandmarket.policies.free_entry import free_entry
from bandmarket.policies.tiered import monte_carlo, sobol, value_bids
from bandmarket.policies.tiered.access import AccessRules
from bandmarket.policies.tiered.entry import eliminate, eliminate_exactly
from bandmarket.policies.tiered.game import PartitionGame
from bandmarket.policies.tiered.incumbent import Preemption
from bandmarket.policies.tiered.market import Licence, Partition, TieredOperator, revenue_scales
from bandmarket.policies.tiered.outcomes import Outcome, Samples, Subgame
from bandmarket.policies.tiered.sobol import DOUBT
from bandmarket.policies.tiered.widths import counts_giving
from bandmarket.simulator.compiled import Flags, Floats, Ints
from bandmarket.simulator.rounding import ROUNDING

__all__ = ["DOUBT", "TieredProblem"]

_MOST_CHECKED = 8


@dataclass(frozen=True)
class TieredProblem:
    """Operators that share a band through licences and a pool.

    Under a partition into M channels of width D / M, with the entrants S, utilization is

        U = sum over k in S of E[demand served on k's licence + demand served for k in the pool]

    in a slot. The methods take a partition as `(channels, licensed)`, and sets of operators
    (`among`) as boolean arrays. Results are cached by the partition and by how many of each kind
    of operator enter, so identical operators are always treated alike.

    Parameters
    ----------
    operators : sequence of TieredOperator
        Everyone who might enter.
    capacity : float
        The demand that the whole band can serve in a slot (D).
    lease : int
        Slots in an epoch (T).
    rules : AccessRules
        Who may use the pool, and how well.
    max_channels : int
        The most channels that a search considers.
    entry : {"elimination", "dominant", "free"}
        Iterated elimination of dominated strategies; its first round alone; or `free_entry`.
    integrator : {"sobol", "paper", "rough"}
        Scrambled Sobol points; the paper's Monte Carlo (Algorithm 4); or a sixteenth of the Sobol
        points, with more only for close calls on entry.
    max_samples : int
        The cap on the paper's integrator.
    cap : int or None
        The most licences that any operator may hold.
    auction : Uniform, Vickrey or PayAsBid
        The payment rule, with its reserve.
    incumbent : Preemption or None
        An incumbent that sometimes takes channels. With one, the integrator is always Sobol.
    widths : sequence of float or None
        The channel widths that equipment supports, if a search is to keep to them.
    bid_factors : sequence of Factors
        What each operator scales its bids by, if any does.
    """

    operators: Sequence[TieredOperator]
    capacity: float
    lease: int
    rules: AccessRules
    max_channels: int = 16
    entry: Literal["elimination", "dominant", "free"] = "elimination"
    integrator: Literal["sobol", "paper", "rough"] = "sobol"
    max_samples: int = 4_000_000
    cap: int | None = None
    auction: HighestBidsWin = field(default_factory=Uniform)
    incumbent: Preemption | None = None
    widths: Sequence[float] | None = None
    bid_factors: Sequence[Factors] = ()

    @property
    def bidders(self) -> int:
        """How many operators would bid for a licence."""
        return sum(each.licensed for each in self.operators)

    @property
    def bids(self) -> int:
        """How many licences they would bid for in all."""
        return int(self._most.sum())

    @property
    def finest(self) -> int:
        """The level of Sobol points that an answer gets."""
        return sobol.ROUGH if self.integrator == "rough" else sobol.FINEST

    @property
    def channel_counts(self) -> list[int]:
        """The numbers of channels that a search tries."""
        if self.widths is None:
            return list(range(1, self.max_channels + 1))
        counts = counts_giving(self.capacity, self.widths)
        return [each for each in counts if each <= self.max_channels]

    def is_at_bound(self, channels: int) -> bool:
        """Whether only `max_channels` keeps a search from trying more channels than these."""
        if self.widths is None:
            return channels == self.max_channels
        return channels == self.channel_counts[-1] < counts_giving(self.capacity, self.widths)[-1]

    def partitions(self) -> list[Partition]:
        """The grid of Algorithm 3. More licences than there can be bids are no use."""
        return [
            Partition(channels, licensed)
            for channels in self.channel_counts
            for licensed in range(min(channels, self.bids) + 1)
        ]

    def entrants(self, partition: tuple[int, int]) -> Flags:
        """Who enters. By the paper's rules, those who are sure that it pays (Algorithm 2)."""
        if partition in self._entrants:
            return self._entrants[partition]
        if self.entry == "free":
            entrants = free_entry(PartitionGame(self, partition)).entrants[0]
        else:
            iterate = self.entry == "elimination"
            entrants = eliminate(partial(self.pays, partition), len(self.operators), iterate)
        self._entrants[partition] = entrants
        return entrants

    def entry_is_misjudged(self, partition: tuple[int, int]) -> bool:
        """Whether a newcomer's help changes who should enter. Only a small market is checked."""
        if self.entry == "free" or len(self.operators) > _MOST_CHECKED:
            return False
        pays = partial(self.pays, partition)
        iterate = self.entry == "elimination"
        exact = eliminate_exactly(pays, len(self.operators), iterate)
        return bool((exact != self.entrants(partition)).any())

    def pays(self, partition: tuple[int, int], k: int, among: Flags) -> bool:
        """Whether `k` earns and keeps what it needs, with more points the closer the call."""
        operator = self.operators[k]
        kind = self._kinds[k]
        for level in range(sobol.FINEST + 1):
            by_kind = self._by_kind(partition, among, level)
            revenue = by_kind.revenues[kind]
            margin = revenue - operator.min_revenue * (1 + ROUNDING)
            if operator.min_profit is not None:  # which it need only reach, not exceed
                profit = by_kind.profits[kind] + ROUNDING * abs(revenue)
                margin = min(margin, profit - operator.min_profit)
            if abs(margin) >= DOUBT * by_kind.revenue_errors[kind]:
                break
        return bool(margin > 0)

    def outcome(
        self, partition: tuple[int, int], among: Flags | None = None, level: int = sobol.FINEST
    ) -> Outcome:
        """Expected values when `among` are in the market, by default the entrants."""
        among = self.entrants(partition) if among is None else among
        if level <= self.finest:
            return self.at_level(partition, among, level)
        coarser = self.at_level(partition, among, self.finest - 1)
        return replace(self.at_level(partition, among, self.finest), coarser=coarser)

    def at_level(self, partition: tuple[int, int], among: Flags, level: int) -> Outcome:
        """On that level of Sobol points, even if it is finer than an answer gets."""
        by_kind = self._by_kind(partition, among, level)
        kinds = self._kinds
        return replace(
            by_kind,
            entrants=among,
            revenues=np.where(among, by_kind.revenues[kinds], 0.0),
            revenue_errors=np.where(among, by_kind.revenue_errors[kinds], 0.0),
            win_chances=np.where(among, by_kind.win_chances[kinds], 0.0),
            payments=np.where(among, by_kind.payments[kinds], 0.0),
            licence_chances=np.where(among[:, None], by_kind.licence_chances[kinds], 0.0),
            licensed_revenues=np.where(among, by_kind.licensed_revenues[kinds], 0.0),
            licensed_service=np.where(among, by_kind.licensed_service[kinds], 0.0),
        )

    def forgone(
        self, partition: tuple[int, int], among: Flags, level: int = sobol.FINEST
    ) -> Floats:
        """The pool revenue per epoch that each bidder expects to give up by each licence.

        It is [operator, licence]. For a `bids_value` operator, `outcome` takes it off the bids.
        """
        channels, sold, counts = self._in_effect(partition, among)
        chosen = self._chosen(counts)
        subgame = self._subgame(channels, sold, chosen)
        bidders = chosen[self._licensed[chosen]]
        by_kind = np.zeros((counts.size, subgame.scales.shape[1]))
        by_kind[self._kinds[bidders]] = self._valuation(chosen, level).forgone(subgame)
        return np.where(among[:, None], by_kind[self._kinds], 0.0)

    def kept(self, partition: tuple[int, int], among: Flags) -> Floats:
        """The share of licensed revenue that the incumbent leaves, as [operator, channels - 1]."""
        channels, sold, _ = self._in_effect(partition, among)
        return self._kept(channels, sold)

    def _kept(self, channels: int, sold: int) -> Floats:
        _, scales, most = self._terms(channels, sold)
        kept = np.ones_like(scales)
        if self.incumbent and sold:
            for k in np.unique(self._kinds[self._licensed]).tolist():
                loads = self.operators[k].loads(self.capacity / channels, most[k])
                shares = self.incumbent.kept(channels, sold, loads)
                kept[k] = shares[-1]
                kept[k, : most[k]] = shares
        return kept[self._kinds]

    def seen_by(self, index: int, truth: TieredOperator) -> "TieredProblem":
        """The market for an operator that knows its own `truth` and these estimates of the rest."""
        if truth == self.operators[index]:
            return self
        operators = list(self.operators)
        operators[index] = truth
        return replace(self, operators=operators)

    def licences(self, channels: int, licensed: int = 1) -> Floats:
        """Each operator's `Licence` when the band has `channels`, as rows."""
        return self._terms(channels, licensed)[0]

    def _terms(self, channels: int, licensed: int) -> tuple[Floats, Floats, Ints]:
        """Each operator's `Licence`, the scales of its bids, and how many it may make."""
        most = self._most.clip(1, max(licensed, 1))
        longest = int(most.max())
        key = channels, longest
        if key not in self._licences:
            width = self.capacity / channels
            scales = np.zeros((most.size, longest))
            rows = np.empty((most.size, len(Licence._fields)))
            for k in np.unique(self._kinds).tolist():
                rows[k] = self.operators[k].licence(width, self.lease, int(most[k]))
                scales[k, : most[k]] = self.operators[k].scales(width, self.lease, int(most[k]))
            self._licences[key] = rows[self._kinds], scales[self._kinds], most
        return self._licences[key]

    def subgame(self, partition: tuple[int, int], entrants: Ints) -> Subgame:
        """Among these operators, of whom the licensed come first, before any bid is lowered."""
        among = np.isin(np.arange(len(self.operators)), entrants)
        channels, sold, _ = self._in_effect(partition, among)
        return self._subgame(channels, sold, entrants)

    def _by_kind(self, partition: tuple[int, int], among: Flags, level: int) -> Outcome:
        """An outcome whose arrays run over kinds of operator."""
        channels, sold, counts = self._in_effect(partition, among)
        key = (channels, sold, counts.tobytes(), level if self._by_sobol else 0)
        if key not in self._outcomes:
            chosen = self._chosen(counts)
            subgame = self._valuation(chosen, level).shaded(self._subgame(channels, sold, chosen))
            if self.bid_factors:
                bidders = chosen[self._licensed[chosen]]
                subgame = subgame.scaled([self.bid_factors[k] for k in bidders])
            if not self._by_sobol and chosen.size:
                samples = monte_carlo.integrate(subgame, self.max_samples)
            else:
                samples = sobol.integrate(subgame, self.dimensions, level)
            self._outcomes[key] = self._summarise(subgame, samples, self._kinds[chosen], counts)
        return self._outcomes[key]

    def _in_effect(self, partition: tuple[int, int], among: Flags) -> tuple[int, int, Ints]:
        """The channels, the licences that can be sold, and how many of each kind are in."""
        channels, licensed = partition
        sold = min(licensed, int(self._most[among].sum()))
        if not (sold or self.incumbent):
            channels = 1  # with nothing sold, it is one pool
        return channels, sold, np.bincount(self._kinds[among], minlength=len(self.operators))

    def _chosen(self, counts: Ints) -> Ints:
        """The first so many operators of each kind, with the licensed ones in front."""
        chosen = np.flatnonzero(self._seniority < counts[self._kinds])
        return chosen[np.argsort(~self._licensed[chosen], kind="stable")]

    def _valuation(self, chosen: Ints, level: int) -> value_bids.Valuation:
        bidders = [self.operators[k] for k in chosen[self._licensed[chosen]]]
        if not self._by_sobol:
            level = sobol.FINEST - 1
        return value_bids.Valuation(bidders, self.lease, self.dimensions, level)

    def _subgame(self, channels: int, sold: int, chosen: Ints) -> Subgame:
        width = self.capacity / channels
        coordinates = np.where(self._licensed, 2, 1)  # one for demand, and one for any bid
        bidders = chosen[self._licensed[chosen]]
        licences, scales, most = self._terms(channels, sold)
        licences = licences[bidders]
        scales = scales[bidders]
        most = most[bidders]
        worth, spread, revenue_slope = licences.T[:3]
        by_value = np.array([self.operators[k].bids_value for k in bidders], bool)
        spread = np.where(by_value, revenue_slope, spread)
        earned = bid = scales
        if self.incumbent:
            totals = scales.cumsum(axis=1) * self._kept(channels, sold)[bidders]
            earned = np.diff(totals, prepend=0.0)
            if self.incumbent.foreseen and bidders.size:
                bid = totals[:, :1] * np.array([revenue_scales(each) for each in totals.tolist()])
        falling = np.minimum.accumulate(bid, axis=1)
        made = (falling > 0) | (np.arange(falling.shape[1]) == 0)
        return Subgame(
            mean=np.array([self.operators[k].mean for k in chosen], float),
            std=np.array([self.operators[k].std for k in chosen], float),
            licences=licences,
            scales=earned,
            bid_mean=np.where(made, worth[:, None] * falling, -np.inf),
            bid_spread=spread[:, None] * falling,
            dimensions=(coordinates.cumsum() - coordinates)[chosen],
            channels=channels,
            licensed=sold,
            width=width,
            reach=most.astype(float) * width,
            rules=self.rules,
            rule=self.auction.for_licence(self.lease, width),
            incumbent=self.incumbent,
            abstains=by_value,
        )

    def _summarise(self, subgame: Subgame, samples: Samples, kinds: Ints, counts: Ints) -> Outcome:
        average = np.zeros((kinds.size, counts.size))  # from entrants to the mean of each kind
        average[np.arange(kinds.size), kinds] = 1 / counts[kinds]
        served = self.lease * samples.shared @ average
        licensed = samples.licensed_revenue @ average
        revenues = licensed.mean(axis=0)
        errors = sobol.standard_error(licensed)
        means = served.mean(axis=0)
        slack = sobol.standard_error(served)
        for kind in np.flatnonzero(counts).tolist():  # eqs. 19 and 20
            earns = self.operators[kind].earns
            pooled = earns(means[kind])
            revenues[kind] += pooled
            errors[kind] = np.hypot(errors[kind], earns(means[kind] + slack[kind]) - pooled)
        auction = subgame.sale if self._by_sobol else subgame.auction(skewed=False)
        bidders = average[: len(subgame.licences)]
        own = samples.own.sum(axis=1)
        shared = samples.shared.sum(axis=1)
        by_batch = {
            "utilization": own + shared,
            "licensed_service": own,
            "opportunistic_service": shared,
            "unmet_demand": samples.unmet.sum(axis=1),
            "fairness": samples.fairness,
        }
        batches = np.column_stack(list(by_batch.values()))
        metrics = dict(zip(by_batch, batches.mean(axis=0).tolist(), strict=True))
        doubts = dict(zip(by_batch, sobol.standard_error(batches).tolist(), strict=True))
        metrics["auction_income"] = float(auction.payments.sum())
        doubts["auction_income"] = 0.0
        return Outcome(
            entrants=counts > 0,
            metrics=metrics,
            errors=doubts,
            revenues=revenues,
            revenue_errors=errors,
            win_chances=auction.chance[:, 0] @ bidders,
            batches=by_batch["utilization"],
            samples=samples.count,
            capped=samples.capped,
            payments=auction.payments @ bidders,
            licence_chances=bidders.T @ auction.chance,
            sale=auction,
            licensed_revenues=licensed.mean(axis=0),
            licensed_service=samples.own.mean(axis=0) @ average,
        )

    @property
    def _by_sobol(self) -> bool:
        return self.integrator != "paper" or self.incumbent is not None

    @cached_property
    def dimensions(self) -> int:
        """The coordinates of a Sobol point."""
        return len(self.operators) + self.bidders

    @cached_property
    def _kinds(self) -> Ints:
        """For each operator, the first that is identical to it."""
        first: dict[tuple[TieredOperator, Factors], int] = {}
        factors = self.bid_factors or [UNSCALED] * len(self.operators)
        traits = zip(self.operators, factors, strict=True)
        return np.array([first.setdefault(each, k) for k, each in enumerate(traits)])

    @cached_property
    def _seniority(self) -> Ints:
        """For each operator, how many of its kind come before it."""
        return np.array([(self._kinds[:k] == kind).sum() for k, kind in enumerate(self._kinds)])

    @cached_property
    def _most(self) -> Ints:
        wanted = np.array([each.max_licences if each.licensed else 0 for each in self.operators])
        return wanted.clip(0, self.cap or wanted.max())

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
    def _licences(self) -> dict[tuple[int, int], tuple[Floats, Floats, Ints]]:
        return {}
