"""`heat`: the flux matrix of a layout."""

import math
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import ClassVar, Unpack

import numpy as np

from builders.blast.escalation import exploding
from builders.fire.matrix import Survey, survey
from builders.fire.site import FIRE_MODELS
from builders.plant import Plant
from dbn.arrays import FloatArray
from dbn.errors import InputError, TooLargeError, listing, warn
from dbn.messages import Hinted
from dbn.output import PathLike, tracked
from dbn.thresholds import above
from knockon.options.plant import Options, PlantLike, configure
from knockon.results.base import Record
from knockon.results.model import PlantResult, Settings
from knockon.results.spreadsheet import save_tables
from knockon.results.table import Table

_PAIRS = 20
_WIDEST_SHOWN = 14
_LARGEST_WORKBOOK = 1_000
_UNUSED = ("law", "steps", "volume")


@dataclass(frozen=True, kw_only=True)
class UnitFlame(Record):
    """A unit's flame: m along its axis, degrees from upright, and kW/m2 at its surface."""

    id: str
    flame_length: float
    flame_tilt: float
    emissive_power: float


@dataclass(frozen=True, kw_only=True)
class Pair(Record):
    """The flux from `source` on `target`, kW/m2; `by_model` is there if models are compared."""

    source: str
    target: str
    flux: float
    threshold: float
    by_model: dict[str, float] | None = None


@dataclass(frozen=True, kw_only=True)
class ModelSummary(Record):
    """How many pairs one fire model puts above the target's threshold, and its largest flux."""

    fire_model: str
    above_threshold: int
    largest_flux: float


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Heat(PlantResult):
    """``flux[i, j]`` is the flux in kW/m2 on unit ``ids[j]`` from a fire at ``ids[i]``.

    `pairs` are the hottest 20, and `above_threshold` counts the pairs in which one fire alone can
    ignite the target. `units` describes the flames, and `engulfed` names each source and target
    where the target is in the flame.
    """

    ids: tuple[str, ...]
    flux: FloatArray
    above_threshold: int
    pairs: tuple[Pair, ...]
    units: tuple[UnitFlame, ...] | None = None
    engulfed: tuple[tuple[str, ...], ...] = field(default=())
    models: tuple[ModelSummary, ...] | None = None

    plots: ClassVar = {
        "matrix": "hazards.heat_plots:flux_grid",
        "map": "hazards.heat_plots:reach_map",
    }

    def findings(self) -> list[str]:
        if not self.pairs:
            return ["No unit heats another."]
        hottest, count = self.pairs[0], self.above_threshold
        return [
            f"The largest flux is {hottest.flux:.1f} kW/m2, from {hottest.source} on "
            f"{hottest.target}.",
            f"One fire alone is above the target's threshold in {count:,} of "
            f"{len(self.ids) * (len(self.ids) - 1):,} pairs."
            if count
            else "No single fire is above another unit's threshold.",
        ]

    def tables(self) -> dict[str, Table]:
        return {"flux": self._matrix(), **self._small_tables()}

    def shown_tables(self) -> list[Table]:
        small = self._small_tables()
        if self.models:
            return [small["models"], small["pairs"]]
        return [self._matrix() if len(self.ids) <= _WIDEST_SHOWN else small["pairs"]]

    def footnotes(self) -> list[str]:
        lines = super().footnotes()
        if self.models or len(self.ids) > _WIDEST_SHOWN:
            hint = "The whole matrix is in the JSON, in a saved table and in to_frame()."
            lines.append(Hinted("Only the hottest pairs are shown.", hint))
        return lines

    @tracked
    def save(self, path: PathLike, table: str | None = None) -> None:
        """Save the matrix as ``.csv`` or ``.xlsx``, which `knockon.load` reads back.

        Name another table to save that one and, in a workbook, all the others too.
        """
        if Path(path).suffix.lower() == ".xlsx" and len(self.ids) > _LARGEST_WORKBOOK:
            raise TooLargeError(
                f"A workbook of more than {_LARGEST_WORKBOOK:,} units is too large to be read "
                "back. Save the matrix as .csv."
            )
        if table not in (None, "flux"):
            return super().save(path, table)
        about = Table("About", ["about"], [[line] for line in super().footnotes()])
        return save_tables({"flux": self._matrix(), "about": about}, path)

    def _matrix(self) -> Table:
        rows = [[name, *row] for name, row in zip(self.ids, self.flux.tolist(), strict=True)]
        title = "Heat flux, kW/m2: rows emit, columns receive"
        formats = dict.fromkeys(self.ids, ".1f")
        return Table(title, ["source", *self.ids], rows, formats, verbatim=self.ids)

    def _small_tables(self) -> dict[str, Table]:
        fluxes = [summary.fire_model for summary in self.models or ()] or ["flux"]
        rows = [
            [pair.source, pair.target, pair.threshold, *(pair.by_model or {"": pair.flux}).values()]
            for pair in self.pairs
        ]
        columns = ["source", "target", "threshold", *fluxes]
        formats = {"threshold": "g", **dict.fromkeys(fluxes, ".1f")}
        tables = {"pairs": Table("The hottest pairs, kW/m2", columns, rows, formats)}
        if self.units:
            names = ("id", "flame_length", "flame_tilt", "emissive_power")
            tables["units"] = Table.of("Flames, in m, degrees and kW/m2", self.units, names)
        if self.models:
            columns = ["fire_model", "above_threshold", "largest_flux"]
            tables["models"] = Table.of("Fire models", self.models, columns, largest_flux=".1f")
        return tables


def heat(plant: PlantLike, *, compare: bool = False, **options: Unpack[Options]) -> Heat:
    """The heat flux that each unit receives from a fire at each other unit, after any measures.

    Args:
        plant: A plant, a file or the name of a built-in case. A given matrix is shown as read.
        compare: Also compute the matrix under the other fire models, and set them side by side.
        options: Settings that override the plant's own, such as `fire_model`, `wind_speed` and
            `wind_from`. `law`, `steps` and `volume` play no part and are refused.

    >>> result = heat("terminal", wind_speed=5, wind_from=0)
    >>> north, south = result.ids.index("T6"), result.ids.index("T10")
    >>> bool(result.flux[north, south] > result.flux[south, north])
    True
    """
    for name in _UNUSED:
        if options.get(name) is not None:
            raise InputError(f"`{name}` does not change the heat flux. Leave it out.")
    if compare not in (True, False):
        raise InputError(f"`compare` must be True or False, not {compare!r}.")
    plant = configure(plant, options)
    if plant.matrix is not None:
        if compare:
            raise InputError(
                f"{plant.name} has a given flux matrix, so there are no fire models to compare. "
                "Give a unit table alone."
            )
        return _result(plant, plant.flux)
    found = survey(plant.units, plant.site)
    for caution in found.cautions:
        warn(caution)
    result = _result(plant, _after_measures(plant, found))
    result = replace(
        result,
        units=_flames(plant, found),
        engulfed=tuple(plant.names(pair) for pair in np.argwhere(found.engulfed)),
        notes=(*result.notes, *found.cautions),
    )
    return _compared(result) if compare else result


def _after_measures(plant: Plant, found: Survey) -> FloatArray:
    return plant.replace(matrix=found.flux).flux


def _result(plant: Plant, flux: FloatArray) -> Heat:
    cells = flux.ravel()
    least = np.partition(cells, -min(_PAIRS, len(cells)))[-min(_PAIRS, len(cells))]
    hot = np.flatnonzero((cells >= least) & (cells > 0))
    hottest = hot[np.argsort(-cells[hot], kind="stable")[:_PAIRS]]
    pairs = (
        Pair(
            source=plant.ids[i],
            target=plant.ids[j],
            flux=float(flux[i, j]),
            threshold=plant.units[j].heat_threshold,
        )
        for i, j in zip(*np.divmod(hottest, len(plant)), strict=True)
    )
    return Heat(
        plant=plant,
        model=replace(Settings.of(plant, None), law=None, blast=None),
        method="exact",
        notes=_heat_alone(plant),
        ids=plant.ids,
        flux=flux,
        above_threshold=int(above(flux, plant.thresholds).sum()),
        pairs=tuple(pairs),
    )


def _heat_alone(plant: Plant) -> tuple[str, ...]:
    if not (units := exploding(plant)):
        return ()
    return (Hinted("This is heat alone.", f"For the blast of {listing(units)}, run `blast`."),)


def _flames(plant: Plant, found: Survey) -> tuple[UnitFlame, ...] | None:
    if plant.site.fire_model == "point-source":
        return None
    fires = found.fires
    return tuple(
        UnitFlame(
            id=name,
            flame_length=float(fires.length[i]),
            flame_tilt=math.degrees(fires.tilt[i]),
            emissive_power=float(fires.power[i]),
        )
        for i, name in enumerate(plant.ids)
    )


def _compared(result: Heat) -> Heat:
    """The result with the other models beside it. Their cautions are notes, not warnings."""
    plant, notes = result.plant, list(result.notes)
    places = [(plant.index(pair.source), plant.index(pair.target)) for pair in result.pairs]
    summaries, fluxes = [], {}
    for name in FIRE_MODELS:
        flux = result.flux
        if name != plant.site.fire_model:
            try:
                found = survey(plant.units, replace(plant.site, fire_model=name))
            except InputError as error:
                notes.append(f"{name} is left out. {error}")
                continue
            flux = _after_measures(plant, found)
            notes += [text if name in text else f"{name}: {text}" for text in found.cautions]
        count = int(above(flux, plant.thresholds).sum())
        summaries.append(
            ModelSummary(fire_model=name, above_threshold=count, largest_flux=float(flux.max()))
        )
        fluxes[name] = [float(flux[place]) for place in places]
    pairs = tuple(
        replace(pair, by_model={name: values[k] for name, values in fluxes.items()})
        for k, pair in enumerate(result.pairs)
    )
    return replace(result, pairs=pairs, models=tuple(summaries), notes=tuple(notes))
