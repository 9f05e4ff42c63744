import pytest

import knockon
from knockon import InputError
from tests.knockon.recovery.test_resilience import BY_HAND, TWO_TANKS


def test_measures_are_ranked_by_gains_worked_by_hand():
    offered = {"Crew": {"crews": 2}, "Deluge": {"spray": 0.5}, "Wait": {"suspension": 30}}
    found = knockon.measures(TWO_TANKS, measure=offered, **BY_HAND)
    saved = {"Deluge": 0.225 * 22.5, "Crew": 0.275 * 15, "Wait": -10 * (0.5 * 0.75 + 0.325 * 0.25)}
    assert [row.measure for row in found.measures] == list(saved)
    assert [row.gain for row in found.measures] == pytest.approx([d / 100 for d in saved.values()])
    assert [label.get_text() for label in found.plot().get_yticklabels()] == list(saved)


def test_each_usual_measure_equals_a_run_of_its_own():
    found = knockon.measures("chen2021", fire="T3,T12")
    assert len(found.measures) == 9
    for row in found.measures:
        alone = knockon.resilience("chen2021", fire="T3,T12", **row.options)
        assert (alone.resilience, alone.horizon) == (pytest.approx(row.resilience), found.horizon)
        assert row.gain >= 0


def test_without_escalation_no_mitigation_is_offered():
    found = knockon.measures(TWO_TANKS, no_escalation=True)
    assert not any("spray" in row.options for row in found.measures)


def test_paired_runs_resolve_a_gain_that_is_smaller_than_the_error_of_either():
    options = {"measure": "suspension=19", **BY_HAND}
    (exact,) = knockon.measures(TWO_TANKS, **options).measures
    (sampled,) = knockon.measures(TWO_TANKS, runs=2000, **options).measures
    assert 0 < sampled.interval[0] < exact.gain < sampled.interval[1]
    assert exact.gain < knockon.resilience(TWO_TANKS, runs=2000, **BY_HAND).standard_error


def test_a_measure_in_words_may_set_several_things(cli):
    text = "crews=2 fireproof=T1,T2; fireproof-minutes=T4=30, T5=10"
    (row,) = cli.json("measures", "chen2021", "--fire", "T3", "--measure", text)["measures"]
    same = {"crews": 2, "fireproof": ["T1", "T2"], "fireproof_minutes": {"T4": 30, "T5": 10}}
    assert row["resilience"] == knockon.resilience("chen2021", fire="T3", **same).resilience


@pytest.mark.parametrize(
    ("measure", "message"),
    [
        ("spray", "Cannot read"),
        (5, "Cannot read"),
        ([], "no measures"),
        ("sprey=0.2", "Did you mean 'spray'"),
        ("crews=2 sprey=0.2", "Did you mean 'spray'"),
        ("horizon=2000", "same throughout"),
        ("crews=2 crews=3", "twice"),
        ("crews=1.5", "whole number"),
    ],
)
def test_bad_measures_are_named(measure, message):
    with pytest.raises(InputError, match=message):
        knockon.measures(TWO_TANKS, measure=measure, **BY_HAND)


def test_a_reserve_given_by_product_grows_by_product():
    found = knockon.measures("chen2021", fire="T3", no_escalation=True, reserve={"diesel": 100})
    (more,) = (row.options["reserve"] for row in found.measures if "reserve" in row.options)
    assert more == pytest.approx({"diesel": 100 + 1150, "gasoline": 1900})


def test_costs_give_the_price_of_a_day_saved(cli):
    result = knockon.measures("chen2021", measure=["spray=0.4 cost=9e5", "crews=2 cost=1000"])
    for row, cost in zip(result.measures, (9e5, 1000), strict=True):
        assert row.cost_per_day == pytest.approx(cost / (row.gain * result.horizon))
    assert result.findings()[-1].startswith("crews=2 cost=1000: the best value")
    line = ("measures", "chen2021", "--measure", "crews=2")
    assert cli.json(*line, "--cost", "1000")["measures"][0]["cost"] == 1000
    assert "needs 1 number" in cli.error(*line, "--cost", "1,2")
    assert "changes nothing" in cli.error("measures", "chen2021", "--measure", "cost=5")
