"""The prices of dbn/cost.py against the clock: ``python -m benchmarks.costs``.

The first table times single prices. The second runs whole methods and compares the work that they
count with the processor time that they take. A price is good enough within a factor of about three.
"""

import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any
from unittest import mock

import numpy as np

import knockon
from builders.models.dynamic import stage_of
from builders.plant import Plant
from dbn import cost
from dbn.cascade.forecast import Question
from dbn.cascade.infer import infer, listed
from dbn.cascade.kernels import dense as kernels
from dbn.cascade.methods.dense import Dense, bits_needed
from dbn.cascade.methods.forward import UNCOUNTED
from dbn.cascade.process import Cascade, reduced
from dbn.cascade.stage import chances
from dbn.effort import Effort

SAMPLING_WORK = 0.3 * cost.SECOND


def nanoseconds(job: Callable[[], object], repeats: int = 3) -> float:
    """The least processor time of a job, summed over the cores."""
    timings = []
    for _ in range(repeats):
        begun = time.process_time_ns()
        job()
        timings.append(time.process_time_ns() - begun)
    return min(timings)


def cascade_of(plant: Plant, steps: int) -> Cascade:
    """A fire at the first unit."""
    return Cascade.repeating(stage_of(plant), steps, [[0]])


def law_prices() -> Iterator[tuple[str, float]]:
    """The curved laws, on loads that all differ or that repeat, less the time under no load."""
    rng, plant = np.random.default_rng(0), knockon.grid(1, 2).change(volume=200)
    own = plant.replace(law=lambda flux, unit: 1 - unit.heat_threshold / flux)
    loads = rng.uniform(16, 99, 100_000)
    nodes = np.zeros(len(loads), int)
    idle = nanoseconds(partial(chances, stage_of(plant), nodes, 0 * loads), 10)
    for name, stage, some in (
        ("PROBIT_LAW", stage_of(plant.replace(law="cozzani")), loads),
        ("TABULATED_LAW", stage_of(own), loads.round()),
    ):
        yield name, (nanoseconds(partial(chances, stage, nodes, some), 10) - idle) / len(loads)
    yield "PYTHON_LAW", nanoseconds(lambda: chances(stage_of(own), nodes, loads)) / len(loads)


def array_prices() -> Iterator[tuple[str, float]]:
    """A call, a step on a full array, and steps on an array that is nearly empty."""
    tiny = cascade_of(knockon.grid(2, 2), 3)
    yield "CASCADE_CALL", nanoseconds(lambda: infer(tiny, Question(np.ones(4)), Effort()), 30)
    problem = reduced(cascade_of(knockon.grid(4, 4), 10))
    dense = Dense(problem, cost.WorkBudget(np.inf, 2))
    mass = dense.first()
    for step in range(8):
        mass = dense.step(mass, step, UNCOUNTED, False)[1]
    taken = nanoseconds(lambda: dense.step(mass, 8, UNCOUNTED, False), 10)
    yield "ROW_PAIR", taken / kernels.fan_out(dense._odds, mass, 0, bits_needed(problem))
    fill = partial(kernels.fill, dense.problem.rules[0], 0, mass)
    taken = nanoseconds(lambda: fill(np.zeros(len(mass), bool), dense._odds), 10)
    safe_units = mass.any(axis=1).sum() * mass.shape[1] * len(problem.nodes) / 2
    yield "LINEAR_LAW", taken / safe_units
    budget = cost.WorkBudget(np.inf, 2)
    dense = Dense(reduced(cascade_of(knockon.grid(1, 22), 26)), budget)
    places = budget.spent / cost.ARRAY_PLACE
    yield "ARRAY_PLACE", nanoseconds(lambda: dense.answer(Question(np.ones(22)))) / places


def listing(job: Callable[[], object]) -> tuple[float, float]:
    """The work that a job charges to its budgets, and the time that it takes."""
    job()
    charges, charge = [], cost.WorkBudget.charge

    def noted(budget: cost.WorkBudget, work: float) -> None:
        charge(budget, work)
        charges.append(work)

    with mock.patch.object(cost.WorkBudget, "charge", noted):
        taken = nanoseconds(job, 1)
    return sum(charges), taken


def sampling(job: Callable[..., Any]) -> tuple[float, float]:
    """A small allowance, and the time in which a sampler spends it. Set-up is left out."""
    with (
        mock.patch.object(cost, "USUAL_WORK", SAMPLING_WORK),
        mock.patch.object(Effort, "wanted", return_value=1e-4),
    ):
        set_up = nanoseconds(partial(job, runs=2), 2)
        return SAMPLING_WORK, nanoseconds(partial(job, method="sampled"), 1) - set_up


def methods() -> Iterator[tuple[str, tuple[float, float]]]:
    """Whole methods of each engine."""
    grid, layout = knockon.grid(10, 20).change(volume=200), knockon.layout(units=100, seed=1)
    on_grid = partial(knockon.spread, grid, "T111", steps=8)
    on_layout = partial(knockon.spread, layout, layout.ids[45], steps=8)
    row = partial(knockon.spread, knockon.grid(3, 30), "T1", method="exact")
    deluge = [knockon.Barrier("deluge", units="all", pfd=0.3, cooling=0.6)]
    guarded = grid.replace(barriers=deluge)
    network = knockon.dynamic_network(knockon.grid(3, 3), fire="T1", steps=5)
    problem, ample = reduced(cascade_of(knockon.grid(3, 30), 7)), cost.WorkBudget(np.inf, 2)
    yield "two states, listed", listing(partial(listed, problem, Question(np.ones(90)), ample))
    yield "two states, bounded", listing(partial(on_grid, law="cozzani", method="bounded"))
    yield "two states, sampled on a grid", sampling(on_grid)
    yield "two states, sampled on a layout", sampling(on_layout)
    yield "two states, sampled, probit", sampling(partial(on_grid, law="landucci"))
    yield "two states, sampled, evidence", sampling(partial(on_grid, observe="T115=safe@8"))
    yield "any states, listed", listing(partial(row, steps=4, burn_steps=2))
    yield "any states, sampled", sampling(partial(on_grid, barriers=deluge, burn_steps=3))
    yield "clock, sampled", sampling(partial(knockon.timeline, guarded, fire="T111"))
    yield "network, sampled", sampling(partial(knockon.query, network))


def main() -> None:
    warnings.simplefilter("ignore", knockon.KnockonWarning)
    print(f"{'price':34}{'stated ns':>12}{'measured ns':>14}{'ratio':>8}")
    for name, measured in (*law_prices(), *array_prices()):
        stated = getattr(cost, name)
        print(f"{name:34}{stated:12,.1f}{measured:14,.1f}{measured / stated:8.2f}")
    print(f"\n{'method':34}{'counted s':>12}{'measured s':>14}{'ratio':>8}")
    for name, (counted, taken) in methods():
        seconds = f"{counted / cost.SECOND:12.3f}{taken / cost.SECOND:14.3f}"
        print(f"{name:34}{seconds}{taken / counted:8.2f}")


if __name__ == "__main__":
    main()
