"""What was found for each agent, and how much of it matters."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from bandmarket.markets.common.deviations import MATERIAL
from bandmarket.markets.measures import MetricMeasure
from bandmarket.markets.protocol import Estimate

NOTHING_BETTER = "nothing better"


@dataclass(frozen=True)
class AgentGain:
    """A row of the answer: an agent, or several like ones. Money is as its `measure` counts it."""

    label: str
    names: Sequence[str]
    account: str
    measure: MetricMeasure
    profit: float
    revenue: float
    deviation: str
    gain: Estimate
    method: str
    tried: Sequence[Mapping[str, Any]]

    @classmethod
    def of(cls, found: Mapping[str, Any], measure: MetricMeasure) -> Self:
        """From the keys of both `to_dict` and `group`."""
        return cls(
            label=found["label"],
            names=found["names"],
            account=found["account"],
            measure=measure,
            profit=found["profit"],
            revenue=found["revenue"] or 0.0,
            deviation=found["deviation"] or NOTHING_BETTER,
            gain=Estimate(**{**found["gain"], "mean": found["gain"]["mean"] or 0.0}),
            method=found["method"],
            tried=found["tried"],
        )

    @property
    def share(self) -> float:
        """The gain over its revenue. With no revenue, any gain is infinite."""
        if self.revenue:
            return self.gain.mean / self.revenue
        return math.inf if self.gain.mean > 0 else 0.0

    @property
    def is_clear(self) -> bool:
        """Whether its whole interval is above zero."""
        return self.gain.low is not None and self.gain.low > 0

    @property
    def is_material(self) -> bool:
        return self.is_clear and self.share > MATERIAL

    @property
    def is_unsure(self) -> bool:
        """Whether the interval holds both no gain and a material one."""
        if self.is_clear:
            return False
        return self.gain.high is None or self.gain.high > MATERIAL * self.revenue

    def to_dict(self) -> dict[str, Any]:
        """The entry of each of its `names`."""
        return {
            "profit": self.profit,
            "deviation": self.deviation,
            "gain": self.gain._asdict(),
            "revenue": self.revenue,
            "method": self.method,
        }

    def group(self) -> dict[str, Any]:
        """What is stored once for all of them."""
        return {
            "label": self.label,
            "names": list(self.names),
            "account": self.account,
            "tried": list(self.tried),
        }


def most_tempted_first(gains: Sequence[AgentGain]) -> list[AgentGain]:
    return sorted(gains, key=lambda each: (not each.is_clear, -each.share, -each.gain.mean))
