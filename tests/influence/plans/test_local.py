"""The search without a proof: its scores, its plans, and the losses that it reports."""

from itertools import combinations

import numpy as np
import pytest

import knockon
from builders.measures import BARRIERS, NO_UNIT, SUPPLIES
from builders.models.interface import model_of
from dbn.effort import Effort
from influence.plans.search.scorer import PlanScorer
from influence.plans.terms import Terms, menu_of
from influence.plans.threat import threat_of
from knockon.options.plant import ModelOptions, configure
from tests import brute, brute_models, brute_states

EVERY_KIND = {
    "max_empty": 2,
    "max_fireproof": 2,
    "max_cool": 2,
    "cooling": 0.6,
    "cost": range(1, 7),
}


def scores_and_losses(plant, terms, plans):
    menu = menu_of(plant, Terms.of(terms))
    scorer = PlanScorer(plant, menu, threat_of(plant, 1, None, None), False)
    for plan in plans:
        model = model_of(menu.applied(plant, plan))
        losses = [float(model.outcome(origins, Effort()).loss.value) for origins in scorer.sets]
        yield scorer.scores(plan, np.arange(len(plant))), losses


def test_the_score_of_one_step_is_exact_under_every_kind_of_measure():
    plant = brute.random_plant(0, steps=1, density=0.9).cool("T2", 0.3)
    for scores, losses in scores_and_losses(plant, EVERY_KIND, [(), (0, 7), (1, 11, 13)]):
        assert scores == pytest.approx(losses, rel=1e-12)


def test_the_score_by_levels_is_exact_along_a_row():
    plant = brute_states.row_of_tanks(model="static")
    for scores, losses in scores_and_losses(plant, EVERY_KIND, [(), (2,), (8, 11)]):
        assert scores == pytest.approx(losses, rel=1e-12)


@pytest.mark.parametrize("more", [{}, {"fireproof_minutes": "T1=4,T3=9"}, {"burn_out": True}])
def test_the_timed_score_is_near_the_clock(more):
    plant = brute.random_plant(1, size=7, density=0.9)
    plant = plant.change(diameter=20, substance="gasoline", content=9000)
    options = {"model": "clock", "response": 9, "response_sd": 4, **more}
    plant = configure(plant, options, ModelOptions)
    for scores, losses in scores_and_losses(plant, EVERY_KIND, [(), (0, 9), (15, 18)]):
        assert scores == pytest.approx(losses, rel=0.01)


def test_a_barrier_is_scored_as_failing_in_its_share_of_accidents():
    barriers = [
        knockon.Barrier("water", installed=False, cost=1),
        knockon.Barrier(
            "foam", "all", 0.25, needs="water", suppression=0.9, installed=False, cost=1
        ),
    ]
    plant = brute_states.row_of_tanks(steps=1, barriers=barriers)
    (bare, _), (dry, _), (scores, losses) = scores_and_losses(plant, {}, [(), (2,), (0, 2)])
    assert dry.tolist() == bare.tolist()
    assert scores == pytest.approx(losses, rel=1e-12)
    assert scores.sum() < bare.sum()


@pytest.mark.parametrize(("seed", "model"), [(0, "dynamic"), (1, "static"), (2, "clock")])
def test_a_screened_search_is_within_one_per_cent_of_brute_force_at_every_budget(seed, model):
    plant = brute.random_plant(seed, size=6, steps=2, density=0.8)
    plant = configure(plant, {"model": model, **brute_models.MODELS[model]}, ModelOptions)
    prices = dict(
        zip(plant.ids, np.random.default_rng(seed).integers(2, 9, 6).tolist(), strict=True)
    )
    result = knockon.plan(plant, empty_cost=prices, budget=14, search="screened")
    for units in (units for n in range(4) for units in combinations(plant.ids, n)):
        if (cost := sum(map(prices.get, units))) <= 14:
            loss = max(brute_models.loss(plant.empty(units), (i,), model) for i in range(6))
            assert min(row.loss for row in result.front if row.cost <= cost) <= 1.01 * loss


def test_measures_that_help_only_together_are_found():
    # Fire reaches the dear unit by each of three others, and any one of them is enough.
    flux = np.zeros((30, 30))
    flux[0, [7, 13, 22]] = flux[[7, 13, 22], 29] = 1e9
    flux[0, 1:7] = 20
    plant = knockon.Plant([f"T{i}" for i in range(30)], flux).change("T29", value=1000)
    result = knockon.plan(plant, max_empty=3, among="T0", keep="T0", search="screened")
    assert result.plans[3].empty == ("T7", "T13", "T22")


def test_the_best_of_many_sampled_plans_is_not_flattered():
    # Every plan of one measure is as good as any other, so only luck can choose among them.
    flux = np.zeros((7, 7))
    flux[0, 1:] = 30
    plant = knockon.Plant([f"T{i}" for i in range(7)], flux, steps=1)
    errors = [
        knockon.plan(plant, max_fireproof=1, among="T0", runs=20, seed=seed).plans[1].loss - 35
        for seed in range(40)
    ]
    # The least of four such losses would be about 1 too low.
    assert np.mean(errors) > -2 * np.std(errors) / 40**0.5


def test_a_barrier_is_listed_only_with_its_supplies():
    barriers = [
        knockon.Barrier("pump", needs="power", installed=False, cost=2),
        knockon.Barrier("power", installed=False, cost=1),
        knockon.Barrier("deluge", "T1,T2", needs="pump", cooling=0.5, installed=False, cost=4),
    ]
    menu = menu_of(brute_states.row_of_tanks(barriers=barriers), Terms(budget=10))
    assert [(a.kind, a.barrier, a.unit) for a in menu.measures[:3]] == [
        (SUPPLIES, "power", NO_UNIT),
        (SUPPLIES, "pump", NO_UNIT),
        (BARRIERS, "deluge", 0),
    ]
    assert list(menu.plans()) == [(), (0,), (0, 1), (0, 1, 2), (0, 1, 3)]
    assert menu.count() >= 5
