import math

import numpy as np
import pytest

from builders.grid import grid
from builders.models.dynamic import stage_of
from builders.plant import Plant
from dbn.cascade.evidence import Observation, ObservedCascade
from dbn.cascade.forecast import Question
from dbn.cascade.infer import infer
from dbn.cascade.methods import dense
from dbn.cascade.methods.backward import start_losses
from dbn.cascade.methods.forward import forward
from dbn.cascade.methods.sparse import Sparse
from dbn.cascade.process import Cascade, reduced
from dbn.cost import WorkBudget
from dbn.effort import Effort
from dbn.errors import TooLargeError
from tests import brute


def cascade_of(plant, *sets):
    return Cascade.from_sets([stage_of(plant)] * plant.steps, len(plant), sets)


def unlimited():
    return WorkBudget(math.inf, 2)


@pytest.fixture(autouse=True)
def _reorder_small_problems_too(monkeypatch):
    monkeypatch.setattr(dense, "_WORTH_ORDERING", 5)


@pytest.fixture(params=["one block", "many blocks", "listed"])
def stepper(request, monkeypatch):
    if request.param == "many blocks":
        monkeypatch.setattr(dense, "_MIDDLE", 1)
    kind = Sparse if request.param == "listed" else dense.Dense
    return lambda cascade: kind(reduced(cascade), unlimited())


@pytest.mark.parametrize("law", ["linear", "cozzani", "landucci", lambda q, unit: q / (q + 40)])
@pytest.mark.parametrize("seed", range(8))
def test_marginals_and_counts_equal_brute_force(stepper, law, seed):
    plant = brute.random_plant(seed, size=1 + seed, law=law, steps=(seed + 2) % 5)
    origins = [0, 3] if seed == 6 else [0]
    result = forward(stepper(cascade_of(plant, origins)), Question(plant.column("value"), True))
    for step in range(plant.steps + 1):
        sets = brute.final_sets(plant.replace(steps=step), origins)
        expected = brute.marginals(sets, len(plant))
        np.testing.assert_allclose(result.probability.value[step], expected, rtol=1e-9)
    counts = np.bincount([len(s) for s in sets], list(sets.values()), len(plant) + 1)
    np.testing.assert_allclose(result.count.value, counts, rtol=1e-9)
    assert result.loss.value == pytest.approx(brute.loss(plant, origins), rel=1e-12)
    assert result.method == "exact"


@pytest.mark.parametrize("seed", range(8))
def test_the_single_kernel_equals_the_steps_taken_one_by_one(seed):
    plant = brute.random_plant(seed, size=2 + seed * 3 // 2, steps=1 + seed % 5)
    problem, question = reduced(cascade_of(plant, [0], [1])), Question(np.ones(len(plant)), True)
    at_once = dense.Dense(problem, unlimited()).answer(question)
    stepwise = forward(Sparse(problem, unlimited()), question)
    np.testing.assert_allclose(at_once.probability.value, stepwise.probability.value, rtol=1e-12)
    np.testing.assert_allclose(at_once.count.value, stepwise.count.value, rtol=1e-12)


def test_smoothing_equals_brute_force(stepper):
    plant = brute.random_plant(11, size=7, steps=3, density=0.5)
    seen = [Observation(1, 2, 0.7, 0.2, ""), Observation(3, 5, 0.1, 0.9, "")]
    cascade = ObservedCascade(cascade_of(plant, [0], [4]), seen)._prepared()
    result = forward(stepper(cascade), Question(plant.column("value"), smooth=True))
    paths = brute.paths([plant] * 3, {(0,): 0.5, (4,): 0.5})
    weighted = {
        path: p * (0.7 if 2 in path[1] else 0.2) * (0.1 if 5 in path[3] else 0.9)
        for path, p in paths.items()
    }
    np.testing.assert_allclose(result.probability.value[1:], brute.by_step(weighted, 7), rtol=1e-9)
    assert math.exp(result.log_evidence.value) == pytest.approx(sum(weighted.values()), rel=1e-9)


@pytest.mark.parametrize("middle", [1, 12])
@pytest.mark.parametrize("steps", [0, 1, 2, 5])
def test_one_backward_pass_gives_every_start(monkeypatch, middle, steps):
    monkeypatch.setattr(dense, "_MIDDLE", middle)
    plant = brute.random_plant(steps, size=7, steps=steps, density=0.4)
    sets = [(0,), (6,), (1, 2), (2, 3, 5), (4,)]
    found = start_losses(reduced(cascade_of(plant, *sets)), plant.column("value"), unlimited())
    np.testing.assert_allclose(found, [brute.loss(plant, s) for s in sets], rtol=1e-12)


def test_the_array_and_the_list_agree_past_one_block():
    plant = grid(2, 9).replace(steps=12)
    problem, question = reduced(cascade_of(plant, [0])), Question(plant.column("value"), True)
    held, listed = (forward(kind(problem, unlimited()), question) for kind in (dense.Dense, Sparse))
    for found in (held, dense.Dense(problem, unlimited()).answer(question)):
        np.testing.assert_allclose(found.probability.value, listed.probability.value, rtol=1e-10)
        np.testing.assert_allclose(found.count.value, listed.count.value, rtol=1e-10)


def chain(size, flux, **settings):
    return Plant([f"T{i}" for i in range(size)], np.eye(size, k=1) * flux, **settings)


def test_a_tiny_probability_keeps_its_relative_precision(stepper):
    plant = chain(11, 24.8, law="cozzani", steps=10).change(volume=200)
    single = brute.chance("cozzani", 24.8, plant.units[0])
    result = forward(stepper(cascade_of(plant, [0])), Question(np.ones(11)))
    assert single**10 < 1e-45
    assert result.probability.value[-1, -1] == pytest.approx(single**10, rel=1e-11, abs=0)


def test_the_single_kernel_keeps_the_relative_precision_of_a_tiny_probability():
    plant = chain(16, 24.8, law="cozzani", steps=15).change(volume=200)
    result = infer(cascade_of(plant, [0]), Question(np.ones(16)), Effort())
    expected = brute.chance("cozzani", 24.8, plant.units[0]) ** 15
    assert result.probability.value[-1, -1] == pytest.approx(expected, rel=1e-11, abs=0)


def test_a_tiny_chance_of_survival_keeps_its_relative_precision(stepper):
    plant = chain(2, 15e6, steps=4)
    result = forward(stepper(cascade_of(plant, [0])), Question(np.ones(2), by_count=True))
    assert result.count.value[1] == pytest.approx(1e-24, rel=1e-12, abs=0)


def test_a_long_chain_is_exact_and_binomial():
    plant = chain(300, 30.0, steps=150)
    result = infer(cascade_of(plant, [0]), Question(np.ones(300), by_count=True), Effort())
    binomial = [math.comb(150, k) / 2**150 for k in range(151)]
    assert result.method == "exact"
    np.testing.assert_allclose(result.count.value[1:152], binomial, rtol=1e-10)


def test_only_the_units_within_reach_matter():
    large, small = grid(25, 40), grid(4, 4)
    results = [
        infer(cascade_of(p, [0]), Question(p.column("value")), Effort()) for p in (large, small)
    ]
    assert results[0].method == "exact"
    assert results[0].loss.value == pytest.approx(results[1].loss.value, rel=1e-13)


def test_loads_that_sum_to_the_threshold_do_not_ignite(stepper):
    matrix = np.zeros((3, 3))
    matrix[:2, 2] = 0.1, 0.2
    plant = Plant(["A", "B", "C"], matrix, law=lambda q, unit: 1).change(threshold=0.3)
    assert forward(stepper(cascade_of(plant, [0, 1])), Question(np.ones(3))).loss.value == 2


@pytest.mark.parametrize(
    ("plant", "origin", "memory", "cause"),
    [
        (grid(25, 40).replace(steps=10), 500, 2, "can reach 441 units"),
        (grid(4, 6).replace(steps=8), 0, 0.05, "memory budget of 0.05 GiB"),
    ],
)
def test_too_large_a_problem_is_refused_with_its_cause(plant, origin, memory, cause):
    with pytest.raises(TooLargeError, match=cause):
        infer(cascade_of(plant, [origin]), Question(np.ones(1)), Effort("exact", memory=memory))
