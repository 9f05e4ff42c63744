from itertools import combinations

import nashpy
import numpy as np
import pytest

import knockon
from influence.games import best_coverage, best_mix, coverage_losses, guard_roster
from tests import brute, brute_models

ROW = knockon.Plant(
    tuple(f"T{i}" for i in range(1, 6)), 40 * (np.eye(5, k=1) + np.eye(5, k=-1)), model="static"
)


@pytest.mark.parametrize(
    ("guards", "shares", "worst", "fixed"),
    [
        (1, (0.075058, 0.267468, 0.314948), 22.675002, 28.847656),
        (2, (0.298857, 0.454617, 0.493053), 18.355954, 28.847656),
        (3, (0.522655, 0.641766, 0.671159), 14.036906, 24.123535),
    ],
)
def test_a_row_of_five_tanks(guards, shares, worst, fixed):
    found = knockon.guard(ROW, guards=guards, guarded_success=0.2)
    assert list(found.coverage.values()) == pytest.approx([*shares, *shares[1::-1]], abs=5e-7)
    assert (found.worst_loss, found.fixed_loss) == pytest.approx((worst, fixed), abs=5e-7)


@pytest.mark.parametrize("seed", range(6))
def test_coverage_equals_the_full_game_by_nashpy(seed):
    rng, guards = np.random.default_rng(seed), 1 + seed % 3
    plant = brute.random_plant(seed).changed(
        {i: {"success": rng.uniform(0.3, 1)} for i in range(5)}
    )
    fires = np.array([brute_models.loss(plant, [i], "dynamic") for i in range(5)])
    game = np.array(
        [
            [fires[i] * (0.25 if i in posts else plant.units[i].success) for i in range(5)]
            for posts in combinations(range(5), guards)
        ]
    )
    defender, _ = nashpy.Game(-game).linear_program()
    found = knockon.guard(plant, guards=guards, guarded_success=0.25)
    assert found.worst_loss == pytest.approx((defender @ game).max(), rel=1e-7)
    assert found.fixed_loss == pytest.approx(game.max(axis=1).min(), rel=1e-12)
    ours, theirs = best_mix(game)
    assert (ours @ game).max() == pytest.approx((game @ theirs).min(), rel=1e-9)
    assert (ours @ game).max() == pytest.approx(found.worst_loss, rel=1e-9)


def test_guards_that_cannot_lower_the_worst_loss_go_to_the_next_worst():
    unguarded = np.array([1e9, 30.0, 10.0, 0.0])
    assert best_coverage(unguarded, unguarded * [0.5, 0, 0, 0], 2) == pytest.approx(
        [1, 0.75, 0.25, 0]
    )


def test_more_guards_never_raise_the_worst_loss():
    unguarded = np.random.default_rng(1).lognormal(15, 2, 40)
    worst = [
        coverage_losses(
            unguarded, unguarded / 20, best_coverage(unguarded, unguarded / 20, m)
        ).max()
        for m in range(12)
    ]
    assert np.all(np.diff(worst) <= 1e-9 * worst[0])


def test_a_roster_realises_the_shares_with_the_guards_there_are():
    coverage = np.array([1, 0.5, 0.3, 0.2, 0])
    roster = guard_roster(coverage, 4000, seed=3)
    assert {len(day) for day in roster} == {2}
    assert np.bincount(np.concatenate(roster), minlength=5) / 4000 == pytest.approx(
        coverage, abs=0.025
    )
    assert roster[:5] == guard_roster(coverage, 5, seed=3) != guard_roster(coverage, 5, seed=4)


def test_no_guards_and_more_guards_than_units(cli):
    none, many = (knockon.guard(ROW, guards=m, guarded_success=0.2) for m in (0, 9))
    assert none.worst_loss == none.fixed_loss == pytest.approx(30.3125)
    assert many.worst_loss == pytest.approx(0.2 * 30.3125)
    assert set(many.coverage.values()) == {1}
    assert any("4 of the 9 guards" in note for note in many.notes)
    assert "--guards 2" in cli.error("guard", "khakzad2018-six")
    assert "--guarded-success" in cli.error(
        "guard", "khakzad2018-six", "--guards", 1, "--guarded-success", 20
    )


def test_a_guard_that_does_not_help_is_not_posted():
    found = knockon.guard(ROW, guards=1, guarded_success=0.5, success="T3=0.4", among="T1,T3")
    assert found.coverage == {"T1": 1, "T2": 0, "T3": 0, "T4": 0, "T5": 0}
    assert any("does not lower the chance of success at T3" in note for note in found.notes)


def test_a_bund_is_a_target_like_any_unit():
    plant = knockon.load("depot")
    fire = knockon.scenarios(plant, among="West").scenarios[0].expected_loss
    half = knockon.scenarios(plant, among="West", success=0.5).scenarios[0].expected_loss
    found = knockon.guard(plant, among="West", guards=1, guarded_success=0.1)
    assert (half, found.worst_loss) == pytest.approx((0.5 * fire, 0.1 * fire), rel=1e-3)
