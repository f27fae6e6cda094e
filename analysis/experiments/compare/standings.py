"""Reading a scorecard: which options lead, what else parts them, and what decides that."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bandmarket.analysis.experiments.compare.scorecard import Scorecard
from bandmarket.analysis.experiments.ties import is_tied
from bandmarket.simulator.compiled import Floats
from bandmarket.simulator.rounding import ROUNDING

_LEAST_MARGIN = 1e-4  # a smaller gap on a further measure may be the integrals' error
_MOSTLY = 0.5
_NEARLY_ALL = 0.9
_MOST_OTHER_EDGES = 3


class Edge(NamedTuple):
    """On `metric`, each of the `favoured` options is ahead of each of the `rivals`."""

    metric: str
    favoured: tuple[int, ...]
    rivals: tuple[int, ...]


class Inflation(NamedTuple):
    """How `option` stands to `rival` on `metric` is owed to a `part` of that metric."""

    metric: str
    part: str
    option: int
    rival: int
    lead: float
    lead_without: float


class Standings:
    """Options go by their places. One is ahead if its lead beats both chance and the margin."""

    def __init__(self, card: Scorecard, margin: float):
        self.card = card
        self.draws = card.draws
        self.margin = margin
        self.leader = card.draws.order[0]

    # The ranking

    @cached_property
    def gaps(self) -> Floats:
        """How far each option's mean is behind the leader's."""
        means = self.card.means(self.draws.metric)
        return np.abs(means - means[self.leader])

    @property
    def top(self) -> float:
        """The size of the leader's mean, of which the margin is a share."""
        return abs(float(self.card.means(self.draws.metric)[self.leader]))

    @cached_property
    def close(self) -> list[int]:
        """The leader and those within the margin of it, in the order given."""
        reach = self.margin * self.top + ROUNDING * np.abs(self.draws.values).max()
        return np.flatnonzero(self.gaps <= reach).tolist()

    @property
    def is_practical_tie(self) -> bool:
        return len(self.close) > 1 and not self.draws.is_one_chance

    @cached_property
    def contenders(self) -> list[int]:
        """Those between which the ranking leaves the choice open; or the winner alone."""
        if self.is_practical_tie:
            return self.close
        return [self.draws.labels.index(label) for label in self.draws.leaders]

    @property
    def others(self) -> list[int]:
        """The rest, from the best down."""
        return [place for place in self.draws.order if place not in self.contenders]

    @property
    def is_empty(self) -> bool:
        """Whether there is no market under any option."""
        return all(each["empty_share"] == 1 for each in self.draws.options)

    # What the other measures say

    @cached_property
    def further(self) -> list[str]:
        """The other metrics on the card by which an option can be preferred."""
        return [
            metric
            for metric in self.card.metrics[1:]
            if self.card.measures[metric].better
            and metric not in self.card.twins
            and np.isfinite(self.card.means(metric)[self.contenders]).all()
        ]

    @cached_property
    def separating(self) -> list[Edge]:
        """Where the card parts the contenders or, if it has no more, where other metrics do."""
        edges = [edge for metric in self.further for edge in self._among_contenders(metric)]
        if self.further or len(self.contenders) < 2:
            return edges
        by_kind: dict[tuple[str, tuple[int, ...]], Edge] = {}
        for metric, measure in self.card.measures.items():
            if measure.better and not measure.detail and metric not in self.card.metrics:
                for edge in self._among_contenders(metric):
                    by_kind.setdefault((measure.kind, edge.favoured), edge)
        return list(by_kind.values())[:_MOST_OTHER_EDGES]

    def differing_metric(self) -> str | None:
        """The first in which the contenders differ at all, be it for better or worse."""
        for metric in self.card.measures:
            is_new = metric != self.draws.metric and metric not in self.card.twins
            if is_new and any(self._among_contenders(metric)):
                return metric
        return None

    @cached_property
    def objections(self) -> list[Edge]:
        """Where an option that lost is ahead of every contender."""
        edges = []
        for metric in self.further:
            for place in self._from_best(metric, self.others):
                if all(self._is_ahead(metric, place, each) for each in self.contenders):
                    edges.append(Edge(metric, (place,), tuple(self.contenders)))
                    break
        return edges

    @property
    def edges(self) -> list[Edge]:
        """All that the answer tells."""
        return [*self.separating, *self.objections]

    @property
    def measures_disagree(self) -> bool:
        """Whether no option both leads the ranking and is favoured by every other measure."""
        leading = {self.draws.labels.index(label) for label in self.draws.leaders}
        return not leading.intersection(*(edge.favoured for edge in self.edges))

    def inflations(self) -> Iterator[Inflation]:
        """For each ranking that the answer tells, the first pair whose order a part decides."""
        ranking = Edge(self.draws.metric, (self.leader,), tuple(self.draws.order[1:]))
        for metric, part in self.card.parts.items():
            pairs = [
                (edge.favoured[0], rival)
                for edge in [ranking, *self.edges]
                if edge.metric == metric
                for rival in edge.rivals
            ]
            for option, rival in pairs:
                if found := self._inflation(metric, part, option, rival):
                    yield found
                    break

    def _inflation(self, metric: str, part: str, option: int, rival: int) -> Inflation | None:
        whole = self.card.measures[metric].sign * self.draws.per_slot(metric)
        rest = whole - self.card.measures[metric].sign * self.draws.per_slot(part)
        leads = whole[option] - whole[rival]
        leads_without = rest[option] - rest[rival]
        known = np.isfinite(leads_without)
        if not known.any():
            return None
        lead = float(leads[known].mean())
        lead_without = float(leads_without[known].mean())
        share = abs(lead - lead_without) / (max(abs(lead), abs(lead_without)) or 1.0)
        size = self.card.size(metric, [option, rival])
        standing = self._standing(leads[known], size)
        changes = standing != self._standing(leads_without[known], size)
        is_named_best = metric == self.draws.metric and not is_tied(leads[known], size)
        is_all_of_it = (standing > 0 or is_named_best) and lead_without < (1 - _NEARLY_ALL) * lead
        if (changes and share > _MOSTLY) or is_all_of_it:
            return Inflation(metric, part, option, rival, lead, lead_without)
        return None

    def _among_contenders(self, metric: str) -> Iterator[Edge]:
        """One edge, or none."""
        ranked = self._from_best(metric, self.contenders)
        if not ranked:
            return
        rivals = [each for each in self.contenders if self._is_ahead(metric, ranked[0], each)]
        if rivals:
            favoured = [
                place
                for place in sorted(ranked)
                if all(self._is_ahead(metric, place, each) for each in rivals)
            ]
            yield Edge(metric, tuple(favoured), tuple(rivals))

    def _from_best(self, metric: str, places: Sequence[int]) -> list[int]:
        """An empty market has no concentration and no unmet demand, and earns no credit for it."""
        scores = self.card.measures[metric].sign * self.card.means(metric)
        live = [
            place
            for place in places
            if np.isfinite(scores[place]) and self.draws.options[place]["empty_share"] < _MOSTLY
        ]
        return sorted(live, key=lambda place: -scores[place])

    def _is_ahead(self, metric: str, option: int, rival: int) -> bool:
        values = self.card.values(metric)
        leads = self.card.measures[metric].sign * (values[option] - values[rival])
        return self._standing(leads, self.card.size(metric, [option, rival])) > 0

    def _standing(self, leads: Floats, size: float) -> int:
        """1 if paired `leads` put an option ahead, -1 if they put it behind, and otherwise 0."""
        lead = float(leads.mean())
        if self.draws.is_one_chance or not abs(lead) > 0:
            return 0
        sign = 1 if lead > 0 else -1
        if abs(lead) <= max(self.margin, _LEAST_MARGIN) * size or is_tied(sign * leads, size):
            return 0
        return sign
