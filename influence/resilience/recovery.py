"""Adaptation and restoration: the capacity that a set of failed units costs, and for how long.

Performance is the share of the plant's throughput that is served. A product with volume V0, of
which V is standing and V2 was left when the escalation ended, serves the fraction

    min(1, (V + reserve + turnover V2) / V0)

of its own throughput (Chen, Yang and Reniers 2021, Eqs. 3 and 17-19). After the suspension each
free crew takes the next failed unit in the order, which returns whole on the day it is finished.
"""

from typing import NamedTuple

import numpy as np

from dbn.arrays import BoolArray, FloatArray, IntArray
from dbn.compiled import kernel, on_all_cores
from dbn.outcomes import Outcomes


class Recovery(NamedTuple):
    """`volume`, `days` and `product` are per unit; `total`, `share` and `reserve` per product."""

    volume: FloatArray
    days: FloatArray
    product: IntArray
    total: FloatArray
    share: FloatArray
    reserve: FloatArray
    turnover: float
    suspension: float
    crews: int

    @property
    def adapts(self) -> bool:
        """Whether anything makes up for lost units."""
        return bool(self.turnover or self.reserve.any())

    def unit_shares(self) -> FloatArray:
        """The share of the plant's throughput that each unit carries."""
        return self.volume * (self.share / self.total)[self.product]


class Costs(NamedTuple):
    """Per set: the lost performance integrated over time, and when the last unit is rebuilt.

    Both are in days: one lost day is the whole plant's throughput for a day.
    """

    lost: FloatArray
    end: FloatArray


def costs(recovery: Recovery, order: IntArray, outcomes: Outcomes) -> Costs:
    """The costs of every outcome."""

    def of_block(rows: slice) -> Costs:
        return costs_of(recovery, order[None], outcomes.failed(rows))

    parts = list(on_all_cores(of_block, list(outcomes.blocks())))
    return Costs(*(np.concatenate(column, axis=1)[0] for column in zip(*parts, strict=True)))


def costs_of(recovery: Recovery, orders: IntArray, failed: BoolArray) -> Costs:
    """The costs under each order (rows) of each set (columns). An order holds all that fail."""
    return _run(recovery, orders, failed)[0]


def curve(recovery: Recovery, order: IntArray, failed: BoolArray) -> tuple[FloatArray, FloatArray]:
    """The days on which a unit returns, from day 0 on, and the performance from each of them."""
    finish, gain = _run(recovery, order[None], failed[None])[1][:, failed]
    days = np.unique(np.append(finish, 0.0))
    return days, np.maximum(1 - (finish > days[:, None]) @ gain, 0)


def _run(recovery: Recovery, orders: IntArray, failed: BoolArray) -> tuple[Costs, FloatArray]:
    result = Costs(*np.zeros((2, len(orders), len(failed))))
    last = np.zeros((2, len(recovery.volume)))
    _rebuild(recovery, np.array(orders, np.int64, order="C"), np.array(failed), *result, last)
    return result, last


# A finished unit gives back performance only as far as its product is still short, so the lost
# days are the sum of each unit's gain times its finishing day. `last` receives those two figures
# for each unit of the last set.
@kernel
def _rebuild(
    plan: Recovery,
    orders: IntArray,
    sets: BoolArray,
    lost: FloatArray,
    end: FloatArray,
    last: FloatArray,
) -> None:
    short, queue = np.empty(len(plan.total)), np.empty(orders.shape[1], np.int64)
    free, job = np.empty(plan.crews), np.empty(plan.crews, np.int64)
    for o in range(len(orders)):
        for s in range(len(sets)):
            for p in range(len(short)):
                short[p] = -plan.reserve[p] - plan.turnover * plan.total[p]
            count = 0
            for unit in orders[o]:
                if sets[s, unit]:
                    short[plan.product[unit]] += (1 + plan.turnover) * plan.volume[unit]
                    queue[count] = unit
                    count += 1
            crews = min(plan.crews, count)
            for crew in range(crews):
                job[crew], free[crew] = queue[crew], plan.suspension + plan.days[queue[crew]]
            for following in range(crews, crews + count):
                crew = 0
                for other in range(1, crews):
                    if free[other] < free[crew]:
                        crew = other
                unit, day = job[crew], free[crew]
                p = plan.product[unit]
                gain = min(max(short[p], 0.0), plan.volume[unit]) * plan.share[p] / plan.total[p]
                short[p] -= plan.volume[unit]
                lost[o, s] += gain * day
                end[o, s], last[0, unit], last[1, unit] = day, day, gain
                free[crew] = np.inf
                if following < count:
                    job[crew], free[crew] = queue[following], day + plan.days[queue[following]]
