"""Trying the best-scored plans on the model itself, which corrects the scores as it goes.

A plan's loss is foreseen as its score, times the ratio of loss to score of the most similar plan
already tried. It is tried if it might then lead at its cost or size, were the forecast as far out
as most have been. The neighbours of each new leader become candidates too.
"""

from collections.abc import Callable, Sequence

import numpy as np

from dbn.arrays import BoolArray, FloatArray, IntArray
from dbn.progress import task
from influence.plans.menu import Menu, Plan
from influence.plans.search.local import LocalSearch
from influence.plans.search.pool import Niches, places, turns

_ROUNDS = 12
_USUAL_ERROR = 0.9
"""The quantile of the forecasts' errors that is allowed for."""
_PARENTS = 16
_TINY = 1e-300


def tried_plans(
    local: LocalSearch, menu: Menu, trial: Callable[[list[Plan]], Sequence[float]], most: int
) -> dict[Plan, float]:
    """The losses that `trial` gives to about `most` plans, and to one of each size at least."""
    taken, score = local.taken, local.score + _TINY
    niches = Niches.of(menu, taken)
    loss, forecast = np.full(len(taken), np.inf), score.copy()
    grown, errors = np.zeros(len(taken), bool), [0.0]
    front = np.flatnonzero(niches.on_front(score))
    front = spaced(front[np.argsort(niches.outlay[front])], max(2, most // 3))
    rows = np.union1d(front, np.flatnonzero(places(niches.size, score, niches.outlay) == 0))
    with task("Trying plans") as report:
        while len(rows):
            loss[rows] = trial(menu.plans_of(taken[rows]))
            errors += np.abs(loss[rows] / forecast[rows] - 1).tolist()
            left = most - np.count_nonzero(loss < np.inf)
            report(min(1, 1 - left / most))
            if left <= 0:
                break
            leading = niches.on_front(loss) | (loss == niches.bests(loss, niches)[1])
            parents = np.flatnonzero(leading & ~grown & (loss < np.inf))
            parents = spaced(parents[np.argsort(niches.outlay[parents])], min(_PARENTS, most // 16))
            if len(parents):
                grown[parents] = True
                near, theirs = local.neighbours(taken[parents])
                new = ~np.isin(local.keys(near), local.keys(taken))
                taken, score = np.vstack([taken, near[new]]), np.append(score, theirs[new] + _TINY)
                loss = np.append(loss, np.full(new.sum(), np.inf))
                grown, niches = np.append(grown, np.zeros(new.sum(), bool)), Niches.of(menu, taken)
            forecast = _forecast(taken, score, loss)
            hope = forecast * (1 - np.quantile(errors[len(errors) // 2 :], _USUAL_ERROR))
            rows = _hopeful(menu, niches, loss, hope)[: min(left, max(8, most // _ROUNDS))]
    done = np.flatnonzero(loss < np.inf)
    return dict(zip(menu.plans_of(taken[done]), loss[done].tolist(), strict=True))


def spaced(rows: IntArray, most: int) -> IntArray:
    """At most so many rows, evenly spaced, the last among them."""
    picks = np.linspace(len(rows) - 1, 0, min(most, len(rows))).round().astype(int)
    return rows[picks[::-1]]


def _forecast(taken: BoolArray, score: FloatArray, loss: FloatArray) -> FloatArray:
    tried = np.flatnonzero(loss < np.inf)
    flags = taken[:, taken[tried].any(axis=0)].astype(np.float32)
    nearest = tried[(2 * flags @ flags[tried].T - flags[tried].sum(axis=1)).argmax(axis=1)]
    return score / score[nearest] * loss[nearest] + _TINY


def _hopeful(menu: Menu, niches: Niches, loss: FloatArray, hope: FloatArray) -> IntArray:
    """The untried plans that might lead, in the order of their turns."""
    by_cost, by_size = (hope / (best + _TINY) - 1 + 1e-9 for best in niches.bests(loss, niches))
    rows = np.flatnonzero((loss == np.inf) & (np.minimum(by_cost, by_size) < 0))
    by_cost, by_size = np.where(by_cost < 0, by_cost, np.inf)[rows], by_size[rows]
    turn = turns(menu, niches.some(rows), by_cost, by_size)
    return rows[np.lexsort((np.minimum(by_cost, by_size), turn))]
