"""Every place under one choice of the regulator, and the mean of them all."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np
import pandas as pd

from bandmarket.analysis.experiments.compare.draws import ENTRANTS
from bandmarket.analysis.experiments.places import jobs
from bandmarket.analysis.experiments.places.choosing import seeks_best
from bandmarket.analysis.experiments.places.desk import Desk
from bandmarket.analysis.experiments.places.simulation import Simulation
from bandmarket.analysis.experiments.places.strata import Strata
from bandmarket.analysis.experiments.records import Record
from bandmarket.analysis.reports.places.findings import gathered, widespread
from bandmarket.markets.findings import Finding
from bandmarket.markets.measures import MetricMeasure, measure_of
from bandmarket.markets.protocol import Choice, Plan, Prediction
from bandmarket.markets.registry import market_named
from bandmarket.scenarios.country import Country
from bandmarket.scenarios.schema import natural_order
from bandmarket.simulator.compiled import Floats

_SIMULATED_PLACES = 30
_EXAMINED_PLACES = 6


@dataclass(frozen=True)
class Survey:
    country: Country
    changes: Mapping[str, object]
    """What holds a place to the choice."""
    example: Plan
    """That of the weightiest kind of place. It says what the metrics mean."""
    records: Sequence[Record]
    """Theory in each kind of place."""
    simulation: Simulation | None = None
    widespread: Sequence[Finding] = ()
    """What a closer look finds in most of a few representative places."""

    @classmethod
    def of(cls, country: Country, choice: Choice, desk: Desk) -> Self:
        changes = _held_to(country, choice)
        example = example_of(country, choice)
        records = desk.work_out(
            f"Solving each place with {choice.label}",
            country,
            kinds=range(country.kinds),
            job=partial(jobs.solved, changes=changes),
            inputs=["theory", changes],
        )
        return cls(country, changes, example, records)

    def examined(self, desk: Desk) -> Self:
        country = self.country
        strata = Strata.of(country.traits, country.shares, _EXAMINED_PLACES)
        job = partial(jobs.examined, changes=self.changes)
        inputs = ["findings", self.changes]
        records = desk.work_out("Examining some places", country, strata.kinds, job, inputs)
        found = widespread(country, strata, [each["findings"] for each in records])
        return replace(self, widespread=found)

    def simulated(self, desk: Desk, everywhere: bool) -> Self:
        """With a simulation of a weighted sample of the places, or of them all."""
        country = self.country
        strata = Strata.whole(country.shares)
        if not everywhere:
            strata = Strata.of(country.traits, country.shares, _SIMULATED_PLACES)
        job = partial(jobs.simulated, changes=self.changes)
        inputs = ["simulation", self.changes]
        records = desk.work_out("Simulating places", country, strata.kinds, job, inputs)
        return replace(self, simulation=Simulation(strata, records, list(self.theory.columns)))

    @cached_property
    def theory(self) -> pd.DataFrame:
        """As [kind, metric], with NaN where there is none.

        An agent that a place lacks has nothing there. Any other metric must be in every place.
        """
        values = [each["values"] for each in self.records]
        columns = {}
        names = [*self.example.predictions, *(name for each in values for name in each)]
        for name in dict.fromkeys(names):
            is_own = measure_of(name, self.example.declarations).whose
            if is_own or all(name in each for each in values):
                columns[name] = np.array([each.get(name, 0.0) for each in values], float)
        return pd.DataFrame(columns)

    def has_theory(self, metric: str) -> bool:
        return metric not in self.theory or bool(self.theory[metric].notna().all())

    @cached_property
    def figures(self) -> pd.DataFrame:
        """As [kind, metric]: theory where every place has it, or else any simulation of them all.

        In a market that has entry, the entrants are counted too.
        """
        figures = self.theory.copy()
        if self.simulation and self.is_simulated_everywhere:
            for name in figures.columns[figures.isna().any()]:
                figures[name] = pd.DataFrame(self.simulation.values(name)).mean(axis=1)
        if self.example.entrant_names is not None:
            figures[ENTRANTS] = [len(each["entrant_names"]) for each in self.records]
        return figures

    @property
    def is_simulated_everywhere(self) -> bool:
        return self.simulation is not None and len(self.simulation.records) == self.country.kinds

    @cached_property
    def demand(self) -> Floats:
        """Each kind's, or NaN in a market that does not say."""
        return np.array([each["demand"] for each in self.records], float)

    def by_place(self, metric: str) -> Floats:
        return self.figures[metric].to_numpy(float)[self.country.kind_of]

    def mean(self, metric: str) -> float:
        return float(self.country.shares @ self.figures[metric].to_numpy(float))

    @cached_property
    def measures(self) -> dict[str, MetricMeasure]:
        return self.plan.metric_measures(self.country.written.measures)

    @cached_property
    def plan(self) -> Plan:
        """The places together, as if they were one market. Its entrants enter somewhere."""
        example = self.example
        entrants = None
        if example.entrant_names is not None:
            names = {name for each in self.records for name in each["entrant_names"]}
            entrants = sorted(names, key=natural_order)
        solution: dict[str, object] = {}
        if example.regulator_choice:
            solution |= example.regulator_choice.settings
        if entrants is not None:
            solution |= {"entrants": entrants, "mean_entrants": self.mean(ENTRANTS)}
        quick = [each["findings"] for each in self.records]
        return Plan(
            decision="",
            solution=solution,
            predictions={name: self._prediction(name) for name in self.theory},
            units=example.units,
            findings=[*self.widespread, *gathered(self.country, quick)],
            entrant_names=entrants,
            regulator_choice=example.regulator_choice,
            epoch_slots=example.epoch_slots,
            declarations=example.declarations,
        )

    def _prediction(self, metric: str) -> Prediction:
        if not self.has_theory(metric):
            lacking = int(self.theory[metric].isna().argmax())
            return Prediction(None, self.records[lacking]["reason"])
        if self.simulation:
            return self.simulation.prediction(metric, self.mean(metric))
        return Prediction(self.mean(metric))


def example_of(country: Country, choice: Choice | None = None) -> Plan:
    """The weightiest kind of place. With no `choice`, any will do that is quick to solve."""
    place = country.markets[int(country.shares.argmax())]
    if choice is None and seeks_best(place):
        choice = jobs.rule_of(place).candidates([place])[0]
    return market_named(place.market).solve(place.replace(_held_to(country, choice)))


def _held_to(country: Country, choice: Choice | None) -> dict[str, object]:
    rule = jobs.rule_of(country.written)
    changes = dict(rule.alone(country.written))
    if choice:
        changes["regulator.policy"] = choice.policy
    return changes | dict(jobs.shortcuts(country))
