"""Barriers and unit states, as a user meets them. Worked values are from enumeration."""

import math

import numpy as np
import pytest

import knockon
from builders.models.interface import model_of
from builders.models.paths import Paths
from knockon import Barrier, InputError, States, TooLargeError
from tests import brute_states as brute
from tests.brute_states import FOUR_STATES, THREE_BARRIERS, row_of_tanks

PROTECTED = row_of_tanks(barriers=THREE_BARRIERS)
METHODS = [{}, {"runs": 40_000}]


def others(result):
    return [p for unit, p in result.probability.items() if unit != "T2"]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"barriers": THREE_BARRIERS}, [0.119453, 0.621684, 0.046157, 0.013688]),
        (
            {"barriers": THREE_BARRIERS, "burn_steps": 2, "steps": 5},
            [0.097425, 0.487281, 0.053259, 0.044105],
        ),
        ({"states": FOUR_STATES, "steps": 6}, [0.483449, 0.483449, 0.190693, 0.020444]),
        ({"burn_steps": 1, "steps": 9}, [0.625, 0.625, 0.390625, 0.244141]),
    ],
)
def test_five_tanks_in_a_row(options, expected):
    result = knockon.spread(row_of_tanks(), "T2", **options)
    assert result.method == "exact"
    assert others(result) == pytest.approx(expected, abs=5.1e-7)


def test_two_fires_add_their_flux_and_the_static_network_tries_each_link_once():
    assert knockon.spread(row_of_tanks(), "T2,T4", steps=1, burn_steps=1).probability[
        "T3"
    ] == pytest.approx(0.8125)
    foam = Barrier("foam", "T2", pfd=0.1, suppression=0.5)
    found = knockon.levels(row_of_tanks(), "T2", barriers=[foam]).probability
    assert found["T4"] == pytest.approx((0.9 * 0.25 + 0.1 * 0.625) * 0.625)


def test_the_sprinkler_of_khakzad_2021_over_time():
    sprinkler = Barrier(
        "sprinkler", "T2", pfd=0.1, suppression=0.5, extinguish=0.2, running_failure=0.05
    )
    result = knockon.spread(row_of_tanks(2), "T2", barriers=[sprinkler], steps=200)
    steps = [result.states_by_step[k] for k in (1, 2, 3, 5, 10, 200)]
    burns = [0.82, 0.6832, 0.579232, 0.440164, 0.298217, 0.25]
    ignited = [0.2875, 0.456063, 0.553901, 0.642739, 0.683426, 0.686047]
    assert [step["T2"]["fire"] for step in steps] == pytest.approx(burns, abs=5.1e-7)
    assert [step["T1"]["fire"] for step in steps] == pytest.approx(ignited, abs=5.1e-7)


def test_a_barrier_is_drawn_once_and_never_averaged():
    foam = Barrier("foam", "T2", pfd=0.1, suppression=0.7)
    by_step = knockon.spread(row_of_tanks(2), "T2", barriers=[foam], steps=10).by_step
    found = [by_step[k]["T1"] for k in (1, 2, 5, 10)]
    assert found == pytest.approx([0.0625, 0.085938, 0.099258, 0.099995], abs=5.1e-7)


@pytest.mark.parametrize("shared", [False, True])
def test_barriers_that_nothing_calls_upon_are_not_listed_and_rare_fires_keep_their_digits(shared):
    plant = row_of_tanks(50, steps=49)
    barriers = [Barrier(f"on {u}", u, pfd=1e-5, cooling=0.7, shared=shared) for u in plant.ids]
    result = knockon.spread(plant, "T1", barriers=barriers)
    assert result.method == "exact"
    assert result.probability["T50"] == pytest.approx((1e-5 * 0.625) ** 49, rel=1e-9, abs=0)


def test_a_barrier_that_cannot_fail_is_the_measure():
    certain = [Barrier("deluge", "T3", cooling=0.4), Barrier("dud", "T4", pfd=1, cooling=1)]
    for ask in (knockon.spread, knockon.levels):
        cooled = ask(row_of_tanks(), "T2", cool={"T3": 0.4}).probability
        assert ask(row_of_tanks(), "T2", barriers=certain).probability == pytest.approx(cooled)


def test_a_fire_beyond_the_barriers_points_to_their_supply():
    weighted = {
        key: chance
        for key, chance in brute.histories(PROTECTED, [1]).items()
        if key[1][3][3].state == "fire"
    }
    failed = sum(p for (works, _), p in weighted.items() if "fire water" not in works)
    result = knockon.spread(PROTECTED, "T2", observe="T4=fire@3")
    assert result.to_dict()["barriers"][0]["id"] == "fire water"
    assert result.barriers[0].posterior == pytest.approx(failed / sum(weighted.values()), rel=1e-9)
    assert "fire water, from 0.02000 to 0.2962" in str(result)


@pytest.mark.parametrize("method", METHODS)
def test_a_barrier_out_of_reach_learns_from_its_supply(method):
    plant = row_of_tanks(9, steps=1)
    water = Barrier("water", pfd=0.1)
    deluge = Barrier("deluge", "all", pfd=0.2, cooling=1, needs="water")
    result = knockon.spread(
        plant, "T1", barriers=[water, deluge], observe="deluge on T2=failed", **method
    )
    dry = 0.1 / (0.1 + 0.9 * 0.2)
    found = {row.id: row.posterior for row in result.barriers}
    close = {"abs": 0.01} if method else {"rel": 1e-12}
    assert found["water"] == pytest.approx(dry, **close)
    assert found["deluge on T9"] == pytest.approx(dry + (1 - dry) * 0.2, **close)


@pytest.mark.parametrize("method", METHODS)
def test_a_blast_acts_once_and_no_water_cools_it(method):
    from builders.blast.escalation import shock_matrix

    units = [knockon.Unit(f"T{k + 1}", x=70.0 * k, y=0.0) for k in range(3)]
    plant = knockon.Plant(units, row_of_tanks(3).matrix, law="linear")
    plant = plant.change("T1,T2", failure="explosion", tnt=3000.0).change(burn_steps=2)
    plant = plant.replace(barriers=[Barrier("deluge", "T2,T3", pfd=0.3, cooling=0.7)])
    shocks = shock_matrix(plant)
    assert 0.05 < shocks[0, 1] < 0.95
    expected = brute.by_state(plant, brute.histories(plant, [0], shocks))[-1]
    found = [list(row.values()) for row in knockon.spread(plant, "T1", **method).states.values()]
    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=0.01 * bool(method))


@pytest.mark.parametrize("method", METHODS)
def test_cooling_gets_no_credit_against_the_pool_in_which_a_unit_stands(method):
    units = [
        knockon.Unit(
            f"T{k + 1}",
            x=28.0 * k,
            y=0.0,
            diameter=20.0,
            height=10.0,
            substance="gasoline",
            bund="B" if k < 2 else None,
            threshold=5.0,
        )
        for k in range(3)
    ]
    plant = knockon.Plant(units, law="linear", bunds=[knockon.Bund("B", area=900.0, flux=9.0)])
    plant = plant.replace(barriers=[Barrier("deluge", "T1,T2,T3", pfd=0.2, cooling=0.9)])
    result = knockon.spread(plant, "B", **method)
    expected = brute.by_state(plant, brute.histories(plant, [3]))[:, :, 1]
    assert expected[1, 0] == pytest.approx(1 - 5 / 9)
    found = [list(row.values()) for row in result.by_step]
    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=0.01 * bool(method))


@pytest.mark.parametrize("method", METHODS)
def test_a_measure_along_the_way_and_an_origin_in_doubt(method):
    options = {"burn_steps": 3, "steps": 4, "intervene": "T2=cool:0.5@3", **method}
    result = knockon.spread(row_of_tanks(2), {"T1": 0.5}, **options)
    close = {"abs": 0.01} if method else {"rel": 1e-12}
    assert result.probability["T2"] == pytest.approx(0.5 * (1 - 0.375**2 * 0.75), **close)
    assert result.origin["T1"] == pytest.approx(0.5, **close)


def test_filtered_steps_know_nothing_of_later_evidence():
    seen = knockon.spread(PROTECTED, "T2", observe="fire water=failed@2", filtered=True)
    assert seen.filtered[1] == pytest.approx(knockon.spread(PROTECTED, "T2").by_step[1])
    assert seen.filtered[2] == pytest.approx(knockon.spread(row_of_tanks(), "T2").by_step[2])


def test_a_function_gets_the_flux_and_the_unit_and_its_errors_are_named():
    def states(function):
        return States(
            ["safe", "fire"], "fire", {"fire": 1}, {"fire": 1}, [("safe", "fire", function)]
        )

    slow = states(lambda flux, unit: 0.01 + flux / unit.volume)
    found = knockon.spread(row_of_tanks(3), "T1", states=slow, steps=1, fireproof="T3")
    assert list(found.probability.values()) == pytest.approx([1, 0.018, 0.01])
    with pytest.raises(InputError, match=r"from 'safe' to 'fire'.* gave 40.0 for T2 at 40 kW/m2"):
        knockon.spread(row_of_tanks(), "T1", states=states(lambda flux, unit: flux))


@pytest.mark.parametrize(
    ("observe", "message"),
    [
        ("T1=out@1", "Choose from: safe, fire, alarm, quiet"),
        ("deluge=failed", "Name the unit, as in 'deluge on T1=failed'"),
        ("deluge on T2=failed", "Unknown barrier 'deluge on T2'"),
        ("fire watr=failed", "Did you mean 'fire water'"),
        ("fire water=fire", "Choose from: works, failed"),
        (
            "fire water=failed,foam on T2=works",
            "foam on T2=works is impossible|water=failed is imp",
        ),
    ],
)
def test_bad_evidence_names_its_fix(observe, message):
    with pytest.raises(InputError, match=message):
        knockon.spread(PROTECTED, "T2", observe=observe)


def test_a_unit_with_too_much_is_named():
    many = [Barrier(f"b{k}", "T3", pfd=0.1, cooling=0.1) for k in range(9)]
    with pytest.raises(TooLargeError, match=r"T3 is too much to follow.*Merge some barriers"):
        knockon.spread(row_of_tanks(), "T2", barriers=many)
    with pytest.raises(InputError, match="running_failure but no units"):
        Barrier("pump", running_failure=0.1)


def test_burn_steps_from_the_command_line(cli):
    found = cli.json("spread", "khakzad2018-six", "--fire", "T2", "--burn-steps", "T2=1")
    assert found["states"]["T2"] == {"safe": 0, "fire": 0, "out": 1}
    assert found["model"]["burn_steps"] == {"T2": 1}
    assert "whole number" in cli.error(
        "spread", "khakzad2018-six", "--fire", "T2", "--burn-steps", "1.5"
    )


def test_a_measure_that_delays_a_fire_can_raise_the_loss():
    """C needs B and D at once. B burns for one step, so it must not be too early."""
    matrix = np.zeros((5, 5))
    matrix[0, 1] = matrix[0, 4] = matrix[4, 3] = 1e4
    matrix[1, 2] = matrix[3, 2] = 14
    plant = knockon.Plant("ABCDE", matrix, law="linear", steps=4).change("B", burn_steps=1)
    plant = plant.change("C", value=1000.0)
    cooled = knockon.spread(plant.cool("B", 0.997), "A").expected_loss
    assert cooled > 2 * knockon.spread(plant, "A").expected_loss
    assert not model_of(plant).monotone
    assert model_of(PROTECTED).monotone


def test_the_questions_about_origins_and_plans_agree_with_enumeration():
    plant = row_of_tanks(4, barriers=THREE_BARRIERS, steps=2).change(burn_steps=1)
    losses = {unit: brute.loss(plant, [j]) for j, unit in enumerate(plant.ids)}
    found = {row.fire[0]: row.expected_loss for row in knockon.scenarios(plant).scenarios}
    assert found == pytest.approx(losses, rel=1e-9)
    worst = min(max(brute.loss(plant.empty(u), [j]) for j in range(4)) for u in plant.ids)
    assert knockon.plan(plant, max_empty=1).chosen.loss == pytest.approx(worst, rel=1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_the_path_score_is_exact_for_one_step_from_one_fire(seed):
    """Two points hold the flux of a fire with one barrier on it, as that has two strengths."""
    plant = brute.random_plant(seed, steps=1)
    plant = plant.replace(barriers=plant.barriers[:3])
    score = Paths(plant).follow(np.eye(3), 1) @ plant.column("value")
    assert score == pytest.approx([brute.loss(plant, [j]) for j in range(3)], rel=1e-9)


def test_the_path_score_keeps_a_failed_barrier_failed():
    plant = row_of_tanks(2, barriers=[Barrier("deluge", "T2", pfd=0.1, cooling=0.7)])
    found = Paths(plant).follow(np.array([[1.0, 0.0]]), 10)[0, 1]
    assert found == pytest.approx(0.1 * (1 - 0.375**10))


def test_the_plot_of_states_splits_each_band_by_the_probabilities():
    result = knockon.spread(row_of_tanks(), "T2", states=FOUR_STATES, steps=4)
    ax = result.plot("states")
    ax = ax.axes[0] if hasattr(ax, "savefig") else ax
    values, _, baseline = ax.patches[0].get_data()
    assert (baseline - values) / 0.9 == pytest.approx(
        [s["T1"]["out"] for s in result.states_by_step]
    )
    assert math.isclose(sum(result.states["T1"].values()), 1)


def test_an_influence_diagram_and_the_explorer_allow_for_the_barriers():
    plant = row_of_tanks(4, barriers=THREE_BARRIERS, steps=2)
    expected = brute.loss(plant, [1])
    for utility in (None, lambda lost: -10.0 * len(lost)):
        diagram = knockon.InfluenceDiagram(
            plant, plans={"as it is": {}}, attacks=["T2"], utility=utility
        )
        assert diagram.evaluate().best.expected_utility == pytest.approx(-expected, rel=1e-9)
    pytest.importorskip("ipywidgets")
    assert knockon.explore(plant, fire="T2").result.expected_loss == pytest.approx(
        expected, rel=1e-9
    )
