"""The `[world]` table: how the simulated world departs from what the policies assume."""

from typing import Annotated

from pydantic import Field

from bandmarket.scenarios import key_words
from bandmarket.scenarios.schema import Real, Section, Share
from bandmarket.simulator.quantities import Quantity

DRIFTS = ("cycle", "cycle_period", "shock")
"""The keys that suit any demand."""
SHAPES = ("correlation", "tails")
"""The keys that suit Gaussian demand."""
DURATIONS = ("duration_tails", "bursts")
"""The keys that suit agents who come and go."""

USUAL_CYCLE = 24  # slots


class World(Section):
    correlation: Share | None = None
    tails: Annotated[Real, Field(ge=0, le=3)] | None = None
    cycle: Share | None = None
    cycle_period: Annotated[Real, Field(ge=2), Quantity.REAL_SLOTS] | None = None
    shock: Annotated[Real, Field(ge=-1, le=1000)] | None = None
    duration_tails: Annotated[Real, Field(ge=0, le=2)] | None = None
    bursts: Share | None = None

    described_keys = key_words.WORLD

    @property
    def departures(self) -> list[str]:
        return [key for key, value in self if value and key != "cycle_period"]
