"""Barriers and unit states: ``python -m benchmarks.states``.

The exact engine against pyAgrum and pgmpy, the sampler against the two-state one, a Python function
as a probability, and how well the path score screens plants with barriers.
"""

import math
import time
from collections.abc import Callable

import numpy as np
from scipy.stats import spearmanr

import knockon
from benchmarks.timing import best_time, in_child
from influence.screening.paths import set_scores
from knockon import Barrier, Plant, States

STEPS = 10
Timed = tuple[float, list[float]]


def going_out(ignites: str | Callable[[float, knockon.Unit], float] = "law") -> States:
    """Fires that go out with 0.3 a step."""
    moves = [("safe", "fire", ignites), ("fire", "out", 0.3)]
    return States(("safe", "fire", "out"), "fire", {"fire": 1}, {"fire": 1, "out": 1}, moves)  # type: ignore[arg-type]


def _grid(rows: int, columns: int) -> Plant:
    return knockon.grid(rows, columns).replace(states=going_out(), steps=STEPS)


def _timed(job: Callable[[], list[float]]) -> Timed:
    begun = time.perf_counter()
    answer = job()
    return time.perf_counter() - begun, answer


def pyagrum_temporal() -> Timed:
    """pyAgrum's interface algorithm: seconds, and the chance that each unit is safe in the end."""
    import pyagrum
    from pyagrum import ktbn

    plant, model = _grid(3, 3), ktbn.KTBN(2)
    for name in plant.ids:
        model.addTemporal(pyagrum.LabelizedVariable(name, name, ["safe", "fire", "out"]))
    for j, name in enumerate(plant.ids):
        sources = np.flatnonzero(plant.flux[:, j])
        for parent in reversed([*plant.names(sources), name]):
            model.addArc(parent, 0, name, 1)
        flux = sum(np.ix_(*([0, plant.flux[i, j], 0] for i in sources)))
        chance = np.maximum(flux - 15, 0) / np.maximum(flux, 1)
        table = np.tile([[0, 0, 0], [0, 0.7, 0.3], [0, 0, 1]], (*chance.shape, 1, 1))
        table[..., 0, 0], table[..., 0, 1] = 1 - chance, chance
        model.cpt(name, 1).fillWith(table.ravel().tolist())
        model.cpt(name, 0).fillWith([0, 1, 0] if j == 0 else [1, 0, 0])

    def job() -> list[float]:
        engine = ktbn.KTBNInference(model)
        engine.makeInference(STEPS + 1)
        return [engine.posterior(name, STEPS)[0] for name in plant.ids]

    return _timed(job)


def pyagrum_unrolled() -> Timed:
    """pyAgrum's lazy propagation on the unrolled network."""
    import pyagrum

    network = knockon.dynamic_network(_grid(3, 3), fire="T1").to_pyagrum()
    targets = [f"{name}@{STEPS}" for name in _grid(3, 3).ids]

    def job() -> list[float]:
        engine = pyagrum.LazyPropagation(network)
        engine.setTargets(set(targets))
        engine.makeInference()
        return [engine.posterior(target)[{target: "safe"}] for target in targets]

    return _timed(job)


def pgmpy_unrolled() -> Timed:
    """pgmpy's variable elimination on the unrolled network."""
    from pgmpy.inference import VariableElimination

    model = knockon.dynamic_network(_grid(3, 3), fire="T1").to_pgmpy()
    targets = [f"{name}@{STEPS}" for name in _grid(3, 3).ids]

    def job() -> list[float]:
        found = VariableElimination(model).query(targets, joint=False, show_progress=False)
        return [found[target].get_value(**{target: "safe"}) for target in targets]

    return _timed(job)


def against_peers() -> None:
    """grid(3, 3), with a fresh plant for each call so that nothing is cached on it."""
    plants = [_grid(3, 3) for _ in range(32)]
    seconds = best_time(lambda: knockon.spread(plants.pop(), fire="T1"), 30)
    safe = [states["safe"] for states in (knockon.spread(plants.pop(), "T1").states or {}).values()]
    print(f"grid(3, 3), fires going out, {STEPS} steps: knockon {seconds * 1e3:.2f} ms")
    for peer in (pyagrum_temporal, pyagrum_unrolled, pgmpy_unrolled):
        found, peak = in_child(peer, cap=12, seconds=30)
        if found is None:
            print(f"  {peer.__name__}: no answer within 12 GiB and 30 s")
            continue
        np.testing.assert_allclose(safe, found[1], rtol=1e-9)
        print(
            f"  {peer.__name__}: {found[0]:.2f} s, {peak:.2f} GiB; ratio {found[0] / seconds:,.0f}"
        )


def largest() -> tuple[str, float]:
    """The method and the seconds of grid(3, 5)."""
    knockon.spread(_grid(2, 2), fire="T1")
    begun = time.perf_counter()
    return knockon.spread(_grid(3, 5), fire="T1").method, time.perf_counter() - begun


def sampling(plant: Plant, runs: int) -> None:
    """Runs a second with a barrier on each unit and burn-out, against the plain plant."""
    deluge = Barrier("deluge", "all", pfd=0.1, cooling=0.1)
    rates = []
    for each in (plant, plant.replace(barriers=(deluge,)).change(burn_steps=3)):
        lost = sum(knockon.spread(each, plant.ids[500], runs=200).probability.values())
        seconds = best_time(lambda: knockon.spread(each, plant.ids[500], runs=runs), 2, False)  # noqa: B023
        rates.append(runs / seconds)
        kind = "barriers and burn-out" if each.barriers else "two states"
        print(f"{plant.name}, {kind}: {lost:.0f} units lost, {rates[-1]:,.0f} runs/s")
    print(f"  ratio {rates[1] / rates[0]:.2f}")


def own_function() -> None:
    """A function as a probability, against the built-in law, where every unit heats every other."""
    plant = knockon.layout("grid", units=200, seed=1).change(threshold=5).replace(steps=STEPS)

    def ignites(flux: float, unit: knockon.Unit) -> float:
        return -math.expm1(-((flux / 12) ** 3))

    for name, states in (("the law", going_out()), ("a function", going_out(ignites))):
        job = lambda: knockon.spread(plant, plant.ids[100], states=states, runs=50_000)  # noqa: B023, E731
        print(f"200 units, 50,000 runs, {name}: {best_time(job, 1):.2f} s")


def _protected(seed: int) -> Plant:
    """Ten units, some with a deluge and some with foam, which share their water."""
    rng = np.random.default_rng(seed)
    plant = knockon.layout("scattered", units=10, seed=seed).change(threshold=5).replace(steps=4)
    cooled, foamed = (tuple(rng.choice(plant.ids, 4, replace=False)) for _ in range(2))
    barriers = (
        Barrier("water", pfd=0.05),
        Barrier("deluge", cooled, pfd=0.1, cooling=0.7, needs="water"),
        Barrier("foam", foamed, pfd=0.1, suppression=0.7, needs="water"),
    )
    return plant.replace(barriers=barriers).change(burn_steps=2 if seed % 2 else None)


def screening(plants: int = 20) -> None:
    """The path score against exact losses, with the barriers and as if there were none."""
    found: dict[str, list[tuple[float, bool, float]]] = {"with": [], "without": []}
    for plant in map(_protected, range(plants)):
        rows = knockon.scenarios(plant, method="exact").scenarios
        sets, exact = (
            [plant.indices(r.fire) for r in rows],
            np.array([r.expected_loss for r in rows]),
        )
        bare = plant.replace(barriers=()).change(burn_steps=None)
        for name, scored in zip(found, (plant, bare), strict=True):
            scores = set_scores(scored, sets)
            error = np.abs(scores / exact - 1).mean()
            found[name].append((spearmanr(scores, exact)[0], scores.argmax() == 0, error))
    for name, results in found.items():
        rank, first, error = np.mean(results, axis=0)
        print(
            f"path score {name} the barriers, {plants} plants: rank correlation {rank:.3f}, "
            f"worst origin found in {first:.0%}, mean error {error:.1%}"
        )


def main() -> None:
    against_peers()
    (method, seconds), peak = in_child(largest)
    print(f"grid(3, 5): {method}, {seconds:.1f} s, peak {peak:.2f} GiB")
    sampling(knockon.grid(25, 40).replace(steps=30), 40_000)
    site = knockon.layout("grid", units=1000, seed=1)
    sampling(site.change(threshold=5).replace(steps=12), 10_000)
    own_function()
    screening()


if __name__ == "__main__":
    main()
