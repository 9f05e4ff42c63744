"""A plan's loss by the path score: quick and close, but no ground for ruling a plan out."""

import math
from collections.abc import Sequence

import numpy as np

from builders.models.interface import weathers
from builders.models.paths import Paths
from builders.plant import Plant
from dbn.arrays import FloatArray
from dbn.sets import membership
from influence.plans.menu import Menu, Plan
from influence.plans.threat import Threat
from influence.ranking import descending
from influence.scenarios import OriginSet, promising_sets

_BLOCK = 128
_POOL = 16 * _BLOCK
_MOST_STEPS = 12
_FEW_STEPS = 3
_PLATEAU = 1e-3
"""The weight of the other attacks, by which plans differ when none lowers the worst."""


class Guide:
    """Scores plans against `sets`, which are in order of their score on the plant as it stands."""

    def __init__(self, plant: Plant, menu: Menu, threat: Threat, rose: bool) -> None:
        self._plant, self._menu, self._threat, self._rose = plant, menu, threat, rose
        self._winds = [(weight, Paths(windy)) for weight, windy in weathers(plant, rose)]
        self._steps, self._values = min(plant.steps, _MOST_STEPS), plant.column("value")
        sets = threat.sets or self._grown(plant, _POOL)
        scores = self._scores(self._under(()), sets)
        order = descending(scores)
        self.sets, self._before = [sets[k] for k in order], scores[order]
        self._drawn = None if threat.weights is None else _drawn(sets, threat.weights)
        self.work = len(self._winds) * max(self._steps, 1) * (6e4 + 5 * len(plant) ** 2)

    def worst(self, plan: Plan, count: int) -> list[OriginSet]:
        """The attacks that look worst under a plan, the worst first."""
        scores = self._leading(plan, count)
        return [self.sets[k] for k in descending(scores)[:count]]

    def shortlist(self, plan: Plan, count: int) -> list[OriginSet]:
        """`worst`, in the plant's order; sought afresh if the attacks are too many to list."""
        if self._threat.sets:
            return sorted(self.worst(plan, count))
        return sorted(self._grown(self._menu.applied(self._plant, plan), count))

    def killers(self) -> list[OriginSet | None]:
        """The attacks among which to seek killers; under a prior, None stands for the mean."""
        return [None] if self._drawn is not None else list(self.sets[:_BLOCK])

    def scores(self, plan: Plan, attacks: Sequence[OriginSet | None]) -> FloatArray:
        """The score of each of some `killers`."""
        winds = self._under(plan)
        if self._drawn is not None:
            return self._scores(winds, self._drawn[0])[None] @ self._drawn[1]
        return self._scores(winds, [attack for attack in attacks if attack])

    def objective(self, plan: Plan, bar: float = math.inf) -> tuple[float, list[OriginSet]]:
        """What the local search minimises, and the worst attacks. It stops once past `bar`."""
        if self._drawn is not None:
            return float(self.scores(plan, [None])[0]), self._drawn[0]
        scores = self._leading(plan, 1, bar, _POOL)
        worst = [self.sets[k] for k in descending(scores)[:3]]
        return float(scores.max() + _PLATEAU * scores[:_BLOCK].mean()), worst

    def promise(self, plan: Plan, attacks: list[OriginSet]) -> FloatArray:
        """For each measure, a rough number for how much it would add to a plan against attacks."""
        start = membership(attacks, len(self._values)).astype(float)
        by_kind = np.zeros((2, len(self._values)))
        for weight, paths in self._under(plan):
            early = paths.follow(start, min(self._steps, 1))
            late = paths.follow(start, min(self._steps, _FEW_STEPS))
            harm = paths.exposure(2) @ self._values
            passed_on = (early - start + 0.1 * (late - start)).mean(axis=0) * harm
            by_kind[0] += weight * (start.mean(axis=0) * harm + passed_on)
            by_kind[1] += weight * ((late - start).mean(axis=0) * self._values + passed_on)
        return np.array([by_kind[int(kind != "empty"), i] for kind, i in self._menu.measures])

    def _under(self, plan: Plan) -> list[tuple[float, Paths]]:
        actions = self._menu.actions(plan)
        return [(weight, paths.under(actions)) for weight, paths in self._winds]

    def _leading(
        self, plan: Plan, count: int, bar: float = math.inf, most: float = math.inf
    ) -> FloatArray:
        """The scores of the first sets, up to where no later one is likely among the worst."""
        winds, scores = self._under(plan), np.empty(0)
        while len(scores) < min(len(self.sets), most):
            block = self.sets[len(scores) : len(scores) + max(_BLOCK, len(scores) // 2)]
            scores = np.append(scores, self._scores(winds, block))
            if scores.max() > bar or (scores >= self._before[len(scores) - 1]).sum() >= count:
                break
        return scores

    def _scores(self, winds: list[tuple[float, Paths]], sets: list[OriginSet]) -> FloatArray:
        scores = np.zeros(len(sets))
        for at in range(0, len(sets), _BLOCK):
            start = membership(sets[at : at + _BLOCK], len(self._values)).astype(float)
            for weight, paths in winds:
                burning = paths.follow(start, self._steps)
                scores[at : at + _BLOCK] += weight * (burning @ self._values)
        return scores

    def _grown(self, plant: Plant, count: int) -> list[OriginSet]:
        sizes = range(self._threat.size, self._threat.size + 1)
        plant = plant.replace(steps=min(plant.steps, _FEW_STEPS))
        return promising_sets(plant, self._threat.units, sizes, count, self._rose)


def _drawn(sets: list[OriginSet], weights: FloatArray) -> tuple[list[OriginSet], FloatArray]:
    """The sets and their weights or, if they are many, an evenly spaced draw that stands in."""
    if len(sets) <= 2 * _BLOCK:
        return sets, weights
    marks = (np.arange(2 * _BLOCK) + 0.5) / (2 * _BLOCK)
    picks, times = np.unique(np.searchsorted(weights.cumsum(), marks), return_counts=True)
    return [sets[k] for k in picks], times / times.sum()
