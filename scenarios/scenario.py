"""The base of every market's scenario."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar, Self

import tomli_w
from pydantic import ValidationError, field_validator, model_validator

from bandmarket.scenarios import key_words, released_names
from bandmarket.scenarios.agent_tables import FILE_KEYS, agent_kinds, read_in
from bandmarket.scenarios.error_messages import explain
from bandmarket.scenarios.laws import law
from bandmarket.scenarios.overrides import flattened, override
from bandmarket.scenarios.places import Places, PlacesKey
from bandmarket.scenarios.schema import RunSettings, Section, Whole, default, optional
from bandmarket.scenarios.slot_counts import in_slots, settle_units
from bandmarket.scenarios.trace import TraceKeys
from bandmarket.scenarios.units import Units
from bandmarket.scenarios.words import listed
from bandmarket.scenarios.world import SHAPES, World
from bandmarket.simulator.errors import KeyProblem, ScenarioError, suggest

FORMAT = 1


class Scenario(Section):
    """A frozen, checked description of a market and of how to run it."""

    format: Whole = FORMAT
    """The version of the file format."""
    market: str
    """The name of its market."""
    note: str | None = None
    """What it describes, and where its figures come from."""
    run: RunSettings
    """How many replications to simulate, for how long and from which seed."""
    world: World = default({})
    """How the simulated world departs from the model that the agents believe."""
    units: Units = optional({})
    """What a slot, money and bandwidth stand for."""
    uncertainty: dict[str, str] = optional({})
    """How the truth may differ from the central estimates: a distribution for each dotted key."""
    places: PlacesKey = None
    """A table of places, each a market of its own under one plan."""

    world_keys: ClassVar[tuple[str, ...]] = ()
    """The keys of `world` that this market's model obeys."""
    units_table: ClassVar[type[Units]] = Units
    """The keys that this market's `units` takes."""
    reserved_names: ClassVar[tuple[str, ...]] = ()
    """The names of the market's own agents and accounts."""
    entrants_key: ClassVar[str] = released_names.ENTRANTS_KEY
    """The list of the agents that choose whether to enter."""
    described_keys = key_words.SCENARIO

    @field_validator("uncertainty", mode="before")
    @classmethod
    def _check_uncertainty(cls, table: object) -> object:
        if not isinstance(table, Mapping):
            return table
        distributions = flattened(table)
        for key, text in distributions.items():
            try:
                law(key, str(text))
            except ScenarioError as error:
                raise KeyProblem(key, str(error).removeprefix(f"{key}: ")) from None
        return distributions or table

    @model_validator(mode="after")
    def _check_world(self) -> Self:
        for key in self.world.to_dict():
            if key not in self.world_keys:
                hint = suggest("", self.world_keys)
                raise KeyProblem(f"world.{key}", f"has no part in a {self.market} market; {hint}")
            if key in SHAPES and self.traces:
                raise KeyProblem(f"world.{key}", "cannot reshape a trace; remove one or the other")
        return self

    @classmethod
    def check(
        cls,
        data: Mapping[str, Any],
        source: str = "",
        folder: Path | None = None,
        saved: bool = False,
        changes: Mapping[str, Any] | None = None,
    ) -> Self:
        """Validate `data` after `changes`. `source` names it in errors; its files are in `folder`.

        In a `saved` scenario, a policy whose plug-in is not loaded may stand.
        """
        folder = folder or Path()
        try:
            data = cls._changed(data, changes or {}, folder)
            try:
                scenario = cls.model_validate(data, context={"folder": folder, "saved": saved})
            except ValidationError as error:
                in_slots(data, Units(), cls)  # which names the cause, if that is a duration
                problem = explain(error, data, source)
            else:
                if scenario.many_places:
                    scenario.many_places.check_not_replaced(changes or {})
                return scenario
        except ScenarioError as error:
            raise ScenarioError(f"{source}: {error}" if source else str(error)) from None
        raise problem

    @classmethod
    def _changed(
        cls, data: Mapping[str, Any], changes: Mapping[str, Any], folder: Path
    ) -> dict[str, Any]:
        """A table of agents is read in before any change that reaches into it.

        Durations become slots, of the length that the last change to `units` leaves.
        """
        changed = dict(data)
        kinds = agent_kinds(cls)
        units = Units()
        # A plug-in's market may mean something else by `units`.
        if cls.model_fields["units"].annotation is Units or cls.units_table is not Units:
            changed, changes, units = settle_units(cls.units_table, data, changes)
        for key, value in changes.items():
            head, _, rest = key.partition(".")
            if head in kinds.keys() & changed.keys() and rest and rest not in FILE_KEYS:
                changed[head] = read_in(head, changed[head], kinds[head], folder)
            if units.slot:
                value = in_slots(value, units, cls, key)
            changed = override(changed, {key: value}, cls)
        for key in kinds.keys() & changed.keys():
            changed[key] = read_in(key, changed[key], kinds[key], folder)
        return in_slots(changed, units, cls) if units.slot else changed

    def replace(self, changes: Mapping[str, Any] | None = None, /, **keys: Any) -> Self:
        """A copy with some fields changed: `replace({"run.epochs": 100}, channels=3)`."""
        return self.check(self.to_dict(live=True), changes={**(changes or {}), **keys})

    @property
    def measures(self) -> Units:
        """The scenario's `[units]`."""
        return self.units if isinstance(self.units, Units) else Units()

    @property
    def many_places(self) -> Places | None:
        """Its `[places]`. A plug-in's market may mean something else by that key."""
        return self.places if isinstance(self.places, Places) else None

    @property
    def same_everywhere(self) -> list[str]:
        """The keys that no column of `[places]` may set."""
        return ["format", "market", "note", "places", "run", "units", "uncertainty"]

    def in_place(self, place: str) -> "Scenario":
        """One of its `[places]`, by id or name, as a scenario of its own."""
        from bandmarket.scenarios.country import Country

        return Country(self).market_of(place)

    def check_one_place(self, what: str) -> None:
        """Refuse `[places]`, for work that covers a single market."""
        if self.many_places:
            raise ScenarioError(
                f"places: {what} takes one market, and this scenario has "
                f"{len(self.many_places.file):,} places. solve, run and compare take them all; "
                "--set places=none leaves the market as written, and in Python "
                "scenario.in_place(ID) gives one place"
            )

    @property
    def traces(self) -> dict[str, TraceKeys]:
        """The trace of each table of agents that has one."""
        groups = (group for key in agent_kinds(type(self)) for group in getattr(self, key))
        return {group.name: group.trace for group in groups if getattr(group, "trace", None)}

    @property
    def remarks(self) -> list[str]:
        """What should be said with every result."""
        remarks = []
        if self.note:
            remarks.append(self.note)
        if self.world.departures:
            remarks.append(departures_in_words(self.world.departures))
        if self.traces:
            remarks.append(replay_in_words(list(self.traces)))
        return remarks

    def to_dict(self, live: bool = False) -> dict[str, Any]:
        keys = super().to_dict(live)
        if not keys.get("world"):
            keys.pop("world", None)
        return keys

    def to_toml(self) -> str:
        """The scenario as a file, with every default spelt out. It names its other `files`."""
        return tomli_w.dumps(self.to_dict())

    def files(self) -> dict[str, str | bytes]:
        """All that it takes to run the scenario again, by file name."""
        recordings = {trace.values for trace in self.traces.values()}
        files: dict[str, str | bytes] = {"scenario.toml": self.to_toml()}
        files |= {each.file: each.content() for each in recordings}
        if self.many_places:
            files |= self.many_places.files()
        return files


def departures_in_words(departures: Sequence[str]) -> str:
    return (
        f"The simulated world has {listed(departures, 6)}, of which theory and the "
        "policies know nothing. A gap between the two shows what that costs."
    )


def replay_in_words(agents: Sequence[str]) -> str:
    return (
        f"The demand of {listed(agents)} is replayed from recorded traffic, while "
        "theory and the policies use the model. A gap shows how far that is from the "
        "traffic. The intervals take the recording as given."
    )
