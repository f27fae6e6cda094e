"""The base of every market's scenario."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar, Self

import tomli_w
from pydantic import ValidationError, model_validator

from bandmarket.scenarios.overrides import override
from bandmarket.scenarios.problems import explain
from bandmarket.scenarios.schema import RunSettings, Section, Whole, default
from bandmarket.scenarios.words import listed
from bandmarket.scenarios.world import World
from bandmarket.simulator.errors import KeyProblem, suggest

FORMAT = 1


class Scenario(Section):
    """A frozen, checked description of a market and of how to run it."""

    format: Whole = FORMAT
    market: str
    note: str | None = None
    run: RunSettings
    world: World = default({})

    world_keys: ClassVar[tuple[str, ...]] = ()
    """The keys of `world` that this market's model obeys."""

    @model_validator(mode="after")
    def _check_world(self) -> Self:
        for key in self.world.to_dict():
            if key not in self.world_keys:
                hint = suggest("", self.world_keys)
                raise KeyProblem(f"world.{key}", f"has no part in a {self.market} market; {hint}")
        return self

    @classmethod
    def check(
        cls,
        data: Mapping[str, Any],
        source: str = "",
        folder: Path | None = None,
        saved: bool = False,
    ) -> Self:
        """Validate `data`, which `source` names in errors and whose files are in `folder`.

        In a `saved` scenario, a policy whose plug-in is not loaded may stand.
        """
        try:
            return cls.model_validate(data, context={"folder": folder or Path(), "saved": saved})
        except ValidationError as error:
            raise explain(error, data, source) from None

    def replace(self, changes: Mapping[str, Any] | None = None, /, **keys: Any) -> Self:
        """A copy with some fields changed: `replace({"run.epochs": 100}, channels=3)`."""
        return self.check(override(self.to_dict(live=True), {**(changes or {}), **keys}))

    @property
    def remarks(self) -> list[str]:
        """What should be said with every result."""
        remarks = [self.note] if self.note else []
        if departures := self.world.departures:
            remarks.append(
                f"The simulated world has {listed(departures, 6)}, of which theory and the "
                "policies know nothing. A gap between the two shows what that costs."
            )
        return remarks

    def to_dict(self, live: bool = False) -> dict[str, Any]:
        return {key: each for key, each in super().to_dict(live).items() if key != "world" or each}

    def to_toml(self) -> str:
        """The scenario as a file, with every default spelt out."""
        return tomli_w.dumps(self.to_dict())

    def files(self) -> dict[str, str | bytes]:
        """All that it takes to run the scenario again, by file name."""
        return {"scenario.toml": self.to_toml()}
