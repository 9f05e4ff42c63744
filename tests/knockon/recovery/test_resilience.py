import csv
import math

import numpy as np
import pytest
from scipy import stats

import knockon
from knockon import InputError, Plant, TooLargeError, Unit
from knockon.validation import chen2021

TWO_TANKS = Plant(
    (
        Unit("A", volume=3000, rebuild_days=60, substance="diesel", failure_probability=0.5),
        Unit("B", volume=1000, rebuild_days=10, substance="petrol", failure_probability=0.1),
    ),
    matrix=np.array([[0, 30.0], [7, 0]]),
)
BY_HAND = {"response": [5, 6, 7, 20], "suspension": 20, "horizon": 100}


@pytest.fixture(scope="module")
def chen():
    return knockon.load("chen2021")


@pytest.fixture(scope="module")
def exact(chen):
    return knockon.resilience(chen, horizon=945)


def random_plant(seed, size=6):
    rng = np.random.default_rng(seed)
    units = (
        Unit(
            f"T{i}",
            volume=rng.uniform(200, 5000),
            rebuild_days=rng.uniform(10, 90),
            substance="ab"[i % 2],
            failure_probability=rng.uniform(0, 0.4),
        )
        for i in range(size)
    )
    return Plant(tuple(units), matrix=rng.uniform(0, 22, (size, size)))


def test_two_tanks_worked_by_hand():
    # A fails B after 6.93 min, which two of the four responses miss; B cannot fail A.
    # Lost days: A alone 0.75 * 80 = 60; B alone 0.25 * 30 = 7.5; both 60 + 0.25 * 90 = 82.5.
    found = knockon.resilience(TWO_TANKS, **BY_HAND)
    assert found.lost_days == pytest.approx(0.225 * 60 + 0.05 * 7.5 + 0.275 * 82.5)
    assert (found.method, found.standard_error, found.interval) == ("exact", 0, None)
    assert (found.resilience, found.minimum, found.maximum) == pytest.approx((0.634375, 0.175, 1))
    assert found.without_escalation == pytest.approx(1 - (27 + 0.375 + 4.125) / 100)
    assert found.failure_probability == pytest.approx({"A": 0.5, "B": 0.325})
    assert found.recovery_days == pytest.approx(0.225 * 80 + 0.05 * 30 + 0.275 * 90)
    assert found.percentiles["5"] == pytest.approx(0.175)
    bands = {band.high: band.probability for band in found.distribution}
    assert bands == pytest.approx({0.18: 0.275, 0.4: 0.225, 0.93: 0.05, 1: 0.45})
    worst = found.scenarios[-1]
    assert (worst.failed, worst.days, worst.performance) == (("A", "B"), (0, 80, 90), (0, 0.75, 1))


@pytest.mark.parametrize(
    ("options", "lost"),
    [
        ({"order": "smallest-first"}, 0.25 * 30 + 0.75 * 90),
        ({"order": "best"}, 0.25 * 30 + 0.75 * 90),
        ({"order": "b,a"}, 0.25 * 30 + 0.75 * 90),
        ({"crews": 2}, 0.25 * 30 + 0.75 * 80),
        ({"rebuild_factor": 0.5}, 0.75 * 50 + 0.25 * 55),
        ({"rebuild_days": "B=20"}, 0.75 * 80 + 0.25 * 100),
        ({"throughput": "Diesel=100,petrol=300"}, 0.25 * 80 + 0.75 * 90),
        ({"reserve": 2000}, 82.5 / 2),
        ({"reserve": {"petrol": 5000}}, 0.75 * 80),
        ({"turnover": 0.5}, 82.5),
    ],
)
def test_each_means_of_recovery_worked_by_hand(options, lost):
    found = knockon.resilience(TWO_TANKS, fire="A,B", **BY_HAND, **options)
    assert found.lost_days == pytest.approx(lost)


def test_faster_turnover_serves_only_its_own_product():
    options = {"fire": "B", "turnover": 0.2, **BY_HAND}
    assert knockon.resilience(TWO_TANKS, **options).lost_days == pytest.approx(0.25 * 30)
    alike = TWO_TANKS.change(substance="diesel")
    assert knockon.resilience(alike, **options).lost_days == pytest.approx(0.1 * 30)


def test_the_chen_case_meets_an_independent_calculation(exact, cli):
    assert (exact.resilience, exact.minimum) == pytest.approx((0.8322, 0.4320), abs=5e-5)
    assert exact.failure_probability["T14"] == pytest.approx(0.170, abs=5e-4)
    assert exact.scenarios[0].probability == pytest.approx(0.0259, abs=1e-4)
    direct = cli.json("resilience", "chen2021", "--no-escalation")
    assert (direct["resilience"], direct["horizon"]) == (pytest.approx(0.9705, abs=5e-5), 945)
    assert direct["resilience"] == exact.without_escalation
    assert "stand-in" in str(exact)


def test_the_chen_case_meets_the_reference_tables(exact, chen, shared):
    def rows(name):
        text = (shared / "papers" / "data" / f"chen2021_{name}_derived.csv").read_text("utf-8")
        return list(csv.DictReader(text.splitlines()))

    units = {unit.id: unit for unit in exact.units}
    for row in rows("blast"):
        unit = units[row["tank"]]
        assert unit.direct_probability == pytest.approx(float(row["p_direct"]), rel=1e-4)
        assert unit.failure_probability == pytest.approx(float(row["p_with_domino_standin"]), 5e-4)
    for row in rows("standin_sweeps"):
        value, expected = row["value"], float(row["resilience"])
        if row["parameter"] == "ter_mean_min":
            found = knockon.resilience(chen, response=float(value))
            assert found.resilience == pytest.approx(expected, abs=1e-4)
        elif row["parameter"].startswith("turnover"):
            # The reference is sampled, and pools the two products.
            found = knockon.resilience(
                chen.change(substance="fuel"), turnover=float(value) / 100, throughput="fuel=1"
            )
            assert found.resilience == pytest.approx(expected, abs=1.2e-3)


def test_the_paper_is_shown_as_differing_or_lacking_inputs():
    checks = chen2021.checks()
    status = {check.printed: check.status for check in checks if "scenario" not in check.quantity}
    assert [status[value] for value in ("1088.6", "0.905", "0.417", "0.822")] == [
        *("reproduced", "differs", "differs", "inputs missing")
    ]
    assert all("stand-in" in check.why for check in checks if check.status == "inputs missing")


def test_sampled_agrees_with_exact_within_its_error(chen, exact):
    found = knockon.resilience(chen, runs=100_000, seed=2)
    assert (found.method, found.runs) == ("sampled", 100_000)
    assert found.standard_error == pytest.approx(0.0006, abs=5e-5)
    assert abs(found.resilience - exact.resilience) < 3 * found.standard_error
    assert (found.minimum, found.maximum, found.horizon) == (exact.minimum, exact.maximum, 945)
    assert found.failure_probability == pytest.approx(exact.failure_probability, abs=0.006)


def test_sampled_intervals_hold_the_exact_value_about_95_times_in_100():
    truth = knockon.resilience(TWO_TANKS, **BY_HAND).resilience
    found = [knockon.resilience(TWO_TANKS, runs=400, seed=seed, **BY_HAND) for seed in range(200)]
    hits = sum(one.interval[0] <= truth <= one.interval[1] for one in found)
    assert stats.binomtest(hits, 200, 0.95).pvalue > 0.01


def test_an_interval_has_width_even_if_no_run_saw_any_damage():
    found = knockon.resilience(TWO_TANKS, failure_probability=1e-6, runs=100, **BY_HAND)
    assert found.interval[0] < 1 - 1e-6 < found.resilience


def test_precision_sets_the_runs():
    found = knockon.resilience(TWO_TANKS, method="sampled", precision=0.01, **BY_HAND)
    assert max(unit.interval[1] - unit.interval[0] for unit in found.units) <= 0.02


@pytest.mark.parametrize("effort", [{}, {"runs": 300}])
@pytest.mark.parametrize("seed", range(4))
def test_more_protection_never_lowers_resilience(seed, effort):
    plant = random_plant(seed)
    base = {"response": 15, "response_sd": 5, "suspension": 30, "crews": 2, **effort}
    before = knockon.resilience(plant, **base)
    for measure in (
        *({"spray": 0.1}, {"fireproof": "T1"}, {"fireproof_minutes": "T2=4"}, {"empty": "T3"}),
        *({"response": 12, "response_sd": 4}, {"reserve": 500}, {"turnover": 0.1}),
        *({"suspension": 10}, {"rebuild_factor": 0.9}, {"crews": 3}, {"order": "best"}),
    ):
        after = knockon.resilience(plant, **base | measure, horizon=1000)
        assert after.lost_days <= before.lost_days * (1 + 1e-12), measure


def test_no_measure_shortens_the_default_horizon(chen):
    for measure in ({"spray": 0.9}, {"crews": 3}, {"suspension": 0}, {"rebuild_factor": 0.5}):
        assert knockon.resilience(chen, fire="T3", **measure).horizon == 945
    assert knockon.resilience(chen, fire="T3", suspension=90).horizon == 1005


def test_a_large_plant_is_sampled_unless_its_origins_are_few():
    plant = knockon.grid(6, 10).change(volume=2000, rebuild_days=30)
    assert knockon.resilience(plant, fire="T1", response=15, response_sd=5).method == "exact"
    storm = {"failure_probability": 0.001, "response": 5}
    assert knockon.resilience(plant, precision=0.05, **storm).method == "sampled"
    with pytest.raises(TooLargeError, match="sampled"):
        knockon.resilience(plant, method="exact", **storm)


def test_the_blast_of_a_failed_unit_is_followed():
    plant = TWO_TANKS.change("A", failure="explosion", tnt=23, x=0, y=0).change("B", x=16, y=0)
    found = knockon.resilience(plant, fire="A", response=0)
    assert found.method == "exact"
    assert found.failure_probability["B"] == pytest.approx(0.7220, abs=0.005)
    drawn = knockon.resilience(plant, fire="A", response=0, runs=20_000).units[1]
    assert drawn.interval[0] < found.failure_probability["B"] < drawn.interval[1]


def test_a_plant_with_two_disruptions_must_choose(chen):
    both = chen.change(failure_probability=0.0)
    with pytest.raises(InputError, match="`disruption="):
        knockon.resilience(both)
    assert knockon.resilience(both, disruption="probabilities").resilience == 1


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--horizon 900 --fire T3", "--horizon 945 or more"),
        ("--horizon 0", "horizon"),
        ("--suspension -1", "suspension"),
        ("--rebuild-days -3", "rebuild_days"),
        ("--response nan", "response"),
        ("--turnover 20", "0.2 is 20 %"),
        ("--crews 0", "crews"),
        ("--order biggest", "largest-first"),
        ("--order T1,T1", "twice"),
        ("--reserve kerosene=5", "Unknown product"),
        ("--throughput diesel=5", "no throughput for gasoline"),
        ("--throughput 5", "must map products"),
        ("--fire T1 --tnt 5", "each state the disruption"),
        ("--fire T1 --curve kadri2013", "nothing explodes"),
        ("--no-escalation --spray 0.2", "no effect"),
        ("--failure-probability 2", "failure_probability"),
        ("--method sampled --precision 1e-9", "--precision"),
        ("--runs 1000000000", "--runs"),
    ],
)
def test_bad_flags_are_named(cli, flags, message):
    assert message in cli.error("resilience", "chen2021", *flags.split())


@pytest.mark.parametrize(
    ("plant", "options", "message"),
    [
        (TWO_TANKS.change("B", rebuild_days=None), BY_HAND, "rebuild_days.* B"),
        (TWO_TANKS.change(rebuild_days=0), {"response": 1}, "takes no time"),
        (TWO_TANKS.change(failure_probability=None), BY_HAND, "no disruption"),
        (TWO_TANKS.change("A", failure_probability=None), BY_HAND, "failure_probability.* A"),
        (TWO_TANKS, {}, "`response="),
        (TWO_TANKS, {"suspension": math.inf}, "suspension"),
    ],
)
def test_missing_data_is_named(plant, options, message):
    with pytest.raises(InputError, match=message):
        knockon.resilience(plant, **options)


@pytest.mark.parametrize("kind", ["performance", "distribution", "units"])
def test_plots_say_that_the_heat_is_a_stand_in(exact, kind):
    assert any("stand-in" in text.get_text() for text in exact.plot(kind).texts)


def test_the_blasts_of_units_have_no_options_if_nothing_spreads():
    with pytest.raises(InputError, match="nothing explodes"):
        knockon.resilience("kadri2013", fire="TK1", no_escalation=True, curve="chen2021")
