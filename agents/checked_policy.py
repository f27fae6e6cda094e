"""Asking a policy, and refusing an answer that cannot be carried out."""

import math
import traceback
from collections.abc import Callable
from functools import cached_property
from numbers import Real
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from bandmarket.simulator.errors import BandmarketError, PolicyError

View = TypeVar("View")
Answer = TypeVar("Answer")


class CheckedPolicy:
    """An agent's policy, with the names that an error needs. `slot` is None before the run.

    The `policy` may be any object of a user's. Whoever asks it names the protocol that it expects.
    """

    unit = "slot"
    is_outside = False
    """Whether its answers come from outside the model, which pauses for each."""
    open_stream: Callable[[], np.random.Generator]
    """Set by the agent that takes it on."""
    on_replace: Callable[[], None] | None = None
    """Set by whoever works out its answers ahead."""

    def __init__(self, agent: str, name: str, policy: Any):
        self.agent = agent
        self.name = name
        self.policy = policy
        self.wants_slots = hasattr(policy, "on_slot")
        self.briefings: list[Callable[[Any], object]] = []
        """What a policy that comes later must first be told, or checked for."""

    @cached_property
    def rng(self) -> np.random.Generator:
        """The stream for the policy's own random choices."""
        return self.open_stream()

    def brief(self, name: str, policy: object) -> None:
        """Make `policy` ready to `replace` this one."""
        newcomer = CheckedPolicy(self.agent, name, policy)
        for briefing in self.briefings:
            newcomer.ask(briefing, policy)

    def replace(self, name: str, policy: object) -> None:
        self.policy = policy
        self.name = name
        self.wants_slots = hasattr(policy, "on_slot")
        if self.on_replace:
            self.on_replace()

    def hand_over(self, policy: object) -> None:
        """Before the run, put a policy that answers from outside in this one's place."""
        self.replace("outside", policy)
        self.is_outside = True

    def ask(self, method: Callable[[View], Answer], view: View, slot: int | None = None) -> Answer:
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
    message = f"{type(error).__name__}: {error}"
    places = [
        (frame.f_globals.get("__file__", frame.f_code.co_filename), line)
        for frame, line in traceback.walk_tb(error.__traceback__)
    ]
    if not places or isinstance(error, SyntaxError):  # whose message has the line already
        return message
    own = [(file, line) for file, line in places[1:] if "site-packages" not in file]
    file, line = (own or places)[-1]
    return f"{message} ({Path(file).name}, line {line})"
