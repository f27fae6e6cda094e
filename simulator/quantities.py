"""What a number in a scenario counts. A key or a policy's option declares it."""

from enum import Enum


class Quantity(Enum):
    WHOLE_SLOTS = "whole slots"
    REAL_SLOTS = "slots"
    MONEY = "money"
    BANDWIDTH = "bandwidth"
    MONEY_PER_SLOT = "money per slot"
    COMPOUND_RATE = "share per slot"

    @property
    def is_slots(self) -> bool:
        return self in (Quantity.WHOLE_SLOTS, Quantity.REAL_SLOTS)
