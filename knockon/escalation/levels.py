"""The static network: which units a fire reaches, level by level."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Unpack

import numpy as np

from builders.declared import STATIC
from builders.models.events import Events, static_observations
from builders.models.static import Levels as UnitsByLevel
from builders.models.static import static_fire, static_levels
from builders.plant import Names, Plant
from dbn.cascade.forecast import Question
from dbn.effort import EXACT
from dbn.errors import InputError, listing, unknown, warn
from knockon.escalation.barrier_rows import (
    BarrierFailure,
    barrier_findings,
    barrier_rows,
    barrier_tables,
)
from knockon.options.plant import InferenceOptions, PlantLike, configure, origins, split_effort
from knockon.results.base import Record
from knockon.results.estimates import (
    FireResult,
    Interval,
    fire_fields,
    interval_note,
    intervals,
    with_interval,
)
from knockon.results.model import Settings
from knockon.results.table import Table


@dataclass(frozen=True, kw_only=True)
class Level(Record):
    """A level node, such as ``D1``: its units, and the probability that any of them burns."""

    id: str
    units: tuple[str, ...]
    probability: float
    interval: Interval | None


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Levels(FireResult):
    """The static network from some origins. `levels` runs from D1 on.

    Under evidence, `barriers` has the chance that each barrier failed.
    """

    levels: list[Level]
    barriers: list[BarrierFailure] | None = None

    plots: ClassVar[Mapping[str, str]] = {
        "levels": "escalation.levels_plots:by_level",
        "map": "escalation.spread_plots:on_map",
    }

    def start(self) -> str:
        """Where the fire starts, in words."""
        return listing(self.fire, 6)

    def findings(self) -> list[str]:
        at_start = sum(unit.value for unit in self.plant.units if unit.id in self.fire)
        form = self.money.apart([at_start, self.expected_loss])
        loss = with_interval(self.expected_loss, self.loss_interval, form)
        reached, depth = sum(len(level.units) for level in self.levels), len(self.levels)
        reach = f"can reach {reached} more unit{'s' * (reached > 1)}"
        reach += f" in {depth} level{'s' * (depth > 1)}"
        return [
            f"From {self.start()} the fire {reach if depth else 'cannot spread'}; "
            f"the expected loss is {loss}.",
            *self.evidence_findings(),
            *barrier_findings(self.barriers),
        ]

    def tables(self) -> dict[str, Table]:
        depth = dict.fromkeys(self.fire, 0)
        depth |= {name: k for k, level in enumerate(self.levels, 1) for name in level.units}
        units = [
            {
                "id": name,
                "level": depth.get(name),
                "probability": self.probability[name],
                "interval": self.interval and self.interval[name],
            }
            for name in depth | self.probability
        ]
        columns = ["id", "probability", "interval", "units"]
        return {
            "units": Table.of("Probability of fire", units, list(units[0])),
            "levels": Table.of("Probability that a level is reached", self.levels, columns),
            **barrier_tables(self.barriers),
        }

    def shown_tables(self) -> list[Table]:
        return [table for table in self.tables().values() if table.rows]


def levels(
    plant: PlantLike,
    fire: Names | None = None,
    *,
    observe: Events | None = None,
    **options: Unpack[InferenceOptions],
) -> Levels:
    """Solve the static network of Khakzad and Reniers 2015, in which each unit has one draw.

    Args:
        plant: A plant, a file or the name of a built-in case.
        fire: The units of level 0.
        observe: What is known of units, level nodes and barriers: ``T3=fire``, ``D2=safe`` or
            ``fire water=failed``.
        options: `law` and the other settings; `method`, `precision`, `runs`, `seed` and `memory`.

    >>> levels("khakzad2015", fire="T5").levels[0].units
    ('T1', 'T2', 'T4')
    """
    effort, rest = split_effort(options)
    if rest.get("steps") is not None:
        warn("The static network runs until no unit is left to reach, so `steps` is not used.")
    plant = configure(plant, rest)
    placed = static_levels(plant, origins(plant, fire))
    seen = static_observations(plant, observe, lambda name: _node(plant, placed, name))
    observed, nodes = static_fire(plant, placed, seen)
    forecast = observed.forecast(Question(plant.column("value")), effort)
    gates = np.s_[-1, len(plant) : len(plant) + len(placed) - 1]
    value, low, high = (part[gates] for part in forecast.probability)
    return Levels(
        plant=plant,
        model=Settings.of(plant, STATIC),
        notes=("In the static network each unit has one draw.", *interval_note(forecast.method)),
        fire=plant.names(placed[0]),
        levels=[
            Level(
                id=f"D{k + 1}",
                units=plant.names(placed[k + 1]),
                probability=float(value[k]),
                interval=None if forecast.method == EXACT else span,
            )
            for k, span in enumerate(intervals(low, high))
        ],
        barriers=barrier_rows(nodes, forecast),
        **fire_fields(forecast, plant.ids, [one.text for one in seen], effort),
    )


def _node(plant: Plant, placed: UnitsByLevel, name: str) -> tuple[int, int]:
    """The time at which a unit or a level node is settled, and its node."""
    nodes = [f"D{k}" for k in range(1, len(placed))]
    level = name.upper().removeprefix("LEVEL ")
    try:
        unit = plant.index(name)
    except InputError:
        if level not in nodes:
            raise unknown("unit or level node", name, [*nodes, *plant.ids]) from None
        return nodes.index(level) + 2, len(plant) + nodes.index(level)
    if level in nodes:
        warn(f"{name} is read as the unit. For the level node, write 'level {level}'.")
    return next((k for k, units in enumerate(placed) if unit in units), 0), unit
