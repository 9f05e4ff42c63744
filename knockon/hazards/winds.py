"""`winds`: which origins are worst under each wind of a rose, and over the whole year."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Unpack

import numpy as np

from builders.fire.site import Wind
from builders.models.interface import weathers
from builders.plant import Plant
from dbn.arrays import BoolArray, FloatArray
from dbn.checks import whole
from dbn.effort import EXACT
from dbn.errors import InputError, listing, warn
from influence.parallel import cluster
from influence.ranking import descending, ranks
from influence.winds import WindLosses, critical_origins, merged_cautions, wind_losses
from knockon.options.plant import AnyModelOptions, ModelOptions, PlantLike, configure, split_effort
from knockon.results.base import Record
from knockon.results.estimates import Interval, interval_note, intervals, with_interval
from knockon.results.model import PlantResult, Settings
from knockon.results.table import Table


@dataclass(frozen=True, kw_only=True)
class WindRow(Record):
    """One wind: its share of the time, its critical origins, worst first, and all losses."""

    name: str
    wind_speed: float
    wind_from: float | None
    weight: float
    worst_fire: tuple[str, ...]
    worst_loss: float
    critical: tuple[str, ...]
    expected_loss: dict[str, float]
    interval: dict[str, Interval] | None


@dataclass(frozen=True, kw_only=True)
class UnitRow(Record):
    """One origin: its loss weighted over the rose, and the wind under which it is largest.

    `critical_in` names the winds under which it is critical, and `critical_share` is their weight.
    """

    id: str
    expected_loss: float
    interval: Interval | None
    worst_wind: str
    worst_loss: float
    critical_share: float
    critical_in: tuple[str, ...]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Winds(PlantResult):
    """`units` are worst first over the whole rose; `critical` are those critical under any wind."""

    winds: tuple[WindRow, ...]
    units: tuple[UnitRow, ...]
    critical: tuple[str, ...]

    plots: ClassVar = {
        "losses": "hazards.winds_plots:loss_grid",
        "rose": "hazards.winds_plots:rose",
    }

    def findings(self) -> list[str]:
        if not self.critical:
            return ["No fire spreads, under any wind of the rose."]
        order = ranks([unit.expected_loss for unit in self.units])
        first = [unit.id for unit, rank in zip(self.units, order, strict=True) if rank == 1]
        worst = max(self.winds, key=lambda wind: wind.worst_loss)
        return [
            f"Worst origin over the whole rose: {listing(first)}, with an expected loss of "
            f"{with_interval(self.units[0].expected_loss, self.units[0].interval, self.money)}.",
            f"Worst case: {listing(worst.worst_fire)} under {worst.name}, with "
            f"{self.money(worst.worst_loss)}.",
            f"Critical under at least one wind: {listing(self.critical)}.",
        ]

    def tables(self) -> dict[str, Table]:
        units = ("id", "expected_loss", "interval", "worst_wind", "worst_loss", "critical_share")
        winds = ("name", "weight", "worst_fire", "worst_loss", "critical")
        losses = [[u.id, *(wind.expected_loss[u.id] for wind in self.winds)] for u in self.units]
        names = [wind.name for wind in self.winds]
        money = dict.fromkeys(("expected_loss", "interval", "worst_loss", *names), self.money)
        return {
            "units": Table.of(
                "Origins, weighted over the rose", self.units, units, critical_share=".0%", **money
            ),
            "winds": Table.of("Winds", self.winds, winds, weight=".1%", **money),
            "losses": Table("Expected loss by origin and wind", ["id", *names], losses, money),
        }

    def shown_tables(self) -> list[Table]:
        tables = self.tables()
        return [tables["winds"], tables["units"]]


def winds(
    plant: PlantLike,
    *,
    wind_rose: Any = None,
    critical: int = 3,
    scheduler: str | None = None,
    **options: Unpack[AnyModelOptions],
) -> Winds:
    """The expected loss of each single origin under each wind, and weighted over the rose.

    Args:
        plant: A layout: a plant, a file or the name of a built-in case.
        wind_rose: In place of the plant's rose: a list of `Wind`, or a file or DataFrame with the
            columns wind_from, wind_speed and weight. With no rose at all, `wind_speed` blows
            equally often from eight directions.
        critical: How many of the worst origins are critical under each wind.
        scheduler: The address of a Dask scheduler, whose workers then share the winds.
        options: `model`, `law` and the other settings, of which `wind_speed` holds for every
            direction; `method`, `precision`, `runs`, `seed` and `memory`.

    >>> result = winds("terminal", steps=1)
    >>> len(result.winds), result.units[0].id in result.critical
    (9, True)
    """
    effort, settings = split_effort(options)
    count = whole(critical, "critical", 1)
    plant, notes = _with_rose(plant, wind_rose, settings)
    weights, plants = zip(*weathers(plant, rose=True), strict=True)
    with cluster(scheduler):
        losses = wind_losses(plants, effort)
    names = [str(each.site.wind) for each in plants]
    for caution in (cautions := merged_cautions(losses.cautions, names)):
        warn(caution)
    marked = np.array([critical_origins(row, plant.column("value"), count) for row in losses.value])
    notes.append(
        f"Critical: the {count} worst origin{'s' * (count != 1)} under a wind, among those whose "
        "fire spreads."
    )
    if losses.method != EXACT:
        notes.append("Origins whose intervals overlap may be in another order than is shown.")
    units = _units(plant, losses, marked, np.array(weights), names)
    return Winds(
        plant=plant,
        model=Settings.chosen(plant, rose=True),
        method=losses.method,
        winds=tuple(_wind(each, weights[w], losses, w, marked[w]) for w, each in enumerate(plants)),
        units=units,
        critical=tuple(unit.id for unit in units if unit.critical_in),
        notes=(*notes, *interval_note(losses.method), *cautions),
    )


def _with_rose(source: PlantLike, rose: Any, options: Mapping[str, Any]) -> tuple[Plant, list[str]]:
    """The plant with its rose and the options in force, and a note if the rose is assumed."""
    if options.get("wind_from") is not None:
        raise InputError("winds tries every direction of the rose. Leave out wind_from.")
    plant, notes = configure(source, {}), []
    if plant.matrix is not None:
        raise InputError(
            f"{plant.name} has a given flux matrix, which no wind changes. Give a layout: a unit "
            "table with x, y, diameter, height and substance."
        )
    if rose is not None and not isinstance(rose, list | tuple):
        from builders.files.records import read_records

        rose = read_records(rose, Wind)
    elif rose is None and not plant.site.rose:
        speed = (
            plant.site.wind_speed if options.get("wind_speed") is None else options["wind_speed"]
        )
        if speed:
            rose = [Wind(wind_speed=speed, wind_from=way, weight=1) for way in range(0, 360, 45)]
            notes.append("There is no wind rose, so eight directions are taken as equally likely.")
    if rose is not None:
        site = replace(plant.site, rose=tuple(rose), wind_speed=None, wind_from=None)
        plant = plant.replace(site=site)
    if not plant.site.rose:
        raise InputError(
            f"{plant.name} has no wind rose. Give one with `wind_rose` or under [site], or "
            "pass `wind_speed` for eight equally likely directions."
        )
    return configure(plant, options, ModelOptions), notes


def _wind(plant: Plant, weight: float, losses: WindLosses, w: int, marked: BoolArray) -> WindRow:
    loss, wind = losses.value[w], plant.site.wind
    bounds = intervals(losses.low[w], losses.high[w])
    return WindRow(
        name=str(wind),
        wind_speed=wind.wind_speed,
        wind_from=wind.degrees if wind.wind_speed else None,
        weight=weight,
        worst_fire=plant.names(np.flatnonzero(ranks(loss) == 1)),
        worst_loss=float(loss.max()),
        critical=plant.names(i for i in descending(loss) if marked[i]),
        expected_loss=dict(zip(plant.ids, loss.tolist(), strict=True)),
        interval=None if losses.method == EXACT else dict(zip(plant.ids, bounds, strict=True)),
    )


def _units(
    plant: Plant, losses: WindLosses, marked: BoolArray, weights: FloatArray, names: Sequence[str]
) -> tuple[UnitRow, ...]:
    mean, low, high = (weights @ part for part in (losses.value, losses.low, losses.high))
    return tuple(
        UnitRow(
            id=plant.ids[i],
            expected_loss=float(mean[i]),
            interval=None if losses.method == EXACT else (float(low[i]), float(high[i])),
            worst_wind=names[descending(losses.value[:, i])[0]],
            worst_loss=float(losses.value[:, i].max()),
            critical_share=min(float(weights @ marked[:, i]), 1.0),
            critical_in=tuple(names[w] for w in np.flatnonzero(marked[:, i]).tolist()),
        )
        for i in descending(mean)
    )
