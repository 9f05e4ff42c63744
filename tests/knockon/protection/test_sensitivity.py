import numpy as np
import pytest

import knockon
from tests import brute

KEYS = ("if_emptied", "if_fireproofed", "if_cooled", "if_flux_low", "if_flux_high")


def scaled(plant, rows, factor):
    matrix = np.array(plant.bare_flux)
    matrix[rows] *= factor
    return plant.replace(matrix=matrix)


def variants(plant, name):
    i = plant.index(name)
    measures = [plant.empty(name), plant.fireproof(name), plant.cool(name, 0.3)]
    return [*measures, scaled(plant, i, 0.75), scaled(plant, i, 1.25)]


@pytest.mark.parametrize(
    ("seed", "law", "origins", "loss"),
    [
        (0, "linear", {"fire": "T2"}, lambda p: brute.loss(p, [1])),
        (1, "cozzani", {"fire": "T1,T5"}, lambda p: brute.loss(p, [0, 4])),
        (
            2,
            "landucci",
            {"prior": "T1=1,T3=3"},
            lambda p: 0.25 * brute.loss(p, [0]) + 0.75 * brute.loss(p, [2]),
        ),
    ],
)
def test_every_change_equals_brute_force(seed, law, origins, loss):
    plant = brute.random_plant(seed, size=6, law=law, steps=2, density=0.5).replace(min_flux=10)
    result = knockon.sensitivity(plant, cooling=0.3, flux_error=0.25, **origins)
    before = loss(plant)
    assert result.expected_loss == pytest.approx(before, rel=1e-12)
    assert len(result.units) == 6
    for unit in result.units:
        expected = [loss(changed) - before for changed in variants(plant, unit.id)]
        assert [unit[key] for key in KEYS] == pytest.approx(expected, abs=1e-10)
    every = [loss(scaled(plant, slice(None), factor)) - before for factor in (0.75, 1.25)]
    assert [result.all_fluxes[key] for key in KEYS[3:]] == pytest.approx(every, abs=1e-10)
    saved = [min(unit[key] for key in KEYS[:3]) for unit in result.units]
    assert saved == sorted(saved)


def test_without_a_fire_the_worst_origins_are_used(cli):
    found = cli.json("sensitivity", "khakzad2018-six", "--size", 2)
    assert (found["fire"], round(found["expected_loss"], 4)) == (["T2", "T5"], 58.6471)


def test_units_that_are_screened_out_are_named_and_those_out_of_reach_are_zero():
    result = knockon.sensitivity(knockon.grid(1, 6), fire="T1", evaluate=2)
    assert result.skipped == ("T3", "T4")
    assert [unit.id for unit in result.units] == ["T1", "T2", "T5", "T6"]
    assert [result.units[-1][key] for key in KEYS] == [0] * 5
    assert "screened out" in repr(result)


def test_sampled_changes_have_intervals_that_mostly_hold_the_exact_ones():
    plant = brute.random_plant(3, density=0.9)
    exact = {unit.id: unit for unit in knockon.sensitivity(plant, fire="T1").units}
    results = [knockon.sensitivity(plant, fire="T1", runs=2000, seed=seed) for seed in range(4)]
    held = [
        unit.interval[key][0] <= exact[unit.id][key] <= unit.interval[key][1]
        for result in results
        for unit in result.units
        for key in KEYS
    ]
    assert np.mean(held) >= 0.95
    assert 0 < results[0].to_frame()["margin"].max() < 0.1 * results[0].expected_loss


def test_the_tornado_has_its_longest_bar_on_top(tmp_path):
    plant = knockon.Plant((r"$\bad{$", "B"), [[0, 30], [0, 0]], steps=1)
    result = knockon.sensitivity(plant, fire=[r"$\bad{$"], cooling=0.25)
    # B burns with chance 1 - 15 / flux, and is worth 10.
    widths = [bar.get_width() for bar in result.plot().patches]
    assert widths == pytest.approx([-5, -5, -1.25, 5 / 6, -1.25, 5 / 6, -5 / 3])
    result.save_plot(tmp_path / "flux.svg", "flux")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--flux-error 20", "a fraction"),
        ("--cooling 0", "above 0"),
        ("--fire T1 --size 2", "Leave out"),
        ("--fire T9", "Unknown unit"),
        ("--size 7", "more origins"),
        ("--evaluate 0", "at least 1"),
    ],
)
def test_bad_input_gets_a_clear_error(cli, flags, message):
    assert message in cli.error("sensitivity", "khakzad2018-six", *flags.split())


def test_changes_far_smaller_than_the_origins_value_keep_their_digits():
    plant = knockon.Plant(("A", "B"), [[0, 30], [0, 0]], law=lambda flux, unit: 1e-20, steps=1)
    found = knockon.sensitivity(plant, fire="A")
    assert found.to_frame().loc["B", "if_fireproofed"] == pytest.approx(-1e-19, rel=1e-9, abs=0)
    assert found.expected_loss == 10
