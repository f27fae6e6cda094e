"""The incumbent: while it is on, its channels are no one else's."""

import math
from collections.abc import Callable, Iterable

from bandmarket.agents.checked_policy import CheckedPolicy
from bandmarket.agents.model import MarketModel
from bandmarket.agents.on_off import OnOffAgent
from bandmarket.policies.preemption import Arrival, IncumbentPolicy


class Incumbent(OnOffAgent):
    """It calls `switched` whenever the channels it has `taken` change."""

    def __init__(
        self,
        model: MarketModel,
        decider: CheckedPolicy,
        *,
        channels: int,
        licensed: int,
        needed: float,
        switched: Callable[[], None],
    ):
        super().__init__(model, "incumbent", decider)
        self.channels = channels
        self.licensed = licensed
        self.needed = needed
        self.switched = switched
        self._rounding = self.stream("rounding")  # of a fraction of a channel, up or down
        self.taken: set[int] = set()
        self._earlier_channel_slots = 0

    @property
    def channel_slots(self) -> int:
        """The channels that it has taken, summed over the slots so far."""
        return self._earlier_channel_slots + len(self.taken) * self.slots_of_this_visit

    def arrive(self, until: int) -> None:
        slot = self.env.slot
        decider = self.decider
        needed = math.floor(self.needed + self._rounding.random())
        arrival = Arrival(slot, self.channels, self.licensed, needed, self.rng)
        policy: IncumbentPolicy = decider.policy
        answer = decider.ask(policy.preempt, arrival, slot)
        if not isinstance(answer, Iterable):
            raise decider.refusal(f"it must return a list of channels, not {answer!r}", slot)
        self.taken = {decider.whole(k, "a channel", slot, 0, self.channels - 1) for k in answer}
        self.log("arrive", quantity=len(self.taken))
        self.switched()

    def depart(self) -> None:
        self.log("depart", quantity=len(self.taken))
        self._earlier_channel_slots = self.channel_slots
        self.taken = set()
        self.switched()
