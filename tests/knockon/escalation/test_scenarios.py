import itertools
import math

import pytest

import knockon
from builders.models.interface import model_of
from dbn.effort import Effort
from tests import brute


def test_assess_puts_the_middle_tanks_first(cli):
    found = cli.json("assess", "khakzad2018-six")
    first = [
        (u["id"], u["rank"], round(u["expected_loss"], 2), round(u["out_closeness"], 3))
        for u in found["units"]
    ]
    assert first[:3] == [("T2", 1, 49.3, 0.714), ("T5", 1, 49.3, 0.714), ("T1", 3, 42.66, 0.556)]
    assert (found["method"], found["agreement"]["finds_worst"]) == ("exact", 1)
    assert "tied: T2, T5" in cli("assess", "khakzad2018-six").stdout


@pytest.mark.parametrize("seed", range(6))
def test_every_set_of_origins_equals_brute_force(seed):
    plant = brute.random_plant(seed, size=6, law=("linear", "landucci")[seed % 2], steps=seed % 4)
    found = knockon.scenarios(plant, size=3, up_to=True).scenarios
    assert len(found) == 6 + 15 + 20
    for scenario in found:
        expected = brute.loss(plant, plant.indices(scenario.fire))
        assert scenario.expected_loss == pytest.approx(expected, rel=1e-11)
    assert all(
        a.expected_loss >= b.expected_loss * (1 - 1e-11) for a, b in itertools.pairwise(found)
    )


def test_ties_share_a_rank_and_keep_the_order_of_the_units():
    found = knockon.scenarios("khakzad2018-six", size=2, top=5).scenarios
    assert [(s.rank, *s.fire) for s in found] == [
        (1, "T2", "T5"),
        *[(2, "T1", "T5"), (2, "T2", "T4"), (2, "T2", "T6"), (2, "T3", "T5")],
    ]


def test_the_verdict_on_sets_speaks_of_scenarios():
    assert "misses the worst scenario" in knockon.scenarios("khakzad2018-six", size=2).findings()[1]


def test_top_hides_neither_a_tie_nor_an_overlap():
    assert "tied: T2, T5" in knockon.scenarios("khakzad2018-six", top=1).findings()[0]
    assert "not settled" in knockon.scenarios("khakzad2018-six", top=1, runs=3000).findings()[1]


def test_a_prior_weights_the_sets_of_reachable_units():
    plant, prior = brute.random_plant(2, size=6), {"T1": 1, "T2": 2, "T4": 5, "T6": 9}
    result = knockon.scenarios(plant, size=2, among="T1,T2,T3,T4", prior=prior, top=1)
    weights = {(0, 1): 2, (0, 3): 5, (1, 3): 10}
    expected = sum(weight * brute.loss(plant, pair) for pair, weight in weights.items()) / 17
    assert (result.evaluated, len(result.scenarios)) == (3, 1)
    assert result.expected_loss == pytest.approx(expected, rel=1e-12)


def test_the_rose_weights_each_wind():
    plant = knockon.load("terminal").replace(steps=2)
    worst = knockon.assess(plant, rose=True).units[0]
    each = [
        w * knockon.spread(plant.replace(site=s), worst.id).expected_loss
        for w, s in plant.site.winds()
    ]
    assert worst.expected_loss == pytest.approx(sum(each), rel=1e-11)


@pytest.mark.parametrize("size", [2, 4])
def test_a_large_plant_is_screened_and_says_what_was_left_out(size):
    plant = knockon.grid(6, 10).replace(steps=1).change("T7,T23,T41,T60", value=500)
    result = knockon.scenarios(plant, size=size, evaluate=30)
    assert (result.evaluated, result.skipped) == (30, math.comb(60, size) - 30)
    assert f"other {result.skipped:,} may be worse" in " ".join(result.findings())
    if size == 2:
        every = knockon.scenarios(plant, size=2, method="exact", top=1)
        assert every.skipped == 0
        assert result.scenarios[0].expected_loss == every.scenarios[0].expected_loss


def test_a_ranking_says_when_intervals_overlap():
    result = knockon.assess("khakzad2018-six", runs=3000)
    assert result.method == "sampled"
    assert [unit.possible_ranks for unit in result.units[:2]] == [(1, 2), (1, 2)]
    assert "not settled" in result.findings()[1]
    assert "may have found the worst origin: it puts first one of the 2" in result.findings()[2]


def test_assess_covers_every_unit_of_a_200_unit_plant():
    result = knockon.assess(knockon.grid(10, 20), steps=4, precision=0.05)
    assert len(result.units) == 200
    assert {unit.id for unit in result.units[-4:]} == {"T1", "T20", "T181", "T200"}


def test_final_sets_equal_brute_force():
    plant = brute.random_plant(4, size=6)
    burning, probability = model_of(plant).final_sets([2], Effort())
    found = {frozenset(row.nonzero()[0]): p for row, p in zip(burning, probability, strict=True)}
    assert found == pytest.approx(dict(brute.final_sets(plant, [2])), rel=1e-11)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--size 7", "the 6 units"),
        ("--size 3 --among T1,T2", "the 2 units"),
        ("--size 0", "at least 1"),
        ("--among T7", "Unknown unit"),
        ("--prior T1=0", "No unit can be an origin"),
        ("--prior frequency", "column 'frequency'"),
        ("--prior uniform --size 2 --up-to", "Leave out --up-to"),
        ("--top 0", "at least 1"),
        ("--rose", "given flux matrix"),
    ],
)
def test_bad_input_names_its_fix(cli, arguments, words):
    assert words in cli.error("scenarios", "khakzad2018-six", *arguments.split())
