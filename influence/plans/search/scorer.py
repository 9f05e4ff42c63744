"""Plans' losses by a quick score: close, but no ground for ruling a plan out."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from builders.models.interface import model_of, weathers
from builders.models.scores import Effects, score_of
from builders.plant import Plant
from dbn import cost
from dbn.arrays import BoolArray, FloatArray, IntArray
from dbn.compiled import on_all_cores
from influence.plans.menu import Menu, Plan
from influence.plans.threat import Threat
from influence.ranking import descending
from influence.scenarios import OriginSet, promising_sets

RIVALS = 4
"""How many of its worst attacks are known of each plan."""
_PLATEAU = 1e-2
"""The weight of those in its score, by which plans differ when none lowers the worst."""
_LIKELY, _POOL = 128, 2048
"""How many attacks are always kept in view, and how many the local search heeds at most."""
_ACCIDENTS = 32
"""The accidents that stand for one attack, where chance plays a part."""
_DRAWN_ACCIDENTS = (96, 256)
"""The fewest and the most that stand for a whole prior; the most if they cost no more than a call
of the model."""
_FEW_STEPS = 3
_CELLS = 2**16


class Scored(NamedTuple):
    """For each of some plans: its score, and its worst attacks by position, the worst first."""

    score: FloatArray
    worst: IntArray


class _Accidents(NamedTuple):
    """The accidents of one wind: their numbers, their weights and, under a prior, their origins."""

    wind: int
    numbers: IntArray
    weights: FloatArray
    sets: IntArray | None = None


class PlanScorer:
    """Scores rows of flags, one for each measure of a menu, against attacks.

    `sets` are in order of their score on the plant as it stands, and an attack is a position among
    them. Under a prior there is one attack, which stands for the mean.
    """

    def __init__(self, plant: Plant, menu: Menu, threat: Threat, rose: bool) -> None:
        self._plant, self._menu, self._threat, self._rose = plant, menu, threat, rose
        winds = weathers(plant, rose)
        self._scores = [score_of(windy) for _, windy in winds]
        self._values, self.averaged = plant.column("value"), threat.weights is not None
        self.spent, self._row_work = 0.0, self._scores[0].work(len(plant))
        count = _ACCIDENTS
        if self.averaged:
            count = int(np.clip(cost.MODEL_CALL / self._row_work, *_DRAWN_ACCIDENTS))
        self._effects = Effects(plant, menu.measures, count)
        self._units = np.array([action.unit for action in menu.measures], np.int64)
        flux = sum(weight * windy.flux for weight, windy in winds)
        self._harm = np.minimum(flux / np.maximum(plant.thresholds, 1e-9), 2) @ self._values

        sets, shares = threat.sets or self._grown(plant, _POOL), np.array([w for w, _ in winds])
        width = max(map(len, sets))
        self._origins = np.array([(*one, *one[:1] * (width - len(one))) for one in sets])
        self._accidents = [
            _Accidents(wind, np.array([wind % count]), shares[[wind]]) for wind in range(len(winds))
        ]
        nothing = menu.flags([()])
        before = self.losses(nothing, np.zeros(len(sets), np.int64), np.arange(len(sets)))
        order = descending(before)
        self.sets: list[OriginSet] = [sets[k] for k in order]
        self._origins, self._ceilings = self._origins[order], before[order]
        if threat.weights is not None:
            self._accidents = self._drawn(shares, threat.weights[order], count)
            self._ceilings = np.array([np.inf])
        elif self._effects.uncertain:
            self._accidents = self._drawn(shares, None, count)
        if self._effects.uncertain or not model_of(plant).monotone:
            self._ceilings[:_LIKELY] = np.inf
        reached = np.count_nonzero(self._chances(nothing, np.zeros(1, np.int64)))
        self._row_work = self._scores[0].work(reached / 2)
        self.call_work = cost.SCORE_CALL * len(self._accidents)
        self.attack_work = self._row_work * sum(len(each.numbers) for each in self._accidents)

    def losses(self, taken: BoolArray, rows: IntArray, attacks: IntArray) -> FloatArray:
        """The loss of each of these rows of `taken` from the attack beside it."""
        accidents = sum(len(each.numbers) for each in self._accidents)
        size = max(1, _CELLS * len(self._accidents) // (accidents * len(self._values)))
        pieces = [slice(at, at + size) for at in range(0, len(rows), size)]
        self.spent += len(rows) * accidents * self._row_work
        self.spent += len(pieces) * len(self._accidents) * cost.SCORE_CALL

        def piece(part: slice) -> FloatArray:
            return self._chances(taken[rows[part]], attacks[part]) @ self._values

        return np.concatenate([np.empty(0), *on_all_cores(piece, pieces)])

    def scored(
        self,
        taken: BoolArray,
        bars: FloatArray | None = None,
        suspects: IntArray | None = None,
        first: FloatArray | None = None,
    ) -> Scored:
        """What the local search minimises. It is infinite for a plan that passes its bar.

        Each plan's `suspects` are tried before the other attacks, since one attack is enough to
        pass a bar. `first` is the loss from the first of them, if that is known.
        """
        count, total = len(taken), min(len(self._ceilings), _POOL)
        rivals, rows = min(RIVALS, total), np.arange(count)
        bars = np.full(count, np.inf) if bars is None else bars
        worst = np.tile(np.arange(rivals), (count, 1)) if suspects is None else suspects.copy()
        tried, losses = worst.copy(), np.zeros((count, rivals))

        def merit(some: FloatArray) -> FloatArray:
            return (some.max(axis=1) + _PLATEAU * some.mean(axis=1)) / (1 + _PLATEAU)

        for k in range(rivals):
            known = first is not None and k == 0
            losses[rows, k] = first if known else self.losses(taken, rows, worst[rows, k])
            rows = rows[losses[rows, k] <= bars[rows] * (1 + _PLATEAU * (rivals > 1))]
        at = 0
        while at < total and len(rows) and total > rivals:
            block = np.arange(at, min(total, 2 * at + 8))
            wanted = self._ceilings[block] > losses[rows].min(axis=1)[:, None]
            if not wanted.any():
                break
            wanted &= (tried[rows, :, None] != block).all(axis=1)
            found, (row, column) = np.full(wanted.shape, -np.inf), np.nonzero(wanted)
            found[wanted] = self.losses(taken, rows[row], block[column])
            both = np.hstack([losses[rows], found])
            attacks = np.hstack([worst[rows], np.broadcast_to(block, found.shape)])
            top = np.argsort(-both, axis=1, kind="stable")[:, :rivals]
            losses[rows] = np.take_along_axis(both, top, axis=1)
            worst[rows] = np.take_along_axis(attacks, top, axis=1)
            rows, at = rows[merit(losses[rows]) <= bars[rows]], block[-1] + 1
        score = np.full(count, np.inf)
        score[rows] = merit(losses[rows])
        return Scored(score, np.take_along_axis(worst, np.argsort(-losses, 1, kind="stable"), 1))

    def promise(self, taken: BoolArray, attacks: IntArray) -> FloatArray:
        """For each plan and measure, roughly what that measure does against an attack."""
        burning = self._chances(taken, attacks)[:, self._units]
        harm, value = self._harm[self._units], self._values[self._units]
        emission, exposure = self._effects.strength
        return burning * (emission * harm + exposure * (value + harm))

    def killers(self) -> IntArray:
        """The attacks among which a proof seeks one that rules a plan out."""
        return np.arange(min(len(self._ceilings), _LIKELY))

    def scores(self, plan: Plan, attacks: IntArray) -> FloatArray:
        """One plan's loss from each of some attacks."""
        return self.losses(self._menu.flags([plan]), np.zeros(len(attacks), np.int64), attacks)

    def attack(self, position: int) -> OriginSet | None:
        """The origins of an attack; None for the mean under a prior."""
        return None if self.averaged else self.sets[position]

    def worst(self, plan: Plan, count: int) -> list[OriginSet]:
        """The attacks that look worst under a plan, the worst first. Not for a prior."""
        scores = np.empty(0)
        while len(scores) < len(self.sets):
            end = min(len(self.sets), len(scores) + max(_LIKELY, len(scores) // 2))
            scores = np.append(scores, self.scores(plan, np.arange(len(scores), end)))
            # No later attack is likely to be worse than it was without the plan.
            if end < len(self.sets) and (scores >= self._ceilings[end]).sum() >= count:
                break
        return [self.sets[k] for k in descending(scores)[:count]]

    def shortlist(self, plan: Plan, count: int) -> list[OriginSet]:
        """`worst`, in the plant's order; sought afresh if the attacks are too many to list."""
        if not self._threat.sets:
            return sorted(self._grown(self._menu.applied(self._plant, plan), count))
        if self.averaged:
            one_by_one = Threat(self._threat.size, [], self._threat.total, self.sets[:_POOL])
            plant, nothing = self._menu.applied(self._plant, plan), Menu((), {}, (), (0.0,))
            return sorted(PlanScorer(plant, nothing, one_by_one, self._rose).sets[:count])
        return sorted(self.worst(plan, count))

    def _chances(self, taken: BoolArray, attacks: IntArray) -> FloatArray:
        """Each unit's chance of being lost, for each plan and the attack beside it."""
        size, total = len(self._values), np.zeros((len(taken), len(self._values)))
        for wind, numbers, weights, sets in self._accidents:
            sets = np.repeat(attacks, len(numbers)) if sets is None else np.tile(sets, len(taken))
            origins, start = self._origins[sets], np.zeros((len(sets), size))
            start[np.arange(len(sets))[:, None], origins] = self._plant.origin_chances[origins]
            weights = np.tile(weights, len(taken))
            if self._plant.attempts_may_fail:
                any_fire = 1 - (1 - start).prod(axis=1)
                start = np.minimum(start / np.maximum(any_fire, 1e-300)[:, None], 1)
                weights = weights * any_fire
            effects, runs = self._effects.of(taken, numbers), np.tile(numbers, len(taken))
            chances = self._scores[wind].chances(start, effects, runs)
            shape = (len(taken), len(numbers))
            total += np.einsum("pa,pau->pu", weights.reshape(shape), chances.reshape(*shape, size))
        return total

    def _drawn(self, winds: FloatArray, prior: FloatArray | None, count: int) -> list[_Accidents]:
        """Every pair of origins and wind; or an evenly spaced draw, favouring the greater risks."""
        weights = winds if prior is None else np.outer(prior, winds).ravel()
        cases = np.arange(len(weights))
        if self._effects.uncertain or len(weights) > count:
            stakes = weights if prior is None else np.outer(prior * self._ceilings, winds).ravel()
            stakes = stakes / stakes.sum() if stakes.any() else weights
            marks = (np.arange(count) + 0.5) / count
            cases = np.minimum(np.searchsorted(stakes.cumsum(), marks), len(weights) - 1)
            times = np.ones(count, np.int64)
            if not self._effects.uncertain:
                cases, times = np.unique(cases, return_counts=True)
            weights = weights[cases] * times / (count * stakes[cases])
        sets, wind_of = np.divmod(cases, len(winds))
        groups: Sequence[IntArray] = [np.flatnonzero(wind_of == w) for w in range(len(winds))]
        return [
            _Accidents(wind, own, weights[own], None if prior is None else sets[own])
            for wind, own in enumerate(groups)
            if len(own)
        ]

    def _grown(self, plant: Plant, count: int) -> list[OriginSet]:
        sizes = range(self._threat.size, self._threat.size + 1)
        plant = plant.replace(steps=min(plant.steps, _FEW_STEPS))
        return promising_sets(plant, self._threat.units, sizes, count, self._rose)
