"""Origins as attempts that may fail.

An attempt sets its unit on fire with the unit's `success`, and attempts succeed independently.
Nothing is said of how they are made.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Self

import numpy as np

from builders.measures import Action
from builders.models.interface import Answer, Model, Origins, Outcome, Reach
from dbn.arrays import BoolArray, FloatArray
from dbn.effort import Effort
from dbn.errors import TooLargeError

MOST_UNCERTAIN = 14


def ignitions(chances: Mapping[int, float]) -> dict[tuple[int, ...], float]:
    """The probability of each set of units that some attempts can set on fire.

    >>> ignitions({0: 0.25, 1: 1.0})
    {(0, 1): 0.25, (1,): 0.75}
    """
    if sum(0 < chance < 1 for chance in chances.values()) > MOST_UNCERTAIN:
        raise TooLargeError(
            f"At most {MOST_UNCERTAIN} origins at once can have a chance between 0 and 1."
        )
    cases = (
        [case for case in (((unit,), chance), ((), 1 - chance)) if case[1] > 0]
        for unit, chance in sorted(chances.items())
    )
    return {
        sum((lit for lit, _ in each), ()): math.prod(p for _, p in each) for each in product(*cases)
    }


class Attempts(Model):
    """Any model, with each origin an attempt. An outcome is the mean over those that succeed."""

    def __init__(self, model: Model) -> None:
        super().__init__(model.plant)
        self._model = model

    @property
    def monotone(self) -> bool:
        return self._model.monotone

    def under(self, actions: Iterable[Action]) -> Self:
        return type(self)(self._model.under(actions))

    def outcome(
        self, origins: Origins, effort: Effort, share: float = 1.0, values: FloatArray | None = None
    ) -> Outcome:
        return self.drawn_outcome([origins], [1.0], effort, share, values)

    def drawn_outcome(
        self,
        sets: Sequence[Origins],
        weights: Sequence[float],
        effort: Effort,
        share: float = 1.0,
        values: FloatArray | None = None,
    ) -> Outcome:
        fires: dict[Origins, float] = {}
        for origins, weight in zip(sets, weights, strict=True):
            for fire, chance in self._fires(origins).items():
                fires[fire] = fires.get(fire, 0.0) + weight * chance
        if not (total := math.fsum(fires.values())):
            return self._model.outcome(sets[0], effort, share, values) * 0.0
        given_a_fire = [chance / total for chance in fires.values()]
        return self._model.drawn_outcome(list(fires), given_a_fire, effort, share, values) * total

    def joint_losses(self, sets: Sequence[Origins], effort: Effort, share: float = 1.0) -> Answer:
        places: dict[Origins, int] = {}
        rows, columns, chances = [], [], []
        for row, origins in enumerate(sets):
            for fire, chance in self._fires(origins).items():
                rows.append(row)
                columns.append(places.setdefault(fire, len(places)))
                chances.append(chance)
        if not places:
            return Answer.exactly(np.zeros(len(sets)))
        losses = self._model.joint_losses(list(places), effort, share)
        return losses.map(lambda loss: np.bincount(rows, loss[columns] * chances, len(sets)))

    def joint_work(self, sets: Sequence[Origins]) -> float:
        return self._model.joint_work(sets)

    def final_sets(self, origins: Origins, effort: Effort) -> tuple[BoolArray, FloatArray]:
        lost, probability = [], []
        for fire, chance in self._ignitions(origins).items():
            nothing = np.zeros((1, len(self.plant)), dtype=bool), np.ones(1)
            rows, given = self._model.final_sets(fire, effort) if fire else nothing
            lost.append(rows)
            probability.append(chance * given)
        distinct, place = np.unique(np.concatenate(lost), axis=0, return_inverse=True)
        return distinct, np.bincount(place.ravel(), np.concatenate(probability)).astype(float)

    def reach(self, sets: Sequence[Origins]) -> Reach:
        return self._model.reach(sets)

    def _ignitions(self, origins: Origins) -> dict[tuple[int, ...], float]:
        return ignitions({unit: self.plant.units[unit].success for unit in origins})

    def _fires(self, origins: Origins) -> dict[tuple[int, ...], float]:
        ignited = self._ignitions(origins).items()
        return {fire: chance for fire, chance in ignited if fire or self._model.starts_by_itself}
