from itertools import combinations

import numpy as np
import pytest

import knockon
from builders import laws, model_of
from builders.models.dynamic import stage_of
from dbn.cascade.stage import chances
from dbn.effort import Effort
from tests import brute, brute_models

each_model = pytest.mark.parametrize(("model", "options"), brute_models.MODELS.items())


def with_success(plant, seed):
    drawn = np.random.default_rng(seed).choice([0, 0.2, 0.7, 1], len(plant))
    return plant.changed({i: {"success": float(p)} for i, p in enumerate(drawn)})


@each_model
@pytest.mark.parametrize("seed", range(4))
def test_assess_equals_brute_force(model, options, seed):
    plant = brute.random_plant(seed, law="landucci" if seed % 2 else None).cool("T2", 0.3)
    found = knockon.assess(plant, model=model, **options)
    wanted = {name: brute_models.loss(plant, [i], model) for i, name in enumerate(plant.ids)}
    assert {unit.id: unit.expected_loss for unit in found.units} == pytest.approx(wanted, rel=1e-10)
    worst = brute_models.probabilities(plant, [plant.index(found.units[0].id)], model)
    assert list(found.probability.values()) == pytest.approx(worst, rel=1e-10)
    assert (found.method, found.model.name) == ("exact", model)


@each_model
@pytest.mark.parametrize("seed", range(3))
def test_scenarios_of_attempts_equal_brute_force(model, options, seed):
    plant = brute.random_plant(seed + 10, law=None)
    plant = with_success(plant, seed) if seed else plant
    found = knockon.scenarios(plant, size=2, model=model, **options)
    wanted = {
        plant.names(pair): brute_models.attempt_loss(plant, pair, model)
        for pair in combinations(range(len(plant)), 2)
    }
    losses = {row.fire: row.expected_loss for row in found.scenarios}
    assert losses == pytest.approx(wanted, rel=1e-10)


@each_model
@pytest.mark.parametrize("seed", range(2))
def test_plans_equal_brute_force(model, options, seed):
    plant = brute.random_plant(seed + 20, law=None)
    found = knockon.plan(plant, max_empty=2, model=model, **options)
    assert [row.count for row in found.plans] == [0, 1, 2]
    for row in found.plans:
        best = min(
            max(brute_models.loss(plant.empty(emptied), [i], model) for i in range(len(plant)))
            for emptied in combinations(plant.ids, row.count)
        )
        assert row.loss == pytest.approx(best, rel=1e-10)


def test_a_measure_can_raise_the_static_loss():
    # Unless it is cooled, C has its one draw while A alone burns; cooled, it waits for B too.
    flux = [[0, 1500, 16], [0, 0, 100], [0, 0, 0]]
    plant = knockon.Plant(("A", "B", "C"), flux, model="static")
    losses = [
        knockon.scenarios(each, among="A").scenarios[0].expected_loss
        for each in (plant, plant.cool("C", 0.1))
    ]
    assert losses[1] > losses[0] + 5
    assert not model_of(plant).monotone


@each_model
def test_halving_the_chance_of_a_single_attempt_halves_its_loss(model, options):
    plant = brute.random_plant(3, law=None)
    whole, half = (
        [
            row.expected_loss
            for row in knockon.scenarios(plant, success=p, model=model, **options).scenarios
        ]
        for p in (0.8, 0.4)
    )
    assert half == pytest.approx(np.array(whole) / 2, rel=1e-13)


def test_sampled_attempts_hold_the_exact_loss_about_95_times_in_100():
    plant = brute.random_plant(5).changed({0: {"success": 0.3}, 1: {"success": 0.6}})
    exact, model = brute_models.attempt_loss(plant, [0, 1], "dynamic"), model_of(plant.attempted())
    losses = [model.outcome([0, 1], Effort(runs=500, seed=seed)).loss for seed in range(200)]
    assert 182 <= sum(loss.low <= exact <= loss.high for loss in losses) < 200


def test_success_is_named_where_it_is_not_used():
    attempted = knockon.scenarios("khakzad2018-six", success=0.5).plant
    found = knockon.assess(attempted)
    assert found.units[0].expected_loss == pytest.approx(49.3043, abs=1e-4)
    assert any("chances of success are not used" in note for note in found.notes)


def test_a_mapping_marks_units_with_one_and_zero():
    plant = knockon.load("khakzad2018-six")
    marked = knockon.spread(plant, fire={"T2": 1, "T6": 0}, empty={"T1": True, "T3": False})
    assert (marked.fire, marked.model.empty) == (("T2",), ("T1",))
    with pytest.raises(knockon.InputError, match=r"T1 has 0\.5"):
        plant.empty({"T1": 0.5})
    with pytest.raises(knockon.InputError, match="from 0 to 1"):
        knockon.spread(plant, fire={"T2": 2})
    with pytest.raises(knockon.InputError, match="needs a fire that is certain"):
        knockon.levels(plant, fire={"T2": 0.5})


@pytest.mark.parametrize("law", laws.LAWS)
def test_the_kernels_follow_the_plain_laws(law):
    plant = brute.random_plant(1, size=12, law=law)
    flux = np.geomspace(5, 400, 200)
    for j, unit in enumerate(plant.units):
        if probit := laws.LAWS[law].probit:
            above = flux > unit.heat_threshold
            wanted = above * laws.probit_probability(probit.value(flux, unit))
        else:
            wanted = laws.linear_probability(flux, unit.heat_threshold)
        found = chances(stage_of(plant), np.full(len(flux), j), flux)
        assert found == pytest.approx(wanted, rel=1e-11, abs=0)


def test_one_step_is_the_law_at_the_summed_flux_and_a_level_is_an_or_gate():
    plant = brute.random_plant(2, size=7, steps=1)
    burning = np.arange(7) < 2
    wanted = laws.linear_probability(laws.summed_flux(plant.flux, burning), plant.thresholds)[2:]
    assert wanted.any()
    found = knockon.spread(plant, fire="T1,T2").probability
    assert list(found.values())[2:] == pytest.approx(wanted, rel=1e-13)
    first = knockon.levels(plant, fire="T1,T2").levels[0]
    assert first.probability == pytest.approx(laws.or_gate(wanted), rel=1e-13)


def test_the_clock_reports_a_stated_precision_that_it_misses(monkeypatch):
    monkeypatch.setattr("dbn.cost.REQUESTED_WORK", 1e6)
    deluge = knockon.Barrier("deluge", "all", pfd=0.3, cooling=0.5)
    plant = knockon.grid(6, 6).change(volume=1000).replace(barriers=[deluge], model="clock")
    with pytest.warns(knockon.KnockonWarning, match="precision of 1e-07 was not reached"):
        model_of(plant).outcome([14], Effort("sampled", precision=1e-7))
