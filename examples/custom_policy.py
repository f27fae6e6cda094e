"""A bidder that trusts its forecast only in part. Run this file, or load it with --plugin."""

from dataclasses import dataclass

import bandmarket as bm


@bm.policy("operator", "wary")
@dataclass
class Wary:
    """Bids between its average revenue and its forecast"""

    trust: float = 0.5

    def bid(self, auction):
        return auction.average + self.trust * (auction.forecast - auction.average)


if __name__ == "__main__":
    print(bm.run(bm.load("lease", {"operators.carrier-1.policy": "wary", "run.epochs": 200})))
