"""Each method of the general engine, on seeded plants with random barriers and states."""

import math
from collections import defaultdict
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import knockon
from builders.models.dynamic import DynamicModel
from builders.models.static import StaticModel, static_levels
from dbn.effort import Effort
from dbn.states.methods import dense
from tests import brute_states as brute

SEEDS = range(12)


@pytest.fixture(params=["array", "list"])
def exact(request, monkeypatch):
    """Both exact methods in turn."""
    if request.param == "list":
        monkeypatch.setattr(dense, "MAX_AXES", 0)


@cache
def case(seed):
    plant = brute.random_plant(seed)
    return plant, brute.histories(plant, [0])


@cache
def evidence(seed):
    """Readings that fit one random history, and all histories weighted by their likelihood."""
    (plant, histories), rng = case(seed), np.random.default_rng(seed)
    _, history = list(histories)[rng.integers(len(histories))]
    time, heard = rng.integers(1, plant.steps + 1, 2)
    seen = [f"T2={history[time][1].state}@{time}", f"T3=alarm@{heard}"]
    named = [(b, unit) for b in plant.barriers for unit in b.units][: seed % 2]

    def standing(then, barrier, unit):
        return barrier in then[heard][plant.index(unit)].working

    for barrier, unit in named:
        how = "works" if standing(history, barrier, unit) else "failed"
        seen.append(f"{barrier.name} on {unit}={how}@{heard}")
    weighted = {
        (worked, other): chance * (0.9 if other[heard][2].state in plant.unit_states.emits else 0.2)
        for (worked, other), chance in histories.items()
        if other[time][1].state == history[time][1].state
        and all(standing(other, *each) == standing(history, *each) for each in named)
    }
    return {"observe": seen, "miss": 0.1, "false_alarm": 0.2}, weighted


def states_of(result):
    return np.array([[list(row.values()) for row in by.values()] for by in result.states_by_step])


def posterior(weighted, name):
    failed = math.fsum(chance for (works, _), chance in weighted.items() if name not in works)
    return failed / math.fsum(weighted.values())


@pytest.mark.parametrize("seed", SEEDS)
def test_every_state_at_every_step(seed, exact):
    plant, histories = case(seed)
    result = knockon.spread(plant, "T1")
    assert result.method == "exact"
    np.testing.assert_allclose(states_of(result), brute.by_state(plant, histories), rtol=1e-9)
    count = np.zeros(len(plant) + 1)
    for (_, history), chance in histories.items():
        count[sum(tank.state in plant.unit_states.damage for tank in history[-1])] += chance
    np.testing.assert_allclose(result.units_lost, count, rtol=1e-9)


@pytest.mark.parametrize("seed", SEEDS)
def test_evidence_on_states_detectors_and_barriers(seed, exact):
    (plant, _), (observed, weighted) = case(seed), evidence(seed)
    result = knockon.spread(plant, "T1", **observed)
    np.testing.assert_allclose(states_of(result), brute.by_state(plant, weighted), rtol=1e-9)
    np.testing.assert_allclose(result.evidence_probability, sum(weighted.values()), rtol=1e-9)
    assert bool(result.barriers) == bool(plant.barriers)
    for row in result.barriers or ():
        np.testing.assert_allclose(row.posterior, posterior(weighted, row.id), rtol=1e-9)
        np.testing.assert_allclose(row.prior, posterior(case(seed)[1], row.id), rtol=1e-9)


@pytest.mark.parametrize("seed", SEEDS[:6])
def test_the_likeliest_sequence_sums_over_what_is_hidden(seed):
    (plant, _), (observed, weighted) = case(seed), evidence(seed)
    sequences = defaultdict(float)
    for (_, history), chance in weighted.items():
        shown = tuple(tank.state in plant.unit_states.damage for now in history for tank in now)
        sequences[shown] += chance / sum(weighted.values())
    found = knockon.spread(plant, "T1", **observed, sequence=True).sequence
    assert found.optimal
    assert found.probability == pytest.approx(max(sequences.values()), rel=1e-9)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("observing", [False, True])
@pytest.mark.filterwarnings("ignore::dbn.errors.KnockonWarning")
def test_bounds_hold_the_exact_values(seed, observing):
    plant, weighted = case(seed)
    observed, weighted = evidence(seed) if observing else ({}, weighted)
    result = knockon.spread(plant, "T1", **observed, method="bounded", precision=0.2)
    expected = brute.by_state(plant, weighted)[-1]
    if result.method == "exact":
        np.testing.assert_allclose(states_of(result)[-1], expected, rtol=1e-9)
        return
    spans = np.array([list(row.values()) for row in result.states_interval.values()])
    assert ((spans[..., 0] <= expected + 1e-15) & (expected <= spans[..., 1] + 1e-15)).all()
    for row in result.barriers or ():
        assert row.interval[0] - 1e-15 <= posterior(weighted, row.id) <= row.interval[1] + 1e-15


@pytest.mark.parametrize("observing", [False, True])
@pytest.mark.filterwarnings("ignore::dbn.errors.KnockonWarning")
def test_sampled_intervals_hold_nine_times_in_ten(observing):
    held = []
    for luck in range(3 * len(SEEDS)):
        seed = luck % len(SEEDS)
        plant, weighted = case(seed)
        observed, weighted = evidence(seed) if observing else ({}, weighted)
        result = knockon.spread(plant, "T1", **observed, runs=2000, seed=luck)
        spans = [span for row in result.states_interval.values() for span in row.values()]
        spans += [row.interval for row in result.barriers or ()]
        expected = [*brute.by_state(plant, weighted)[-1].ravel()]
        expected += [posterior(weighted, row.id) for row in result.barriers or ()]
        for (low, high), p in zip(spans, expected, strict=True):
            held += [low - 1e-12 <= p <= high + 1e-12] * bool(0.01 < p < 0.99)
    assert len(held) > 30
    assert np.mean(held) >= 0.9


@pytest.mark.parametrize("seed", SEEDS[:6])
def test_all_origins_at_once_and_the_final_sets(seed):
    plant = replace(case(seed)[0], steps=2)
    model, sets = DynamicModel(plant), [(0,), (1,), (0, 2)]
    expected = [brute.loss(plant, origins) for origins in sets]
    np.testing.assert_allclose(model.joint_losses(sets, Effort()).value, expected, rtol=1e-9)
    drawn = model.drawn_outcome(sets, [0.5, 0.3, 0.2], Effort())
    np.testing.assert_allclose(drawn.loss.value, np.dot(expected, [0.5, 0.3, 0.2]), rtol=1e-9)
    if min(plant.unit_states.damage.values()) < 1:
        with pytest.raises(knockon.InputError, match="damaged in part"):
            model.final_sets([1], Effort())
        return
    final = defaultdict(float)
    for (_, history), chance in brute.histories(plant, [1]).items():
        final[tuple(tank.state in plant.unit_states.damage for tank in history[-1])] += chance
    lost, chances = model.final_sets([1], Effort())
    found = dict(zip(map(tuple, lost.tolist()), chances, strict=True))
    assert found == pytest.approx(dict(final), rel=1e-9, abs=0)


@pytest.mark.parametrize("seed", SEEDS[:8])
def test_the_static_network_with_barriers(seed, exact):
    plant = brute.brute.random_plant(seed, size=5, density=0.5)
    barriers = brute.random_barriers(np.random.default_rng(seed), plant.ids, in_time=False)
    plant = plant.replace(barriers=barriers)
    levels = static_levels(plant, [0])
    found = StaticModel(plant).outcome([0], Effort()).loss.value
    np.testing.assert_allclose(found, brute.loss(plant, [0], levels), rtol=1e-9)
    weighted = {
        (works, history): chance
        for (works, history), chance in brute.histories(plant, [0], levels=levels).items()
        if any(history[-1][j].state == "fire" for j in levels[:2][-1])
    }
    if len(levels) > 1 and weighted:
        result = knockon.levels(plant, "T1", observe="D1=fire")
        expected = brute.by_state(plant, weighted)[-1, :, 1]
        np.testing.assert_allclose(list(result.probability.values()), expected, rtol=1e-9)
        for row in result.barriers:
            np.testing.assert_allclose(row.posterior, posterior(weighted, row.id), rtol=1e-9)
