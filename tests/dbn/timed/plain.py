"""Random processes, and a plain event loop that rescales remaining times as Chen's Eq. 13 does."""

import math

import numpy as np

from dbn.timed.process import Guards, Process


def random_process(seed, size=5, delays=False, ends=False):
    rng = np.random.default_rng(seed)
    load = rng.uniform(0, 30, (size, size)) * (rng.random((size, size)) < 0.7)
    np.fill_diagonal(load, 0)
    return Process(
        load=load,
        threshold=rng.uniform(5, 25, size),
        life=rng.uniform(150, 400, size),
        power=rng.uniform(0.9, 1.2, size),
        delay=rng.uniform(0, 10, size) * (rng.random(size) < 0.5) * delays,
        duration=rng.uniform(5, 30, size) if ends else np.full(size, np.inf),
        shock=np.zeros((0, size)),
        emits=np.ones(size),
        guards=Guards.of(size),
    )


def rescaled_times(process, origins):
    times = {int(i): 0.0 for i in origins}
    left, felt, now = {}, {}, 0.0
    while True:
        for j in set(range(process.size)) - times.keys():
            load = sum(process.load[i, j] for i in times)
            if j in left:
                left[j] *= (load / felt[j]) ** -process.power[j]
            elif load > process.threshold[j]:
                left[j] = process.life[j] * load ** -process.power[j]
            felt[j] = load
        if not left:
            return [times.get(j, math.inf) for j in range(process.size)]
        first = min(left, key=left.get)
        elapsed = left.pop(first)
        now += elapsed
        times[first] = now
        left = {j: time - elapsed for j, time in left.items()}
