"""Which unit fails at what minute."""

import math
from dataclasses import dataclass, field
from typing import Any, ClassVar, Unpack

import numpy as np

from builders.barriers import Draw
from builders.blast.escalation import exploding, overpressure_matrix
from builders.declared import CLOCK
from builders.models.clock import ClockModel
from builders.models.course import ClockHistory, WayToGoWrong, by_minute, histories, likeliest_ways
from builders.plant import Names, Plant
from dbn.effort import EXACT, Effort
from dbn.errors import InputError, listing, warn
from dbn.messages import Hinted
from dbn.sampling import warn_if_rough
from knockon.options.plant import EffortOptions, PlantLike, TimedOptions, origins, split_effort
from knockon.options.resilience import timed_plant
from knockon.results.base import HIDDEN, Record
from knockon.results.estimates import Interval, interval_note, intervals, with_interval
from knockon.results.model import PlantResult, Settings
from knockon.results.table import Table, shown

_WAYS = 5
_EVENTS_NAMED = 6


class TimelineOptions(TimedOptions, EffortOptions, total=False):
    """The settings of the clock, and how the probabilities may be obtained."""


@dataclass(frozen=True, kw_only=True)
class TimedUnit(Record):
    """One unit's course if nobody fights the fire, and each chance falls the likelier way.

    Attributes:
        minute: When it fails: 0 for an origin, None if it never does.
        response_needed: A response that arrives before this saves it, even if every barrier
            fails. None for an origin, which cannot be saved, and for a unit that never fails.
        probability, interval: The chance that it is lost, over all that is left to chance.
        heated: The spans in which it stands and its flux is above its threshold.
        peak_flux: The highest summed flux on it while it stands, kW/m2.
        main_source: The unit that sends it the most at that peak.
        burns_out: When its own fire ends, if fires burn out.
    """

    id: str
    minute: float | None
    response_needed: float | None
    probability: float | None
    interval: Interval | None
    heated: tuple[tuple[float, float], ...]
    peak_flux: float | None
    main_source: str | None
    burns_out: float | None

    @property
    def heated_from(self) -> float | None:
        """When its flux first passes its threshold."""
        return self.heated[0][0] if self.heated else None


@dataclass(frozen=True, kw_only=True)
class WayOfSpreading(Record):
    """One way in which it goes wrong. Any two exclude each other.

    Attributes:
        probability: That the chances fall just this way, and that the response is too late for
            at least the first unit.
        failed: The barriers that are called upon and fail.
        minute: When each further unit then fails, if nobody fights the fire.
        story: Both, in words.
    """

    probability: float
    failed: tuple[str, ...]
    minute: dict[str, float]
    story: str


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Timeline(PlantResult):
    """The course of one fire. It has probabilities if a response is stated or anything may fail.

    Attributes:
        fire: The units that burn at minute 0.
        units: Every unit, in the order of failure; those that never fail come last.
        minute: When each unit that fails does so, if each chance falls the likelier way.
        response_needed: A response that arrives before this minute saves every unit but the
            origins, even if every barrier fails. None if the fire does not spread.
        probability, interval: Each unit's chance of being lost; the interval unless it is exact.
        expected_loss, loss_interval: The value of the units lost, the origins included.
        minutes, probability_by_minute: The chance that a unit is lost by each of these minutes,
            for the units that can be.
        ways: The likeliest ways in which the fire spreads.
        runs: How many runs were sampled, if any.
    """

    fire: tuple[str, ...]
    units: tuple[TimedUnit, ...]
    minute: dict[str, float]
    response_needed: float | None
    probability: dict[str, float] | None
    interval: dict[str, Interval] | None = None
    expected_loss: float | None
    loss_interval: Interval | None = None
    minutes: tuple[float, ...] | None = None
    probability_by_minute: dict[str, tuple[float, ...]] | None = None
    ways: tuple[WayOfSpreading, ...] | None = None
    runs: int | None = None
    certain: bool = field(metadata=HIDDEN)

    plots: ClassVar = {
        "timeline": "escalation.timeline_plots:timeline",
        "response": "escalation.timeline_plots:by_response",
        "probability": "escalation.timeline_plots:probability",
    }

    def findings(self) -> list[str]:
        later = [u for u in self.units if u.minute is not None and u.id not in self.fire]
        if not later:
            course = f"The heat of a fire at {listing(self.fire)} fails no other unit."
        else:
            first, last = later[0].minute, later[-1].minute
            at_first = listing(unit.id for unit in later if unit.minute == first)
            course = (
                f"Unfought, a fire at {listing(self.fire)} fails {at_first} after {first:,.2f} min"
            )
            if last != first:
                count = sum(unit.minute is not None for unit in self.units)
                course += (
                    f"; after {last:,.2f} min, {count:,} of the {len(self.units):,} units are lost"
                )
            course += "."
        if self.certain and (self.probability is None or not later):
            return [course]
        loss = with_interval(self.expected_loss or 0.0, self.loss_interval, self.money)
        if self.certain:
            late = f"too late to save them all with probability {shown(later[0].probability)}"
            return [course, f"The response comes {late}; the expected loss is {loss}."]
        return [
            f"If each chance falls the likelier way: {course[0].lower()}{course[1:]}",
            f"Over all that may fail, the expected loss is {loss}.",
        ]

    def tables(self) -> dict[str, Table]:
        columns = ("id", "minute", "response_needed", "probability", "interval", "heated_from")
        title = "Who fails when, in minutes; a response before that saves the unit"
        if not self.certain:
            title = "The likeliest course, in minutes; the response needed if every barrier fails"
        tables = {
            "units": Table.of(
                f"{title} (flux in kW/m2)",
                self.units,
                (*columns, "peak_flux", "main_source", "burns_out"),
                **dict.fromkeys(("minute", "response_needed", "heated_from"), ",.2f"),
                peak_flux=",.1f",
                burns_out=",.1f",
            )
        }
        if self.ways:
            title = "The likeliest ways in which it goes wrong"
            tables["ways"] = Table.of(title, self.ways, ("probability", "story"))
        if self.minutes and (curves := self.probability_by_minute):
            rows = list(zip(self.minutes, *curves.values(), strict=True))
            title = "The chance of being lost by each minute"
            tables["minutes"] = Table(title, ("minute", *curves), rows, verbatim=curves)
        return tables

    def shown_tables(self) -> list[Table]:
        names = ("units",) if self.certain else ("units", "ways")
        return [table for name, table in self.tables().items() if name in names]


def timeline(
    plant: PlantLike, *, fire: Names | None = None, **options: Unpack[TimelineOptions]
) -> Timeline:
    """Who fails at what minute after a given fire, and how fast a response must be to save each.

    Args:
        plant: A plant, a file or the name of a case. Every unit needs a volume.
        fire: The units that burn at minute 0.
        response: Minutes until the emergency response ends the escalation: one time, the mean of
            a lognormal time, or a list of equally likely times.
        response_sd: The standard deviation of a lognormal time; 0 makes the time certain.
        response_pfd: The chance that the response never succeeds.
        spray: The fraction of the flux on every unit that water spray removes.
        fireproof_minutes: The rated time of a coating, for every unit or as ``{"T2": 30}``.
        burn_out: Whether a fire ends when its unit's content is spent.
        law: Whose time to failure is used: ``landucci``, the default, or ``cozzani``.
        ignition: The chance that a unit burns once heat has failed it, for all or for some.
        time_to_failure: Your own, in minutes: a function of the flux in kW/m2 and the unit, or a
            table such as ``{15: 20, 40: 6}``.
        **options: The other options of every analysis, such as `volume`, `empty` and `method`.

    >>> round(timeline("chen2021", fire=["T3", "T12"]).minute["T2"], 2)
    9.6
    """
    effort, rest = split_effort(options)
    farm, notes = _with_known_blasts(timed_plant(plant, rest))
    burning, model = origins(farm, fire), ClockModel(farm)
    certain = not model.process.chances
    odds: dict[str, Any] = {"method": EXACT, "probability": None, "expected_loss": None}
    if farm.resilience.response is not None or not certain:
        odds = _odds(model, burning, effort)
    courses = histories(model, burning)[: len(farm.equipment)]
    order = sorted(range(len(courses)), key=lambda i: (courses[i].fails, courses[i].unprotected))
    rows = [_row(farm, i, courses[i], i in burning, odds) for i in order]
    return Timeline(
        plant=farm,
        model=Settings.of(farm, CLOCK),
        notes=(*notes, *interval_note(odds["method"])),
        fire=farm.names(burning),
        units=tuple(rows),
        minute={row.id: row.minute for row in rows if row.minute is not None},
        response_needed=min(
            (row.response_needed for row in rows if row.response_needed is not None), default=None
        ),
        certain=certain,
        **odds,
    )


def _with_known_blasts(plant: Plant) -> tuple[Plant, tuple[str, ...]]:
    """The plant; or, if its units' blasts cannot be worked out, one without them and a note."""
    try:
        overpressure_matrix(plant)
    except InputError as error:
        units = exploding(plant)
        note = (
            f"This follows heat alone, and the blasts of {listing(units)} could fail units sooner."
        )
        warn(Hinted(note, str(error)))
        return plant.change(units, failure="fire"), (note,)
    return plant, ()


def _odds(model: ClockModel, burning: tuple[int, ...], effort: Effort) -> dict[str, Any]:
    """The fields of a `Timeline` that are about probabilities."""
    outcome, minutes, curves = by_minute(model, burning, effort)
    ids = [unit.id for unit in model.plant.equipment]
    chances, loss, exact = outcome.probability[: len(ids)], outcome.loss, outcome.method == EXACT
    warn_if_rough(outcome.method, chances.estimate.half_width(), effort)
    spans = dict(zip(ids, intervals(chances.low, chances.high), strict=True))
    return {
        "method": outcome.method,
        "probability": dict(zip(ids, chances.value.tolist(), strict=True)),
        "interval": None if exact else spans,
        "expected_loss": float(loss.value),
        "loss_interval": None if exact else (float(loss.low), float(loss.high)),
        "minutes": tuple(minutes.tolist()),
        "probability_by_minute": {
            ids[i]: tuple(curves[:, i].tolist()) for i in np.flatnonzero(chances.value)
        },
        "ways": tuple(_way(model.plant, way) for way in likeliest_ways(model, burning, _WAYS)),
        "runs": outcome.runs or None,
    }


def _row(
    plant: Plant, unit: int, course: ClockHistory, origin: bool, odds: dict[str, Any]
) -> TimedUnit:
    def finite(minute: float) -> float | None:
        return minute if minute < math.inf else None

    name = plant.ids[unit]
    return TimedUnit(
        id=name,
        minute=finite(course.fails),
        response_needed=None if origin else finite(course.unprotected),
        probability=odds["probability"] and odds["probability"][name],
        interval=odds.get("interval") and odds["interval"][name],
        heated=course.heated,
        peak_flux=None if origin else course.peak_flux,
        main_source=None if course.source is None else plant.ids[course.source],
        burns_out=finite(course.burns_out),
    )


def _way(plant: Plant, way: WayToGoWrong) -> WayOfSpreading:
    def name(draw: Draw) -> str:
        return draw.barrier.name + ("" if draw.unit is None else f" on {plant.ids[draw.unit]}")

    failed = tuple(map(name, way.broken))
    parts = [f"{barrier} fails" for barrier in failed]
    if plant.protection.draws and not failed:
        parts = ["every barrier works"]
    events = [
        f"{plant.ids[event.unit]} at {event.minute:,.1f} min"
        + (" by a blast" if event.by_blast else "" if event.burns else " without a fire")
        for event in way.events
    ]
    return WayOfSpreading(
        probability=way.probability,
        failed=failed,
        minute={plant.ids[event.unit]: event.minute for event in way.events},
        story=", ".join([*parts, listing(events, _EVENTS_NAMED)]),
    )
