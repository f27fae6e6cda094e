"""The keys of a Markov chain, and of an error in estimates of demand."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from bandmarket.markets.contracts import key_words
from bandmarket.policies.contracts import Chain, DemandError
from bandmarket.scenarios.schema import Count, NonNegative, Real, Section, Share
from bandmarket.simulator.errors import KeyProblem

MAX_STATES = 2000
_TYPED_PROBABILITIES = 1e-6
"""How far from 1 they may sum, since people type them to a few digits."""
_BIRTH_DEATH = ("low", "high", "states", "step_probability")


class ChainKeys(Section):
    """Birth-death, or any chain given by `values` and `transitions`."""

    low: NonNegative | None = None
    high: NonNegative | None = None
    states: Annotated[Count, Field(le=MAX_STATES)] | None = None
    step_probability: Annotated[Share, Field(le=0.5)] | None = None
    values: tuple[NonNegative, ...] | None = None
    transitions: tuple[tuple[Share, ...], ...] | None = None

    described_keys = key_words.CHAIN

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = {key for key, value in self if value is not None}
        form = ("values", "transitions") if given & {"values", "transitions"} else _BIRTH_DEATH
        forms = "a chain has low, high, states and step_probability, or values and transitions"
        if wrong := given.symmetric_difference(form):
            key = min(wrong)
            problem = "does not belong" if key in given else "is missing"
            raise KeyProblem(key, f"{problem}; {forms}")
        if self.values is not None and self.transitions is not None:
            _check_matrix(self.values, self.transitions)
        elif self.states == 1 and self.low != self.high:
            raise KeyProblem("high", "must equal low when there is one state")
        elif self.states != 1 and (self.high or 0) <= (self.low or 0):
            raise KeyProblem("high", f"must be more than low ({self.low:g}), not {self.high:g}")
        self.chain().stationary  # noqa: B018
        return self

    def chain(self) -> Chain:
        return _chain(self)

    def check_within(self, key: str, channels: int) -> None:
        if (self.high or 0) > channels:
            raise KeyProblem(
                f"{key}.high", f"must be at most channels ({channels}), not {self.high:g}"
            )
        for row, value in enumerate(self.values or (), 1):
            if value > channels:
                raise KeyProblem(
                    f"{key}.values", f"row {row} is {value:g}, beyond the {channels} channels"
                )


@lru_cache(maxsize=8)
def _chain(keys: ChainKeys) -> Chain:
    """Kept, so that every replication shares what is worked out from it."""
    if keys.values is None:
        return Chain.birth_death(**keys.to_dict())
    order = np.argsort(keys.values)
    matrix = np.array(keys.transitions)
    matrix /= matrix.sum(axis=1, keepdims=True)
    return Chain(np.take(keys.values, order), matrix[np.ix_(order, order)])


def _check_matrix(values: Sequence[float], transitions: Sequence[Sequence[float]]) -> None:
    if not 1 <= len(values) <= MAX_STATES or len(set(values)) < len(values):
        raise KeyProblem("values", f"must be from 1 to {MAX_STATES:,} different numbers")
    if len(transitions) != len(values):
        raise KeyProblem("transitions", f"has {len(transitions)} rows, for {len(values)} values")
    for number, row in enumerate(transitions, 1):
        if len(row) != len(values):
            raise KeyProblem(
                "transitions", f"row {number} has {len(row)} entries, not {len(values)}"
            )
        if abs(math.fsum(row) - 1) > _TYPED_PROBABILITIES:
            raise KeyProblem("transitions", f"row {number} sums to {math.fsum(row):.8g}, not 1")


class ErrorKeys(Section):
    values: tuple[Real, ...]
    probabilities: tuple[Share, ...]
    confidence: Annotated[Share, Field(gt=0)] = 0.95

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.probabilities) != len(self.values) or len(self.values) > MAX_STATES:
            raise KeyProblem(
                "probabilities", f"must be one for each of at most {MAX_STATES:,} values"
            )
        if abs(math.fsum(self.probabilities) - 1) > _TYPED_PROBABILITIES:
            raise KeyProblem("probabilities", f"sum to {math.fsum(self.probabilities):.8g}, not 1")
        return self

    def error(self) -> DemandError:
        shares = tuple(each / math.fsum(self.probabilities) for each in self.probabilities)
        return DemandError(self.values, shares, confidence=self.confidence)


class PriceKeys(Section):
    guaranteed: ChainKeys
    opportunistic: ChainKeys

    described_keys = key_words.PRICES
