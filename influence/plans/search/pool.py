"""A pool of good plans, spread over all costs and sizes.

Plans compete within niches: a band of cost, or a number of measures. A plan's regret is how much
more it loses than the best plan that costs no more, or than the best of its size.
"""

from typing import NamedTuple

import numpy as np

from dbn.arrays import BoolArray, FloatArray, IntArray
from influence.plans.menu import Menu

_BANDS = 24


class Niches(NamedTuple):
    """For each of some plans: what it uses of the budget, its band of that, and its size."""

    outlay: FloatArray
    band: IntArray
    size: IntArray

    @classmethod
    def of(cls, menu: Menu, taken: BoolArray) -> "Niches":
        """The niches of some rows of flags."""
        outlay, size = taken @ menu.outlays, taken.sum(axis=1)
        if not menu.priced:
            return cls(outlay, size, size)
        return cls(outlay, np.ceil(outlay * _BANDS / menu.most_outlay).astype(np.int64), size)

    def some(self, rows: IntArray | BoolArray) -> "Niches":
        """Those of some of the plans."""
        return Niches(self.outlay[rows], self.band[rows], self.size[rows])

    def bests(self, losses: FloatArray, others: "Niches") -> tuple[FloatArray, FloatArray]:
        """The least of these plans' `losses` at no more than each other's cost, and at its size."""
        order = np.argsort(self.outlay, kind="stable")
        front = np.append(np.inf, np.minimum.accumulate(losses[order]))
        cheaper = np.searchsorted(self.outlay[order], others.outlay * (1 + 1e-12), side="right")
        by_size = np.full(max(self.size.max(initial=0), others.size.max(initial=0)) + 1, np.inf)
        np.minimum.at(by_size, self.size, losses)
        return front[cheaper], by_size[others.size]

    def on_front(self, losses: FloatArray) -> BoolArray:
        """Which plans lose less than every cheaper one."""
        order, found = np.lexsort((losses, self.outlay)), np.zeros(len(losses), bool)
        before = np.append(np.inf, np.minimum.accumulate(losses[order]))[:-1]
        found[order] = losses[order] < before * (1 - 1e-12)
        return found


def places(groups: IntArray, *keys: FloatArray) -> IntArray:
    """Each row's place within its group, from 0, by ascending keys; the first key decides.

    >>> places(np.array([0, 1, 0, 0]), np.array([5.0, 1.0, 3.0, 4.0])).tolist()
    [2, 0, 0, 1]
    """
    order = np.lexsort((*keys[::-1], groups))
    found = np.empty(len(groups), np.int64)
    found[order] = np.arange(len(groups)) - np.searchsorted(groups[order], groups[order])
    return found


def turns(menu: Menu, niches: Niches, by_cost: FloatArray, by_size: FloatArray) -> FloatArray:
    """When each plan's turn comes, if niches take turns and each offers its least regret first.

    With prices, the front of cost matters most, so a size gets a turn less often than a band.
    """
    turn = places(niches.size, by_size, niches.outlay).astype(float)
    if not menu.priced:
        return turn
    in_band = places(niches.band, by_cost, niches.outlay)
    return np.minimum(np.where(by_cost < np.inf, in_band, np.inf), 3 * turn + 0.5)
