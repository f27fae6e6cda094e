"""Which option is better in each place; or, where none is, why not."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bandmarket.analysis.experiments.compare.draws import ENTRANTS
from bandmarket.analysis.experiments.places import jobs
from bandmarket.analysis.experiments.places.survey import Survey
from bandmarket.analysis.experiments.ties import is_tied
from bandmarket.scenarios.places import Places
from bandmarket.scenarios.schema import natural_order
from bandmarket.simulator.compiled import Flags, Floats, Ints
from bandmarket.simulator.rounding import ROUNDING


class NoWinner(StrEnum):
    """Why a place has none. Each holds under every option."""

    ALL_MET = "all demand met"
    ENTRANTS_MET = "entrants' demand met"
    NO_ENTRY = "no operator enters"
    TIED = "practically tied"
    SHORT = "some demand unmet"
    """In place of a tie, where there is just one option."""


class Tally(NamedTuple):
    places: int
    share: float
    """Of the weight."""


@dataclass(frozen=True)
class LocalOutcomes:
    """Arrays run over the rows of the table. A winner leads all the rest by the `margin`."""

    labels: Sequence[str]
    surveys: Sequence[Survey]
    metric: str
    margin: float

    @property
    def places(self) -> Places:
        return self.surveys[0].country.places

    @cached_property
    def values(self) -> Floats:
        """As [option, place], and per slot where epochs differ."""
        values = np.array([each.by_place(self.metric) for each in self.surveys])
        if self.metric == ENTRANTS:
            return values
        slots = np.array([[each.measures[self.metric].slots] for each in self.surveys])
        return values / slots if np.ptp(slots) else values

    @property
    def sign(self) -> int:
        return 1 if self.metric == ENTRANTS else self.surveys[0].measures[self.metric].sign

    @property
    def is_known(self) -> bool:
        """False if only a simulation could tell, and there was none."""
        return bool(np.isfinite(self.values).all())

    @cached_property
    def gains(self) -> Floats:
        """The first option's lead over the second, as a share of the larger of the two."""
        first, second = self.values[:2]
        size = np.maximum(np.abs(first), np.abs(second))
        return np.divide(self.sign * (first - second), size, np.zeros(size.size), where=size > 0)

    @cached_property
    def winners(self) -> Ints:
        """Each place's option, or -1."""
        rows = np.arange(self.values.shape[1])
        if len(self.surveys) == 1 or not self.is_known:
            return np.full(rows.size, -1)
        scores = self.sign * self.values
        first, second = np.argsort(-scores, axis=0, kind="stable")[:2]
        sizes = np.maximum(np.abs(scores[first, rows]), np.abs(scores[second, rows]))
        least = self.margin * sizes + ROUNDING * np.abs(scores).max()
        is_ahead = scores[first, rows] - scores[second, rows] > least
        if (runs := self._replications()) is not None:
            for row in np.flatnonzero(is_ahead):
                leads = self.sign * (runs[first[row], row] - runs[second[row], row])
                is_ahead[row] = not is_tied(leads, sizes[row])
        return np.where(is_ahead, first, -1)

    @cached_property
    def reasons(self) -> list[NoWinner | None]:
        """None where there is a winner, or nothing to tell."""
        found = np.full(self.winners.size, None)
        if not self.is_known:
            return found.tolist()
        shortfall = jobs.rule_of(self.surveys[0].country.written).shortfall
        if len(self.surveys) > 1:
            found[:] = [NoWinner.TIED]
        elif shortfall:
            found[:] = [NoWinner.SHORT]
        if shortfall:
            served = self._under_each("utilization")
            wanted = np.array([each.demand[each.country.kind_of] for each in self.surveys])
            is_served = self._under_each(shortfall) <= self.margin * served
            found[is_served.all(axis=0)] = [NoWinner.ENTRANTS_MET]
            found[(served >= (1 - self.margin) * wanted).all(axis=0)] = [NoWinner.ALL_MET]
        if ENTRANTS in self.surveys[0].figures:
            found[~self._under_each(ENTRANTS).any(axis=0)] = [NoWinner.NO_ENTRY]
        found[self.winners >= 0] = None
        return found.tolist()

    @cached_property
    def verdicts(self) -> list[str]:
        """The winner's label, or else the reason."""
        pairs = zip(self.winners.tolist(), self.reasons, strict=True)
        return [self.labels[won] if won >= 0 else str(reason or "") for won, reason in pairs]

    @cached_property
    def groups(self) -> dict[str, Flags]:
        """The places in each, by its name."""
        cells = np.array(self.places.groups)
        return {each: cells == each for each in sorted(set(cells.tolist()), key=natural_order)}

    def where(self, outcome: int | NoWinner) -> Flags:
        """The places that an option wins, or that have no winner for that reason."""
        if isinstance(outcome, NoWinner):
            return np.array([each is outcome for each in self.reasons])
        return self.winners == outcome

    def tally(self, flags: Flags, among: Flags | None = None) -> Tally:
        weights = self.places.weights
        if among is not None:
            flags = flags & among
            weights = np.where(among, weights, 0.0)
        return Tally(int(flags.sum()), float(weights[flags].sum() / (weights.sum() or 1.0)))

    def to_dict(self) -> dict[str, object]:
        def tallies(among: Flags | None) -> dict[str, object]:
            wins = {label: self.where(each) for each, label in enumerate(self.labels)}
            reasons = {str(each): self.where(each) for each in NoWinner if each in self.reasons}
            if len(self.surveys) == 1 or not self.is_known:
                wins = {}
            return {
                "better": {key: self.tally(each, among)._asdict() for key, each in wins.items()},
                "no_winner": {k: self.tally(each, among)._asdict() for k, each in reasons.items()},
            }

        return {
            "count": len(self.places.file),
            "distinct": self.surveys[0].country.kinds,
            "metric": self.metric,
            "margin": self.margin,
            **tallies(None),
            "groups": {
                name: self.tally(flags)._asdict() | tallies(flags)
                for name, flags in self.groups.items()
            },
        }

    def _under_each(self, metric: str) -> Floats:
        return np.array([each.by_place(metric) for each in self.surveys])

    def _replications(self) -> Floats | None:
        """As [option, place, replication], if the values are simulated."""
        if all(each.has_theory(self.metric) for each in self.surveys):
            return None
        runs = []
        for each in self.surveys:
            assert each.simulation
            slots = each.measures[self.metric].slots
            runs.append(each.simulation.values(self.metric)[each.country.kind_of] / slots)
        return np.array(runs)
