"""Finding units by the names that users write."""

import re
from collections.abc import Iterable, Mapping
from functools import cached_property

import numpy as np

from builders.unit import Unit
from dbn.arrays import FloatArray
from dbn.checks import number
from dbn.errors import InputError, listing, unknown

Names = str | Iterable[str]
"""Units by name: a list, one name, or names joined by commas."""


class NamedUnits:
    """Units in order, and the ways from their names to their positions and back."""

    units: tuple[Unit, ...]

    @cached_property
    def ids(self) -> tuple[str, ...]:
        """The units' names, in order."""
        return tuple(unit.id for unit in self.units)

    def column(self, name: str, needed_for: str = "This analysis") -> FloatArray:
        """One numeric field of every unit; an error names the units that lack it."""
        values = [getattr(unit, name) for unit in self.units]
        if None in values:
            lacking = listing(unit.id for unit in self.units if getattr(unit, name) is None)
            raise InputError(
                f"{needed_for} needs the {name} of every unit, and there is none for {lacking}. "
                f"Fill in the column {name!r} of the unit table."
            )
        return np.array(values, dtype=float)

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.ids)}

    def index(self, name: str) -> int:
        """The position of a unit. Letter case counts only where it tells two units apart."""
        name = str(name)
        if name in self._positions:
            return self._positions[name]
        alike = [i for i, own in enumerate(self.ids) if own.casefold() == name.strip().casefold()]
        if len(alike) != 1:
            raise unknown("unit", name, self.ids)
        return alike[0]

    def indices(self, names: Names) -> tuple[int, ...]:
        """The positions of some units, ascending and each once. A mapping marks them with 1."""
        if isinstance(names, Mapping):
            for name in (name for name, mark in names.items() if mark not in (0, 1)):
                raise InputError(
                    f"A unit is either meant here (1) or not (0), but {name} has {names[name]!r}. "
                    "List the units by name."
                )
            marks = {self.index(name): mark for name, mark in names.items()}
            return tuple(sorted(position for position, mark in marks.items() if mark))
        if isinstance(names, str) and names not in self._positions:
            names = [name for name in names.split(",") if name.strip()]
        elif isinstance(names, str) or not isinstance(names, Iterable):
            names = [names]
        return tuple(sorted({self.index(name) for name in names}))

    def names(self, indices: Iterable[int]) -> tuple[str, ...]:
        """The names of the units at some positions."""
        return tuple(self.ids[i] for i in indices)

    def numbers(self, given: str | Mapping[str, float], what: str) -> dict[int, float]:
        """A number per unit, by position, from a mapping or from text such as ``T1=0.5,T2=1``."""
        if isinstance(given, str):
            pairs = re.findall(r"(.+?)=([^=,]*)(?:,|$)", given)
            try:
                values = {name: float(value) for name, value in pairs}
            except ValueError:
                values = {}
            if not values or ",".join(map("=".join, pairs)) != given.rstrip(","):
                raise InputError(f"Write {what} as T1=0.5,T2=0.25, not {given!r}.")
            given = values
        if not hasattr(given, "items"):
            raise InputError(f"{what} must map units to numbers, as in {{'T1': 0.5}}.")
        return {self.index(k): number(v, f"{what} of {k}", 0) for k, v in given.items()}
