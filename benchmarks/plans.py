"""Proven best plans, beside evaluating every plan with the same engine.

Run as ``python -m benchmarks.plans``. The second plant has no symmetry, and so no tied plans.
"""

import time
from itertools import combinations

import numpy as np

import knockon
from benchmarks.timing import best_time
from builders.measures import Action
from builders.models.interface import model_of
from builders.plant import Plant
from dbn.effort import Effort
from influence.parallel import run_all

MOST, SIZE = 4, 2


def every_plan(plant: Plant) -> list[float]:
    """The least worst loss of each size: one backward pass a plan, on all cores."""
    model, units = model_of(plant), range(len(plant))
    attacks = list(combinations(units, SIZE))

    def worst(emptied: tuple[int, ...]) -> float:
        protected = model.under(Action("empty", unit) for unit in emptied)
        return protected.joint_losses(attacks, Effort()).value.max()

    return [min(run_all(worst, list(combinations(units, n)), "Plans")) for n in range(MOST + 1)]


def compare(plant: Plant) -> None:
    """Print both times and their ratio, once the answers are seen to agree."""
    result = knockon.plan(plant, max_empty=MOST, size=SIZE)
    begun = time.perf_counter()
    expected = every_plan(plant)
    peer = time.perf_counter() - begun
    assert all(row.optimal for row in result.plans)
    np.testing.assert_allclose([row.worst_loss for row in result.plans], expected, rtol=1e-12)
    ours = best_time(lambda: knockon.plan(plant, max_empty=MOST, size=SIZE), 3, warm_up=False)
    print(
        f"{plant.name}: plan {ours:.2f} s, {result.search.evaluated} plans evaluated in full; "
        f"all {result.search.plans:,} plans {peer:.1f} s; {peer / ours:.0f} times faster"
    )


def main() -> None:
    grid = knockon.grid(4, 4)
    uneven = grid.flux * np.random.default_rng(0).uniform(0.8, 1.2, grid.flux.shape)
    compare(grid)
    compare(grid.replace(matrix=uneven, name="grid(4, 4), each flux off by up to 20 %"))


if __name__ == "__main__":
    main()
