"""Barriers and unit states by plain enumeration, sharing no code with the engine.

Every barrier is drawn at the start. A history is kept whole, so that any evidence can be applied.
"""

import itertools
import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

import knockon
from knockon import Barrier, States
from tests import brute

FOUR_STATES = States(
    names=["safe", "heated", "fire", "out"],
    origin="fire",
    emits={"fire": 1},
    damage={"fire": 1, "out": 1},
    transitions=[
        ("safe", "heated", "law"),
        ("heated", "fire", "law"),
        ("heated", "safe", 0.2),
        ("fire", "out", 0.3),
    ],
)
THREE_BARRIERS = (
    Barrier("fire water", pfd=0.02),
    Barrier("foam", ["T2", "T3"], pfd=0.1, suppression=0.5, needs=["fire water"]),
    Barrier("deluge", ["T1", "T4"], pfd=0.05, cooling=0.4, needs=["fire water"]),
)


def row_of_tanks(size=5, **settings):
    """The terminal of Khakzad 2021: 40 kW/m2 between neighbours."""
    units = [knockon.Unit(f"T{k + 1}", volume=5000) for k in range(size)]
    matrix = 40 * (np.eye(size, k=1) + np.eye(size, k=-1))
    return knockon.Plant(units, matrix, law="linear", **settings)


def random_barriers(rng, ids, in_time=True):
    def some(chance, low=0.1, high=0.7):
        return float(rng.uniform(low, high)) if rng.random() < chance else 0.0

    barriers = [Barrier("power", pfd=some(0.7)), Barrier("water", pfd=some(0.9), needs="power")]
    for k in range(rng.integers(1, 3)):
        effects = {
            "cooling": some(0.6),
            "suppression": some(0.5),
            "extinguish": some(0.4 * in_time),
        }
        barriers.append(
            Barrier(
                f"b{k}",
                list(rng.choice(ids, rng.integers(1, 3), replace=False)),
                pfd=float(rng.choice([0, 1, 1e-7, *rng.uniform(0.05, 0.6, 6)])),
                shared=bool(rng.random() < 0.3),
                needs=[["power"], ["water"], [], []][rng.integers(4)],
                running_failure=some(0.4 * in_time),
                **(effects if any(effects.values()) else {"cooling": 1.0}),
            )
        )
    return barriers


def random_states(rng):
    names = ["safe", "warm", "fire", "out"]
    slope = float(rng.uniform(0.01, 0.05))
    chances = [
        "law",
        "law",
        float(rng.uniform(0.05, 0.5)),
        float(rng.uniform(0.5, 0.9)),
        lambda flux, unit: -math.expm1(-slope * flux * unit.value / 10),
        lambda flux, unit: 0.4 / (1 + slope * flux),
    ]
    pairs = [("safe", names[rng.integers(1, 3)]), *(rng.choice(names, 2) for _ in range(4))]
    return States(
        names,
        "fire",
        {"fire": float(rng.choice([1, 0.8])), "warm": float(rng.choice([0, 0, 0.4]))},
        {"fire": 1, "out": float(rng.choice([1, 0.5])), "warm": float(rng.choice([0, 0.1]))},
        [(str(a), str(b), chances[rng.integers(6) if k else 0]) for k, (a, b) in enumerate(pairs)],
    )


def random_plant(seed, size=3, steps=3):
    """A plant with some of: barriers, states, burn-out, measures and a probit."""
    rng = np.random.default_rng(seed)
    plant = brute.random_plant(seed, size, str(rng.choice(["linear", "landucci"])), steps, 0.9)
    plant = plant.replace(matrix=plant.matrix * 1.6)
    if rng.random() < 0.5:
        plant = plant.replace(states=random_states(rng))
    if rng.random() < 0.8 or plant.states is None:
        plant = plant.replace(barriers=random_barriers(rng, plant.ids))
    if rng.random() < 0.4:
        plant = plant.change(
            plant.ids[: rng.integers(1, size + 1)], burn_steps=int(rng.integers(1, 3))
        )
    return plant.fireproof(plant.ids[-1]) if rng.random() < 0.1 else plant


class Tank(NamedTuple):
    state: str
    age: int
    fresh: bool
    working: frozenset


def worlds(plant):
    """Each way that the draws can go: its chance, and the names of all that then works."""
    by_name = {barrier.name: barrier for barrier in plant.barriers}
    draws = [
        (b.name, unit)
        for b in plant.barriers
        for unit in ([None] if b.shared or not b.units else b.units)
    ]
    for holds in itertools.product((True, False), repeat=len(draws)):
        held = dict(zip(draws, holds, strict=True))
        pfds = [by_name[name].pfd or 0 for name, _ in draws]
        chance = math.prod(1 - p if ok else p for p, ok in zip(pfds, holds, strict=True))

        def works(name, unit=None, held=held):
            own = held.get((name, unit), held.get((name, None)))
            return own and all(map(works, by_name[name].needs))

        names = {b.name for b in plant.barriers if works(b.name)}
        names |= {f"{b.name} on {u}" for b in plant.barriers for u in b.units if works(b.name, u)}
        if chance:
            yield chance, frozenset(names)


def moves(plant, tanks, j, shocks=None, allowed=True):
    """The chance of each next situation of unit j."""
    states, tank, unit = plant.unit_states, tanks[j], plant.units[j]
    flux = pool = 0.0
    for i, other in enumerate(tanks):
        share = states.emits.get(other.state, 0) * math.prod(
            1 - b.suppression for b in other.working
        )
        if unit.bund == plant.ids[i]:
            pool += share * plant.flux[i, j]
        else:
            flux += share * plant.flux[i, j]
    flux = pool + flux * math.prod(1 - b.cooling for b in tank.working)
    flux *= allowed and not unit.fireproofed
    burns, tries = tank.state in states.emits, []
    if shocks is not None and allowed and tank.state not in states.damage:
        tries += [(states.origin, shocks[i, j]) for i, other in enumerate(tanks) if other.fresh]
    if burns:
        tries += [("out", float(tank.age >= (unit.burn_steps or math.inf)))]
        tries += [("out", b.extinguish) for b in tank.working]
    for source, target, chance in states.transitions:
        if source == tank.state and chance == "law":
            tries.append((target, brute.chance(plant.law, flux, unit)))
        elif source == tank.state:
            tries.append((target, chance(flux, unit) if callable(chance) else chance))
    found, left = defaultdict(float), 1.0
    for target, chance in [*tries, (tank.state, 1.0)]:
        age = (tank.age * burns + 1) * (target in states.emits and bool(unit.burn_steps))
        fresh = unit.failure == "explosion" and target == states.origin != tank.state
        for stops in itertools.product((False, True), repeat=len(tank.working)):
            fates = list(zip(tank.working, stops, strict=True))
            rates = [(b.running_failure * burns, stop) for b, stop in fates]
            weight = left * chance * math.prod(p if stop else 1 - p for p, stop in rates)
            if weight:
                working = frozenset(b for b, stop in fates if not stop)
                found[Tank(target, age, fresh, working)] += weight
        left *= 1 - chance
    return found


def histories(plant, origins, shocks=None, levels=None):
    """``{(what works on demand, the tanks at each time): chance}``. `levels` makes it static."""
    states, found = plant.unit_states, {}
    for chance, works in worlds(plant):
        tanks = tuple(
            Tank(
                states.origin if j in origins else states.names[0],
                int(j in origins and bool(unit.burn_steps)),
                j in origins and unit.failure == "explosion",
                frozenset(b for b in plant.barriers if f"{b.name} on {unit.id}" in works),
            )
            for j, unit in enumerate(plant.units)
        )
        found[works, (tanks,)] = found.get((works, (tanks,)), 0) + chance
    for level in [range(len(plant))] * plant.steps if levels is None else levels[1:]:
        later, remembered = {}, {}
        for (works, history), chance in found.items():
            now = history[-1]
            if now not in remembered:
                each = [moves(plant, now, j, shocks, j in level).items() for j in range(len(plant))]
                both = (zip(*choice, strict=True) for choice in itertools.product(*each))
                remembered[now] = [(tanks, math.prod(chances)) for tanks, chances in both]
            for tanks, step in remembered[now]:
                later[works, (*history, tanks)] = chance * step
        found = later
    return found


def by_state(plant, weighted):
    """``[time, unit, state]`` among some histories."""
    names = plant.unit_states.names
    table = np.zeros((len(next(iter(weighted))[1]), len(plant), len(names)))
    sums = defaultdict(float)
    for (_, history), chance in weighted.items():
        for time, tanks in enumerate(history):
            sums[time, tanks] += chance
    for (time, tanks), chance in sums.items():
        for j, tank in enumerate(tanks):
            table[time, j, names.index(tank.state)] += chance
    return table / math.fsum(weighted.values())


def loss(plant, origins, levels=None):
    damage = [plant.unit_states.damage.get(name, 0) for name in plant.unit_states.names]
    table = by_state(plant, histories(plant, origins, levels=levels))
    return float(table[-1] @ damage @ plant.column("value"))
