"""Checking the plans and the attacks that a user lists for an influence diagram."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from builders.barriers import supplies_of
from builders.measures import BARRIERS, GRADED, KINDS, MEASURES, NO_UNIT, SUPPLIES, Action
from builders.plant import Names, Plant
from dbn.arrays import FloatArray
from dbn.checks import number
from dbn.errors import InputError, listing, unknown
from influence.diagram import Alternative
from influence.plans.costs import unit_prices
from influence.plans.terms import barrier_price, for_sale
from influence.scenarios import OriginSet

Stated = Mapping[str, Mapping[str, Any]]
"""Plans by name, each with any of `MEASURES`, ``barriers`` and ``cost``."""

Attacks = Iterable[Names] | Mapping[Any, float]
"""Sets of origins, or a mapping from each set to its weight."""

_EXAMPLE = '{"as it is": {}, "drain": {"empty": "T2", "cost": 5}}'


def alternatives_of(plant: Plant, plans: Stated | None) -> list[Alternative]:
    """The stated plans; by default doing nothing, and emptying each unit in turn."""
    if plans is None:
        each = {
            f"empty {unit.id}": {"empty": [unit.id]} for unit in plant.equipment if not unit.emptied
        }
        plans = {"do nothing": {}, **each}
    if not isinstance(plans, Mapping) or not plans:
        raise InputError(f"Give the plans by name, as in {_EXAMPLE}, or the result of plan().")
    return [_alternative(plant, name, plan) for name, plan in plans.items()]


def _alternative(plant: Plant, name: str, plan: Mapping[str, Any]) -> Alternative:
    if not isinstance(name, str) or not name.strip() or not isinstance(plan, Mapping):
        raise InputError(f"Cannot read the plan {name!r}. Write plans as in {_EXAMPLE}.")
    for key in plan.keys() - {*KINDS, "cost"}:
        raise unknown(f"key of the plan {name!r}:", key, (*KINDS, "cost"))
    given = {key: value for key, value in plan.items() if value is not None}
    actions = tuple(
        a for kind in KINDS if kind in given for a in _actions(plant, kind, given[kind])
    )
    cost = given["cost"] if "cost" in given else _priced(plant, name, actions)
    return Alternative(name, actions, number(cost, f"The cost of {name!r}", 0))


def _actions(plant: Plant, kind: str, given: Any) -> list[Action]:
    if kind == BARRIERS:
        return _installations(plant, given)
    if kind not in GRADED:
        return [Action(kind, unit) for unit in plant.indices(given)]
    return [
        Action(kind, unit, number(fraction, f"The {GRADED[kind]} of {plant.ids[unit]}", 0, 1))
        for unit, fraction in plant.numbers(given, f"the {GRADED[kind]}").items()
    ]


def _installations(plant: Plant, given: Any) -> list[Action]:
    """From ``{"deluge": ["T1"], "fire water": []}``, in which a supply has no units."""
    if not isinstance(given, Mapping):
        raise InputError('Give the units of each barrier, as in {"barriers": {"deluge": "T1,T4"}}.')
    by_name, offered = {each.name: each for each in plant.barriers}, for_sale(plant)
    actions = []
    for name, units in given.items():
        if name not in by_name:
            raise unknown("barrier", name, by_name)
        if by_name[name].is_supply:
            actions.append(Action(SUPPLIES, NO_UNIT, barrier=name))
            continue
        wanted = [Action(BARRIERS, unit, barrier=name) for unit in plant.indices(units)]
        if not wanted or not set(wanted) <= set(offered):
            free = listing(plant.ids[each.unit] for each in offered if each.barrier == name)
            raise InputError(f"The units on which {name!r} can be installed are: {free or 'none'}.")
        for supply in supplies_of(by_name[name], by_name):
            if not supply.installed and supply.name not in given:
                raise InputError(
                    f"{name!r} needs {supply.name!r}. Add that to the plan's barriers."
                )
        actions += wanted
    return actions


def _priced(plant: Plant, name: str, actions: Iterable[Action]) -> float:
    """The sum of the plant's own prices; a measure is free if the units state none at all."""
    prices = {kind: unit_prices(plant, kind) for kind in MEASURES}
    total = 0.0
    for kind, unit, _, barrier in actions:
        if barrier is not None:
            total += barrier_price(plant, barrier)
        elif unit in prices[kind]:
            total += prices[kind][unit]
        elif any(prices.values()):
            raise InputError(
                f"The plan {name!r} has no cost, and {plant.ids[unit]} has no {kind}_cost. "
                "State one."
            )
    return total


def attacks_of(plant: Plant, attacks: Attacks) -> tuple[list[OriginSet], FloatArray | None]:
    """The sets of origins and, if they have weights, their shares."""
    if isinstance(attacks, str) or not isinstance(attacks, Iterable):
        raise InputError('Give the attacks as a list, as in ["T2", "T2,T5"].')
    sets = [plant.indices(attack) for attack in attacks]
    if not sets or not all(sets) or len(set(sets)) < len(sets):
        raise InputError("List at least one attack, each once and each with at least one origin.")
    if not isinstance(attacks, Mapping):
        return sets, None
    weights = np.array([number(w, f"The weight of {key!r}", 0) for key, w in attacks.items()])
    if not weights.any():
        raise InputError("Give at least one attack a weight above 0.")
    weights /= weights.max()
    return sets, weights / weights.sum()
