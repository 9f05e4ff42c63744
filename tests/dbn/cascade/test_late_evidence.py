import numpy as np
import pytest

import knockon
from builders.grid import grid
from builders.plant import Plant
from dbn.cascade.evidence import Observation, ObservedCascade
from dbn.cascade.forecast import Question
from dbn.cascade.infer import infer
from dbn.cascade.methods.forward import forward
from dbn.cascade.methods.sparse import Sparse
from dbn.cascade.parts import split
from dbn.cascade.process import reduced
from dbn.effort import Effort
from tests import brute
from tests.dbn.cascade.test_exact import cascade_of, unlimited

EIGHT = knockon.load("khakzad2018-eight")


def side_by_side(*plants):
    ends = np.cumsum([len(plant) for plant in plants])
    matrix = np.zeros((ends[-1], ends[-1]))
    for plant, end in zip(plants, ends, strict=True):
        matrix[end - len(plant) : end, end - len(plant) : end] = plant.flux
    return Plant([f"T{i + 1}" for i in range(len(matrix))], matrix)


@pytest.mark.parametrize(
    "given",
    [
        {"fire": "T1", "observe": "T5=safe@8"},
        {"fire": "T1", "observe": "T7=safe@7,T7=fire@8"},
        {"prior": "uniform", "observe": "T5=safe@8,T6=fire@2"},
        {"fire": "T1", "observe": "T8=fire@8", "law": "cozzani", "volume": 200},
    ],
)
def test_runs_are_steered_towards_late_evidence_and_their_intervals_hold(given):
    exact = np.array(
        [list(row.values()) for row in knockon.spread(EIGHT, steps=8, **given).by_step]
    )
    uncertain, held = (exact > 1e-3) & (exact < 1 - 1e-3), []
    for seed in range(6):
        found = knockon.spread(EIGHT, steps=8, runs=4000, seed=seed, **given)
        low, high = np.array([list(row.values()) for row in found.by_step_interval]).T
        held.append(((exact >= low.T) & (exact <= high.T))[uncertain])
        assert found.effective_runs > 600
    assert np.mean(held) > 0.9


def test_a_part_that_fits_is_exact_beside_one_that_is_sampled():
    given = {"observe": "T5=safe@8", "steps": 8}
    alone = knockon.spread(EIGHT, "T1", **given)
    found = knockon.spread(side_by_side(EIGHT, grid(7, 7)), "T1,T33", precision=0.02, **given)
    assert found.method == "sampled"
    assert found.evidence_probability == pytest.approx(alone.evidence_probability, rel=1e-12)
    for name, expected in alone.probability.items():
        low, high = found.interval[name]
        assert expected - 1e-11 <= low <= expected <= high <= expected + 1e-11


@pytest.mark.parametrize("starts", [[[0, 7, 13]], [[0, 7, 13], [1, 7, 13]], [[0, 13], [7, 13]]])
def test_parts_put_together_equal_the_whole(starts):
    plants = [
        brute.random_plant(seed, size=size, density=0.5) for seed, size in enumerate((7, 6, 5))
    ]
    plant = side_by_side(*plants).replace(steps=3)
    seen = [Observation(2, 3, 0.8, 0.1, ""), Observation(3, 15, 0.2, 0.7, "")]
    seen.append(Observation(1, 13, 0.6, 0.1, ""))
    cascade = ObservedCascade(cascade_of(plant, *starts), seen)._prepared()
    question = Question(np.arange(18.0), by_count=True, smooth=True)
    whole = forward(Sparse(reduced(cascade), unlimited()), question)
    assert len(split(reduced(cascade))) > 1
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("dbn.cascade.infer._SMALL", 3)
        apart, sampled = (infer(cascade, question, e) for e in (Effort(), Effort(runs=20_000)))
    for name in ("probability", "loss", "count", "log_evidence"):
        expected = getattr(whole, name).value
        np.testing.assert_allclose(getattr(apart, name), [expected] * 3, rtol=1e-11)
        value, low, high = getattr(sampled, name)
        assert np.all(np.abs(value - expected) <= high - low + 1e-15)


@pytest.mark.parametrize("method", ["exact", "bounded", "sampled"])
@pytest.mark.parametrize("steps", [0, 2])
def test_a_reading_of_the_origin_alone_has_the_detectors_probability(method, steps):
    detector = {"observe": "T1=alarm@0", "miss": 0.25, "false_alarm": 0.1}
    found = knockon.spread(EIGHT, "T1", steps=steps, method=method, **detector)
    assert found.evidence_probability == pytest.approx(0.75)


def test_a_missed_precision_is_reported_by_one_fire_and_by_a_ranking(monkeypatch):
    monkeypatch.setattr("dbn.cost.USUAL_WORK", 1e5)
    monkeypatch.setattr("dbn.cost.REQUESTED_WORK", 1e5)
    with pytest.warns(knockon.KnockonWarning, match="precision of 0.002 was not reached"):
        knockon.spread(EIGHT, "T1", method="sampled", observe="T5=safe@2")
    with pytest.warns(knockon.KnockonWarning, match="precision of 0.001 was not reached"):
        knockon.assess(EIGHT, method="sampled", precision=0.001)
