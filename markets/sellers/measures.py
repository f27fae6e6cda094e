"""What a sellers' market measures."""

from dataclasses import replace

from bandmarket.markets.measures import Measure
from bandmarket.markets.sellers.schema import SellersScenario

ON_SHARE = Measure(label="Time ON", quantity="share", detail=True)
_REVENUE = Measure(
    label="Revenue", better="higher", quantity="money", account=True, bound="hindsight"
)
_HINDSIGHT = Measure(
    label="Best revenue in hindsight", better="higher", quantity="money", detail=True
)


def measures(scenario: SellersScenario) -> dict[str, Measure]:
    """Money is per ON stage for a seller that comes and goes, and otherwise over its period."""
    found = {
        "utilization": Measure(
            label="Utilization", better="higher", quantity="share", scorecard=True
        ),
        "on_share": ON_SHARE,
    }
    for spec in scenario.sellers:
        for kind, measure in {"revenue": _REVENUE, "hindsight": _HINDSIGHT}.items():
            counted = replace(measure, per="stage" if spec.on_off else "run")
            found |= {f"{kind}.{name}": replace(counted, whose=name) for name in spec.names}
    return found
