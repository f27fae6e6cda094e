"""A bidder that learns by trial and error."""

import math
from dataclasses import dataclass

from bandmarket.policies.bidding import Auction, EpochOutcome
from bandmarket.simulator.errors import KeyProblem


@dataclass
class QLearning:
    """Q-learning with no state, after Banchio and Skrzypacz, *Artificial Intelligence and Auction
    Design*.

    It bids k / `steps` of its forecast, for the k from 1 to `steps` - 1 with the highest Q, with
    ties going by lot. After an epoch with profit r, in units of its average revenue,

        Q[k] += learning_rate * (r + discount * max(Q) - Q[k])

    Parameters
    ----------
    exploration, decay : float
        At auction t it bids at random with chance `exploration` * exp(-`decay` * t).
    initial : float
        Where every Q starts. A high value makes it try each bid many times.
    """

    learning_rate: float = 0.05
    """The weight of the latest epoch in an update."""
    discount: float = 0.99
    """The weight of the future, per epoch."""
    exploration: float = 0.025
    decay: float = 0.0002
    initial: float = 100.0
    steps: int = 20
    """The number of equal parts into which its forecast is divided."""

    def __post_init__(self) -> None:
        for key in ("learning_rate", "discount", "exploration"):
            if not 0 <= getattr(self, key) <= 1:
                raise KeyProblem(key, f"must be from 0 to 1, not {getattr(self, key):g}")
        if self.decay < 0:
            raise KeyProblem("decay", f"must be 0 or more, not {self.decay:g}")
        if not 2 <= self.steps <= 10_000:
            raise KeyProblem("steps", f"must be from 2 to 10,000, not {self.steps}")
        self.q = [self.initial] * (self.steps - 1)
        self._best = self.initial
        self._auctions = 0
        self._chosen = 0
        self._unit = 1.0

    def bid(self, auction: Auction) -> float:
        """The share of its forecast with the highest Q or, when it explores, a random one."""
        q = self.q
        rng = auction.rng
        if rng.random() < self.exploration * math.exp(-self.decay * self._auctions):
            self._chosen = int(rng.integers(len(q)))
        elif q.count(self._best) == 1:
            self._chosen = q.index(self._best)
        else:
            self._chosen = int(rng.choice([k for k, each in enumerate(q) if each == self._best]))
        self._auctions += 1
        self._unit = abs(auction.average) or 1.0
        return auction.forecast * (self._chosen + 1) / self.steps

    def on_epoch(self, outcome: EpochOutcome) -> None:
        """Update the Q of its last bid with the epoch's profit."""
        q = self.q
        reward = (outcome.revenue - outcome.paid) / self._unit
        surprise = reward + self.discount * self._best - q[self._chosen]
        q[self._chosen] += self.learning_rate * surprise
        self._best = max(q)
