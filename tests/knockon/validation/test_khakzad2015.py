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


def test_exactly_these_values_differ(checks):
    differing = {key: c for key, c in checks.items() if c.status == "differs"}
    rectangle = {"T2": 4.917, "T3": 6, "T4": 4.083, "T7": 4.917, "T8": 6, "T9": 4.083}
    assert {key: c.computed for key, c in differing.items()} == pytest.approx(
        {
            ("Table 5", "P(T3 | fire at T5)"): 3.103e-11,
            ("Table 5", "P(T7 | fire at T5)"): 3.103e-11,
            ("Table 5", "P(T6 | fire at T5)"): 7.956e-17,
            ("Table 5", "P(T8 | fire at T5)"): 7.956e-17,
            ("Table 5", "P(D3 | fire at T5)"): 1.591e-16,
            **{("Table 7, rectangle", f"betweenness of {k}"): v for k, v in rectangle.items()},
            ("Table 7, triangle", "P(D1 | fire at T10)"): 3.364e-4,
        },
        rel=1e-3,
        abs=0,
    )
    assert all(c.why != "no known cause" for c in differing.values())


def test_only_table_8_lacks_its_inputs(checks):
    assert all((c.status == "inputs missing") == (c.where == "Table 8") for c in checks.values())


def test_whatever_rests_on_an_inferred_matrix_says_so(checks):
    for check in checks.values():
        assert ("inferred" in check.why) == check.where.startswith(("Table 6", "Table 7"))


def test_table_2_follows_the_unrounded_constants_and_not_those_of_table_1(checks):
    rows = {"fire, fire, fire": 28, "fire, fire, safe": 18, "safe, fire, fire": 20}
    found = [checks["Table 2", f"P(X4 burns | {states})"] for states in rows]
    assert [c.computed for c in found] == pytest.approx([8.193e-5, 1.369e-6, 3.910e-6], rel=5e-4)
    for check, flux in zip(found, rows.values(), strict=True):
        rounded = norm.cdf(7.54 - 1.847 * (-1.13 * log(flux) - 2.67e-5 * 200 + 9.9))
        assert 0.055 < 1 - rounded / float(check.printed) < 0.075


def test_table_5_from_t6_at_full_precision(checks):
    expected = {"T1": 2.315e-11, "T2": 4.008e-7, "T3": 2.886e-5, "T4": 8.331e-10, "T7": 9.941e-15}
    expected |= {"T8": 3.103e-11, "D1": 5.813e-5, "D2": 8.873e-10, "D3": 9.941e-15}
    found = {name: checks["Table 5", f"P({name} | fire at T6)"].computed for name in expected}
    assert found == pytest.approx(expected, rel=5e-4, abs=0)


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
