"""The exact engine against pyAgrum and pgmpy: ``python -m benchmarks.exact [PYTHON]``.

PYTHON is that of an environment with a release of knockon, which is then timed as well.
"""

import sys
import time

import numpy as np

import knockon
from benchmarks import peers
from benchmarks.timing import against_release, at_full_speed, best_time, in_child

STEPS = 10
PEERS = {
    "pyAgrum KTBNInference": peers.pyagrum_temporal,
    "pyAgrum LazyPropagation": peers.pyagrum_unrolled,
    "pgmpy VariableElimination": peers.pgmpy_unrolled,
}
SPREAD = f"knockon.spread(plant, plant.ids[0], steps={STEPS})"
JOBS = {
    "grid(3, 4)": ("plant = knockon.grid(3, 4)", SPREAD, 100),
    "grid(4, 4)": ("plant = knockon.grid(4, 4)", SPREAD, 50),
    "grid(4, 5)": ("plant = knockon.grid(4, 5)", SPREAD, 3),
    "a layout of 20": ("plant = knockon.layout('grid', units=20, seed=1)", SPREAD, 5),
    "every origin of grid(4, 4)": ("", f"knockon.assess(knockon.grid(4, 4), steps={STEPS})", 5),
}


def against_peers(rows: int, columns: int) -> float:
    """Print each peer's time and ratio; return the better pyAgrum time."""

    def ours() -> dict[str, float]:
        return knockon.spread(plants.pop(), fire="T1", steps=STEPS).probability

    # A fresh plant for each call, so that nothing is cached on it.
    plants = [knockon.grid(rows, columns) for _ in range(32)]
    seconds, answer = best_time(ours, 30), list(ours().values())
    print(f"grid({rows}, {columns}), {STEPS} steps: knockon {seconds * 1e3:.2f} ms")
    best = np.inf
    for name, peer in PEERS.items():
        found, peak = in_child(peer, rows, columns, STEPS, cap=16, seconds=120)
        if found is None:
            print(f"  {name}: no answer within 16 GiB and 120 s")
            continue
        np.testing.assert_allclose(answer, found[1], rtol=1e-9)
        print(f"  {name}: {found[0]:.3f} s, {peak:.2f} GiB; ratio {found[0] / seconds:,.0f}")
        best = min(best, found[0]) if name.startswith("pyAgrum") else best
    return best


def every_origin_set(peer_seconds: float) -> None:
    """All origin sets of the 16-unit grid, against pyAgrum's time for one."""

    def job() -> int:
        return len(
            knockon.scenarios(knockon.grid(4, 4), size=16, up_to=True, steps=STEPS).scenarios
        )

    seconds = best_time(job, 3)
    print(f"all {job():,} origin sets of grid(4, 4): {seconds:.2f} s")
    print(f"  {seconds / peer_seconds:.3f} of pyAgrum's time for one set")


def on_a_layout() -> None:
    """Twenty units, of which each heats every other."""
    plant = knockon.layout("grid", units=20, seed=1)
    seconds = best_time(lambda: knockon.spread(plant, plant.ids[0], steps=STEPS))
    print(f"layout('grid', units=20, seed=1), {STEPS} steps: {seconds * 1e3:.0f} ms")


def largest(rows: int, columns: int, steps: int) -> tuple[str, float]:
    """The method and the seconds of one large run."""
    knockon.spread(knockon.grid(2, 2), fire="T1")
    begun = time.perf_counter()
    method = knockon.spread(knockon.grid(rows, columns), fire="T1", steps=steps).method
    return method, time.perf_counter() - begun


def main() -> None:
    at_full_speed()
    for python in sys.argv[1:]:
        against_release(python, JOBS)
    on_a_layout()
    against_peers(3, 4)
    every_origin_set(against_peers(4, 4))
    (method, seconds), peak = in_child(largest, 4, 6, 8)
    print(f"grid(4, 6), 8 steps: {method}, {seconds:.1f} s, peak {peak:.2f} GiB")


if __name__ == "__main__":
    main()
