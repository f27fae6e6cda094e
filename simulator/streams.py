"""Random streams, named so that no agent's draws depend on any other's."""

import hashlib
import json
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Streams:
    """All the randomness of one replication."""

    seed: int
    replication: int = 0

    def open(self, owner: str, purpose: str) -> np.random.Generator:
        """The stream that `owner` uses for `purpose`, from its start."""
        label = json.dumps([self.seed, self.replication, owner, purpose])
        entropy = int.from_bytes(hashlib.sha256(label.encode()).digest())
        return np.random.Generator(np.random.SFC64(entropy))
