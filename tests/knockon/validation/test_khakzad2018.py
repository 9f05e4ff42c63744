from itertools import combinations

import pytest

import knockon
from influence.losses import origin_losses
from influence.screening.metrics import Screen
from knockon.validation import khakzad2018


@pytest.fixture(scope="module")
def checks():
    return {(check.where, check.quantity): check for check in khakzad2018.checks()}


@pytest.fixture(scope="module")
def eight():
    return knockon.load("khakzad2018-eight")


def test_every_table_is_covered(checks):
    tables = [where for where, _ in checks]
    assert [tables.count(f"Table {k}") for k in range(2, 7)] == [6, 12, 8, 8, 21]


def test_exactly_these_values_differ(checks):
    others = {key: c for key, c in checks.items() if c.status != "reproduced"}
    assert {c.status for c in others.values()} == {"differs"}
    assert {key: c.computed for key, c in others.items()} == pytest.approx(
        {
            ("Table 6", "tanks of plan 2"): "T4, and T5 or T7",
            ("Table 6", "tanks of plan 4"): "T4, T5, T7, and T1 or T3",
            ("Table 6", "chosen plan, from Table A.1 and Eq. 3"): "2",
            ("Table 3", "utility, attack on T1, T6"): -57.659,
            ("Table 5", "out-closeness of T7"): 0.778,
            ("Table 5", "out-closeness of T8"): 0.636,
            ("Table 6", "closeness of plan 0"): 0.349,
            ("Table 6", "closeness of plan 1"): 0.219,
            ("Table 6", "closeness of plan 2"): 0.288,
            ("Table 6", "closeness of plan 3"): 0.214,
            ("Table 6", "closeness of plan 4"): 0.099,
            ("Table 6", "cost of plan 4"): 20085.537,
            ("Table 6", "distance of plan 1"): 0.2236,
        },
        abs=5e-4,
    )
    assert all(c.why != "no known cause" for c in others.values())


@pytest.mark.parametrize(
    ("fire", "rounded", "unrounded"),
    [
        ("T1", 42.857, 42.6571),
        ("T2", 49.451, 49.3043),
        ("T6", 42.857, 42.6571),
        ("T1, T2", 52.815, 52.7175),
        ("T2, T5", 58.683, 58.6471),
        ("T1, T6", 57.659, 57.6177),
    ],
)
def test_table_3_needs_rounded_probabilities(checks, fire, rounded, unrounded):
    check = checks["Table 3", f"utility, attack on {fire}"]
    assert check.computed == pytest.approx(-rounded, abs=5e-4)
    assert f"-{unrounded}" in check.why
    loss = knockon.spread("khakzad2018-six", fire=fire).expected_loss
    assert loss == pytest.approx(unrounded, abs=5e-5)


def test_screening_finds_the_worst_of_the_printed_pairs_but_not_their_order(checks):
    pairs = ("T1, T2", "T2, T5", "T1, T6")

    def order(row):
        return sorted(
            pairs, key=lambda p: -abs(checks["Table 3", f"{row}, attack on {p}"].computed)
        )

    assert order("closeness") == ["T2, T5", "T1, T2", "T1, T6"]
    assert order("utility") == ["T2, T5", "T1, T6", "T1, T2"]


def test_screening_misses_the_worst_of_all_pairs():
    pairs = knockon.scenarios("khakzad2018-six", size=2).scenarios
    favourite = max(pairs, key=lambda pair: round(pair.screening_score, 9))
    assert (pairs[0].fire, favourite.fire) == (("T2", "T5"), ("T1", "T5"))
    assert favourite.screening_score > pairs[0].screening_score + 0.03


def test_two_more_arcs_give_four_values_of_table_6_though_two_in_other_rows(eight):
    flux = eight.flux.copy()
    flux[6, 0] = flux[7, 1] = 20
    plant, order = eight.replace(matrix=flux), ["T4", "T7", "T5", "T1"]
    assert Screen(plant).metric("out_closeness")[6:] == pytest.approx([0.875, 0.70])
    plans = [Screen(plant.empty(order[:n])).whole_plant() for n in (0, 2, 3, 4)]
    found = [plan.closeness_centralisation for plan in plans]
    assert found == pytest.approx([0.322, 0.282, 0.291, 0.169], abs=5e-4)


def test_the_mean_closeness_falls_with_each_plan_and_is_not_table_6(eight):
    order = ["T4", "T7", "T5", "T1"]
    means = [knockon.screen(eight, empty=order[:n]).plant.mean_closeness for n in range(5)]
    assert means == pytest.approx([0.733, 0.610, 0.480, 0.273, 0.174], abs=5e-4)


def test_the_choice_depends_on_the_scaling(checks):
    chosen = checks["Table 6", "chosen plan"]
    assert chosen.computed == "1"
    assert "from 0 to 1, plan 3" in chosen.why


def test_beyond_the_paper_the_loss_of_each_origin(eight):
    losses = {unit.id: unit.expected_loss for unit in knockon.agreement(eight).units}
    assert [losses[unit] for unit in eight.ids] == pytest.approx(
        [75.9610, 71.7059, 75.6693, 79.3006, 76.9526, 72.9470, 77.9363, 74.6421], abs=5e-5
    )


@pytest.mark.parametrize(
    ("size", "emptied", "papers", "least", "best"),
    [
        (1, 1, 72.5019, 72.5019, "T4"),
        (1, 2, 64.2953, 64.2953, "T4 T7"),
        (1, 3, 55.5347, 55.5347, "T4 T5 T7"),
        (1, 4, 46.6805, 46.1995, "T3 T4 T5 T7"),
        (2, 1, 79.5853, 79.5353, "T5"),
        (2, 2, 79.3759, 78.7391, "T5 T7"),
        (2, 3, 72.1057, 72.1057, "T4 T5 T7"),
        (2, 4, 69.1233, 68.8625, "T3 T4 T5 T7"),
    ],
)
def test_beyond_the_paper_its_plans_against_all_others(eight, size, emptied, papers, least, best):
    attacks = list(combinations(range(8), size))
    worst = {
        plan: origin_losses(eight.empty(plan), attacks).value.max()
        for plan in combinations(eight.ids, emptied)
    }
    own = tuple(sorted(["T4", "T7", "T5", "T1"][:emptied]))
    assert (worst[own], min(worst.values())) == pytest.approx((papers, least), abs=5e-5)
    assert min(worst, key=worst.get) == tuple(best.split())
