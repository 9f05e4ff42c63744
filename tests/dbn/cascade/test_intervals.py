import numpy as np
import pytest

from builders.grid import grid
from dbn import compiled
from dbn.cascade.evidence import Observation, ObservedCascade
from dbn.cascade.forecast import Question
from dbn.cascade.infer import infer
from dbn.cascade.methods.forward import forward
from dbn.cascade.methods.sparse import Sparse
from dbn.cascade.process import reduced
from dbn.effort import Effort
from dbn.errors import InputError, TooLargeError
from tests import brute
from tests.dbn.cascade.test_exact import cascade_of, unlimited

READINGS = [Observation(1, 2, 0.8, 0.1, "a"), Observation(2, 4, 0.3, 0.9, "b")]


def parts(forecast):
    return forecast.probability, forecast.loss, forecast.count, forecast.log_evidence


@pytest.mark.parametrize("seen", [[], READINGS])
@pytest.mark.parametrize("law", ["linear", "cozzani", "landucci"])
def test_bounds_always_hold_the_exact_value(law, seen):
    widths = []
    for seed in range(12):
        plant = brute.random_plant(seed, size=9, law=law, steps=4, density=0.45)
        cascade = ObservedCascade(cascade_of(plant, [0], [1, 5]), seen)._prepared()
        question = Question(plant.column("value"), by_count=True, smooth=True)
        exact = infer(cascade, question, Effort("exact"))
        for floor in (1e-2, 1e-3, 1e-5, 1e-9):
            try:
                bounded = forward(Sparse(reduced(cascade), unlimited(), floor), question)
            except TooLargeError:
                continue
            if bounded.method == "bounded":
                widths.append(bounded.probability.half_width())
                for found, true in zip(parts(bounded), parts(exact), strict=True):
                    assert np.all((found.low <= true.value) & (true.value <= found.high))
                    assert np.all((found.low <= found.value) & (found.value <= found.high))
    assert len(widths) > 12
    assert min(widths) < 1e-6 < 1e-3 < max(widths)


def test_bounds_serve_a_probit_law_on_a_large_plant():
    plant = grid(10, 20).replace(law="cozzani", steps=5).change(volume=200)
    result = infer(cascade_of(plant, [110]), Question(plant.column("value")), Effort())
    _, low, high = (part[-1] for part in result.probability)
    assert result.method == "bounded"
    assert (high - low).max() < 1e-8
    assert (low[110], high[0]) == (1, 0)


@pytest.mark.parametrize("seen", [[], READINGS, [Observation(2, 3, 1, 0, "c")]])
def test_sampled_intervals_hold_the_exact_value_about_95_times_in_100(seen):
    plant = brute.random_plant(3, size=7, steps=3, density=0.45)
    observed = ObservedCascade(cascade_of(plant, [0], [1]), seen)
    question = Question(plant.column("value"), by_count=True, smooth=True)
    exact = observed.forecast(question, Effort("exact"))
    uncertain = (exact.probability.value > 0.02) & (exact.probability.value < 0.98)
    held = []
    for seed in range(60 if seen else 300):
        sampled = observed.forecast(question, Effort(runs=1500, seed=seed))
        inside = [
            (found.low <= true.value) & (true.value <= found.high)
            for found, true in zip(parts(sampled), parts(exact), strict=True)
        ]
        held.append([inside[0][uncertain].mean(), inside[1], inside[2].mean(), inside[3]])
    probability, loss, count, evidence = np.mean(held, axis=0)
    assert uncertain.sum() > 8
    assert 0.92 < probability < 0.985
    assert 0.9 < loss <= (1 if seen else 0.985)
    assert min(count, evidence) > 0.9


def test_sampling_follows_loads_across_many_words_of_units():
    plant = grid(1, 200).replace(steps=90, law="landucci").change(volume=200)
    cascade, question = cascade_of(plant, [100]), Question(plant.column("value"))
    exact, sampled = (infer(cascade, question, Effort(m)) for m in ("exact", "sampled"))
    np.testing.assert_allclose(sampled.probability.value, exact.probability.value, atol=0.005)


def test_a_seed_gives_the_same_result_on_any_number_of_cores(monkeypatch):
    plant = grid(9, 9).replace(steps=5)
    observed, results = (
        ObservedCascade(cascade_of(plant, [40]), [Observation(2, 42, 0.9, 0.2, "")]),
        [],
    )
    for threads, seed in ((1, 7), (3, 7), (3, 8)):
        monkeypatch.setattr(compiled.numba.config, "NUMBA_NUM_THREADS", threads)
        found = observed.forecast(Question(plant.column("value")), Effort(runs=30_000, seed=seed))
        results.append((found.probability.value.tolist(), float(found.loss.high)))
    assert results[0] == results[1] != results[2]


@pytest.mark.parametrize("precision", [0.03, 0.005])
def test_sampling_stops_soon_after_the_precision_is_met(precision):
    plant = grid(12, 12).replace(steps=6)
    result = infer(cascade_of(plant, [78]), Question(np.ones(1)), Effort(precision=precision))
    assert result.method == "sampled"
    assert 0.9 * precision < result.probability.half_width() <= precision


def test_a_sample_that_sees_nothing_still_leaves_room_for_the_true_loss():
    plant = grid(2, 2).replace(law="cozzani", steps=1).change(volume=200, threshold=20)
    result = infer(cascade_of(plant, [0]), Question(plant.column("value")), Effort(runs=50))
    assert result.loss.value == 10 < brute.loss(plant, [0]) < result.loss.high


@pytest.mark.parametrize(
    "choices",
    [
        {"method": "fast"},
        {"precision": 0},
        {"runs": 1.5},
        {"runs": 100, "method": "exact"},
        {"runs": 100, "precision": 0.1},
        {"seed": -1},
        {"memory": float("nan")},
    ],
)
def test_bad_choices_are_refused(choices):
    with pytest.raises(InputError, match=next(iter(choices))):
        Effort(**choices)
