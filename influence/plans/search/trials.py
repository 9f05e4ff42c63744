"""Trying the best-scored plans on the model itself, which corrects the scores as it goes.

A plan's loss is foreseen as its score times a ratio: that of the most similar plan already tried,
or the usual one if none is similar. The less similar, the more doubt. A plan is tried if it might
then lead at its cost or size, and the neighbours of each new leader become candidates too.
"""

from collections.abc import Callable, Sequence

import numpy as np

from dbn.arrays import BoolArray, FloatArray, IntArray
from dbn.progress import task
from influence.plans.menu import Menu, Plan
from influence.plans.search.local import LocalSearch
from influence.plans.search.pool import Niches, places, turns

_ROUNDS = 12
_DOUBT = 4.0
"""How many standard deviations of the ratios a forecast is taken to be too high, at most."""
_LEAST_DEVIATION = 0.01
"""The first few ratios may agree by chance."""
_SIMILAR = 6.0
"""Plans that differ by this many usual measures have ratios with a correlation of 1 / e."""
_RIVAL = 1e-3
"""A plan this close to the leader is tried in full, since it may tie with it."""
_TINY = 1e-300

Trial = Callable[[list[tuple[Plan, float]]], Sequence[float]]
"""The loss of each plan; or any part of it that passes the bar beside the plan."""


def tried_plans(
    local: LocalSearch, menu: Menu, trial: Trial, most: int, scoring: float
) -> dict[Plan, float]:
    """The losses that `trial` gives to about `most` plans, and to one of each size at least.

    `scoring` is the work that may go into neighbours.
    """
    taken, score = local.taken, local.score + _TINY
    niches = Niches.of(menu, taken)
    loss, grown = np.full(len(taken), np.inf), np.zeros(len(taken), bool)
    enough = local.spent + scoring
    front = np.flatnonzero(niches.on_front(score))
    front = spaced(front[np.argsort(niches.outlay[front])], max(2, most // 3))
    rows = np.union1d(front, np.flatnonzero(places(niches.size, score, niches.outlay) == 0))
    with task("Trying plans") as report:
        while len(rows):
            bars = np.maximum(*niches.bests(loss, niches.some(rows))) * (1 + _RIVAL)
            loss[rows] = trial(list(zip(menu.plans_of(taken[rows]), bars.tolist(), strict=True)))
            left = most - np.count_nonzero(loss < np.inf)
            report(min(1, 1 - left / most))
            if left <= 0:
                break
            leading = niches.on_front(loss) | (loss == niches.bests(loss, niches)[1])
            parents = np.flatnonzero(leading & ~grown & (loss < np.inf))
            parents = spaced(parents[np.argsort(niches.outlay[parents])], local.parents)
            if len(parents) and local.spent < enough:
                grown[parents] = True
                near, theirs = local.neighbours(taken[parents])
                new = ~np.isin(local.keys(near), local.keys(taken))
                taken, score = np.vstack([taken, near[new]]), np.append(score, theirs[new] + _TINY)
                loss = np.append(loss, np.full(new.sum(), np.inf))
                grown, niches = np.append(grown, np.zeros(new.sum(), bool)), Niches.of(menu, taken)
            hope = _hope(menu, taken, score, loss)
            rows = _hopeful(menu, niches, loss, hope)[: min(left, max(8, most // _ROUNDS))]
    done = np.flatnonzero(loss < np.inf)
    return dict(zip(menu.plans_of(taken[done]), loss[done].tolist(), strict=True))


def spaced(rows: IntArray, most: int) -> IntArray:
    """At most so many rows, evenly spaced, the last among them."""
    picks = np.linspace(len(rows) - 1, 0, min(most, len(rows))).round().astype(int)
    return rows[picks[::-1]]


def _hope(menu: Menu, taken: BoolArray, score: FloatArray, loss: FloatArray) -> FloatArray:
    """The least that each plan's loss may well be."""
    tried = np.flatnonzero(loss < np.inf)
    ratios = np.log((loss[tried] + _TINY) / score[tried]).clip(-3, 3)
    # Dearer measures tend to do more, so they weigh more in the distance between two plans.
    used = taken[tried].sum(axis=0)
    weights = menu.outlays / ((used @ menu.outlays + _TINY) / (used.sum() + _TINY))
    own, flags = taken @ weights, taken[:, used > 0].astype(np.float32)
    nearness = flags @ (2 * flags[tried] * weights[used > 0].astype(np.float32)).T
    nearness -= own[tried].astype(np.float32)
    nearest = nearness.argmax(axis=1)
    distance = (own - nearness[np.arange(len(taken)), nearest]).clip(min=0.01)
    alike, usual = np.exp(-distance / _SIMILAR), np.median(ratios)
    doubt = _DOUBT * max(ratios.std(), _LEAST_DEVIATION) * np.sqrt(1 - alike**2)
    return score * np.exp(usual + alike * (ratios[nearest] - usual) - doubt)


def _hopeful(menu: Menu, niches: Niches, loss: FloatArray, hope: FloatArray) -> IntArray:
    """The untried plans that might lead, in the order of their turns."""
    by_cost, by_size = (hope / (best + _TINY) - 1 + 1e-9 for best in niches.bests(loss, niches))
    rows = np.flatnonzero((loss == np.inf) & (np.minimum(by_cost, by_size) < 0))
    by_cost, by_size = np.where(by_cost < 0, by_cost, np.inf)[rows], by_size[rows]
    turn = turns(menu, niches.some(rows), by_cost, by_size)
    return rows[np.lexsort((np.minimum(by_cost, by_size), turn))]
