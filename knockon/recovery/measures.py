"""Which measure gains the most resilience."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, ClassVar, Unpack

import numpy as np

from builders.laws import notes_on_volumes
from dbn.arrays import FloatArray
from dbn.checks import number
from dbn.effort import Effort, weakest
from dbn.errors import InputError, listing, unknown
from influence.parallel import cluster, run_all
from influence.ranking import TIE, descending
from influence.resilience.evaluation import LostDays, evaluate, horizon_for
from influence.resilience.measures import Saving, saving, usual_measures
from knockon.options.plant import PlantLike, number_if_it_is_one, split_effort
from knockon.options.resilience import RunOptions, Setup, set_up
from knockon.recovery.settings import RecoverySettings
from knockon.recovery.sweep_axes import OF_RESILIENCE, label, parameter, value_of
from knockon.recovery.sweep_jobs import jobs_at_once
from knockon.results.base import HIDDEN, Record
from knockon.results.estimates import interval_note
from knockon.results.model import PlantResult
from knockon.results.table import Table, shown

Settings = Mapping[str, Any]

_COST = "cost"
_NAMES = "|".join(name.replace("_", "[-_]") for name in (*OF_RESILIENCE, _COST))
_BEFORE_A_SETTING = re.compile(rf"[\s;,]+(?=(?:{_NAMES})\s*=)|\s*;\s*|(?<![\s,])\s+(?=[\w-]+=)")


@dataclass(frozen=True, kw_only=True)
class MeasureGain(Record):
    """What one measure does when it is taken alone.

    Attributes:
        settings: What it changes, in words; `options` has the same as keyword arguments.
        gain: The rise in mean resilience.
        interval: The 95 % interval of that gain, if it is sampled.
        resilience, minimum: With the measure.
        days_saved: Days of the whole plant's throughput.
        cost, cost_per_day: If a cost is stated: that, and what each day saved then costs.
    """

    measure: str
    settings: str
    gain: float
    interval: tuple[float, float] | None
    resilience: float
    minimum: float
    days_saved: float
    cost: float | None
    cost_per_day: float | None
    options: dict[str, Any] = field(metadata=HIDDEN)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class MeasureGains(PlantResult):
    """`measures`, the greatest gain first; `resilience` and `minimum` are without any of them."""

    measures: tuple[MeasureGain, ...]
    resilience: float
    minimum: float
    horizon: float
    runs: int | None

    plots: ClassVar = {"gains": "recovery.resilience_plots:gains"}

    def findings(self) -> list[str]:
        best = self.measures[0]
        horizon = f"over a horizon of {self.horizon:,.6g} days"
        if best.gain <= 0:
            return [f"No measure raises the resilience of {shown(self.resilience)} {horizon}."]
        lines = [
            f"{best.measure}: the greatest gain, from {shown(self.resilience)} to "
            f"{shown(best.resilience)} {horizon}."
        ]
        second = self.measures[1].interval if len(self.measures) > 1 else None
        if best.interval and second and best.interval[0] <= second[1]:
            lines.append("The first two intervals overlap, so their order is not certain.")
        if priced := {
            r.measure: r.cost_per_day for r in self.measures if r.cost_per_day is not None
        }:
            name = min(priced, key=priced.__getitem__)
            lines.append(f"{name}: the best value, at {self.money(priced[name])} a day saved.")
        return lines

    def tables(self) -> dict[str, Table]:
        named = any(row.measure != row.settings for row in self.measures)
        columns = ["measure", *["settings"] * named, "gain", "interval", "resilience", "minimum"]
        title, costs = (
            "Each measure taken alone",
            dict.fromkeys(("cost", "cost_per_day"), self.money),
        )
        if all(row.cost is None for row in self.measures):
            title += "; its cost is not considered"
        return {
            "measures": Table.of(title, self.measures, [*columns, "days_saved", *costs], **costs)
        }


def measures(
    plant: PlantLike,
    *,
    measure: str | Iterable[str] | Mapping[str, Settings] | None = None,
    cost: str | Iterable[float] | Mapping[str, float] | None = None,
    scheduler: str | None = None,
    **options: Unpack[RunOptions],
) -> MeasureGains:
    """Rank measures by the resilience that each one gains, on one horizon.

    Args:
        plant: A plant, a file or the name of a case.
        measure: Your own measures, as ``{"Deluge": {"spray": 0.4}}`` or as texts such as
            ``"crews=2 suspension=15"``. By default, one of each kind is tried.
        cost: What the measures cost: in their order, or by name. A measure may also state its own,
            as in ``"crews=2 cost=5e5"``.
        scheduler: The address of a Dask cluster to run on.
        **options: The arguments of `knockon.resilience`, for the plant without the measures.

    >>> ranking = measures("chen2021", measure=["crews=2", "spray=0.4"])
    >>> [(row.measure, round(row.gain, 3)) for row in ranking.measures]
    [('spray=0.4', 0.135), ('crews=2', 0.065)]
    """
    effort, rest = split_effort(options)
    setup = set_up(plant, rest)
    farm, usual = setup.plant, setup.usual_horizon()
    offered = usual_measures(farm, setup.escalates) if measure is None else _read(measure)
    costs = _costs(offered, cost)
    offered = {
        name: {k: v for k, v in each.items() if k != _COST} for name, each in offered.items()
    }
    usual = max(usual, *(_taken(setup, settings).usual_horizon() for settings in offered.values()))
    with cluster(scheduler):
        without = evaluate(farm, effort, setup.escalates)
        before = without.summary()
        job = partial(_saving, setup, effort, before, without.lost_by_run())
        del without
        at_once = jobs_at_once(farm, effort)
        savings = run_all(job, list(offered.values()), "Measures", at_once=at_once)
    results = [before, *(found.after for found in savings)]
    horizon = horizon_for(farm.resilience.horizon, max(r.longest for r in results), usual)
    rows = [
        _row(name, settings, found, horizon, costs.get(name))
        for (name, settings), found in zip(offered.items(), savings, strict=True)
    ]
    method = weakest([result.method for result in results])
    return MeasureGains(
        plant=farm,
        model=RecoverySettings.staged(farm, setup.escalates),
        method=method,
        notes=(*notes_on_volumes(farm.units), *interval_note(method)),
        measures=tuple(rows[i] for i in descending([row.resilience for row in rows])),
        resilience=1 - before.mean / horizon,
        minimum=1 - before.most / horizon,
        horizon=horizon,
        runs=max(result.runs or 0 for result in results) or None,
    )


def _taken(setup: Setup, settings: Settings) -> Setup:
    return set_up(setup.plant, {**settings, "no_escalation": not setup.escalates})


def _saving(
    setup: Setup, effort: Effort, before: LostDays, by_run: FloatArray | None, settings: Settings
) -> Saving:
    return saving(before, by_run, evaluate(_taken(setup, settings).plant, effort, setup.escalates))


def _row(
    name: str, settings: Settings, found: Saving, horizon: float, cost: float | None
) -> MeasureGain:
    days = 0.0 if abs(found.days) <= TIE * found.after.mean else found.days
    gain, margin = days / horizon, None if found.margin is None else found.margin / horizon
    return MeasureGain(
        measure=name,
        settings=" ".join(f"{key}={label(value)}" for key, value in settings.items()),
        gain=gain,
        interval=None if margin is None else (gain - margin, gain + margin),
        resilience=1 - found.after.mean / horizon,
        minimum=1 - found.after.most / horizon,
        days_saved=days,
        cost=cost,
        cost_per_day=cost / days if cost is not None and days > 0 else None,
        options=dict(settings),
    )


def _read(given: Any) -> dict[str, dict[str, Any]]:
    if not isinstance(given, Mapping):
        texts = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        given = {str(text): text for text in texts}
    if not given:
        raise InputError("There are no measures to rank. Give one, or leave `measure` out.")
    return {str(name): _settings(settings) for name, settings in given.items()}


def _settings(given: object) -> dict[str, Any]:
    if isinstance(given, Mapping) and given:
        return {name if name == _COST else parameter(name): value for name, value in given.items()}
    words = _BEFORE_A_SETTING.split(given.strip()) if isinstance(given, str) else [""]
    pairs = [word.partition("=") for word in words]
    if not all(text for _, _, text in pairs):
        raise InputError(
            f'Cannot read {given!r} as a measure. Write it as "spray=0.4" or as '
            '"crews=2 suspension=15"; in Python, also as measure={"Deluge": {"spray": 0.4}}.'
        )
    settings = dict(_setting(name, text) for name, _, text in pairs)
    if len(settings) < len(pairs):
        raise InputError(f"The measure {given!r} sets something twice. Give `measure` for each.")
    return settings


def _setting(name: str, text: str) -> tuple[str, Any]:
    return (name, text) if name == _COST else (parameter(name), value_of(parameter(name), text))


def _costs(offered: Mapping[str, Settings], given: Any) -> dict[str, float]:
    """The cost of each measure that has one."""
    costs = {name: settings[_COST] for name, settings in offered.items() if _COST in settings}
    if given is not None and not isinstance(given, Mapping):
        listed = given.split(",") if isinstance(given, str) else np.ravel(given).tolist()
        if len(listed) != len(offered):
            raise InputError(
                f"`cost` needs {len(offered)} numbers, one for each of {listing(offered, 20)}."
            )
        given = dict(zip(offered, listed, strict=True))
    for name, amount in (given or {}).items():
        if name not in offered:
            raise unknown("measure", name, offered)
        if name in costs:
            raise InputError(f"The measure {name!r} states its own cost. Leave it out of `cost`.")
        costs[name] = amount
    for name in (name for name, settings in offered.items() if settings.keys() == {_COST}):
        raise InputError(f"The measure {name!r} has a cost, but changes nothing. Add a setting.")
    return {
        name: number(number_if_it_is_one(amount), f"The cost of {name!r}", 0)
        for name, amount in costs.items()
    }
