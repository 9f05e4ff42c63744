import math

import numpy as np
import pytest
from scipy import stats

import knockon
from knockon import InputError, Plant, Unit
from tests import brute_clock
from tests.brute_clock import five_tanks


def minutes(flux, volume):
    """Chen, Yang and Reniers 2021, Eq. 12, for an atmospheric tank."""
    return math.exp(-2.67e-5 * volume - 1.13 * math.log(flux) + 9.9) / 60


def pair(flux=30.0, **second):
    fuel = {"substance": "gasoline", "diameter": 10, "content": 1000}
    units = (Unit("A", volume=3000, **fuel), Unit("B", **{"volume": 1000} | fuel | second))
    return Plant(units, matrix=np.array([[0, flux], [7, 0]]))


def test_the_time_to_failure_is_the_papers():
    found = knockon.timeline(pair(15.0, threshold=14), fire="A")
    assert found.minute == {"A": 0, "B": pytest.approx(15.163, abs=5e-4)}
    assert [unit.response_needed for unit in found.units] == [None, found.minute["B"]]
    assert (found.model.law, found.model.steps, found.probability) == ("landucci", None, None)


@pytest.mark.parametrize(
    ("plant", "options", "expected"),
    [
        (pair(), {"spray": 0.2}, minutes(24, 1000)),
        (pair(), {"spray": 0.2, "cool": "B=0.25"}, minutes(18, 1000)),
        (pair(), {"fireproof_minutes": "B=30"}, 30 + minutes(30, 1000)),
        (pair(), {"law": "cozzani"}, math.exp(-1.128 * math.log(30) - 0.02667 + 9.887) / 60),
        (pair(50, kind="pressurised"), {}, math.exp(8.845 * 1000**0.032) * 50**-0.95 / 60),
        (pair(), {"spray": 0.5}, None),
        (pair(), {"fireproof": "B"}, None),
        (pair(), {"empty": "A"}, None),
    ],
)
def test_measures_and_laws_act_as_worked_by_hand(plant, options, expected):
    assert knockon.timeline(plant, fire="A", **options).minute.get("B") == pytest.approx(expected)


def test_a_fire_that_burns_out_first_spares_its_neighbour():
    origin, other = knockon.timeline(pair(), fire="A", burn_out=True).units
    assert origin.burns_out == pytest.approx(1000 / (0.055 * math.pi * 25) / 60)
    assert (other.minute, other.heated) == (None, ((0, origin.burns_out),))
    assert "B" in knockon.timeline(pair().change("A", content=2000), fire="A", burn_out=True).minute


def test_a_response_time_gives_each_unit_a_chance_of_being_lost():
    sigma, due = math.sqrt(math.log(1.25)), minutes(30, 1000)
    late = stats.lognorm(sigma, scale=8 * math.exp(-(sigma**2) / 2)).sf(due)
    found = knockon.timeline(pair(), fire="A", response=8, response_sd=4)
    assert found.probability == {"A": 1, "B": pytest.approx(late)}
    assert found.expected_loss == pytest.approx(10 + 10 * late)
    assert knockon.timeline(pair(), fire="A", response="3,5,9,6").probability["B"] == 0.25


def test_the_chen_case_fails_in_the_order_of_an_independent_calculation(cli):
    found = cli.json("timeline", "chen2021", "--fire", "T3,T12")
    known = {"T2": 9.60, "T5": 9.60, "T1": 10.79, "T13": 10.83, "T4": 13.43, "T9": 20.42}
    assert {name: round(found["minute"][name], 2) for name in known} == known
    second = found["units"][2]
    assert (second["id"], second["main_source"]) == ("T2", "T3")
    assert second["peak_flux"] == pytest.approx(16.05 + 6.43)
    assert "stand-in" in found["notes"][0]


def test_it_says_that_it_leaves_out_blasts_that_it_cannot_work_out():
    with pytest.warns(knockon.KnockonWarning, match="needs the x"):
        assert "heat alone" in knockon.timeline(pair(failure="explosion"), fire="A").notes[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fire": None}, "`fire="),
        ({"law": "linear"}, "no time to failure"),
        ({"steps": 3}, "not in steps"),
        ({"crews": 2}, "Unknown option"),
        ({"spray": 40}, "fraction"),
        ({"response": -1}, "minutes"),
        ({"response": "soon"}, "minutes"),
        ({"response": []}, "empty"),
        ({"response_sd": 2}, "needs the mean"),
        ({"response": 0, "response_sd": 2}, "above 0"),
        ({"response": [5, 9], "response_sd": 2}, "own spread"),
        ({"fireproof_minutes": -5}, "fireproof_minutes"),
        ({"fireproof_minutes": "C=5"}, "Unknown unit"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(InputError, match=message):
        knockon.timeline(pair(), **{"fire": "A"} | options)


def test_missing_data_is_named():
    with pytest.raises(InputError, match="`volume`"):
        knockon.timeline(pair(volume=None), fire="A")
    with pytest.raises(InputError, match="diameter of B"):
        knockon.timeline(pair(diameter=None), fire="A", burn_out=True)


@pytest.mark.parametrize("kind", ["timeline", "response"])
def test_plots_keep_odd_names_as_text(kind):
    plant = pair().change("B", id=r"$\bad{$")
    ax = knockon.timeline(plant, fire="A", response=8, response_sd=2).plot(kind)
    ax.figure.draw_without_rendering()
    assert "median response" in ax.get_legend_handles_labels()[1]


def test_barriers_give_the_probabilities_found_by_enumeration():
    found = knockon.timeline(five_tanks(), fire="T2", response=15, response_sd=5, response_pfd=0.1)
    expected = {"T1": 0.153790, "T2": 1, "T3": 0.898213, "T4": 0.066492, "T5": 0.016232}
    assert found.probability == pytest.approx(expected, abs=5e-7)
    assert (found.minute.keys(), round(found.response_needed, 2)) == ({"T2", "T3"}, 4.5)
    assert found.ways[1].story == "foam on T2 fails, T3 at 4.5 min, T1 at 8.0 min"


@pytest.mark.parametrize("seed", [0, 3, 5])
def test_the_chance_by_each_minute_equals_enumeration(seed):
    plant = brute_clock.random_plant(seed)
    found, courses = knockon.timeline(plant, fire="T0"), brute_clock.courses(plant, [0])
    for unit, curve in found.probability_by_minute.items():
        times = np.array([course[plant.index(unit)] for course in courses])
        late = [brute_clock.still_running(plant.resilience, time) for time in times]
        masses = np.multiply(late, list(courses.values()))
        assert curve == pytest.approx([masses[times <= m].sum() for m in found.minutes], rel=1e-9)


def test_the_ways_exclude_each_other_and_name_the_supply():
    barriers = [
        knockon.Barrier("fire water", pfd=0.02),
        knockon.Barrier("deluge", "B", pfd=0.05, cooling=0.9, needs="fire water"),
    ]
    ways = knockon.timeline(pair().replace(barriers=barriers), fire="A").ways
    assert [way.failed for way in ways] == [("deluge on B",), ("fire water",)]
    assert [way.probability for way in ways] == pytest.approx([0.98 * 0.05, 0.02])
