"""An agent that comes and goes."""

from collections.abc import Iterable

from bandmarket.agents.checked_policy import CheckedPolicy
from bandmarket.agents.model import MarketModel
from bandmarket.agents.participant import Participant
from bandmarket.simulator.clock import Life, Phase
from bandmarket.simulator.presence import Spell


class OnOffAgent(Participant):
    """It is `present` during its visits."""

    def __init__(self, model: MarketModel, name: str, decider: CheckedPolicy | None = None):
        super().__init__(model, name, decider)
        self.present = False
        self._arrived = self._earlier_slots = 0

    def visit(self, spells: Iterable[Spell]) -> Life:
        """The process that brings it in for each of `spells`."""
        model = self.model
        for start, stop in spells:
            yield self.env.at(start, Phase.ARRIVE)
            if start >= model.slots and model.ended:
                return
            self.present = True
            self._arrived = max(start, 0)
            self.arrive(stop)
            yield self.env.at(stop, Phase.DEPART)
            if stop >= model.slots and model.ended:
                return
            self.depart()
            self._earlier_slots = self.slots_present
            self.present = False

    @property
    def slots_present(self) -> int:
        """Of the measured slots so far."""
        return self._earlier_slots + self.slots_of_this_visit

    @property
    def slots_of_this_visit(self) -> int:
        return max(self.model.slots_done - self._arrived, 0) if self.present else 0

    def arrive(self, until: int) -> None:
        raise NotImplementedError

    def depart(self) -> None:
        raise NotImplementedError
