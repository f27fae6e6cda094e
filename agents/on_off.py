"""An agent that comes and goes."""

from collections.abc import Iterable

from bandmarket.agents.base import Participant
from bandmarket.simulator.clock import Phase, Schedule
from bandmarket.simulator.presence import Spell


class OnOffAgent(Participant):
    """Its arrivals and departures are SimPy events."""

    present = False
    leaves_at = 0
    slots_present = 0
    """Of the slots that the run measures."""

    def keep(self, spells: Iterable[Spell]) -> None:
        """Be present during `spells`."""

        def come_and_go() -> Schedule:
            for start, stop in spells:
                yield self.clock.at(start, Phase.ARRIVE)
                self.present, self.leaves_at = True, stop
                self.slots_present += max(0, min(stop, self.model.slots) - max(start, 0))
                self.arrive()
                yield self.clock.at(stop, Phase.DEPART)
                self.present = False
                self.depart()

        self.clock.process(come_and_go())

    def arrive(self) -> None:
        raise NotImplementedError

    def depart(self) -> None:
        raise NotImplementedError
