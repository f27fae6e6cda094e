"""What becomes of the contracts on a primary's channels in a slot."""

from bandmarket.simulator.compiled import compiled


@compiled
def honour(room: float, guaranteed: float, opportunistic: float) -> tuple[float, float]:
    """The guarantees broken and the opportunistic contracts delivered.

    `room` is what the primary's own demand leaves. Guarantees come first.
    """
    return max(guaranteed - room, 0.0), min(opportunistic, max(room - guaranteed, 0.0))
