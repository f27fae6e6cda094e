"""Who enters an auction market, when an operator's own policy may overrule the entry rule."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from bandmarket.agents.checked_policy import CheckedPolicy
from bandmarket.markets.auctions.keys import AuctionScenario
from bandmarket.policies.bidding import Prospect
from bandmarket.policies.free_entry import EntryGame, free_entry
from bandmarket.scenarios.schema import members
from bandmarket.simulator.compiled import Flags


class Entrants(NamedTuple):
    inside: Flags
    settled: bool = True
    """False if free entry found no equilibrium."""


def each_deciding(scenario: AuctionScenario, prospects: Iterable[Prospect]) -> Entrants:
    """Under the papers' rules, each decides once, on its own prospect."""
    views = zip(members(scenario.operators).items(), prospects, strict=True)
    decisions = [_enters(spec.policy.checked(name), view) for (name, spec), view in views]
    return Entrants(np.array(decisions))


def entering_freely(
    scenario: AuctionScenario, game: EntryGame, prospect: Callable[[int, Flags], Prospect]
) -> Entrants:
    """A policy that overrules the equilibrium is held to its choice, and the rest settle anew.

    `prospect(k, inside)` is what operator k expects beside those inside.
    """
    deciders = [spec.policy.checked(name) for name, spec in members(scenario.operators).items()]
    to_ask = [k for k, each in enumerate(deciders) if hasattr(each.policy, "enters")]
    decided: dict[int, bool] = {}
    while True:
        entry = free_entry(game, decided)
        inside = entry.entrants[0]
        dissenters = (k for k in to_ask if _enters(deciders[k], prospect(k, inside)) != inside[k])
        dissenter = next(dissenters, None)
        if dissenter is None:
            return Entrants(inside, bool(entry.settled[0]))
        decided[dissenter] = not inside[dissenter]
        to_ask.remove(dissenter)


def _enters(decider: CheckedPolicy, prospect: Prospect) -> bool:
    """An operator's entry decision. A policy without `enters` follows the market's rule."""
    if not hasattr(decider.policy, "enters"):
        return prospect.worthwhile
    answer = decider.ask(decider.policy.enters, prospect)
    if not isinstance(answer, bool | np.bool_):
        raise decider.refusal(f"enters must return True or False, not {answer!r}")
    return bool(answer)
