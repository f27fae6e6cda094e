"""A scenario's places as markets. Places whose columns set the same values are of one kind."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from bandmarket.scenarios.agent_tables import agent_kinds
from bandmarket.scenarios.overrides import parse_value
from bandmarket.scenarios.place_table import Cell, whole_if_so
from bandmarket.scenarios.places import Setting
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.uncertainty import scaled_all
from bandmarket.simulator.compiled import Floats, Ints
from bandmarket.simulator.errors import ScenarioError, suggest


class Country:
    """Kinds are numbered in the order of their values, so the order of the rows plays no part."""

    def __init__(self, scenario: Scenario):
        places = scenario.many_places
        if places is None:
            raise ScenarioError("place: the scenario has no [places]")
        self.scenario = scenario
        self.places = places
        self.written = scenario.replace(places=None)
        """The market before any column has set a key."""
        self._settings = places.settings
        for key in places.set:
            if any(f"{key}.".startswith(f"{each}.") for each in scenario.same_everywhere):
                raise ScenarioError(
                    f"places.set.{key}: is the same in every place, so no column can set it"
                )
        columns = [places.file.column(each.column) for each in self._settings]
        cells = [tuple(column[row] for column in columns) for row in range(len(places.file))]
        self._cells = sorted(set(cells))
        numbers = {each: kind for kind, each in enumerate(self._cells)}
        self.kind_of: Ints = np.array([numbers[each] for each in cells])
        """For each row."""

    @property
    def kinds(self) -> int:
        return len(self._cells)

    @cached_property
    def shares(self) -> Floats:
        """Each kind's share of all the weight."""
        weights = self.places.weights
        return np.bincount(self.kind_of, weights / weights.sum()).astype(float)

    @cached_property
    def examples(self) -> Ints:
        """For each kind, its row with the most weight."""
        heaviest_first = np.argsort(-self.places.weights, kind="stable")
        return heaviest_first[np.unique(self.kind_of[heaviest_first], return_index=True)[1]]

    @cached_property
    def traits(self) -> Floats:
        """What tells the kinds apart, as [kind, trait], each from 0 to 1. A word is a trait."""
        traits = [np.zeros(self.kinds)]
        for cells in dict.fromkeys(zip(*self._cells, strict=True)):
            column = np.array(cells)
            if isinstance(cells[0], str):
                traits += [(column == word).astype(float) for word in np.unique(column)]
            elif np.ptp(column):
                traits.append((column - column.min()) / np.ptp(column))
        return np.column_stack(traits)

    @cached_property
    def markets(self) -> list[Scenario]:
        """Each kind's. A value that a key refuses is named with the first row that has one."""
        made = {kind: self.market(kind) for kind in dict.fromkeys(self.kind_of.tolist())}
        return [made[kind] for kind in range(self.kinds)]

    def title(self, kind: int) -> str:
        return self.places.title(int(self.examples[kind]))

    def market(self, kind: int) -> Scenario:
        """The scenario of one kind of place, which has no `[places]`."""
        changes: dict[str, object] = {}
        for setting, cell in zip(self._settings, self._cells[kind], strict=True):
            changes |= self._changes(setting, cell, kind)
        try:
            return self.written.replace(changes)
        except ScenarioError as error:
            first = str(error).partition("\n")[0]
            raise self._problem(first, kind) from None

    def market_of(self, place: str) -> Scenario:
        """By its id, or by a name that no other place has."""
        ids = self.places.ids
        if not isinstance(place, str):
            raise ScenarioError(f"place: must be text, such as '{ids[0]}', not {place!r}")
        names = self.places.names
        rows = [row for row, each in enumerate(ids) if each == place]
        rows = rows or [row for row, each in enumerate(names) if each == place]
        if not rows:
            raise ScenarioError(f"place: none has the id {place!r}; {suggest(place, ids, 6)}")
        if len(rows) > 1:
            hint = suggest("", [ids[row] for row in rows], 6)
            raise ScenarioError(f"place: {len(rows):,} are named '{place}'; {hint}")
        return self.market(int(self.kind_of[rows[0]]))

    def check_extremes(self) -> None:
        """Try the kinds that a key is likeliest to refuse: each column's ends, and a fraction."""
        kinds = {0}
        for cells in zip(*self._cells, strict=True):
            kinds |= {cells.index(min(cells)), cells.index(max(cells))}
            odd = (kind for kind, cell in enumerate(cells) if type(whole_if_so(cell)) is not int)
            kinds.add(next(odd, 0))
        for kind in sorted(kinds):
            self.market(kind)

    def _changes(self, setting: Setting, cell: Cell, kind: int) -> Mapping[str, object]:
        if cell == "":
            raise self._problem(f"there is no {setting.column}; every place needs one", kind)
        if isinstance(cell, str):
            is_flag = cell.casefold() in ("true", "false")
            return {setting.key: parse_value(cell.casefold() if is_flag else cell)}
        if not setting.is_factor:
            return {setting.key: whole_if_so(cell)}
        changes: dict[str, object] = {}
        for key in self._of_each_table(setting.key):
            try:
                changes |= scaled_all(self.written, key, cell)
            except ScenarioError:
                raise ScenarioError(
                    f"places.set.{setting.key}: the scenario has no number at {key} for "
                    f"'{setting.column}' to scale"
                ) from None
        return changes

    def _of_each_table(self, key: str) -> list[str]:
        """`operators.*.mean` for each table of operators, so that a group stays whole."""
        agents, star, rest = key.partition(".*.")
        if not star or agents not in agent_kinds(type(self.written)):
            return [key]
        return [f"{agents}.{each.name}.{rest}" for each in getattr(self.written, agents)] or [key]

    def _problem(self, words: str, kind: int) -> ScenarioError:
        row = int((self.kind_of == kind).argmax())
        return ScenarioError(f"places: {self.places.problem(words, row)}")
