"""The clock by enumerating every state of every chance, with an event loop of its own."""

import itertools
import math
from collections import Counter

import numpy as np
from scipy.stats import lognorm

import knockon
from builders.blast.escalation import shock_matrix
from builders.failure_times import burn_minutes
from tests.brute_models import minutes_to_fail

Barrier = knockon.Barrier


def five_tanks():
    """A row with 40 kW/m2 between neighbours: foam, deluges, their supply, and one coating."""
    units = [knockon.Unit(f"T{i}", volume=5000, fire_frequency=3e-5) for i in range(1, 6)]
    barriers = [
        Barrier("fire water", pfd=0.02),
        Barrier("foam", ["T2", "T3"], pfd=0.1, suppression=0.5, needs="fire water"),
        Barrier("deluge", ["T1", "T4"], pfd=0.05, cooling=0.4, needs="fire water"),
        Barrier("coating", "T5", pfd=0.001, minutes=70),
    ]
    return knockon.Plant(units, 40 * (np.eye(5, k=1) + np.eye(5, k=-1)), barriers=barriers)


def random_plant(seed, size=5):
    """By the seed, with or without a response, burn-out, a blast and units that may not ignite."""
    rng = np.random.default_rng(seed)
    ids = [f"T{i}" for i in range(size)]
    units = [
        knockon.Unit(
            name,
            volume=rng.uniform(500, 9000),
            value=float(rng.integers(1, 30)),
            fire_frequency=rng.uniform(1e-5, 1e-4),
            fireproof_minutes=rng.choice([0, 0, 4.0]),
            x=40.0 * i,
            y=0,
            diameter=10,
            substance="gasoline",
            content=rng.uniform(2000, 9000),
            ignition=0.7 if i == 1 and seed % 2 else 1.0,
            **({"failure": "explosion", "tnt": 150} if i == 2 and seed % 5 == 3 else {}),
        )
        for i, name in enumerate(ids)
    ]

    def some(count):
        return rng.choice(ids, count, replace=False).tolist()

    barriers = [
        Barrier("power", pfd=0.03),
        Barrier("water", pfd=0.1, needs="power"),
        Barrier("deluge", some(2), pfd=rng.uniform(0, 0.8), cooling=0.5, needs="water"),
        Barrier("foam", some(2), pfd=0.2, shared=True, suppression=0.4, cooling=0.2, needs="power"),
        Barrier("coating", some(1), pfd=0.3, minutes=6),
    ]
    flux = rng.uniform(0, 45, (size, size)) * (rng.random((size, size)) < 0.7)
    response = [
        {"response": 14, "response_sd": 6, "response_pfd": 0.1},
        {"response": (6, 12, 30)},
        {},
    ][seed % 3]
    plant = knockon.Plant(units, flux, barriers=barriers, model="clock")
    settings = type(plant.resilience)(**response, burn_out=seed % 4 == 1)
    return plant.replace(resilience=settings)


def still_running(settings, minute):
    if minute == math.inf:
        return 0.0
    if settings.response is None:
        return 1.0
    if settings.response_sd:
        variance = math.log1p((settings.response_sd / settings.response) ** 2)
        late = lognorm.sf(minute, variance**0.5, scale=settings.response * math.exp(-variance / 2))
    else:
        late = np.mean(np.array(settings.response) >= minute)
    return settings.response_pfd + (1 - settings.response_pfd) * late


def courses(plant, origins):
    """The probability of each tuple of the units' minutes of failure, if nobody fights the fire."""
    by_name = {barrier.name: barrier for barrier in plant.barriers}

    def draws(barrier, unit):
        own = (barrier.name, None if barrier.shared or not barrier.units else unit)
        return [own, *(draw for name in barrier.needs for draw in draws(by_name[name], unit))]

    fitted = [(b, plant.index(name)) for b in plant.barriers for name in b.units]
    chances = {draw: by_name[draw[0]].pfd for b, unit in fitted for draw in draws(b, unit)}
    chances |= {("dark", j): 1 - u.ignition for j, u in enumerate(plant.units) if u.ignition < 1}
    shocks = shock_matrix(plant)
    chances |= {(i, j): shocks[i, j] for i, j in zip(*np.nonzero(shocks), strict=True)}
    found, known = Counter(), {}
    for sides in itertools.product((False, True), repeat=len(chances)):
        happened = {key for key, side in zip(chances, sides, strict=True) if side}
        working = tuple((b, j) for b, j in fitted if happened.isdisjoint(draws(b, j)))
        case = working, frozenset(key for key in happened if key[0] not in by_name)
        if case not in known:
            known[case] = _minutes(plant, origins, *case)
        found[known[case]] += math.prod(p if k in happened else 1 - p for k, p in chances.items())
    return found


def _minutes(plant, origins, working, happened):
    size, flux = len(plant), plant.flux.copy()
    coat, used = [unit.fireproof_minutes for unit in plant.units], [0.0] * size
    for barrier, j in working:
        flux[:, j] *= 1 - barrier.cooling
        flux[j] *= 1 - barrier.suppression
        coat[j] += barrier.minutes
    failed, ends, now = {}, {}, 0.0

    def fail(j, burns):
        failed[j] = now
        lasts = burn_minutes(plant, plant.units[j]) if plant.resilience.burn_out else math.inf
        ends[j] = now + lasts if burns else now
        for other in range(size):
            if (j, other) in happened and other not in failed:
                fail(other, True)

    for j in origins:
        fail(j, True)
    while True:
        heat = flux[[i for i in failed if ends[i] > now]].sum(axis=0)
        lives = {
            j: minutes_to_fail(heat[j], unit)
            for j, unit in enumerate(plant.units)
            if j not in failed and heat[j] > unit.heat_threshold
        }
        events = [(now + coat[j] + (1 - used[j]) * life, j) for j, life in lives.items()]
        events += [(end, -1) for end in ends.values() if now < end < math.inf]
        if not events:
            return tuple(failed.get(j, math.inf) for j in range(size))
        then, first = min(events)
        for j, life in lives.items():
            used[j] += max(then - now - coat[j], 0) / life
            coat[j] = max(coat[j] - (then - now), 0)
        now = then
        if first >= 0:
            fail(first, ("dark", first) not in happened)


def final_sets(plant, origins):
    """The probability of each set of units that is lost when the response ends the escalation."""
    found = Counter()
    for minutes, chance in courses(plant, origins).items():
        edges = sorted({*minutes, math.inf})
        running = [still_running(plant.resilience, edge) for edge in edges]
        for edge, (before, after) in zip(edges, itertools.pairwise(running), strict=False):
            lost = tuple(j for j, minute in enumerate(minutes) if minute <= edge)
            found[lost] += chance * (before - after)
    return +found


def probabilities(plant, origins):
    sets = final_sets(plant, origins)
    return np.array([sum(p for lost, p in sets.items() if j in lost) for j in range(len(plant))])
