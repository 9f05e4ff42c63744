"""The measures on offer, and the plans that limits and a budget allow."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from builders.measures import Action
from builders.plant import Plant
from dbn.arrays import BoolArray, FloatArray
from influence.ranking import TIE

Plan = tuple[int, ...]
"""Positions in a menu's measures, ascending."""

_PRICE_STEPS = 1024


@dataclass(frozen=True)
class Menu:
    """What may be done to a plant, and at what cost.

    Attributes:
        measures: Those on offer, by kind and then by unit.
        limits: The most measures of each kind on offer.
        prices: Of each measure; all 0 if the cost depends on their number alone.
        totals: The cost of 0, 1, ... measures; all 0 if they have prices.
        needs: For a measure, the supplies that must be bought with it. They stand before it.
    """

    measures: tuple[Action, ...]
    limits: Mapping[str, int]
    prices: tuple[float, ...]
    totals: tuple[float, ...]
    budget: float = math.inf
    needs: Mapping[int, Plan] = field(default_factory=dict)

    def cost(self, plan: Plan) -> float:
        """What a plan costs."""
        return self.totals[len(plan)] + math.fsum(self.prices[m] for m in plan)

    def units(self, plan: Plan, kind: str) -> tuple[int, ...]:
        """The units on which a plan takes one kind of measure."""
        return tuple(self.measures[m].unit for m in plan if self.measures[m].kind == kind)

    def actions(self, plan: Plan) -> list[Action]:
        """The measures of a plan, as a model takes them."""
        return [self.measures[m] for m in plan]

    def applied(self, plant: Plant, plan: Plan) -> Plant:
        """The plant with a plan in force."""
        return plant.taking(self.actions(plan))

    def allows(self, plan: Plan) -> bool:
        """Whether a plan is within the limits and the budget, and has its supplies."""
        return self._fits(plan) and all(s in plan for m in plan for s in self.needs.get(m, ()))

    def _fits(self, plan: Plan) -> bool:
        if len(plan) >= len(self.totals) or self.cost(plan) > self.budget * (1 + TIE):
            return False
        kinds = [self.measures[m].kind for m in plan]
        return all(kinds.count(kind) <= most for kind, most in self.limits.items())

    def plans(self, start: Plan = ()) -> Iterator[Plan]:
        """Every allowed plan, in dictionary order."""
        yield start
        if (size := len(start) + 1) >= len(self.totals):
            return
        first, kinds = start[-1] + 1 if start else 0, Counter(a.kind for a in self.actions(start))
        spent = self.totals[size] + math.fsum(self.prices[m] for m in start)
        for m in range(first, len(self.measures)):
            if spent + self.prices[m] <= self.budget * (1 + TIE):
                kind, supplies = self.measures[m].kind, self.needs.get(m, ())
                if kinds[kind] < self.limits[kind] and all(s in start for s in supplies):
                    yield from self.plans((*start, m))

    def cheapest(self) -> Iterator[Plan]:
        """Ever larger plans, each with the cheapest further measure that is allowed."""
        plan: Plan = ()
        for m in sorted(range(len(self.measures)), key=self.prices.__getitem__):
            if m not in plan and self.allows(larger := self._with(plan, m)):
                yield (plan := larger)

    def filled(self, measures: Iterable[int]) -> Plan:
        """The plan with as many of these measures as are allowed, taken in turn."""
        plan: Plan = ()
        for m in measures:
            if self.allows(larger := self._with(plan, m)):
                plan = larger
        return plan

    def _with(self, plan: Plan, measure: int) -> Plan:
        return tuple(sorted({*plan, measure, *self.needs.get(measure, ())}))

    def most(self) -> int:
        """No allowed plan holds more measures than this."""
        return self._most

    @cached_property
    def _most(self) -> int:
        plan: Plan = ()
        for m in sorted(range(len(self.measures)), key=self.prices.__getitem__):
            if self._fits((*plan, m)):
                plan = (*plan, m)
        return len(plan)

    def count(self) -> int:
        """At least as many plans as are allowed; just as many if no price or supply limits them."""
        ways = [1] + [0] * self.most()
        for kind, limit in self.limits.items():
            offered = sum(measure.kind == kind for measure in self.measures)
            ways = [
                sum(ways[size - k] * math.comb(offered, k) for k in range(min(size, limit) + 1))
                for size in range(len(ways))
            ]
        if not self.priced or not 0 < self.budget < math.inf:
            return sum(ways)
        # The plans that cost each part of the budget, with every price rounded down.
        by_cost = np.zeros(_PRICE_STEPS + 1)
        by_cost[0] = 1
        for price in self.prices:
            if (steps := int(price / self.budget * _PRICE_STEPS * (1 - 2 * TIE))) <= _PRICE_STEPS:
                by_cost[steps:] = np.minimum(
                    by_cost[steps:] + by_cost[: len(by_cost) - steps], 1e300
                )
        return min(sum(ways), math.ceil(by_cost.sum()))

    # Many plans at once are rows of flags, with a column for each measure.

    def flags(self, plans: Sequence[Plan]) -> BoolArray:
        """Some plans as rows."""
        taken = np.zeros((len(plans), len(self.measures)), bool)
        for row, plan in zip(taken, plans, strict=True):
            row[list(plan)] = True
        return taken

    def plans_of(self, taken: BoolArray) -> list[Plan]:
        """Some rows as plans."""
        return [tuple(np.flatnonzero(row).tolist()) for row in taken]

    @cached_property
    def priced(self) -> bool:
        """Whether a plan's cost is the sum of prices, rather than set by its size."""
        return any(self.prices)

    @cached_property
    def outlays(self) -> FloatArray:
        """What each measure uses up: its price, or else one of the places in a plan."""
        return np.array(self.prices) if self.priced else np.ones(len(self.measures))

    @cached_property
    def most_outlay(self) -> float:
        """No allowed plan uses up more than this, which is above 0."""
        dearest = float(np.sort(self.outlays)[::-1][: self.most()].sum())
        return (min(dearest, self.budget) if self.priced else dearest) or 1.0

    def supplied(self, taken: BoolArray) -> BoolArray:
        """The rows, changed in place to hold the supplies that their measures need."""
        for supply, users in self._users.items():
            taken[:, supply] |= taken[:, users].any(axis=1)
        return taken

    @cached_property
    def _users(self) -> dict[int, list[int]]:
        supplies = {supply for needed in self.needs.values() for supply in needed}
        return {s: [m for m, needed in self.needs.items() if s in needed] for s in supplies}

    def allows_each(self, taken: BoolArray) -> BoolArray:
        """`allows` for rows that are `supplied`."""
        allowed = taken.sum(axis=1) <= self.most()
        if self.priced:
            allowed &= taken @ self.outlays <= self.budget * (1 + TIE)
        for kind, limit in self.limits.items():
            own = np.array([action.kind == kind for action in self.measures], bool)
            if limit < own.sum():
                allowed &= taken[:, own].sum(axis=1) <= limit
        return allowed
