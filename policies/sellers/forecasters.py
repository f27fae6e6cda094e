"""Sellers' policies that allow for rivals who have yet to arrive."""

import numpy as np

from bandmarket.policies.sellers.arrivals import Arrivals
from bandmarket.policies.sellers.equilibrium import equilibrium, monopoly, respond
from bandmarket.policies.sellers.planners import Planner, Stage, solved_once
from bandmarket.simulator.compiled import Floats
from bandmarket.simulator.errors import PolicyError


class Forecaster(Planner):
    """A planner that the market tells, before the run, of the scenario's ON/OFF sellers."""

    _arrivals: Arrivals | None = None

    def expect(self, arrivals: Arrivals) -> None:
        self._arrivals = arrivals

    @property
    def arrivals(self) -> Arrivals:
        if self._arrivals is None:
            raise PolicyError(
                f"{type(self).__name__} has not been told the arrival rates; subclass it, so that "
                "the market calls expect(), rather than calling it from another policy"
            )
        return self._arrivals


class MeanField(Forecaster):
    """Plays an oblivious equilibrium: it replies to its rivals' mean offer, whoever is present.

    It plans as a monopolist whose intercept is C0 - C1 * r, where r is the mean total offer per
    stage of the other ON/OFF sellers. Those on `monopoly` or `even` count as they are. The rest
    are taken to reason as it does, which makes r a fixed point.
    """

    def plan(self, stage: Stage) -> Floats:
        itself = self.arrivals.visitors.get(stage.sellers[stage.index].name)
        intercept = self.arrivals.intercept_left(itself)
        return monopoly(stage.stock, stage.stages_left, intercept, stage.slope).amounts[0]


class Anticipating(Forecaster):
    """Plays the best reply to the rivals present and to those that it expects.

    It takes those present to make their `equilibrium` offers. To these it adds the mean offers of
    the stays that have yet to begin, given who is OFF now and when the others will leave. Those
    stays are taken to be planned as `MeanField` supposes.
    """

    def plan(self, stage: Stage) -> Floats:
        stages = stage.stages_left
        amounts = solved_once(equilibrium, stage).amounts[:, :stages]
        present = {each.name: each.stages_left for each in stage.sellers}
        newcomers = self.arrivals.expected(stages, present)
        rivals = amounts.sum(axis=0) - amounts[stage.index] + newcomers
        weights = np.arange(stages, 0, -1.0)
        reply = np.empty(stages)
        gains = weights * (stage.intercept / stage.slope - rivals)
        respond(gains, weights, float(stage.stock), reply)
        return reply
