"""The incumbent: while it is on, its channels are no one else's."""

from collections.abc import Callable, Iterable

from bandmarket.agents.base import MarketModel
from bandmarket.agents.checked_policy import CheckedPolicy
from bandmarket.agents.on_off import OnOffAgent
from bandmarket.policies.preemption import Arrival


class Incumbent(OnOffAgent):
    """It calls `switched` whenever the channels it has `taken` change."""

    def __init__(
        self,
        model: MarketModel,
        decider: CheckedPolicy,
        band: tuple[int, int],
        needed: int,
        switched: Callable[[], None],
    ):
        super().__init__(model, "incumbent", decider)
        (self.channels, self.licensed), self.needed, self.switched = band, needed, switched
        self.taken: set[int] = set()
        self.channel_slots = 0

    def arrive(self) -> None:
        slot, decider = self.clock.slot, self.decider
        arrival = Arrival(slot, self.channels, self.licensed, self.needed, self.rng)
        answer = decider.ask(decider.policy.preempt, arrival, slot)
        if not isinstance(answer, Iterable):
            raise decider.refusal(f"it must return a list of channels, not {answer!r}", slot)
        self.taken = {decider.whole(k, "a channel", slot, 0, self.channels - 1) for k in answer}
        self.channel_slots += len(self.taken) * (min(self.leaves_at, self.model.slots) - slot)
        self.log("arrive", quantity=len(self.taken))
        self.switched()

    def depart(self) -> None:
        self.log("depart", quantity=len(self.taken))
        self.taken = set()
        self.switched()
