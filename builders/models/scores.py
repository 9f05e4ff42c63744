"""Quick stand-ins for the models, which score many plans at once so that a model need try few.

A score only proposes. It knows nothing of a unit's own states, and it meets barriers as a fixed
sample of accidents, in each of which a barrier works or fails.
"""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from builders.barriers import supplies_of
from builders.blast.escalation import exploding
from builders.declared import CLOCK, DYNAMIC, STATIC
from builders.measures import EMITTED, MEASURES, NO_UNIT, Action
from builders.models.dynamic import direct_stage
from builders.models.interface import name_of_model
from builders.plant import Plant
from dbn import cost
from dbn.arrays import BoolArray, FloatArray, IntArray

EMITS, RECEIVES, LASTS, DELAY = range(4)
"""The effects of protection on a unit. The first three multiply, and minutes of delay add."""

_MOST_STEPS = 12
_USUAL_LEVELS = 6


class Score(Protocol):
    """One model's stand-in, under one wind."""

    def chances(self, origins: FloatArray, effects: FloatArray, accidents: IntArray) -> FloatArray:
        """Each unit's chance of being lost, for each row of origins and of `Effects.of`."""

    def work(self, reached: float) -> float:
        """The work of one row, in which so many units may be lost."""


class PathScore:
    """The networks, with their units taken as independent; see `dbn.cascade.moments`."""

    def __init__(self, plant: Plant) -> None:
        self._stage, self._by_levels = direct_stage(plant), name_of_model(plant) == STATIC
        self._steps = len(plant) if self._by_levels else min(plant.steps, _MOST_STEPS)

    def chances(self, origins: FloatArray, effects: FloatArray, accidents: IntArray) -> FloatArray:
        from dbn.cascade.moments import Factors, follow

        return follow(self._stage, origins, self._steps, Factors(*effects[:3]), self._by_levels)

    def work(self, reached: float) -> float:
        from dbn.cascade.moments import row_work

        steps = min(self._steps, _USUAL_LEVELS) if self._by_levels else self._steps
        return row_work(self._stage, max(steps, 1), reached)


class TimedScore:
    """The clock, with one course for each accident; see `dbn.timed.score`."""

    def __init__(self, plant: Plant) -> None:
        from builders.models.clock import process_of, response_of

        process, self._response = process_of(plant), response_of(plant.resilience)
        self._load, self._shock = np.array(process.load), np.array(process.shock)
        self._life = process.custom_life
        names = ("threshold", "life", "power", "delay", "duration", "emits")
        self._nodes = np.array([getattr(process, name) for name in names])

    def chances(self, origins: FloatArray, effects: FloatArray, accidents: IntArray) -> FloatArray:
        from dbn.timed.score import rough_times

        process = (self._load, self._nodes, self._shock, self._life.address if self._life else 0)
        minutes = rough_times(
            *process, origins, accidents, effects[EMITS], effects[RECEIVES], effects[DELAY]
        )
        if self._life:
            self._life.check()
        chances = np.isfinite(minutes).astype(float)
        if self._response is not None:
            chances[chances > 0] = self._response.tails(minutes[chances > 0])[1]
        return chances

    def work(self, reached: float) -> float:
        law = cost.PYTHON_LAW if self._life else cost.PROBIT_LAW
        return (1 + reached) * (len(self._load) * cost.SCORED_NODE / 2 + 12 * law)


def score_of(plant: Plant) -> Score:
    """The stand-in for the plant's model. A model without one of its own gets the path score."""
    return TimedScore(plant) if name_of_model(plant) == CLOCK else PathScore(plant)


class Effects:
    """What the plant's barriers, and any choice among some actions, do to each unit.

    Attributes:
        uncertain: Whether accidents differ in more than their origins and their wind.
        strength: For each action, the part of its unit's emission and exposure that it removes.
    """

    def __init__(self, plant: Plant, actions: Sequence[Action], accidents: int) -> None:
        self._size, model = len(plant), name_of_model(plant)
        self._lasting = np.ones(len(plant))
        if model == DYNAMIC:
            self._lasting -= [1 / (unit.burn_steps or np.inf) for unit in plant.units]
        # An item is a measure, or a barrier on one unit. It counts if all of its `needs` are taken.
        items: list[tuple[int, tuple[float, ...], list[int], tuple[int, ...]]] = [
            (action.unit, _of_measure(plant, action), [place], ())
            for place, action in enumerate(actions)
            if action.barrier is None
        ]
        equipped = plant.taking(action for action in actions if action.barrier is not None)
        places = {(action.barrier, action.unit): k for k, action in enumerate(actions)}
        by_name = {barrier.name: barrier for barrier in equipped.barriers}
        for barrier, unit, draws in equipped.protection.fittings:
            keys = [(supply.name, NO_UNIT) for supply in supplies_of(barrier, by_name)]
            needs = [places[key] for key in ((barrier.name, unit), *keys) if key in places]
            lasts = 1 - barrier.extinguish * (model == DYNAMIC)
            effect = (1 - barrier.suppression, 1 - barrier.cooling, lasts, barrier.minutes)
            items.append((unit, effect, needs, draws))
        self._units = np.array([item[0] for item in items], np.int64)
        self._effects = np.array([item[1] for item in items], float).reshape(len(items), 4).T
        self._affected = np.flatnonzero((self._effects.T != (1, 1, 1, 0)).any(axis=0)).tolist()
        # The place past the last action is always taken, and pads the rows.
        width = max((len(item[2]) for item in items), default=0)
        self._needs = np.full((width, len(items)), len(actions))
        for k, item in enumerate(items):
            self._needs[: len(item[2]), k] = item[2]
        pfds = np.array([draw.barrier.pfd or 0.0 for draw in equipped.protection.draws])
        works = _working(pfds, accidents)
        self._works = np.ones((accidents, len(items)), bool)
        for k, item in enumerate(items):
            if item[3]:
                self._works[:, k] = works[:, list(item[3])].all(axis=1)
        self.uncertain = not self._works.all() or (model == CLOCK and _by_chance(plant))
        emits, receives, lasts, minutes = self._effects
        removed = np.array([1 - emits * lasts, np.maximum(1 - receives, minutes > 0)])
        self.strength = np.zeros((2, len(actions) + 1))
        for row in self._needs:
            np.maximum.at(self.strength.T, row, removed.T)
        self.strength = self.strength[:, :-1]

    def of(self, taken: BoolArray, accidents: IntArray) -> FloatArray:
        """``[effect, row, unit]``, with a row for each row of actions `taken` in each accident."""
        padded = np.ones((len(taken), taken.shape[1] + 1), bool)
        padded[:, :-1] = taken
        active = np.expand_dims(padded[:, self._needs].all(axis=1), 1) & self._works[accidents]
        count = len(taken) * len(accidents)
        rows, items = np.divmod(np.flatnonzero(active), max(len(self._units), 1))
        cells = rows * self._size + self._units[items]
        effects = np.empty((4, count, self._size))
        effects[:LASTS], effects[LASTS], effects[DELAY] = 1.0, self._lasting, 0.0
        for kind in self._affected:
            combine = np.add if kind == DELAY else np.multiply
            combine.at(effects[kind].reshape(-1), cells, self._effects[kind, items])
        return effects


def _of_measure(plant: Plant, action: Action) -> tuple[float, float, float, float]:
    """A graded measure takes the place of a lesser one. No heat reaches what it cannot ignite."""
    measure = MEASURES[action.kind]
    left = 0.0
    if action.fraction is not None:
        left = (1 - action.fraction) / (1 - getattr(plant.units[action.unit], measure.column))
    return (left, 1.0, 1.0, 0.0) if measure.acts_on == EMITTED else (1.0, left, 1.0, 0.0)


def _working(pfds: FloatArray, accidents: int) -> BoolArray:
    """Which draws (columns) work in each accident. Each fails in just its share of them."""
    fractions = np.tile((np.arange(accidents)[:, None] + 0.5) / accidents, len(pfds))
    return np.random.default_rng(0).permuted(fractions, axis=0) >= pfds


def _by_chance(plant: Plant) -> bool:
    """Whether the clock's course is uncertain even without barriers."""
    return bool(exploding(plant)) or any(u.ignition < 1 for u in plant.units)
