import math

import numpy as np
import pytest

import knockon
from builders.measures import BARRIERS, Action
from builders.models.clock import ClockModel
from builders.models.disruption import disrupted
from dbn import cost
from dbn.effort import Effort
from knockon import Barrier, InputError, TooLargeError
from tests import brute_clock
from tests.brute_clock import five_tanks, random_plant
from tests.brute_models import minutes_to_fail

RESPONSE = {"response": 15, "response_sd": 5, "response_pfd": 0.1}


def exactly(expected):
    return pytest.approx(expected, rel=1e-9, abs=1e-300)


@pytest.mark.parametrize("seed", range(10))
def test_the_tree_equals_enumerating_every_chance(seed):
    plant = random_plant(seed)
    found = ClockModel(plant).outcome([0], Effort())
    expected = brute_clock.probabilities(plant, [0])
    assert found.method == "exact"
    assert found.probability.value == exactly(expected)
    assert found.loss.value == exactly(expected @ plant.column("value"))


@pytest.mark.parametrize("seed", [0, 1, 9])
def test_the_final_sets_of_a_disruption_equal_enumeration(seed):
    plant = random_plant(seed).change(failure_probability=0.0).change("T0", failure_probability=1)
    outcomes = disrupted(plant, Effort(), escalates=True)[1]
    sets = (tuple(np.flatnonzero(row)) for row in outcomes.failed(slice(None)))
    found = {lost: p for lost, p in zip(sets, outcomes.weights, strict=True) if p > 1e-9}
    expected = brute_clock.final_sets(plant, [0])
    assert found == pytest.approx({k: p for k, p in expected.items() if p > 1e-9}, rel=1e-6)
    drawn = disrupted(plant, Effort(runs=20_000), escalates=True)[1]
    assert drawn.marginals() == pytest.approx(outcomes.marginals(), abs=0.015)


def bushy(seed):
    """Nine tanks whose tree has some thousand paths."""
    flux = np.random.default_rng(seed).uniform(0, 26, (9, 9))
    barriers = [Barrier("deluge", "all", pfd=0.2, cooling=0.5)]
    plant = knockon.Plant([knockon.Unit(f"T{i}", volume=3000) for i in range(9)], flux)
    settings = type(plant.resilience)(**RESPONSE)
    return ClockModel(plant.replace(barriers=barriers, resilience=settings))


@pytest.mark.parametrize("seed", range(4))
def test_bounds_hold_the_exact_value(seed, monkeypatch):
    monkeypatch.setattr(cost, "TIMED_FIRST_WORK", 2e4)
    model = bushy(seed)
    exact = model.outcome([0, 1], Effort("exact"))
    found = model.outcome([0, 1], Effort("bounded", precision=0.05))
    assert found.method == "bounded"
    for part, truth in ((found.probability, exact.probability), (found.loss, exact.loss)):
        assert np.all(part.low <= truth.value + 1e-12)
        assert np.all(truth.value <= part.high + 1e-12)
    assert 0 < found.probability.estimate.half_width() <= 0.05


@pytest.mark.parametrize("choices", [{"runs": 1000}, {"precision": 0.05}])
def test_sampled_intervals_hold_the_exact_loss_about_95_times_in_100(choices, monkeypatch):
    monkeypatch.setattr(cost, "TIMED_FIRST_WORK", 2e4)
    model = bushy(0)
    truth = model.outcome([0, 1], Effort("exact")).loss.value
    losses = [model.outcome([0, 1], Effort(**choices, seed=seed)).loss for seed in range(120)]
    assert {loss.method for loss in losses} == {"sampled"}
    assert 0.89 <= np.mean([loss.low <= truth <= loss.high for loss in losses]) < 1


def test_a_tree_that_cannot_end_is_refused_as_exact():
    units = [knockon.Unit(f"T{i}", volume=1000) for i in range(40)]
    foam = Barrier("foam", "all", pfd=0.3, suppression=0.1)
    model = ClockModel(knockon.Plant(units, np.full((40, 40), 30.0), barriers=[foam]))
    with pytest.raises(TooLargeError, match="Leave out `method`"):
        model.outcome([0], Effort("exact", memory=0.01))


def test_a_unit_behind_three_rare_failures_gets_a_number_beside_a_tree_that_never_ends():
    flux = np.zeros((28, 28))
    flux[:25, :25] = 30
    flux[0, 25] = flux[25, 26] = flux[26, 27] = 20
    units = [knockon.Unit(f"T{i}", volume=1000) for i in range(28)]
    barriers = [
        Barrier("foam", [f"T{i}" for i in range(1, 25)], pfd=0.1, suppression=0.1),
        Barrier("deluge", ["T25", "T26", "T27"], pfd=1e-4, cooling=0.5),
    ]
    model = ClockModel(knockon.Plant(units, flux, barriers=barriers))
    found = model.outcome([0], Effort(precision=0.02))
    assert found.method == "sampled"
    assert found.probability.value[27] == pytest.approx(1e-12, rel=0.6)


@pytest.mark.parametrize("seed", [1, 3])
def test_a_model_under_measures_equals_one_built_from_them(seed):
    spare = Barrier("spare", "all", pfd=0.1, cooling=0.3, installed=False)
    plant = random_plant(seed)
    plant = plant.replace(barriers=[*plant.barriers, spare])
    actions = [Action("empty", 2), Action("cool", 3, 0.2), Action(BARRIERS, 1, barrier="spare")]
    quick, built = ClockModel(plant).under(actions), ClockModel(plant.taking(actions))
    sets = [(i,) for i in range(5)]
    assert quick.joint_losses(sets, Effort()).value == exactly(
        built.joint_losses(sets, Effort()).value
    )


def test_it_is_monotone_only_where_that_is_proven():
    burning_out, blast_and_dark = random_plant(1), random_plant(3)
    assert [ClockModel(p).monotone for p in (random_plant(0), burning_out, blast_and_dark)] == [
        True,
        False,
        False,
    ]


def test_an_own_time_to_failure_takes_the_place_of_the_law():
    def doubled(flux, unit):
        return 2 * minutes_to_fail(flux, unit)

    plant = five_tanks()
    usual = knockon.timeline(plant, fire="T2", response=15, response_sd=5)
    slower = knockon.timeline(
        plant, fire="T2", response=30, response_sd=10, time_to_failure=doubled
    )
    assert slower.minute["T3"] == exactly(2 * usual.minute["T3"])
    assert slower.probability["T4"] == exactly(usual.probability["T4"])
    bare = plant.replace(barriers=()).change(volume=None)
    table = knockon.timeline(bare, fire="T2", time_to_failure="10=32,160=2")
    assert table.minute == exactly({"T2": 0, "T1": 8, "T3": 8, "T4": 16, "T5": 24})


@pytest.mark.parametrize(
    ("own", "message"),
    [
        ("15=3", "two or more"),
        ("15=3,40=9", "must not rise"),
        ({15: 3, 40: 0}, "at 40"),
        (lambda flux, unit: flux, "must not rise"),
        (lambda flux, unit: math.nan, "must return minutes"),
        (lambda flux: 1, "called with the flux and the unit"),
    ],
)
def test_a_bad_time_to_failure_is_named(own, message):
    with pytest.raises(InputError, match=message):
        knockon.timeline(five_tanks(), fire="T2", time_to_failure=own)


def test_a_unit_due_at_the_very_minute_of_the_response_fails_despite_rounding():
    plant = five_tanks().replace(barriers=())
    found = knockon.timeline(plant, fire="T1", time_to_failure=lambda flux, unit: 49, response=49)
    assert (found.probability["T2"], found.probability["T3"]) == (1, 0)
