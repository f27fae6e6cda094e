"""What a slot, money and bandwidth stand for."""

from bandmarket.scenarios.schema import Name, Section
from bandmarket.scenarios.words import counted


class Units(Section):
    money: Name | None = None
    bandwidth: Name | None = None

    @property
    def slots_per_year(self) -> float | None:
        return None

    def slots(self, count: int) -> str:
        return counted(count, "slot")
