"""The regulator that needs no formula."""

from dataclasses import dataclass
from typing import NoReturn

from bandmarket.policies.aims import Aim, Goal
from bandmarket.simulator.errors import PolicyError


@dataclass(frozen=True)
class Simulated:
    """Stands for whichever fixed choice does best in simulation, until that is known."""

    aim = Aim(Goal.SIMULATED)

    def choose_lease(self, problem: object) -> NoReturn:
        raise PolicyError("it chooses by simulation, so use bandmarket.solve or bandmarket.run")

    choose_partition = choose_lease
