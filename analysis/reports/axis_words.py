"""Keys as they read on an axis."""

from bandmarket.markets.measures import measure_of
from bandmarket.scenarios.declarations import quantity_of
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.units import Units, labelled
from bandmarket.simulator.quantities import Quantity

_NAMED = {"operators", "sellers", "providers", "secondaries"}
_SILENT = {"regulator", "policy", "run", "world", "name"}
_WORDS = {
    "lease": "lease length",
    "licensed": "licensed channels",
    "max_lease": "longest lease",
    "min_revenue": "minimum revenue",
    "min_profit": "minimum profit",
    "std": "standard deviation",
}


def metric_label(metric: str) -> str:
    """For a plug-in's axis that is labelled with a bare key, such as `auction_income`."""
    return measure_of(metric, declarations={}).title


def key_axis(key: str, units: Units, schema: type[Scenario] = Scenario) -> str:
    """`key_label`, with the unit of what `schema` says that the key counts."""
    words = key_label(key)
    quantity = quantity_of(schema, key)
    if quantity and quantity.is_slots:
        return labelled(words, units.slot and f"slots of {units.span(1)}")
    if quantity is Quantity.BANDWIDTH:
        return labelled(words, units.bandwidth)
    if quantity is Quantity.MONEY:
        return labelled(words, units.money)
    if quantity is Quantity.MONEY_PER_SLOT:
        return labelled(words, f"{units.money or ''} per slot".strip())
    if quantity is Quantity.COMPOUND_RATE:
        return labelled(words, "share per slot")
    return words


def key_label(key: str) -> str:
    """A scenario's key: `sellers.south.stock` is "Stock (south)"."""
    parts = key.split(".")
    whose = ""
    if len(parts) > 2 and parts[0] in _NAMED:
        whose = f" (all {parts[0]})" if parts[1] == "*" else f" ({parts[1]})"
        parts = parts[2:]
    parts = [each for each in parts if each not in _SILENT] or [p for p in parts if p != "name"]
    words = " ".join(_WORDS.get(each, each.replace("_", " ")) for each in parts or ["name"])
    return words[:1].upper() + words[1:] + whose
