"""The base of every market's scenario."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

import tomli_w
from pydantic import ValidationError

from bandmarket.scenarios.overrides import override
from bandmarket.scenarios.problems import explain
from bandmarket.scenarios.schema import RunSettings, Section, Whole

FORMAT = 1


class Scenario(Section):
    """A frozen, checked description of a market and of how to run it."""

    format: Whole = FORMAT
    market: str
    note: str | None = None
    run: RunSettings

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

    def to_toml(self) -> str:
        """The scenario as a file, with every default spelt out."""
        return tomli_w.dumps(self.to_dict())
