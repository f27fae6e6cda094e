"""The regulator's one choice: candidates are screened on a few places, and the best on more."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from bandmarket.analysis.experiments.places import jobs
from bandmarket.analysis.experiments.places.desk import Desk
from bandmarket.analysis.experiments.places.strata import Strata
from bandmarket.analysis.runs.solve_and_run import Solved
from bandmarket.markets.protocol import Choice
from bandmarket.policies.aims import Goal, aim_of
from bandmarket.scenarios.country import Country
from bandmarket.scenarios.scenario import Scenario
from bandmarket.simulator.compiled import Floats
from bandmarket.simulator.errors import ScenarioError
from bandmarket.simulator.rounding import ROUNDING

_GROWTH = 3  # in the number of places, from one round to the next
_SURVIVORS = (1 / 6, 1 / 18)
"""At most these shares of the candidates go on to the second round and the third."""
_FEWEST_SURVIVORS = 4
_FEWEST_REPLICATIONS = 4
_DOUBT = 3  # standard errors by which a candidate must trail in order to drop out
_NOISE = 1e-3  # of the leader's value: what the solver's own error may add to that
_SAME = 1e-5  # of the leader's value: a smaller gap is a tie


class Round(NamedTuple):
    choices: Sequence[Choice]
    strata: Strata
    runs: Floats
    """As [stratum, choice, replication]. Where theory gives the values, replications are alike."""

    @property
    def values(self) -> Floats:
        """As [stratum, choice]."""
        return self.runs.mean(axis=2)

    @property
    def is_simulated(self) -> bool:
        return bool(np.ptp(self.runs, axis=2).any())

    def error(self, runs: Floats) -> Floats:
        """The standard error of the mean of such runs, from the strata and from simulation."""
        scatter = runs.var(axis=-1, ddof=1) / runs.shape[-1]
        noise = np.sqrt(self.strata.shares**2 @ scatter)
        return np.hypot(self.strata.error(runs.mean(axis=-1)), noise)

    def behind(self, choice: int) -> tuple[Floats, Floats]:
        """How far each candidate trails that one, and the standard error."""
        gaps = self.runs[:, [choice]] - self.runs
        return self.strata.mean(gaps.mean(axis=2)), self.error(gaps)

    def losses(self, choice: int) -> Floats:
        """What each stratum's own best would add, as [stratum, replication].

        The best is picked on the other replications, so that luck is not counted as a gain.
        """
        others = self.runs.sum(axis=2, keepdims=True) - self.runs
        own = np.take_along_axis(self.runs, others.argmax(axis=1, keepdims=True), axis=1)
        return own[:, 0] - self.runs[:, choice]

    @property
    def means(self) -> Floats:
        return self.strata.mean(self.values)

    @property
    def leader(self) -> int:
        """The first of those that are best."""
        means = self.means
        return int((means >= means.max() - ROUNDING * abs(means.max())).argmax())

    def survivors(self, most: int) -> list[Choice]:
        """The leader and those that may yet beat it. One that repeats another adds nothing."""
        values = self.values
        behind, error = self.behind(self.leader)
        size = abs(self.means[self.leader])
        is_close = behind <= _DOUBT * error + _NOISE * size
        kept = [self.leader]
        for each in np.argsort(behind, kind="stable").tolist():
            apart = np.abs(values[:, kept] - values[:, [each]]).max(axis=0)
            if is_close[each] and apart.min() > ROUNDING * size:
                kept.append(each)
        return [self.choices[each] for each in sorted(kept[:most])]


class Cost(NamedTuple):
    """Of one rule: what the mean would gain if each place had its own best choice."""

    amount: float
    error: float
    """Half its 95% interval; 0 if theory valued every kind of place."""
    share: float
    """Of the mean under the one choice."""
    share_error: float
    places: int
    """The kinds of place that it rests on."""


class RunnerUp(NamedTuple):
    label: str
    gap: float
    """The share of the choice's mean by which it trails."""
    places: int
    """The kinds of place that it was tried in."""


@dataclass(frozen=True)
class Decision:
    choice: Choice
    is_sought: bool
    """False if the scenario states it."""
    rounds: Sequence[Round] = ()

    @property
    def cost(self) -> Cost | None:
        if not self.is_sought:
            return None
        if not self.rounds:
            return Cost(amount=0.0, error=0.0, share=0.0, share_error=0.0, places=1)
        first = self.rounds[0]
        chosen = first.choices.index(self.choice)
        losses = first.losses(chosen)
        amount = max(float(first.strata.mean(losses).mean()), 0.0)
        error = 2 * float(first.error(losses))
        size = abs(float(first.means[chosen])) or 1.0
        return Cost(amount, error, amount / size, error / size, places=len(first.strata.kinds))

    @property
    def runners_up(self) -> list[RunnerUp]:
        """Each by its last round, since means over different places do not compare."""
        found: dict[str, RunnerUp] = {}
        for stage in reversed(self.rounds):
            means = stage.means
            own = means[stage.choices.index(self.choice)]
            for each in np.argsort(-means, kind="stable").tolist():
                label = stage.choices[each].label
                gap = float(own - means[each]) / (abs(own) or 1.0)
                found.setdefault(label, RunnerUp(label, gap, len(stage.strata.kinds)))
        found.pop(self.choice.label, None)
        return list(found.values())

    @property
    def close(self) -> list[Choice]:
        """The other candidates that a search by simulation could not tell from the choice."""
        if not (self.rounds and self.rounds[-1].is_simulated):
            return []
        last = self.rounds[-1]
        behind, error = last.behind(last.leader)
        return [last.choices[each] for each in np.flatnonzero(behind < 2 * error).tolist()]

    @property
    def ties(self) -> list[Choice]:
        """The other candidates that do just as well."""
        if not self.rounds:
            return []
        last = self.rounds[-1]
        tied = self._level_in(self.rounds[0])
        still_tied = self._level_in(last)
        parted = [each for each in last.choices if each not in still_tied]
        return [each for each in tied if each != self.choice and each not in parted]

    def _level_in(self, stage: Round) -> list[Choice]:
        means = stage.means
        own = means[stage.choices.index(self.choice)]
        is_level = np.abs(means - own) <= _SAME * abs(own)
        return [stage.choices[each] for each in np.flatnonzero(is_level).tolist()]


def seeks_best(scenario: Scenario) -> bool:
    """Whether the regulator is to choose. It refuses a policy that could judge only one place."""
    jobs.rule_of(scenario)
    policy = dict(scenario)["regulator"].policy
    goal = aim_of(policy.create()).goal
    if goal not in (Goal.BEST, Goal.GIVEN):
        raise ScenarioError(
            f"regulator.policy: '{policy.name}' chooses for one market; over [places] it must be "
            "'optimal' or 'fixed'"
        )
    return goal is Goal.BEST


def decide(country: Country, desk: Desk) -> Decision:
    is_sought = seeks_best(country.written)
    rule = jobs.rule_of(country.written)
    if country.kinds == 1 or not is_sought:
        place = country.markets[0]
        place = place.replace(rule.alone(place))
        if not is_sought:
            place = place.replace(rule.quickly(place))
        own = Solved.of(place, desk.execution.planners).plan.regulator_choice
        return Decision(own or rule.candidates([place])[0], is_sought)
    count = rule.screened_on
    strata = Strata.of(country.traits, country.shares, count)
    candidates = rule.candidates([country.markets[kind] for kind in strata.kinds])
    rounds = [_round(f"Trying every {rule.what}", country, desk, strata, candidates)]
    for share in _SURVIVORS:
        field = rounds[-1].survivors(max(_FEWEST_SURVIVORS, round(share * len(candidates))))
        if strata.is_exact or len(field) == 1:
            break
        count *= _GROWTH
        strata = Strata.of(country.traits, country.shares, count)
        rounds.append(_round("Trying the best on more places", country, desk, strata, field))
    return Decision(rounds[-1].choices[rounds[-1].leader], is_sought, rounds)


def _round(
    words: str, country: Country, desk: Desk, strata: Strata, choices: Sequence[Choice]
) -> Round:
    """Any simulation has, in all, at least the replications of one market's search."""
    in_each = math.ceil(2 * country.written.run.replications / len(strata.kinds))
    job = partial(jobs.valued, choices=choices, replications=max(in_each, _FEWEST_REPLICATIONS))
    records = desk.work_out(words, country, strata.kinds, job, inputs=["runs", choices])
    values = [np.array(each["values"], float) for each in records]
    shape = len(choices), max(_FEWEST_REPLICATIONS, *(each.shape[1] for each in values))
    return Round(choices, strata, np.array([np.broadcast_to(each, shape) for each in values]))
