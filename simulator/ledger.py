"""Double-entry books: every payment leaves one account and enters another."""

from collections import defaultdict


class Ledger:
    """Totals by payer, payee and purpose, so its size does not grow with the run."""

    def __init__(self) -> None:
        self.flows: defaultdict[tuple[str, str, str], float] = defaultdict(float)

    def pay(self, payer: str, payee: str, purpose: str, amount: float) -> None:
        self.flows[payer, payee, purpose] += amount

    def balances(self, *purposes: str) -> defaultdict[str, float]:
        """What each account received less what it paid, for `purposes` or else for all."""
        balances: defaultdict[str, float] = defaultdict(float)
        for (payer, payee, purpose), amount in self.flows.items():
            if not purposes or purpose in purposes:
                balances[payer] -= amount
                balances[payee] += amount
        return balances
