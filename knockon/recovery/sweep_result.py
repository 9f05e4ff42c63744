"""The result of a sweep."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from dbn.arrays import FloatArray
from influence.ranking import TIE, descending
from knockon.recovery.sweep_axes import label
from knockon.results.base import Record
from knockon.results.digits import if_close
from knockon.results.model import PlantResult
from knockon.results.table import Format, Table, shown


@dataclass(frozen=True, kw_only=True)
class Point(Record):
    """The result under one combination of values. What does not belong to the sweep is None.

    Attributes:
        settings: The value of each parameter.
        expected_loss: From the given origins, or else from `worst_fire`.
        resilience, minimum, maximum, percentiles, failure_probability: As in `knockon.resilience`.
        interval: Of the loss or of the resilience, unless it is exact.
    """

    settings: dict[str, Any]
    method: str
    interval: tuple[float, float] | None
    expected_loss: float | None = None
    worst_fire: tuple[str, ...] | None = None
    resilience: float | None = None
    minimum: float | None = None
    maximum: float | None = None
    percentiles: dict[str, float] | None = None
    failure_probability: dict[str, float] | None = None


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Sweep(PlantResult):
    """One result under every combination of some parameters' values.

    Attributes:
        of: ``loss`` or ``resilience``.
        vary: The values of each parameter.
        points: A result per combination; the last parameter changes fastest.
        fire: The origins of a loss, if they are given and not varied.
        horizon: The days over which every point's resilience is averaged.
        model: The settings at the first point.
    """

    of: str
    vary: dict[str, tuple[Any, ...]]
    points: tuple[Point, ...]
    fire: tuple[str, ...] | None = None
    horizon: float | None = None

    plots: ClassVar = {
        "curve": "recovery.sweep_plots:curve",
        "grid": "recovery.sweep_plots:grid",
        "units": "recovery.sweep_plots:units",
    }

    @property
    def quantity(self) -> str:
        """The attribute of a point that holds the result."""
        return "expected_loss" if self.of == "loss" else "resilience"

    def to_array(self, key: str | None = None) -> FloatArray:
        """The result, or another attribute of the points, with an axis per parameter."""
        values = np.array([point[key or self.quantity] for point in self.points], dtype=float)
        return values.reshape([*map(len, self.vary.values()), *values.shape[1:]])

    def subject(self) -> str:
        """What was computed, in words."""
        if self.horizon is not None:
            return f"Mean resilience over {self.horizon:,.6g} days"
        if self.points[0].worst_fire is not None:
            return "Expected loss of the worst fire"
        return "Expected loss" + (f" of a fire at {label(self.fire)}" if self.fire else "")

    def findings(self) -> list[str]:
        values = self.to_array()
        flat = values.ravel()
        low, high = (self.points[descending(sign * flat)[0]] for sign in (-1, 1))
        form = self._form()
        if low is high:
            return [f"{self.subject()} is {shown(low[self.quantity], form)} at every point."]
        lines = [f"{self.subject()} runs from {self._at(low, form)} to {self._at(high, form)}."]
        for axis, name in enumerate(self.vary):
            if values.shape[axis] > 1 and np.ptp(values, axis).max() <= TIE * flat.max():
                lines.append(f"Varying {name} makes no difference.")
        return lines

    def _form(self) -> Format | None:
        amounts = self.to_array().ravel().tolist()
        return if_close(amounts) if self.of == "resilience" else self.money.apart(amounts)

    def _at(self, point: Point, form: Format | None) -> str:
        where = "; ".join(f"{name} {label(value)}" for name, value in point.settings.items())
        return f"{shown(point[self.quantity], form)} ({where})"

    def provenance(self) -> str:
        return f"{self.plant.name}: {self.method}; at the first point, {self.model}."

    def tables(self) -> dict[str, Table]:
        mixed = len({point.method for point in self.points}) > 1
        keys = [self.quantity, "interval", "minimum", "maximum", "worst_fire", *["method"] * mixed]
        results = Table.of("", self.points, keys)
        settings = [list(map(_cell, point.settings.values())) for point in self.points]
        formats: dict[str, Format] = dict.fromkeys(self.vary, ".10g")
        if form := self._form():
            formats[self.quantity] = formats["interval"] = form
        rows = [[*left, *right] for left, right in zip(settings, results.rows, strict=True)]
        tables = {"points": Table(self.subject(), [*self.vary, *results.columns], rows, formats)}
        if self.of == "resilience":
            rows = [
                [*left, *(point.failure_probability or {}).values()]
                for left, point in zip(settings, self.points, strict=True)
            ]
            title = "Each unit's chance of failing"
            ids = self.plant.ids
            tables["units"] = Table(title, [*self.vary, *ids], rows, formats, verbatim=ids)
        return tables

    def shown_tables(self) -> list[Table]:
        return [self.tables()["points"]]


def _cell(value: Any) -> Any:
    return value if isinstance(value, int | float) else label(value)
