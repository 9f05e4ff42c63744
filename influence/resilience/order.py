"""The order in which failed units are rebuilt: one list, from which a scenario skips the intact."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from builders.plant import Plant
from builders.settings.resilience import ORDERS
from dbn import cost
from dbn.arrays import BoolArray, FloatArray, IntArray
from dbn.checks import choice
from dbn.errors import InputError
from dbn.outcomes import Outcomes
from dbn.progress import task
from influence.ranking import TIE
from influence.resilience.recovery import Recovery, costs, costs_of

_WORK = int(cost.SEARCH_WORK / cost.REBUILT_UNIT)
"""The most units that a search may schedule, over all the orders and sets that it tries."""

_MOST_TO_PERMUTE = 9
_SETS_TO_SEARCH_ON = 512
_WORK_OF_A_BLOCK = int(cost.PIECE_WORK / cost.REBUILT_UNIT)


@dataclass(frozen=True, eq=False)
class Order:
    """Every unit's position, first to last. `optimal` is None unless the best order was sought."""

    units: IntArray
    optimal: bool | None = None


def rule_of(plant: Plant) -> str | list[int]:
    """The name of the plant's rebuild order, or the positions of the units that it lists."""
    given = plant.resilience.order
    if isinstance(given, str) and given not in plant.ids:
        try:
            return choice(given, "rebuild order", ORDERS)
        except InputError as error:
            if "," not in given and given.strip().casefold() not in map(str.casefold, plant.ids):
                raise InputError(f"{error} Or list the units to rebuild first.") from None
        given = tuple(name for name in given.split(",") if name.strip())
    units = [plant.index(name) for name in ([given] if isinstance(given, str) else given)]
    if len(set(units)) < len(units):
        raise InputError("The rebuild order names a unit twice. Name each one once.")
    return units


def stated_order(rule: str | list[int], recovery: Recovery) -> IntArray:
    """The order by a rule, with `best` taken as Smith's. Unlisted units follow, largest first."""
    largest_first = np.argsort(-recovery.volume, kind="stable")
    if isinstance(rule, list):
        return np.array([*rule, *largest_first[~np.isin(largest_first, rule)]], dtype=np.int64)
    if rule == "best":
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.argsort(recovery.days / recovery.unit_shares(), kind="stable")
    return largest_first if rule == "largest-first" else np.argsort(recovery.volume, kind="stable")


def best_order(recovery: Recovery, outcomes: Outcomes) -> Order:
    """The order with the least expected loss of capacity, and whether that is proven.

    With one crew and no adaptation it is Smith's (1956) rule, most throughput per day of work
    first, which is the best in every scenario at once. Otherwise the problem is NP-hard: every
    order is tried if few units can fail, and else single units are moved while that helps.
    """
    smith = stated_order("best", recovery)
    if recovery.crews >= len(smith) or (recovery.crews == 1 and not recovery.adapts):
        return Order(smith, True)
    at_risk = outcomes.ever()
    rest = smith[~at_risk[smith]]
    smith = smith[at_risk[smith]]
    count = len(smith)
    if count <= _MOST_TO_PERMUTE and math.factorial(count) * count * len(outcomes.sets) <= _WORK:
        orders = smith[np.array(list(itertools.permutations(range(count))), dtype=np.int64)]
        losses = _expected(recovery, orders, outcomes.failed(slice(None)), outcomes.weights)
        return Order(np.append(orders[_first_least(losses)], rest), outcomes.drawn is None)

    starts = [order[at_risk[order]] for order in (stated_order(r, recovery) for r in ORDERS[::-1])]
    failed, weights = _typical_sets(outcomes)
    start = starts[_first_least(_expected(recovery, np.array(starts), failed, weights))]
    # The search saw only some of the sets, so its order is judged on all, beside the plain ones.
    finalists = [*starts, _improved(recovery, start, failed, weights)]
    losses = np.array([costs(recovery, o, outcomes).lost @ outcomes.weights for o in finalists])
    return Order(np.append(finalists[_first_least(losses)], rest), False)


def _typical_sets(outcomes: Outcomes) -> tuple[BoolArray, FloatArray]:
    """Few sets that stand for all: those found at even steps through the summed weights."""
    if len(outcomes.sets) <= _SETS_TO_SEARCH_ON:
        return outcomes.failed(slice(None)), outcomes.weights
    summed = np.cumsum(outcomes.weights)
    marks = (np.arange(_SETS_TO_SEARCH_ON) + 0.5) / _SETS_TO_SEARCH_ON * summed[-1]
    rows, counts = np.unique(np.searchsorted(summed, marks), return_counts=True)
    return outcomes.failed(rows), counts / _SETS_TO_SEARCH_ON


def _improved(
    recovery: Recovery, order: IntArray, failed: BoolArray, weights: FloatArray
) -> IntArray:
    """Move each unit in turn to its best place nearby, until none moves or the work is spent."""
    count = len(order)
    tries = _WORK // (count * len(failed))
    reach = max(1, min(count, tries // (6 * count)))
    settled, turns = 0, max(1, tries // min(2 * reach + 1, count))
    with task("Ordering") as report:
        for turn in range(turns):
            orders = np.array(list(_moves(order, turn % count, reach)))
            chosen = _first_least(_expected(recovery, orders, failed, weights))
            order, settled = orders[chosen], 0 if chosen else settled + 1
            if settled == count:
                break
            report(turn / turns)
    return order


def _moves(order: IntArray, place: int, reach: int) -> Iterator[IntArray]:
    """The order itself, and then with the unit at `place` at each other place within reach."""
    yield order
    others = np.delete(order, place)
    for to in range(max(0, place - reach), min(len(order), place + reach + 1)):
        if to != place:
            yield np.insert(others, to, order[place])


def _expected(
    recovery: Recovery, orders: IntArray, failed: BoolArray, weights: FloatArray
) -> FloatArray:
    blocks = np.array_split(orders, orders.size * len(failed) // _WORK_OF_A_BLOCK + 1)
    return np.concatenate([costs_of(recovery, block, failed).lost @ weights for block in blocks])


def _first_least(losses: FloatArray) -> int:
    return int(np.argmax(losses <= losses.min() * (1 + TIE)))
