"""Plans against trying every plan on every attack."""

import math
from itertools import combinations, product

import numpy as np
import pytest

import knockon
from builders.measures import MEASURES
from dbn import cost
from dbn.effort import Effort
from influence.losses import origin_losses
from influence.plans.search import proof, run
from influence.plans.search.evaluator import PlanEvaluator
from influence.plans.terms import Terms, menu_of
from influence.plans.threat import threat_of
from tests import brute


def hump(flux, unit):
    """A law under which more heat can mean less risk, so that a measure can do harm."""
    return 0.95 if flux < 32 else 0.05


def by_hand(plant, attacks):
    return np.array([brute.loss(plant, attack) for attack in attacks])


def every_plan(plant, most, losses, cooling=0.0, keep=()):
    """The loss of each (empty, fireproof, cool) within the limits."""
    pools = [[name for name in plant.ids if name not in keep], plant.ids, plant.ids]
    options = [
        [units for n in range(most.get(kind, 0) + 1) for units in combinations(pool, n)]
        for kind, pool in zip(MEASURES, pools, strict=True)
    ]
    return {
        plan: losses(plant.empty(plan[0]).fireproof(plan[1]).cool(plan[2], cooling))
        for plan in product(*options)
    }


def key(row):
    return tuple(row[kind] or () for kind in MEASURES)


def assert_best(result, table):
    sizes = {sum(map(len, plan)) for plan in table}
    assert [row.count for row in result.plans] == sorted(sizes)
    for row in result.plans:
        rivals = {plan: loss for plan, loss in table.items() if sum(map(len, plan)) == row.count}
        least = min(rivals.values())
        assert row.optimal
        assert row.loss == pytest.approx(least, rel=1e-11)
        winners = {plan for plan, loss in rivals.items() if loss <= least * (1 + 1e-12)}
        assert {key(row), *map(key, row.ties)} == winners


@pytest.fixture
def pruning(monkeypatch):
    """Covers and killers, even on plants so small that evaluating every plan would be quicker."""
    monkeypatch.setattr(cost, "PLAN_TRIVIAL_WORK", 0)
    monkeypatch.setattr(PlanEvaluator, "work", lambda *_: 1e7)


@pytest.mark.parametrize(("seed", "law"), [(0, "linear"), (1, "landucci"), (2, hump)])
def test_plans_and_their_worst_attacks_equal_brute_force(seed, law, pruning):
    plant, pairs = brute.random_plant(seed, law=law), list(combinations(range(5), 2))
    result = knockon.plan(plant, max_empty=3, size=2)
    assert_best(result, every_plan(plant, {"empty": 3}, lambda p: by_hand(p, pairs).max()))
    for row in result.plans:
        losses = by_hand(plant.empty(row.empty), pairs)
        worst = [plant.names(pairs[k]) for k in np.flatnonzero(losses > losses.max() - 1e-10)]
        assert [row.worst_fire, *row.tied_fires] == worst


def test_mixed_measures_equal_brute_force_with_units_kept_and_out_of_reach(pruning):
    plant = brute.random_plant(3, steps=2, density=0.9).replace(min_flux=9).cool("T1", 0.2)
    most = {"empty": 1, "fireproof": 1, "cool": 1}
    table = every_plan(plant, most, lambda p: by_hand(p, [(0,), (2,), (3,)]).max(), 0.6, ["T3"])
    limits = {f"max_{kind}": 1 for kind in MEASURES}
    assert_best(knockon.plan(plant, cooling=0.6, keep="T3", among="T1,T3,T4", **limits), table)


def test_under_a_prior_the_mean_loss_is_least(pruning):
    plant, prior = brute.random_plant(4, density=0.8), {"T1": 5, "T2": 1, "T5": 2}
    origins, shares = [(0,), (1,), (4,)], np.array([5, 1, 2]) / 8
    result = knockon.plan(plant, max_fireproof=3, prior=prior)
    assert_best(result, every_plan(plant, {"fireproof": 3}, lambda p: by_hand(p, origins) @ shares))
    last = plant.fireproof(result.plans[2].fireproof)
    assert result.plans[2].worst_loss == pytest.approx(by_hand(last, origins).max())


@pytest.mark.parametrize(("seed", "law"), [(5, "linear"), (6, "cozzani"), (7, hump)])
def test_ruling_plans_out_loses_neither_a_best_plan_nor_the_front(seed, law, pruning):
    plant, rng = brute.random_plant(seed, size=8, law=law), np.random.default_rng(seed)
    prices = dict(zip(plant.ids, rng.integers(1, 9, 8).tolist(), strict=True))
    pairs = list(combinations(range(8), 2))
    table = every_plan(plant, {"empty": 4}, lambda p: origin_losses(p, pairs).value.max())
    costs = {plan: sum(map(prices.get, plan[0])) for plan in table}
    table = {plan: loss for plan, loss in table.items() if costs[plan] <= 14}
    result = knockon.plan(plant, max_empty=4, size=2, empty_cost=prices, budget=14)
    assert_best(result, table)
    assert result.search.evaluated < result.search.plans == len(table)
    front = []
    for price, loss in sorted((costs[plan], loss) for plan, loss in table.items()):
        if not front or loss < front[-1][1] * (1 - 1e-12):
            front.append((price, loss))
    np.testing.assert_allclose([(r.cost, r.worst_loss) for r in result.front], front, rtol=1e-11)
    assert result.chosen.worst_loss == pytest.approx(min(table.values()), rel=1e-11)


@pytest.mark.parametrize("options", [{"law": hump}, {"model": "static"}, {"burn_steps": 1}])
def test_a_cover_is_not_trusted_where_a_measure_can_do_harm(options, pruning, monkeypatch):
    monkeypatch.setattr(proof.Proof, "_cover", lambda _: pytest.fail("a cover was used"))
    assert knockon.plan(brute.random_plant(2), max_empty=2, **options).search.exhaustive


def test_plans_with_exploding_units_equal_those_made_plant_by_plant(pruning):
    plant = knockon.layout("scattered", units=5, seed=1).change(
        "T1,T3", failure="explosion", tnt=900
    )
    singles = [(i,) for i in range(5)]
    assert origin_losses(plant, singles).value.sum() > (
        origin_losses(plant.change(failure="fire"), singles).value.sum()
    )
    most = {"empty": 2, "fireproof": 1}
    table = every_plan(plant, most, lambda p: origin_losses(p, singles).value.max())
    assert_best(knockon.plan(plant, max_empty=2, max_fireproof=1), table)


def test_against_a_rose_each_attack_is_weighted_over_the_winds():
    terminal = knockon.load("terminal")
    plant = terminal.replace(units=terminal.units[:5], steps=2)
    winds = [(weight, plant.replace(site=site).bare_flux) for weight, site in plant.site.winds()]

    def worst(changed):
        singles = [(i,) for i in range(5)]
        return sum(w * by_hand(changed.replace(matrix=flux), singles) for w, flux in winds).max()

    result = knockon.plan(plant, max_empty=1, rose=True)
    assert_best(result, every_plan(plant, {"empty": 1}, worst))
    assert result.plans[0].worst_loss != pytest.approx(knockon.plan(plant, max_empty=0).chosen.loss)


def test_a_floor_found_in_halves_is_the_attacks_exact_loss():
    plant = brute.random_plant(8, size=14, density=0.5)
    menu, threat = menu_of(plant, Terms()), threat_of(plant, 2, None, None)
    floor = PlanEvaluator(plant, menu, threat, Effort(), False).floor((1, 3, 4, 8, 9), (0, 3))
    whole = knockon.spread(plant.empty("T2,T4,T5,T9,T10"), fire="T1,T4")
    assert floor == pytest.approx(whole.expected_loss, rel=1e-12)
    assert min(whole.probability[name] for name in ("T2", "T5", "T9")) > 0


def test_the_number_of_plans_is_counted_without_listing_them():
    menu = menu_of(knockon.grid(2, 3), Terms({"empty": 2, "fireproof": 3}, budget=8000))
    assert menu.count() == len(set(menu.plans())) == sum(math.comb(12, n) for n in range(4)) - 20


def test_a_proof_that_runs_out_of_work_claims_nothing(pruning, monkeypatch):
    monkeypatch.setattr(cost, "PLAN_PROOF_WORK", 2e7)
    result = knockon.plan("khakzad2018-eight", max_empty=4)
    assert [row.optimal for row in result.plans] == [True, False, False, False, False]
    assert knockon.plan("khakzad2018-eight", max_empty=2, search="exhaustive").plans[2].optimal


def test_a_screened_search_finds_the_plans_of_the_papers_case_but_claims_no_proof():
    result = knockon.plan("khakzad2018-eight", max_empty=4, search="screened")
    assert result.plans[4].empty == ("T3", "T4", "T5", "T7")
    assert not any(row.optimal for row in result.plans[1:])
    assert "neither evaluated nor ruled out" in repr(result)


def test_sampled_plans_have_intervals_that_hold_the_exact_loss_and_prove_nothing():
    plant = brute.random_plant(9, density=0.9)
    result = knockon.plan(plant, max_empty=2, runs=300)
    assert result.method == "sampled"
    for row in result.plans:
        exact = by_hand(plant.empty(row.empty), [(i,) for i in range(5)]).max()
        assert row.interval[0] <= exact <= row.interval[1]
        assert row.optimal == (row.count == 0)


def test_bounded_plans_are_proven_only_where_their_intervals_separate():
    options = {"max_empty": 1, "law": "cozzani", "volume": 200, "method": "bounded"}
    alike = knockon.plan(knockon.grid(2, 4), precision=1e-5, **options).plans[1]
    assert (alike.overlaps, alike.optimal) == (True, False)
    options["law"] = "landucci"
    plant = brute.random_plant(10, size=7)
    apart = knockon.plan(plant, precision=1e-3, **options)
    assert (apart.method, apart.plans[1].optimal) == ("bounded", True)
    assert apart.plans[1].empty == knockon.plan(plant, **options | {"method": None}).plans[1].empty


@pytest.mark.parametrize("options", [{"size": 1, "prior": "uniform"}, {"size": 2}, {"size": 5}])
def test_a_large_plant_is_screened_and_says_what_was_left_out(options, monkeypatch):
    monkeypatch.setattr(run, "_SHORTLIST", 3)
    monkeypatch.setattr(cost, "SEARCH_WORK", 1e6)
    monkeypatch.setattr(PlanEvaluator, "work", lambda *_: math.inf)
    plant = knockon.grid(5, 8).change("T20", value=1000).replace(steps=1)
    result = knockon.plan(plant, max_fireproof=1, **options)
    assert result.search.skipped == math.comb(40, options["size"]) - 3
    assert not result.plans[1].optimal
    assert "may be worse" in repr(result)
    if "prior" in options:
        assert result.plans[1].fireproof == ("T20",)
        mean = by_hand(plant.fireproof("T20"), [(i,) for i in range(40)]).mean()
        assert result.plans[1].expected_loss == pytest.approx(mean, rel=1e-11)
    else:
        assert "T20" in result.plans[1].worst_fire
