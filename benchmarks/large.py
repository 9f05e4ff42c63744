"""Bounds, sampling and growth on large plants: ``python -m benchmarks.large [PYTHON]``.

PYTHON is that of an environment with a release of knockon, which is then timed as well.
"""

import sys
import time

import numpy as np

import knockon
from benchmarks.timing import against_release, at_full_speed, best_time, in_child
from builders.plant import Plant
from dbn.arrays import FloatArray

SHAPES = ((10, 10), (10, 20), (20, 20), (20, 35), (25, 40))
LAYOUT = "plant = knockon.layout('grid', units=200, seed=1)"
JOBS = {
    "sampling grid(25, 40)": (
        "plant = knockon.grid(25, 40)",
        "knockon.spread(plant, 'T501', steps=10, runs=100_000)",
        3,
    ),
    "sampling a layout of 200": (LAYOUT, "knockon.spread(plant, plant.ids[97], steps=10)", 2),
    "the same with a law in Python": (
        LAYOUT,
        "knockon.spread(plant, plant.ids[97], steps=10, runs=20_000, law=lambda q, _: 1 - 15 / q)",
        1,
    ),
    "bounds on grid(10, 20)": (
        "plant = knockon.grid(10, 20)",
        "knockon.spread(plant, 'T111', steps=5, law='cozzani', volume=200)",
        5,
    ),
}


def centre(rows: int, columns: int) -> str:
    """The unit in the middle of a grid."""
    return f"T{rows // 2 * columns + columns // 2 + 1}"


def numpy_sampler(plant: Plant, origin: str, steps: int, runs: int) -> FloatArray:
    """The plain way: all runs at once, with one float32 matrix product a step."""
    rng, flux = np.random.default_rng(0), plant.flux.astype(np.float32)
    burning = np.zeros((runs, len(plant)), np.float32)
    burning[:, plant.index(origin)] = 1
    for _ in range(steps):
        # u < 1 - 15 / Q, rearranged so that it needs no division.
        ignites = rng.random(burning.shape, np.float32) * (burning @ flux) > 15
        np.maximum(burning, ignites, out=burning)
    return burning.mean(axis=0, dtype=float)


def bounds() -> None:
    """The widest interval under a probit law on 200 units."""
    settings = {"fire": centre(10, 20), "law": "cozzani", "volume": 200, "steps": 5}
    seconds = best_time(lambda: knockon.spread(knockon.grid(10, 20), **settings))
    result = knockon.spread(knockon.grid(10, 20), **settings)
    widest = max(high - low for row in result.by_step_interval for low, high in row.values())
    print(f"grid(10, 20), cozzani: {result.method}, widest interval {widest:.2g}, {seconds:.3f} s")


def sampling(ours: int = 400_000, theirs: int = 8_000) -> None:
    """Runs per second on 1,000 units."""
    plant, origin = knockon.grid(25, 40), centre(25, 40)
    found = knockon.spread(plant, origin, steps=10, runs=ours).probability
    expected = numpy_sampler(plant, origin, 10, theirs)
    np.testing.assert_allclose(list(found.values()), expected, atol=5 * 0.5 / theirs**0.5)
    rate = ours / best_time(lambda: knockon.spread(plant, origin, steps=10, runs=ours), 3)
    peer = max(
        n / best_time(lambda n=n: numpy_sampler(plant, origin, 10, n), 3) for n in (500, theirs)
    )
    print(f"grid(25, 40), 10 steps: {rate:,.0f} runs/s, NumPy {peer:,.0f}; ratio {rate / peer:.0f}")


def timed(command: str, rows: int, columns: int, settings: dict[str, object]) -> tuple[str, float]:
    """The method and the seconds of one command on a grid, after a small warm-up."""
    function = getattr(knockon, command)
    fire = {"fire": centre(rows, columns)} if command in ("spread", "levels") else {}
    knockon.assess(knockon.grid(6, 6), runs=100)
    begun = time.perf_counter()
    method = function(knockon.grid(rows, columns), **fire, **settings).method
    return method, time.perf_counter() - begun


def growth() -> None:
    """Time and peak memory from 100 to 1,000 units, and each command on 200."""
    jobs = [("spread", *shape, {"steps": 10, "runs": 100_000}) for shape in SHAPES]
    jobs += [("assess", *shape, {"runs": 10_000}) for shape in SHAPES]
    jobs += [
        ("assess", 25, 40, {}),
        *((name, 10, 20, {}) for name in ("assess", "spread", "levels")),
    ]
    jobs += [("scenarios", 10, 20, {"size": 2}), ("plan", 10, 20, {"max_empty": 3})]
    for command, rows, columns, settings in jobs:
        (method, seconds), peak = in_child(timed, command, rows, columns, settings)
        print(f"{command} {settings}, {rows * columns} units:", end=" ")
        print(f"{method}, {seconds:.2f} s, {peak:.2f} GiB")


if __name__ == "__main__":
    at_full_speed()
    for python in sys.argv[1:]:
        against_release(python, JOBS)
    bounds()
    sampling()
    growth()
