"""The benchmark grid as pyAgrum and pgmpy see it, and the time that their inference takes."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

import knockon
from builders.models.dynamic import stage_of
from dbn.cascade.stage import parents
from dbn.network.rule import LoadRule

Timed = tuple[float, list[float]]


def _template(rows: int, columns: int) -> tuple[Any, Any]:
    import pyagrum
    from pyagrum import ktbn

    plant = knockon.grid(rows, columns)
    stage, model = stage_of(plant), ktbn.KTBN(2)
    for name in plant.ids:
        model.addTemporal(pyagrum.LabelizedVariable(name, name, ["fire", "safe"]))
    for unit, name in enumerate(plant.ids):
        given = [*plant.names(parents(stage, unit)), name]
        for parent in reversed(given):
            model.addArc(parent, 0, name, 1)
        if_safe = LoadRule.of(stage, unit)()
        table = np.stack([np.broadcast_to([1.0, 0.0], if_safe.shape), if_safe], axis=-2)
        model.cpt(name, 1).fillWith(table.ravel().tolist())
        model.cpt(name, 0).fillWith([1, 0] if unit == 0 else [0, 1])
    return plant, model


def _best(job: Callable[[], list[float]]) -> Timed:
    """The least of three timings, or a single one if it takes seconds."""
    timings: list[float] = []
    while len(timings) < 3 and sum(timings) < 5:
        begun = time.perf_counter()
        answer = job()
        timings.append(time.perf_counter() - begun)
    return min(timings), answer


def pyagrum_temporal(rows: int, columns: int, steps: int) -> Timed:
    """pyAgrum's interface algorithm: seconds, and the final marginals."""
    from pyagrum import ktbn

    plant, model = _template(rows, columns)

    def job() -> list[float]:
        engine = ktbn.KTBNInference(model)
        engine.makeInference(steps + 1)
        return [engine.posterior(name, steps)[0] for name in plant.ids]

    return _best(job)


def pyagrum_unrolled(rows: int, columns: int, steps: int) -> Timed:
    """pyAgrum's lazy propagation on the unrolled network."""
    import pyagrum

    plant, model = _template(rows, columns)
    network, targets = model.unroll(steps + 1), [f"{name}[{steps}]" for name in plant.ids]

    def job() -> list[float]:
        engine = pyagrum.LazyPropagation(network)
        engine.setTargets(set(targets))
        engine.makeInference()
        return [engine.posterior(target)[0] for target in targets]

    return _best(job)


def pgmpy_unrolled(rows: int, columns: int, steps: int) -> Timed:
    """pgmpy's variable elimination on the unrolled network."""
    from pgmpy.inference import VariableElimination

    plant = knockon.grid(rows, columns)
    model = knockon.dynamic_network(plant, fire="T1", steps=steps).to_pgmpy()
    targets = [f"{name}@{steps}" for name in plant.ids]

    def job() -> list[float]:
        found = VariableElimination(model).query(targets, joint=False, show_progress=False)
        return [found[target].values[0] for target in targets]

    return _best(job)
