"""The outcome of a fire under each model, by enumeration, sharing no code with the engines."""

import itertools
import math

import numpy as np
from scipy.stats import lognorm

from tests import brute

CLOCK = {"response": 12.0, "response_sd": 6.0}
MODELS = {"dynamic": {}, "static": {}, "clock": CLOCK}


def minutes_to_fail(flux, unit):
    q, v = math.log(flux), unit.volume
    if unit.kind == "atmospheric":
        return math.exp(-1.13 * q - 2.67e-5 * v + 9.9) / 60
    return math.exp(-0.95 * q + 8.845 * v**0.032) / 60


def failure_minutes(plant, origins):
    """Each unit uses up its life at the rate of the flux that it has at the time."""
    failed, used, now = dict.fromkeys(origins, 0.0), np.zeros(len(plant)), 0.0
    while True:
        rates = {
            j: 1 / minutes_to_fail(flux, unit)
            for j, unit in enumerate(plant.units)
            if j not in failed
            and brute.chance("linear", flux := brute.flux_on(plant, failed, j), unit)
        }
        if not rates:
            return failed
        wait, first = min(((1 - used[j]) / rate, j) for j, rate in rates.items())
        for j, rate in rates.items():
            used[j] += wait * rate
        failed[first] = now = now + wait


def probabilities(plant, origins, model):
    if not origins:
        return np.zeros(len(plant))
    if model == "dynamic":
        return brute.marginals(brute.final_sets(plant, origins), len(plant))
    if model == "static":
        return brute.marginals(brute.static_sets(plant, origins)[1], len(plant))
    variance = math.log1p((CLOCK["response_sd"] / CLOCK["response"]) ** 2)
    response = lognorm(math.sqrt(variance), scale=CLOCK["response"] * math.exp(-variance / 2))
    minutes = failure_minutes(plant, origins)
    return response.sf([minutes.get(j, math.inf) for j in range(len(plant))])


def loss(plant, origins, model):
    return float(probabilities(plant, origins, model) @ [unit.value for unit in plant.units])


def attempt_loss(plant, targets, model):
    total = 0.0
    for hits in itertools.product((False, True), repeat=len(targets)):
        chances = (plant.units[j].success for j in targets)
        weight = math.prod(p if hit else 1 - p for p, hit in zip(chances, hits, strict=True))
        total += weight * loss(plant, list(itertools.compress(targets, hits)), model)
    return total
