"""The usual measures of each stage, and what a measure saves."""

import math
from dataclasses import dataclass
from typing import Any

from builders.plant import Plant
from dbn.arrays import FloatArray
from dbn.intervals import Z95
from influence.resilience.evaluation import LostDays, RecoveryEvaluation
from influence.resilience.storage import products_of, recovery_of

_COATING_MINUTES = 30.0
_FASTER_TURNOVER = 0.2
_RESERVE_SHARE = 0.1


def usual_measures(plant: Plant, escalates: bool) -> dict[str, dict[str, Any]]:
    """One measure of each kind, as the settings that it changes. Each adds to what is there."""
    now = plant.resilience
    measures = _mitigations(plant) if escalates else {}
    measures["Reserve tanks of 10 % of the volume"] = {"reserve": _more_reserve(plant)}
    measures["Turnover 20 % faster"] = {"turnover": min(now.turnover + _FASTER_TURNOVER, 4)}
    if now.suspension:
        measures["Suspension halved"] = {"suspension": now.suspension / 2}
    measures["Rebuild times halved"] = {"rebuild_factor": now.rebuild_factor / 2}
    if now.crews < len(plant.equipment):
        measures["One more crew"] = {"crews": now.crews + 1}
    if now.order != "best":
        measures["Best rebuild order"] = {"order": "best"}
    return measures


def _more_reserve(plant: Plant) -> float | dict[str, float]:
    recovery = recovery_of(plant)
    if isinstance(plant.resilience.reserve, dict):
        more = recovery.reserve + _RESERVE_SHARE * recovery.total
        return dict(zip(products_of(plant)[0], more.tolist(), strict=True))
    return plant.resilience.reserve + _RESERVE_SHARE * float(recovery.total.sum())


def _mitigations(plant: Plant) -> dict[str, dict[str, Any]]:
    now = plant.resilience
    coated = {unit.id: unit.fireproof_minutes + _COATING_MINUTES for unit in plant.equipment}
    alike = len(set(coated.values())) == 1
    measures: dict[str, dict[str, Any]] = {
        "Water spray that halves the heat": {"spray": (1 + now.spray) / 2},
        "Every unit coated for 30 min": {
            "fireproof_minutes": max(coated.values()) if alike else coated
        },
    }
    faster: dict[str, Any] = {"response_sd": now.response_sd / 2} if now.response_sd else {}
    if isinstance(now.response, tuple):
        measures["Response twice as fast"] = {"response": tuple(t / 2 for t in now.response)}
    elif now.response:
        measures["Response twice as fast"] = {"response": now.response / 2, **faster}
    return measures


@dataclass(frozen=True)
class Saving:
    """The lost days that a measure saves, and the half-width of their 95 % interval if sampled."""

    after: LostDays
    days: float
    margin: float | None


def saving(
    before: LostDays, before_by_run: FloatArray | None, measure: RecoveryEvaluation
) -> Saving:
    """Sampled runs are compared in pairs, which share their draws and so most of their error."""
    after, after_by_run = measure.summary(), measure.lost_by_run()
    days, runs = before.mean - after.mean, before.runs or after.runs
    if runs is None:
        return Saving(after, days, None)
    if before_by_run is None or after_by_run is None:
        error = math.hypot(before.error, after.error)
    else:
        error = float((before_by_run - after_by_run).std(ddof=1)) / math.sqrt(runs)
    return Saving(after, days, max(Z95 * error, 3 / runs * max(before.most, after.most)))
