"""Copying a user's objects from one model to another, so that they point into the new one."""

import copy
from dataclasses import dataclass
from typing import Generic, TypeVar

from bandmarket.agents.checked_policy import describe
from bandmarket.agents.model import MarketModel, mesa
from bandmarket.simulator.errors import BandmarketError

T = TypeVar("T")


class Luggage(Generic[T]):
    """A copy of `contents` that refers to no model. `what` names it in an error."""

    def __init__(self, contents: T, model: MarketModel, what: str):
        self._labels = [_Label(place) for place, _ in enumerate(_parts(model))]
        memo = dict(zip(map(id, _parts(model)), self._labels, strict=True))
        try:
            self._contents = copy.deepcopy(contents, memo)
        except Exception as error:
            raise BandmarketError(f"{what} cannot be copied ({describe(error)})") from error

    def unpack(self, model: MarketModel) -> T:
        memo = dict(zip(map(id, self._labels), _parts(model), strict=False))
        return copy.deepcopy(self._contents, memo)


@dataclass
class _Label:
    """Stands for one of a model's parts."""

    place: int


def own_agents(model: MarketModel) -> list[mesa.Agent]:
    """Those that the market made, and not its user."""
    return [each for each in model.agents if each not in model._added_agents]


def _parts(model: MarketModel) -> list[object]:
    return [model, model.env, model.ledger, model.random, model.rng, *own_agents(model)]
