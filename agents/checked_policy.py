"""Asking a policy, and refusing an answer that cannot be carried out."""

import math
import traceback
from collections.abc import Callable
from functools import cached_property
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from bandmarket.simulator.errors import BandmarketError, PolicyError


class CheckedPolicy:
    """An agent's policy, with the names that an error needs. `slot` is None before the run."""

    unit = "slot"
    is_outside = False
    """Whether its answers come from outside the model, which pauses for each."""
    open_stream: Callable[[], np.random.Generator]
    """Set by the agent that takes it on."""

    def __init__(self, agent: str, name: str, policy: Any):
        self.agent, self.name, self.policy = agent, name, policy
        self.wants_slots = hasattr(policy, "on_slot")

    @cached_property
    def rng(self) -> np.random.Generator:
        """The stream for the policy's own random choices."""
        return self.open_stream()

    def hand_over(self, policy: Any) -> None:
        """Before the run, put a policy that answers from outside in this one's place."""
        self.policy, self.name, self.is_outside, self.wants_slots = policy, "outside", True, False

    def ask(self, method: Callable[[Any], Any], view: object, slot: int | None = None) -> Any:
        try:
            return method(view)
        except Exception as error:
            raise self.failure(error, slot) from error

    def number(
        self,
        answer: object,
        what: str,
        slot: int | None = None,
        low: float = -math.inf,
        high: float = math.inf,
    ) -> float:
        """`answer` as a finite number from `low` to `high`."""
        if isinstance(answer, bool) or not isinstance(answer, Real) or not math.isfinite(answer):
            raise self.refusal(f"{what} must be a finite number, not {answer!r}", slot)
        if not low <= float(answer) <= high:
            raise self.refusal(f"{what} must be from {low:.10g} to {high:.10g}, not {answer}", slot)
        return float(answer)

    def whole(self, answer: object, what: str, slot: int | None, low: float, high: float) -> int:
        """`answer` as a whole number from `low` to `high`."""
        number = self.number(answer, what, slot, low, high)
        if not number.is_integer():
            raise self.refusal(f"{what} must be a whole number, not {answer}", slot)
        return int(number)

    def refusal(self, problem: str, slot: int | None = None) -> PolicyError:
        when = "" if slot is None else f" at {self.unit} {slot}"
        return PolicyError(f"policy '{self.name}' of {self.agent}{when}: {problem}")

    def failure(self, error: Exception, slot: int | None = None) -> PolicyError:
        """The error to raise when the policy itself raised `error`."""
        return self.refusal(describe(error), slot)


def describe(error: BaseException) -> str:
    """An error from a user's code, with the line that raised it."""
    if isinstance(error, BandmarketError):
        return str(error)
    places = [
        (frame.f_globals.get("__file__", frame.f_code.co_filename), line)
        for frame, line in traceback.walk_tb(error.__traceback__)
    ]
    own = [place for place in places[1:] if "site-packages" not in place[0]] or places
    place = f" ({Path(own[-1][0]).name}, line {own[-1][1]})" if own else ""
    return f"{type(error).__name__}: {error}{'' if isinstance(error, SyntaxError) else place}"
