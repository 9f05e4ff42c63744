"""How a fire's expected loss responds to one change at a time."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from builders.measures import EMITTED, MEASURES, Action
from builders.models.interface import Outcome, model_of
from builders.models.paths import Paths
from builders.plant import Plant
from dbn import cost
from dbn.arrays import BoolArray, FloatArray
from dbn.effort import EXACT, Effort, weakest
from dbn.estimate import Estimate
from influence.parallel import run_all
from influence.ranking import descending, tied
from influence.scenarios import OriginSet

TAKEN = {f"if_{measure.done}": measure for measure in MEASURES.values()}
ERRORS = ("if_flux_low", "if_flux_high")

_USUAL_UNITS = 30
_WIDE = 500
"""Past this many units, one changed plant at a time is held in memory."""

Change = tuple[int | None, str]
"""A unit, or None for all of them, and one of `TAKEN` or `ERRORS`."""


@dataclass(frozen=True)
class SensitivityStudy:
    """A fire from one of `sets`, drawn by `weights`, and the sizes of the changes.

    `fractions` has what each graded measure removes.
    """

    plant: Plant
    sets: list[OriginSet]
    weights: list[float]
    fractions: Mapping[str, float]
    flux_error: float

    def changed(self, change: Change) -> Plant:
        """The plant after a change. An error scales the flux that a unit's fire sends out."""
        (unit, kind), plant = change, self.plant
        if kind in ERRORS or unit is None:
            matrix, rows = plant.bare_flux.copy(), slice(None) if unit is None else unit
            matrix[rows] *= 1 + self.flux_error * (1 if kind == "if_flux_high" else -1)
            return plant.replace(matrix=matrix)
        measure, fraction = TAKEN[kind], None
        if measure.graded:
            fraction = max(self.fractions[measure.name], getattr(plant.units[unit], measure.column))
        return plant.taking([Action(measure.name, unit, fraction)])

    @cached_property
    def sure(self) -> BoolArray:
        """The units that are origins in every set, and are wholly lost whatever changes."""
        always = list(set(self.sets[0]).intersection(*self.sets))
        plain = self.plant.states is None and not self.plant.attempts_may_fail
        return np.isin(np.arange(len(self.plant)), always) & plain


@dataclass(frozen=True)
class Responses:
    """The loss, the part of it beyond the sure origins, and what each change adds to it.

    A change that is not listed adds exactly 0, unless its unit is among the `skipped`.
    """

    loss: Estimate
    knock_on: float
    changes: dict[Change, Estimate]
    skipped: list[int]
    method: str


def responses(study: SensitivityStudy, effort: Effort, most: int | None = None) -> Responses:
    """Evaluate every change that can matter, for the `most` units likeliest to matter."""
    relevant = _relevant(study)
    units = [unit for unit in _by_promise(study) if unit in relevant]
    most = _USUAL_UNITS if most is None else most
    changes: list[Change] = [(None, kind) for kind in ERRORS]
    changes += [(unit, kind) for unit in sorted(units[:most]) for kind in relevant[unit]]
    share = max(cost.SENSITIVITY_WORK / len(changes), cost.LEAST_CHANGE_WORK) / cost.USUAL_WORK
    base = _outcome(study, effort, share, None)
    if base.runs > 1:
        # The same runs for every change, and no time lost on methods that have just failed.
        effort = Effort(runs=base.runs, seed=effort.seed, memory=effort.memory)
    at_once = 1 if effort.method == EXACT or len(study.plant) > _WIDE else None
    job = partial(_outcome, study, effort, share)
    found = run_all(job, changes, "Evaluating changes", at_once=at_once)
    added = {
        change: _added(base.loss.estimate, f.loss.estimate)
        for change, f in zip(changes, found, strict=True)
    }
    method = weakest([outcome.method for outcome in (base, *found)])
    loss = Estimate(*(np.array(base.loss.estimate) + study.plant.column("value") @ study.sure))
    return Responses(loss, float(base.loss.value), added, sorted(units[most:]), method)


def _outcome(
    study: SensitivityStudy, effort: Effort, share: float, change: Change | None
) -> Outcome:
    """Without the sure origins' values, whose rounding would swamp the changes of rare fires."""
    plant = study.plant if change is None else study.changed(change)
    values = plant.column("value") * ~study.sure
    return model_of(plant).drawn_outcome(study.sets, study.weights, effort, share, values)


def _added(before: Estimate, after: Estimate) -> Estimate:
    """The difference, which is 0 if only rounding tells them apart, and the widest it can be."""
    if tied(float(before.low), float(after.high)) and tied(float(before.high), float(after.low)):
        return Estimate.exactly(0.0)
    return Estimate(after.value - before.value, after.low - before.high, after.high - before.low)


def _relevant(study: SensitivityStudy) -> dict[int, list[str]]:
    """The changes that can matter for each unit that the fire can reach in time."""
    plant = study.plant
    reached, emitting = model_of(plant).reach(study.sets)
    on_emission = [kind for kind, measure in TAKEN.items() if measure.acts_on == EMITTED]
    relevant = {}
    for i in np.flatnonzero(reached).tolist():
        kinds = []
        if emitting[i] and not plant.units[i].emptied:
            kinds += [*on_emission, *ERRORS]
        if not study.sure[i] and not plant.units[i].fireproofed:
            kinds += [kind for kind in TAKEN if kind not in on_emission]
        if kinds:
            relevant[i] = kinds
    return relevant


def _by_promise(study: SensitivityStudy) -> list[int]:
    """The units by how long the path score has them burn, and by what that puts at stake."""
    plant, paths = study.plant, Paths(study.plant)
    burning: FloatArray = np.zeros((1, len(plant)))
    for origins, weight in zip(study.sets, study.weights, strict=True):
        burning[0, list(origins)] += weight
    values, time = plant.column("value"), np.zeros(len(plant))
    for _ in range(min(plant.steps, 10)):
        time, burning = time + burning[0], paths.follow(burning.clip(max=1), 1)
    harm = paths.exposure(1) @ values
    return descending(burning[0] * values + time * harm / 4).tolist()
