from collections import Counter
from math import log

import pytest
from scipy.stats import norm

import knockon
from knockon.validation import khakzad2015


@pytest.fixture(scope="module")
def checks():
    return {(check.where, check.quantity): check for check in khakzad2015.checks()}


def test_every_table_is_covered(checks):
    assert Counter(where for where, _ in checks) == {
        "Table 2": 8,
        "Table 4": 24,
        "Table 5": 33,
        "Table 6": 10,
        "Table 7, rectangle": 34,
        "Table 7, triangle": 33,
        "Table 8": 16,
    }


def test_50_of_the_59_probabilities_match_to_the_digit(checks):
    chances = [
        c for c in checks.values() if c.quantity.startswith("P(") and 0 < float(c.printed) < 1
    ]
    assert Counter(check.status for check in chances) == {"reproduced": 50, "differs": 9}


def test_exactly_these_values_differ(checks):
    assert {key for key, c in checks.items() if c.status != "reproduced"} == {
        *(("Table 5", f"P({node} | fire at T5)") for node in ("T3", "T6", "T7", "T8", "D2", "D3")),
        *(("Table 7, rectangle", f"betweenness of T{k}") for k in (2, 3, 4, 7, 8, 9)),
        ("Table 7, rectangle", "P(D3 | fire at T6)"),
        *(("Table 7, triangle", f"P({node} | fire at T10)") for node in ("T6", "D1")),
        *(("Table 8", f"out-closeness of {unit}") for unit in ("T4", "T8")),
    }


def test_whatever_rests_on_an_inferred_matrix_is_no_independent_evidence(checks):
    for check in checks.values():
        if check.where.startswith(("Table 6", "Table 7", "Table 8")):
            assert check.evidence == "inferred"
            assert "inferred" in check.why


@pytest.mark.parametrize(
    ("flux", "printed"),
    [(16, 4.03e-7), (18, 1.38e-6), (20, 3.94e-6), (24.8, 2.92e-5), (28, 8.30e-5)],
)
def test_table_1_gives_the_printed_chances_at_500_m3_alone(flux, printed):
    plant = knockon.Plant(("A", "B"), [[0, flux], [0, 0]], law="khakzad2015", steps=1)
    found = {v: knockon.spread(plant, "A", volume=v).probability["B"] for v in (200, 500)}
    by_hand = norm.cdf(7.54 - 1.847 * (-1.13 * log(flux) - 2.67e-5 * 500 + 9.9))
    assert found[500] == pytest.approx(by_hand, rel=1e-10)
    assert float(f"{found[500]:.2e}") == printed != float(f"{found[200]:.2e}")


def test_the_built_in_case_keeps_the_volume_that_the_text_gives():
    expected = {"T1": 2.315e-11, "T2": 4.008e-7, "T3": 2.886e-5, "T4": 8.331e-10, "T7": 9.941e-15}
    found = knockon.levels("khakzad2015", fire="T6").probability
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=5e-4, abs=0)


def test_table_4_does_not_come_out_by_hops():
    frame = knockon.screen("khakzad2015", closeness="raw").to_frame()
    units = frame.loc[["T1", "T2", "T3", "T5", "T6"]]
    assert list(units.out_closeness) == pytest.approx(
        [0.0179, 0.0204, 0.0233, 0.0286, 0.0435], abs=5e-5
    )
    assert list(units.betweenness) == [0, 1.5, 0, 3, 0]


def test_fireproofing_the_highest_betweenness_confines_the_cascade():
    found = knockon.levels("khakzad2015", fire="T6", fireproof="T5,T2,T4")
    assert [unit for unit, chance in found.probability.items() if chance] == ["T3", "T6"]


def test_the_critical_units_turn_with_the_wind():
    plant = knockon.load("poluyan2019").change(diameter=15.9, height=0)
    site = knockon.Site(wind_speed=5, wind_from=45, flame_base="ground", receiver="centre")
    plant = plant.replace(matrix=None, site=site)
    first = {
        wind: knockon.agreement(plant, metric="out_closeness", wind_from=wind).metrics[0].first
        for wind in (45, 225)
    }
    assert first == {45: ("T6", "T8"), 225: ("T1",)}
