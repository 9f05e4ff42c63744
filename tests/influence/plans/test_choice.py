import numpy as np
import pytest

from dbn.errors import InputError, KnockonWarning
from influence.plans.choice import (
    ahp_weights,
    electre,
    outranking,
    pareto,
    topsis,
    utopia_distances,
)
from influence.plans.costs import paper_cost
from influence.plans.preference import preference_of

TABLE_6 = [[paper_cost(n), c] for n, c in enumerate([0.322, 0.291, 0.282, 0.169, 0.091])]

# Hwang and Yoon's textbook example of four alternatives. More is better but in the fourth column.
TEXTBOOK = np.array(
    [
        [2.0, 1500, 20000, 5.5, 5, 9],
        [2.5, 2700, 18000, 6.5, 3, 5],
        [1.8, 2000, 21000, 4.5, 7, 7],
        [2.2, 1800, 20000, 5.0, 5, 5],
    ]
) * [-1, -1, -1, 1, -1, -1]
TEXTBOOK_WEIGHTS = [0.2, 0.1, 0.1, 0.1, 0.2, 0.3]


def test_table_6_distances_come_out_of_its_printed_inputs():
    distances = utopia_distances(TABLE_6, scale=(10_000, 1))
    assert distances[:4].round(3).tolist() == [0.231, 0.224, 0.332, 0.743]
    # The paper cuts 0.2236 to 0.223, and prints the last to two decimals.
    assert (int(distances[1] * 1000), round(distances[4], 2)) == (223, 2.01)


def test_table_6_has_another_winner_when_both_criteria_run_from_0_to_1():
    assert utopia_distances(TABLE_6, (10_000, 1)).argmin() == 1
    assert utopia_distances(TABLE_6, "range").argmin() == 3


def test_front_keeps_ties_and_ignores_rounding():
    table = [[0, 9], [0.1 + 0.2, 5], [0.3, 5], [0.3, 6], [1, 5 - 1e-15], [2, 1]]
    assert pareto(table).tolist() == [True, True, True, False, False, True]


def test_electre_outranks_as_in_the_textbook():
    expected = [[0, 1, 0, 1], [0, 0, 0, 0], [0, 1, 0, 1], [0, 1, 0, 0]]
    assert outranking(TEXTBOOK, TEXTBOOK_WEIGHTS, "vector").astype(int).tolist() == expected
    assert electre(TEXTBOOK, TEXTBOOK_WEIGHTS, "vector").tolist() == [2, -3, 2, -2]


def test_topsis_and_ahp_equal_pymcdm():
    pymcdm = pytest.importorskip("pymcdm")
    from pymcdm.weights.subjective import AHP

    table, weights = np.random.default_rng(0).uniform(1, 9, (7, 3)), np.array([0.5, 0.2, 0.3])
    scalings = pymcdm.normalizations
    for scale, scaling in (
        ("range", scalings.minmax_normalization),
        ("vector", scalings.vector_normalization),
    ):
        expected = pymcdm.methods.TOPSIS(scaling)(table, weights, -np.ones(3), validation=False)
        assert topsis(table, weights, scale) == pytest.approx(expected, rel=1e-12)
    judgements = np.array([[1, 3, 7], [1 / 3, 1, 5], [1 / 7, 1 / 5, 1]])
    peer = AHP(matrix=judgements)
    found, ratio = ahp_weights(judgements)
    assert found == pytest.approx(peer(), rel=1e-12)
    assert ratio * 0.58 == pytest.approx(peer.get_cr() * AHP.RI_M[2], rel=1e-9)


def test_ahp_gives_the_weights_of_the_worked_example_on_choosing_a_leader():
    judgements = [[1, 4, 3, 7], [1 / 4, 1, 1 / 3, 3], [1 / 3, 3, 1, 5], [1 / 7, 1 / 3, 1 / 5, 1]]
    assert ahp_weights(judgements)[0] == pytest.approx([0.547, 0.127, 0.270, 0.056], abs=1e-3)


@pytest.mark.parametrize("rule", [topsis, electre])
def test_a_heavy_weight_decides_and_a_lone_alternative_scores(rule):
    table = [[0, 10], [5, 4], [10, 0]]
    assert rule(table, [0.95, 0.05], "range").argmax() == 0
    assert rule(table, [0.05, 0.95], "range").argmax() == 2
    assert np.isfinite(rule([[3, 4]], [0.5, 0.5], "range")).all()


def test_consistent_judgements_give_their_ratios_as_weights():
    preference = preference_of(None, None, None, "loss/cost=2,loss/measures=4,measures/cost=1/2")
    assert preference.criteria == ("cost", "loss", "measures")
    assert preference.weights == pytest.approx((2 / 7, 4 / 7, 1 / 7))
    assert preference.consistency_ratio == pytest.approx(0, abs=1e-12)


def test_circular_judgements_warn():
    with pytest.warns(KnockonWarning, match="contradict"):
        preference_of(None, None, None, "loss/cost=3,cost/measures=3,measures/loss=3")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("best", None, None, None), "Unknown rule"),
        (("reference-point", None, "cost=1,loss=2", None), "takes no weights"),
        (("least-loss", "range", None, None), "ignored"),
        ((None, None, "cost=1,loss=2", "loss/cost=2"), "Give one"),
        ((None, "cost=1", None, None), "each criterion"),
        ((None, "cost=0,loss=1", None, None), "must be a number"),
        ((None, "cost=N,loss=N", None, None), "Write `scale`"),
        ((None, "log", None, None), "Unknown scale"),
        ((None, None, "1,2", None), "Write `weights`"),
        ((None, None, [1, 2], None), "Write `weights`"),
        ((None, None, "cost=1,loss=nan", None), "must be a number"),
        ((None, None, "cost=1,cost=2,loss=1", None), "each criterion"),
        ((None, None, None, "loss=3"), "Write each judgement"),
        ((None, None, None, "loss/cost=30"), "Saaty"),
        ((None, None, None, "loss/measures=3"), "each pair"),
        ((None, None, None, "cost/cost=3"), "each pair"),
    ],
)
def test_bad_preferences_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        preference_of(*options)
