"""Which unit fails at what minute."""

import math
from dataclasses import dataclass, replace
from typing import ClassVar, Unpack

import numpy as np

from builders.blast.escalation import exploding
from builders.declared import CLOCK
from builders.models.clock import response_of
from builders.plant import Names, Plant
from dbn.errors import listing
from dbn.timed.stopping import Stop
from influence.resilience.timeline import History, histories
from knockon.options.plant import PlantLike, TimedOptions, origins
from knockon.options.resilience import timed_plant
from knockon.results.base import Record
from knockon.results.model import PlantResult, Settings
from knockon.results.table import Table, shown


@dataclass(frozen=True, kw_only=True)
class TimedUnit(Record):
    """One unit's course if nobody fights the fire. Times are minutes from the start of the fire.

    Attributes:
        minute: When it fails and starts to burn: 0 for an origin, None if it never does.
        response_needed: A response that arrives before this saves it. None for an origin, which
            cannot be saved, and for a unit that never fails.
        probability: The chance that it fails before the response, if a response time is stated.
        heated: The spans in which it stands and its flux is above its threshold.
        peak_flux: The highest summed flux on it while it stands, kW/m2.
        main_source: The unit that sends it the most at that peak.
        burns_out: When its own fire ends, if fires burn out.
    """

    id: str
    minute: float | None
    response_needed: float | None
    probability: float | None
    heated: tuple[tuple[float, float], ...]
    peak_flux: float | None
    main_source: str | None
    burns_out: float | None

    @property
    def heated_from(self) -> float | None:
        """When its flux first passes its threshold."""
        return self.heated[0][0] if self.heated else None


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Timeline(PlantResult):
    """The course of one fire.

    Attributes:
        fire: The units that burn at minute 0.
        units: Every unit, in the order of failure; those that never fail come last.
        minute: When each unit that fails does so.
        response_needed: A response that arrives before this minute saves every unit but the
            origins. None if the fire does not spread.
        probability: Each unit's chance of failing before the response, if its time is stated.
        expected_loss: The value of the units that do, the origins included.
    """

    fire: tuple[str, ...]
    units: tuple[TimedUnit, ...]
    minute: dict[str, float]
    response_needed: float | None
    probability: dict[str, float] | None
    expected_loss: float | None

    plots: ClassVar = {
        "timeline": "escalation.timeline_plots:timeline",
        "response": "escalation.timeline_plots:by_response",
    }

    def findings(self) -> list[str]:
        later = [unit for unit in self.units if unit.response_needed is not None]
        if not later:
            return [f"The heat of a fire at {listing(self.fire)} fails no other unit."]
        first, last = later[0], later[-1]
        at_first = listing(unit.id for unit in later if unit.minute == first.minute)
        lines = [
            f"Unfought, a fire at {listing(self.fire)} fails {at_first} after "
            f"{first.minute:,.2f} min"
            + (
                f"; after {last.minute:,.2f} min, {len(self.minute):,} of the "
                f"{len(self.units):,} units are lost."
                if last.minute != first.minute
                else "."
            )
        ]
        if self.probability is not None:
            lines.append(
                f"The response comes too late to save them all with probability "
                f"{shown(first.probability)}; the expected loss is {shown(self.expected_loss)}."
            )
        return lines

    def tables(self) -> dict[str, Table]:
        columns = ("id", "minute", "response_needed", "probability", "heated_from", "peak_flux")
        return {
            "units": Table.of(
                "Who fails when, in minutes; a response before that saves the unit (flux in kW/m2)",
                self.units,
                (*columns, "main_source", "burns_out"),
                **dict.fromkeys(("minute", "response_needed", "heated_from"), ",.2f"),
                peak_flux=",.1f",
                burns_out=",.1f",
            )
        }


def timeline(
    plant: PlantLike, *, fire: Names | None = None, **options: Unpack[TimedOptions]
) -> Timeline:
    """Who fails at what minute after a given fire, and how fast a response must be to save each.

    Args:
        plant: A plant, a file or the name of a case. Every unit needs a volume.
        fire: The units that burn at minute 0.
        response: Minutes until the emergency response ends the escalation: one time, the mean of
            a lognormal time, or a list of equally likely times.
        response_sd: The standard deviation of a lognormal time; 0 makes the time certain.
        spray: The fraction of the flux on every unit that water spray removes.
        fireproof_minutes: The rated time of a coating, for every unit or as ``{"T2": 30}``.
        burn_out: Whether a fire ends when its unit's content is spent.
        law: Whose time to failure is used: ``landucci``, the default, or ``cozzani``.
        **options: The other options of every analysis, such as `volume`, `empty` and `cool`.

    >>> round(timeline("chen2021", fire=["T3", "T12"]).minute["T2"], 2)
    9.6
    """
    farm = timed_plant(plant, options)
    burning = origins(farm, fire)
    response = response_of(farm.resilience)
    courses = histories(farm, burning)
    rows = [_row(farm, i, course, i in burning, response) for i, course in enumerate(courses)]
    ordered = [rows[i] for i in np.argsort([course.fails for course in courses], kind="stable")]
    chances = None if response is None else {row.id: row.probability or 0.0 for row in rows}
    return Timeline(
        plant=farm,
        model=replace(Settings.of(farm, CLOCK), blast=None),
        method="exact",
        notes=_notes(farm),
        fire=farm.names(burning),
        units=tuple(ordered),
        minute={row.id: row.minute for row in ordered if row.minute is not None},
        response_needed=min(
            (row.response_needed for row in rows if row.response_needed is not None), default=None
        ),
        probability=chances,
        expected_loss=None if chances is None else sum(chances[u.id] * u.value for u in farm.units),
    )


def _row(
    plant: Plant, unit: int, course: History, origin: bool, response: Stop | None
) -> TimedUnit:
    minute = course.fails if course.fails < math.inf else None
    return TimedUnit(
        id=plant.ids[unit],
        minute=minute,
        response_needed=None if origin else minute,
        probability=None if response is None else float(response.tails(np.array(course.fails))[1]),
        heated=course.heated,
        peak_flux=None if origin else course.peak_flux,
        main_source=None if course.source is None else plant.ids[course.source],
        burns_out=course.burns_out if course.burns_out < math.inf else None,
    )


def _notes(plant: Plant) -> tuple[str, ...]:
    if not (units := exploding(plant)):
        return ()
    return (
        f"The timeline follows heat alone. The blasts of {listing(units)} could fail units "
        "sooner; `resilience` includes them.",
    )
