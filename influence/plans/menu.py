"""The measures on offer, and the plans that limits and a budget allow."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from builders.measures import MEASURES, Action
from builders.plant import Names, Plant
from dbn.arrays import FloatArray
from dbn.checks import number, whole
from dbn.errors import InputError, TooLargeError, listing
from influence.plans.costs import Prices, Totals, require_prices, totals, unit_prices
from influence.ranking import TIE

KINDS = ("empty", "fireproof", "cool")
DEFAULT_MOST = 3
MOST_MEASURES = 100

Plan = tuple[int, ...]
"""Positions in a menu's measures, ascending."""


class Measure(NamedTuple):
    """One of `KINDS`, applied to the unit at a position."""

    kind: str
    unit: int


@dataclass(frozen=True)
class Menu:
    """What may be done to a plant, and at what cost.

    Attributes:
        measures: Those on offer, by kind and then by unit.
        limits: The most measures of each kind on offer.
        prices: Of each measure; all 0 if the cost depends on their number alone.
        totals: The cost of 0, 1, ... measures; all 0 if they have prices.
        cooling: The fraction of a cooled unit's flux that is removed.
        pricing: Where the cost comes from: ``per unit``, ``own`` or ``default``.
    """

    measures: tuple[Measure, ...]
    limits: Mapping[str, int]
    prices: tuple[float, ...]
    totals: tuple[float, ...]
    budget: float = math.inf
    cooling: float = 0.0
    pricing: str = "default"

    def cost(self, plan: Plan) -> float:
        """What a plan costs."""
        return self.totals[len(plan)] + math.fsum(self.prices[m] for m in plan)

    def units(self, plan: Plan, kind: str) -> tuple[int, ...]:
        """The units on which a plan takes one kind of measure."""
        return tuple(self.measures[m].unit for m in plan if self.measures[m].kind == kind)

    def allows(self, plan: Plan) -> bool:
        """Whether a plan is within the limits and the budget."""
        if len(plan) >= len(self.totals) or self.cost(plan) > self.budget * (1 + TIE):
            return False
        kinds = [self.measures[m].kind for m in plan]
        return all(kinds.count(kind) <= most for kind, most in self.limits.items())

    def plans(self, start: Plan = ()) -> Iterator[Plan]:
        """Every allowed plan, in dictionary order."""
        yield start
        if len(start) + 1 < len(self.totals):
            first, left = (
                start[-1] + 1 if start else 0,
                self.budget * (1 + 2 * TIE) - self.cost(start),
            )
            for m in (first + np.flatnonzero(self._price_array[first:] <= left)).tolist():
                if self.allows((*start, m)):
                    yield from self.plans((*start, m))

    @cached_property
    def _price_array(self) -> FloatArray:
        return np.array(self.prices)

    def cheapest(self) -> Iterator[Plan]:
        """The cheapest plan of each size that is allowed, from one measure up."""
        plan: Plan = ()
        for m in sorted(range(len(self.measures)), key=self.prices.__getitem__):
            if self.allows(larger := tuple(sorted((*plan, m)))):
                yield (plan := larger)

    def most(self) -> int:
        """The most measures that an allowed plan holds."""
        return sum(1 for _ in self.cheapest())

    def count(self) -> int:
        """How many plans have at most `most` measures and are within the limits."""
        ways = [1] + [0] * self.most()
        for kind, limit in self.limits.items():
            offered = sum(measure.kind == kind for measure in self.measures)
            ways = [
                sum(ways[size - k] * math.comb(offered, k) for k in range(min(size, limit) + 1))
                for size in range(len(ways))
            ]
        return sum(ways)

    def actions(self, plan: Plan) -> list[Action]:
        """The measures of a plan, as a model takes them."""
        chosen = (self.measures[m] for m in plan)
        return [
            Action(kind, i, self.cooling if MEASURES[kind].graded else None) for kind, i in chosen
        ]

    def applied(self, plant: Plant, plan: Plan) -> Plant:
        """The plant with a plan in force."""
        return plant.taking(self.actions(plan))


@dataclass(frozen=True)
class Terms:
    """What a user asks of a plan, as given. `most` and `prices` are by kind of measure."""

    most: Mapping[str, int | None] = field(default_factory=dict)
    prices: Mapping[str, Prices | None] = field(default_factory=dict)
    cost: Totals | None = None
    budget: float | None = None
    cooling: float | None = None
    keep: Names | None = None


def menu_of(plant: Plant, terms: Terms) -> Menu:
    """Check the terms against the plant, and list what they leave on offer."""
    budget = None if terms.budget is None else number(terms.budget, "--budget", 0)
    cooling = 0.0 if terms.cooling is None else number(terms.cooling, "--cooling", 0, 1, above=True)
    prices = {kind: unit_prices(plant, kind, terms.prices.get(kind)) for kind in KINDS}
    kinds = _kinds(terms, prices)
    offered = {kind: _open_units(plant, kind, cooling, terms.keep) for kind in kinds}
    limits = {kind: _limit(kind, terms, len(offered[kind])) for kind in kinds}
    measures = tuple(Measure(kind, i) for kind in kinds if limits[kind] for i in offered[kind])
    most = min(sum(limits.values()), MOST_MEASURES + 1)
    if terms.cost is None and any(i in prices[kind] for kind, i in measures):
        for kind in filter(limits.get, kinds):
            require_prices(plant, kind, offered[kind], prices[kind])
        each = tuple(prices[kind][i] for kind, i in measures)
        by_count, pricing = (0.0,) * (most + 1), "per unit"
    else:
        each = (0.0,) * len(measures)
        by_count, pricing = totals(terms.cost, most, budget), "own"
        if list(by_count) != sorted(by_count):
            raise InputError(
                f"--cost falls as measures are added: {listing(f'{c:g}' for c in by_count[1:])}. "
                "Give the total for each number of measures, not what each one adds."
            )
    menu = Menu(
        measures,
        limits,
        each,
        by_count,
        math.inf if budget is None else budget,
        cooling,
        "default" if pricing == "own" and terms.cost is None else pricing,
    )
    if measures and not any(menu.cheapest()):
        raise InputError(
            f"A budget of {budget:,g} is impossible: the cheapest measure costs "
            f"{by_count[1] + min(each):,g}. Raise --budget, or state other costs."
        )
    if menu.most() > MOST_MEASURES:
        raise TooLargeError(
            f"A plan could hold more measures than may be searched; the limit is {MOST_MEASURES}. "
            "Lower --budget, or give a lower --max-empty, --max-fireproof or --max-cool."
        )
    return menu


def _kinds(terms: Terms, prices: Mapping[str, Mapping[int, float]]) -> list[str]:
    """The kinds of measure that the terms ask for, refusing any term that would be ignored."""
    kinds = [kind for kind in KINDS if terms.most.get(kind) is not None]
    flagged = [kind for kind in KINDS if terms.prices.get(kind) is not None]
    if not kinds and terms.budget is not None:
        # The unit table's price of cooling buys nothing until the user says how much it cools.
        priced = [kind for kind in KINDS[:2] if prices[kind] and terms.cost is None]
        kinds = priced + ["cool"] * (terms.cooling is not None or "cool" in flagged)
    kinds = kinds or ["empty"]
    if flagged and terms.cost is not None:
        raise InputError(f"--cost and --{flagged[0]}-cost both state the cost. Give one of them.")
    for kind in flagged:
        if kind not in kinds:
            raise InputError(f"--{kind}-cost would be ignored. Add --max-{kind}, or leave it out.")
    if "cool" in kinds and terms.cooling is None:
        raise InputError("Say what fraction of the flux cooling removes, as in --cooling 0.5.")
    if "cool" not in kinds and terms.cooling is not None:
        raise InputError("--cooling would be ignored. Add --max-cool, or leave it out.")
    if "empty" not in kinds and terms.keep is not None:
        raise InputError("--keep stops units from being emptied. Add --max-empty, or leave it out.")
    return kinds


def _open_units(plant: Plant, kind: str, cooling: float, keep: Names | None) -> list[int]:
    """The units that a kind of measure may be applied to, and would change."""
    units = list(enumerate(plant.units))
    if kind == "fireproof":
        return [i for i, unit in units if not unit.fireproofed]
    if kind == "cool":
        return [i for i, unit in units if not unit.fireproofed and unit.cooling < cooling]
    kept = () if keep is None else plant.indices(keep)
    if both := [plant.ids[i] for i in kept if plant.units[i].emptied]:
        raise InputError(f"{listing(both)} is already emptied. Take it out of --keep or --empty.")
    return [i for i, unit in units if not unit.emptied and i not in kept]


def _limit(kind: str, terms: Terms, offered: int) -> int:
    given = terms.most.get(kind)
    if given is None:
        return offered if terms.budget is not None else min(DEFAULT_MOST, offered)
    most = whole(given, f"--max-{kind}")
    if most > offered:
        raise InputError(
            f"--max-{kind} is {most:,}, but only {offered:,} of the plant's units are open to "
            f"that measure. Give at most {offered:,}."
        )
    return most
