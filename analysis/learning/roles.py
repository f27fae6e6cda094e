"""A learnt function in a role, as a policy."""

import copy
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, Self

from bandmarket.agents.roles import Bidding, Decision, Function, Role, Selling, Trading

__all__ = ["Bidding", "Learnt", "Selling", "Trading"]  # stored policies name their roles here


class Learnt:
    """A function from observation to action, as a policy for any scenario key of its role."""

    def __init__(
        self, role: Role[Any], function: Function, name: str, traits: Mapping[str, object]
    ):
        self.role = role
        self.function = function
        self.__name__ = name  # its label among other policies
        vars(self).update(traits)

    def decide(self, view: object) -> Decision:
        action = self.function(self.role.observe(view))
        decision, _ = self.role.answer(action, view)
        return decision

    def __getattr__(self, name: str) -> Callable[[object], Decision]:
        if name == "role" or name != self.role.method:
            raise AttributeError(f"a learnt policy has no attribute '{name}'")
        return self.decide

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        """A function that cannot be copied, as a network fresh from training cannot, is shared."""
        twin = copy.copy(self)
        with suppress(Exception):
            twin.function = copy.deepcopy(self.function, {**memo, id(self): twin})
        return twin
