"""What a user asks of a plan, and the menu that follows."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from builders.barriers import installed_on, supplies_of, units_of
from builders.measures import (
    BARRIERS,
    GRADED,
    IGNITION,
    KINDS,
    MEASURES,
    NO_UNIT,
    RECEIVED,
    SUPPLIES,
    Action,
)
from builders.plant import Names, Plant
from dbn.checks import number, whole
from dbn.errors import InputError, TooLargeError, listing
from dbn.messages import Hinted
from influence.plans.costs import Prices, Totals, require_prices, totals, unit_prices
from influence.plans.menu import Menu, Plan

DEFAULT_MOST = 3
MOST_MEASURES = 100
PAPERS_COST = (
    "No cost was stated, so n measures cost 1000 exp(n - 1), as Khakzad and Reniers 2018 assume "
    "for emptying."
)


@dataclass(frozen=True)
class Terms:
    """The terms as given. `most`, `prices` and `fractions` are by kind, and hold no None."""

    most: Mapping[str, int] = field(default_factory=dict)
    prices: Mapping[str, Prices] = field(default_factory=dict)
    fractions: Mapping[str, float] = field(default_factory=dict)
    cost: Totals | None = None
    budget: float | None = None
    keep: Names | None = None

    @classmethod
    def of(cls, arguments: Mapping[str, Any]) -> "Terms":
        """The terms among some arguments, which have the names in `builders.measures.TERMS`."""
        given = {name: value for name, value in arguments.items() if value is not None}
        return cls(
            {kind: given[f"max_{kind}"] for kind in KINDS if f"max_{kind}" in given},
            {kind: given[f"{kind}_cost"] for kind in MEASURES if f"{kind}_cost" in given},
            {
                kind: number(given[name], f"`{name}`", 0, 1, above=True)
                for kind, name in GRADED.items()
                if name in given
            },
            given.get("cost"),
            number(given["budget"], "`budget`", 0) if "budget" in given else None,
            given.get("keep"),
        )


def menu_of(plant: Plant, terms: Terms) -> Menu:
    """Check the terms against the plant, and list what they leave on offer."""
    prices = {kind: unit_prices(plant, kind, terms.prices.get(kind)) for kind in MEASURES}
    kinds = _kinds(plant, terms, prices)
    offered = {kind: _on_offer(plant, kind, terms) for kind in kinds}
    limits = {kind: _limit(kind, terms, len(offered[kind])) for kind in kinds}
    measures = [action for kind in kinds if limits[kind] for action in offered[kind]]
    needs: dict[int, Plan] = {}
    if BARRIERS in kinds:
        supplies, needs = _supplies(plant, measures)
        measures, limits[SUPPLIES] = supplies + measures, len(supplies)
    most = min(sum(limits.values()), MOST_MEASURES + 1)
    if terms.cost is None and any(a.barrier or a.unit in prices[a.kind] for a in measures):
        each, by_count = _prices(plant, measures, prices), (0.0,) * (most + 1)
    else:
        each, by_count = (0.0,) * len(measures), totals(terms.cost, most, terms.budget)
        if list(by_count) != sorted(by_count):
            raise InputError(
                f"`cost` falls as measures are added: {listing(f'{c:g}' for c in by_count[1:])}. "
                "Give the total for each number of measures, not what each one adds."
            )
    budget = math.inf if terms.budget is None else terms.budget
    menu = Menu(tuple(measures), limits, each, by_count, budget, needs)
    if measures and not any(menu.cheapest()):
        raise InputError(
            f"A budget of {budget:,g} is impossible: the cheapest measure costs "
            f"{by_count[1] + min(p for m, p in enumerate(each) if not needs.get(m)):,g}. "
            "Raise `budget`, or state other costs."
        )
    if menu.most() > MOST_MEASURES:
        raise TooLargeError(
            f"A plan could hold more measures than may be searched; the limit is {MOST_MEASURES}. "
            f"Lower `budget`, or give a lower {listing(f'`max_{kind}`' for kind in kinds)}."
        )
    return menu


def for_sale(plant: Plant) -> list[Action]:
    """Each barrier on each of its units that does not have it."""
    place = (plant.indices, len(plant.equipment))
    return [
        Action(BARRIERS, unit, barrier=barrier.name)
        for barrier in plant.barriers
        for unit in sorted({*units_of(barrier, *place)} - {*installed_on(barrier, *place)})
    ]


def _absent(plant: Plant) -> list[str]:
    """The barriers and supplies that a plan could install."""
    supplies = (each.name for each in plant.barriers if each.is_supply and not each.installed)
    return list(dict.fromkeys([*(str(action.barrier) for action in for_sale(plant)), *supplies]))


def _kinds(plant: Plant, terms: Terms, prices: Mapping[str, Mapping[int, float]]) -> list[str]:
    """The kinds of measure that the terms ask for, refusing any term that would be ignored."""
    kinds = [kind for kind in KINDS if kind in terms.most]
    if not kinds and terms.budget is not None:
        # A graded measure's price in the unit table buys nothing until its fraction is stated.
        kinds = [
            kind
            for kind in MEASURES
            if (kind in terms.fractions or kind in terms.prices)
            or (kind not in GRADED and prices[kind] and terms.cost is None)
        ]
    if not terms.most and _absent(plant):
        kinds.append(BARRIERS)
    kinds = kinds or ["empty"]
    for kind in terms.prices:
        if terms.cost is not None:
            raise InputError(f"`cost` and `{kind}_cost` both state the cost. Give one of them.")
        if kind not in kinds:
            raise InputError(f"`{kind}_cost` would be ignored. Add `max_{kind}`, or leave it out.")
    for kind, name in GRADED.items():
        if kind in kinds and kind not in terms.fractions:
            raise InputError(f"Say what fraction of the flux {name} removes, as in `{name}=0.5`.")
        if kind not in kinds and kind in terms.fractions:
            raise InputError(f"`{name}` would be ignored. Add `max_{kind}`, or leave it out.")
    if "empty" not in kinds and terms.keep is not None:
        raise InputError("`keep` stops units from being emptied. Add `max_empty`, or leave it out.")
    if terms.most.get(BARRIERS) and not _absent(plant):
        raise InputError(
            f"{plant.name} has no barrier to buy. Describe one in its file, with installed = false "
            "and a cost, or leave out `max_barriers`."
        )
    return kinds


def _on_offer(plant: Plant, kind: str, terms: Terms) -> list[Action]:
    """A kind of measure, on each unit that it may be applied to and would change."""
    if kind == BARRIERS:
        return for_sale(plant)
    measure, fraction = MEASURES[kind], terms.fractions.get(kind)
    kept = plant.indices(terms.keep) if kind == "empty" and terms.keep is not None else ()
    if both := [plant.ids[i] for i in kept if plant.units[i].emptied]:
        raise InputError(f"{listing(both)} is already emptied. Take it out of `keep` or `empty`.")
    return [
        Action(kind, i, fraction)
        for i, unit in enumerate(plant.equipment)
        if i not in kept
        and getattr(unit, measure.column) < (fraction or 1)
        and not (measure.acts_on in (RECEIVED, IGNITION) and plant.thresholds[i] == math.inf)
    ]


def _limit(kind: str, terms: Terms, offered: int) -> int:
    if kind not in terms.most:
        return offered if terms.budget is not None else min(DEFAULT_MOST, offered)
    most = whole(terms.most[kind], f"`max_{kind}`")
    if most > offered:
        raise InputError(
            f"`max_{kind}` is {most:,}, but only {offered:,} of the plant's units are open to "
            f"that measure. Give at most {offered:,}."
        )
    return most


def _supplies(plant: Plant, measures: list[Action]) -> tuple[list[Action], dict[int, Plan]]:
    """The supplies to be bought; and what each measure needs, once they stand before it."""
    by_name = {barrier.name: barrier for barrier in plant.barriers}
    lacking = {
        name: [supply.name for supply in supplies_of(barrier, by_name) if not supply.installed]
        for name, barrier in by_name.items()
    }
    wanted = {name for each in plant.barriers if not each.is_supply for name in lacking[each.name]}
    # A supply lacks more than any that it needs, so this order puts those first.
    names = sorted((name for name in by_name if name in wanted), key=lambda n: len(lacking[n]))
    supplies = [Action(SUPPLIES, NO_UNIT, barrier=name) for name in names]
    needs = {
        m: tuple(map(names.index, lacking[action.barrier]))
        for m, action in enumerate(supplies + measures)
        if action.barrier is not None and lacking[action.barrier]
    }
    return supplies, needs


def _prices(
    plant: Plant, measures: list[Action], prices: Mapping[str, Mapping[int, float]]
) -> tuple[float, ...]:
    for kind in MEASURES:
        require_prices(plant, kind, (a.unit for a in measures if a.kind == kind), prices[kind])
    return tuple(
        barrier_price(plant, a.barrier) if a.barrier else prices[a.kind][a.unit] for a in measures
    )


def barrier_price(plant: Plant, name: str) -> float:
    """What a barrier costs on one unit, or a supply in all."""
    price = next(barrier.cost for barrier in plant.barriers if barrier.name == name)
    if price is None:
        raise InputError(
            f"The barrier {name!r} is not installed, and has no cost. State its cost, which may be "
            "0, so that a plan can buy it."
        )
    return price


def notes_on_terms(plant: Plant, terms: Terms, menu: Menu) -> list[str]:
    """What the menu assumes, and the prices and barriers that it passes over."""
    notes = [
        f"{GRADED[kind].capitalize()} removes {fraction * 100:g} % of the flux "
        f"{'on a unit' if MEASURES[kind].acts_on == RECEIVED else 'from a unit'}."
        for kind, fraction in terms.fractions.items()
    ]
    for kind, measure in MEASURES.items():
        if not unit_prices(plant, kind):
            continue
        if kind not in menu.limits:
            wanted = [f"`max_{kind}`"] * (
                bool(terms.most) or terms.budget is None or kind not in GRADED
            )
            wanted += [f"`{GRADED[kind]}`, the fraction that it removes"] if kind in GRADED else []
            statement = f"The units have a {kind}_cost, but these plans get no unit {measure.done}."
            notes.append(Hinted(statement, f"To offer that, give {' and '.join(wanted)}."))
        elif terms.cost is not None:
            notes.append(f"The units' {kind}_cost is not used, since the totals are stated.")
    if absent := _absent(plant):
        if BARRIERS not in menu.limits:
            statement = f"These plans buy no barrier, though {listing(absent)} could be installed."
            notes.append(Hinted(statement, "To offer that, give `max_barriers`."))
        elif terms.cost is not None:
            notes.append("The barriers' own costs are not used, since the totals are stated.")
    if terms.cost is None and any(menu.totals):
        kind = next(iter(menu.limits))
        notes.append(Hinted(PAPERS_COST, f"State your own with `cost` or `{kind}_cost`."))
    if menu.most() < sum(menu.limits.values()):
        notes.append(f"The budget and the costs allow no plan of more than {menu.most()} measures.")
    return notes
