from collections import Counter
from itertools import combinations

import nashpy
import numpy as np
import pytest

import knockon
from influence.plans import mixed
from tests import brute, brute_models


@pytest.mark.parametrize("generated", [False, True])
@pytest.mark.parametrize(("seed", "model"), list(enumerate(brute_models.MODELS)))
def test_the_mix_equals_the_full_game_by_nashpy(seed, model, generated, monkeypatch):
    if generated:
        monkeypatch.setattr(mixed, "_MOST_LISTED", 1)
    plant = brute.random_plant(seed + 1, law=None).change("T1", success=0.6)
    game = {
        empty: [brute_models.attempt_loss(plant.empty(empty), [i], model) for i in range(5)]
        for count in range(3)
        for empty in combinations(plant.ids, count)
    }
    table = np.array(list(game.values()))
    defender, _ = nashpy.Game(-table).linear_program()
    found = knockon.plan(plant, max_empty=2, mixed=True, model=model, **brute_models.MODELS[model])
    assert found.mixed_optimal
    assert found.mixed_loss == pytest.approx((defender @ table).max(), rel=1e-7)
    stated = sum(row.probability * np.array(game[row.empty]) for row in found.mixed)
    assert found.mixed_loss == pytest.approx(stated.max(), rel=1e-10)
    assert found.fixed_loss == pytest.approx(table.max(axis=1).min(), rel=1e-10)


def test_the_roster_realises_the_mix(cli):
    found = cli.json("plan", "khakzad2018-six", "--max-empty", 1, "--mixed", "--days", 3000)
    assert found["mixed_loss"] < found["fixed_loss"] - 1
    days = Counter(map(tuple, found["roster"]))
    shares = {tuple(row["empty"]): row["probability"] for row in found["mixed"]}
    assert {plan: n / 3000 for plan, n in days.items()} == pytest.approx(shares, abs=0.03)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--mixed --max-fireproof 1", "permanent"),
        ("--mixed --prior uniform", "by chance"),
        ("--days 5", "--days would be ignored without --mixed"),
    ],
)
def test_a_mix_that_gains_nothing_is_refused(cli, flags, words):
    assert words in cli.error("plan", "khakzad2018-six", *flags.split())
