"""The search for a plan: proofs on small plants, and the quality of the front on a large one.

``python -m benchmarks.plans`` times proofs beside evaluating every plan with the same engine.
``python -m benchmarks.plans PLANT PYTHON [PLOT]`` takes a large plant with prices, and a Python in
which a release is installed. It compares the two fronts and their times, and the times of small
proofs. With PLOT it draws quality against work, beside simulated annealing on the same scores.
"""

import json
import math
import subprocess
import sys
import time
from itertools import combinations

import numpy as np
from matplotlib.axes import Axes

import knockon
from benchmarks.timing import against_release, best_time
from builders.measures import Action
from builders.models.interface import model_of
from builders.plant import Plant
from dbn import cost
from dbn.effort import Effort
from influence.parallel import run_all
from influence.plans.menu import Menu
from influence.plans.search.local import LocalSearch
from influence.plans.search.scorer import PlanScorer
from influence.plans.terms import Terms, menu_of
from influence.plans.threat import threat_of
from knockon.plots.canvas import save, titled

Front = list[tuple[float, float]]

TERMS = {"budget": 3e6, "cooling": 0.6}
_TIMED_FRONT = """
import json, sys, time, warnings, knockon
warnings.simplefilter("ignore")
plant, terms = knockon.load(sys.argv[1]), json.loads(sys.argv[2])
knockon.plan(plant, **terms | {"budget": terms["budget"] / 20}, search="screened")
begun = time.perf_counter()
front = knockon.plan(plant, **terms).front
print(json.dumps([time.perf_counter() - begun, [[row.cost, row.loss] for row in front]]))
"""
_PROOFS = {
    "eight tanks": ("", "knockon.plan('khakzad2018-eight', max_empty=4, size=2)", 3),
    "terminal": ("plant = knockon.load('terminal')", "knockon.plan(plant)", 2),
    "grid(4, 4)": ("plant = knockon.grid(4, 4)", "knockon.plan(plant, max_empty=3, size=2)", 1),
}
_CHAINS, _HOTTEST, _COLDEST = 32, 0.02, 0.001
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


def at(front: Front, budget: float) -> float:
    """The least loss that a budget buys."""
    return min(loss for price, loss in front if price <= budget)


def against_released_front(path: str, python: str) -> None:
    """Print how the fronts compare at every cost on either, and both times."""
    arguments = ["-c", _TIMED_FRONT, path, json.dumps(TERMS)]
    (ours, front), (theirs, old) = (
        json.loads(subprocess.run([*each, *arguments], stdout=subprocess.PIPE, check=True).stdout)
        for each in ([sys.executable], [python, "-I"])
    )
    ratios = [at(front, price) / at(old, price) for price, _ in front + old]
    print(
        f"{path}: the loss is {min(ratios):.3f} to {max(ratios):.6f} times the release's, in "
        f"{ours:.1f} s against {theirs:.1f} s: {ours / theirs:.1f} times as long"
    )


def searched(scorer: PlanScorer, menu: Menu, work: float) -> Front:
    """The costs and scores of the local search's plans, after so much work."""
    local = LocalSearch(scorer, menu)
    local.improve(work)
    return list(zip(local.taken @ menu.outlays, local.score, strict=True))


def annealed(scorer: PlanScorer, menu: Menu, work: float) -> Front:
    """The same from chains that drop about one measure and add one, each within its own budget.

    A move's bar is drawn before it is scored, so it too is dropped at the first attack that passes.
    """
    random, begun = np.random.default_rng(0), scorer.spent
    budgets, chains = np.linspace(0, menu.budget, _CHAINS + 1)[1:], np.arange(_CHAINS)
    taken = menu.flags([()] * _CHAINS)
    score, worst = scorer.scored(taken)
    found = [(0.0, score[0])]
    while (done := (scorer.spent - begun) / work) < 1:
        noise = random.random((2, *taken.shape))
        moved = taken & (noise[0] * (1 + taken.sum(axis=1, keepdims=True)) > 1)
        fits = ~taken & (menu.outlays <= (budgets - moved @ menu.outlays)[:, None])
        added = (noise[1] ** (menu.outlays.mean() / menu.outlays) * fits).argmax(axis=1)
        moved[chains, added] |= fits[chains, added] & (random.random(_CHAINS) < 0.9)
        heat = _HOTTEST * (_COLDEST / _HOTTEST) ** done
        new = scorer.scored(moved, score * np.exp(heat * random.exponential(size=_CHAINS)), worst)
        kept = new.score < math.inf
        taken[kept], score[kept], worst[kept] = moved[kept], new.score[kept], new.worst[kept]
        found += zip(moved[kept] @ menu.outlays, new.score[kept], strict=True)
    return found


def quality_against_work(path: str, plot: str) -> None:
    """Plot by how much each search's front lies above the best that any run found."""
    plant = knockon.load(path)
    menu = menu_of(plant, Terms.of(TERMS))
    scorer = PlanScorer(plant, menu, threat_of(plant, 1, None, None), False)
    works, budgets = cost.PLAN_SCORING_WORK / 3.0 ** np.arange(5), np.linspace(0, menu.budget, 101)
    losses = {
        name: np.array(
            [[at(front, b) for b in budgets] for front in (search(scorer, menu, w) for w in works)]
        )
        for name, search in (("knockon", searched), ("simulated annealing", annealed))
    }
    best = np.concatenate(list(losses.values())).min(axis=0)
    excess = {name: 100 * (found / best - 1) for name, found in losses.items()}
    for name, each in excess.items():
        print(
            f"{name}: at most {each.max(axis=1)[::-1].round(2)} % above the best, as work trebles"
        )

    def paint(ax: Axes) -> None:
        for name, each in excess.items():
            (line,) = ax.plot(works / cost.SECOND, each.max(axis=1), "o-", label=f"{name}, worst")
            mean = each.mean(axis=1)
            ax.plot(works / cost.SECOND, mean, "--", color=line.get_color(), label=f"{name}, mean")
        ax.set(xscale="log", xlabel="Counted work, s", ylabel="Score above the best found, %")
        ax.legend()
        titled(ax, "The front over 101 budgets, against work")

    save(paint, plot)


def main(path: str | None = None, python: str = "", plot: str | None = None) -> None:
    if path is None:
        grid = knockon.grid(4, 4)
        uneven = grid.flux * np.random.default_rng(0).uniform(0.8, 1.2, grid.flux.shape)
        compare(grid)
        # This one has no symmetry, and so no tied plans.
        compare(grid.replace(matrix=uneven, name="grid(4, 4), each flux off by up to 20 %"))
        return
    against_released_front(path, python)
    against_release(python, _PROOFS)
    if plot is not None:
        quality_against_work(path, plot)


if __name__ == "__main__":
    main(*sys.argv[1:])
