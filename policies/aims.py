"""How a regulator's policy describes itself, so that its answer can be worded."""

from enum import Enum, auto
from typing import NamedTuple


class Goal(Enum):
    BEST = auto()
    """The best choice on the central estimate."""
    EVERYONE = auto()
    """The best of the choices under which every operator enters."""
    ROBUST = auto()
    """The best choice over possible markets, which it must be told through `expect`."""
    SIMULATED = auto()
    """The choice that does best in simulation."""
    GIVEN = auto()
    """A choice that the scenario names."""
    OTHER = auto()


class Aim(NamedTuple):
    goal: Goal
    method: str = ""
    """How it searches, if that is not the exact way."""
    draws: int = 0
    quantile: float | None = None

    @property
    def searches(self) -> bool:
        """Whether it tries every choice that the scenario allows."""
        return self.goal in (Goal.BEST, Goal.EVERYONE, Goal.ROBUST)


def aim_of(policy: object) -> Aim:
    """A user's own policy need not have one."""
    aim = getattr(policy, "aim", None)
    return aim if isinstance(aim, Aim) else Aim(Goal.OTHER)
