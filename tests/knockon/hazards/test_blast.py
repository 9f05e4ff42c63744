import itertools
import math
from collections import Counter

import numpy as np
import pytest

import knockon
from builders.blast.escalation import origin_probabilities, shock_matrix
from knockon import Blast, InputError, Plant, Unit


def test_the_chen_case_makes_two_tanks_likely_origins(cli):
    result = cli.json("blast", "chen2021")
    assert [unit["id"] for unit in result["units"][:3]] == ["T3", "T12", "T1"]
    assert result["probability"]["T12"] == pytest.approx(0.7220, abs=5e-5)
    assert 1 - result["any_failure"] == pytest.approx(0.0259, abs=5e-5)
    assert (result["model"]["curve"], result["model"]["law"]) == ("chen2021", "probit")


def test_a_cloud_equals_its_tnt_and_a_new_centre_replaces_the_given_distances(cli):
    cloud = cli.json(
        "blast", "chen2021", "--cloud-mass", 90, "--efficiency", 0.05, "--blast-at", "-5,8"
    )
    same = knockon.blast("chen2021", tnt=44, blast_at=(-5, 8))
    assert cloud["probability"] == pytest.approx(same.probability, rel=1e-12, abs=0)
    unit = same.plant.units[same.plant.index(same.units[-1].id)]
    assert same.units[-1].distance == pytest.approx(
        math.dist((unit.x, unit.y), (-5, 8)) - unit.diameter / 2
    )


def test_a_unit_as_the_source_does_what_it_does_in_the_dynamic_network():
    plant = knockon.load("kadri2013")
    result = knockon.blast(plant, source="TK1", scaled_distance=0.5)
    assert result.tnt == pytest.approx(0.065 * 120_000 * 46 / 4.5)
    assert list(result.probability.values()) == shock_matrix(plant)[0, 1:].tolist()
    assert result.multi_energy_distance == pytest.approx(0.5 * (120e3 * 46e6 / 101325) ** (1 / 3))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("poluyan2019", "--cloud-mass or --tnt"),
        ("poluyan2019 --tnt 5", "--blast-at"),
        ("khakzad2018-six --tnt 5 --blast-at 1,2", "column 'x'"),
        ("chen2021 --blast-at 1;2", "X,Y"),
        ("chen2021 --blast-at 1,inf", "must be a number"),
        ("chen2021 --tnt 5 --cloud-mass 5", "not by both"),
        ("chen2021 --efficiency 0.05", "--cloud-mass"),
        ("chen2021 --scaled-distance 1", "--cloud-mass"),
        ("chen2021 --blast-law linear", "probit"),
        ("kadri2013 --source TK1 --tnt 5", "Leave it out"),
        ("poluyan2019 --source T1", "content or a tnt"),
    ],
)
def test_bad_input_names_the_fix(cli, flags, message):
    assert message in cli.error("blast", *flags.split())


def test_only_the_map_needs_positions():
    plant = Plant((Unit(r"$\bad{$", blast_distance=0), Unit("B", blast_distance=30)))
    result = knockon.blast(plant, tnt=23)
    ax = result.plot()
    ax.figure.draw_without_rendering()
    assert {r"\$\bad{\$", "B"} < {text.get_text() for text in ax.texts}
    with pytest.raises(InputError, match="`blast_at`"):
        result.plot("map")
    ring = knockon.blast("kadri2013", source="TK1").plot("map").lines[0]
    assert np.hypot(*ring.get_data()) == pytest.approx(9.300 * 79_733 ** (1 / 3), rel=1e-4)


def exploding_plant(seed):
    random = np.random.default_rng(seed)
    units = [
        Unit(
            f"U{i}",
            x=random.uniform(0, 60),
            y=random.uniform(0, 60),
            failure="explosion" if i in (0, 2, 3) else "fire",
            tnt=random.uniform(20, 120),
            blast_class=("atmospheric", "small")[i % 2],
            fireproofed=i == 4,
        )
        for i in range(5)
    ]
    flux = random.uniform(0, 25, (5, 5))
    return Plant(units, flux, law="linear", steps=3, blast=Blast(tnt=60, x=30, y=30))


def outcomes(chances):
    for draw in itertools.product((False, True), repeat=len(chances)):
        if weight := np.prod(np.where(draw, chances, 1 - chances)):
            yield np.array(draw), weight


def brute_force(plant, origins):
    """The state is who has failed, and who did so in the last step: only those send a blast."""
    shock = shock_matrix(plant)
    states = {(tuple(new), tuple(new)): weight for new, weight in outcomes(origins)}
    for _ in range(plant.steps):
        following = Counter()
        for (failed, fresh), weight in states.items():
            load = np.array(failed) @ plant.flux
            heat = np.maximum(1 - plant.thresholds / np.maximum(load, 1e-9), 0)
            spared = (1 - heat) * np.prod(1 - shock[np.array(fresh)], axis=0)
            for new, chance in outcomes(np.where(failed, 0, 1 - spared)):
                following[tuple(new | failed), tuple(new)] += weight * chance
        states = following
    return sum(weight * np.array(failed) for (failed, _), weight in states.items())


@pytest.mark.parametrize("seed", range(3))
def test_spread_lets_each_explosion_act_once_beside_the_heat(seed):
    plant = exploding_plant(seed).empty("U3" if seed else [])
    found = knockon.spread(plant, fire="U0").probability
    assert list(found.values()) == pytest.approx(brute_force(plant, np.eye(5)[0]), rel=1e-10, abs=0)


@pytest.mark.parametrize("seed", range(3))
def test_spread_takes_its_origins_from_the_stated_blast(seed):
    plant = exploding_plant(seed)
    found = knockon.spread(plant, blast=True).probability
    expected = brute_force(plant, origin_probabilities(plant))
    assert list(found.values()) == pytest.approx(expected, rel=1e-10, abs=0)


@pytest.mark.parametrize(
    "flags",
    [
        "--cloud-mass 40 --efficiency 0.05 --blast-at -5,8 --blast-law probit-above-threshold",
        "--source TK1 --curve chen2021",
    ],
)
def test_the_advice_on_following_the_fires_runs_as_written(cli, flags):
    advice = cli("blast", "kadri2013", *flags.split()).stdout.split("`spread` with ")[1]
    advised = advice.split(";")[0].strip().rstrip(".").split()
    direct = cli.json("blast", "kadri2013", *flags.split())["probability"]
    steps = 0 if "--blast" in advised else 1
    spread = cli.json("spread", "kadri2013", *advised, "--steps", steps)["probability"]
    assert max(direct.values()) > 0.01
    assert {name: spread[name] for name in direct} == pytest.approx(direct)


def test_the_notes_name_other_blasts_and_a_whole_content():
    assert (
        "TK2, TK3, TK4, TK5, TK6, TK7 would" in knockon.blast("kadri2013", source="TK1").notes[-1]
    )
    assert any("whole content of T4" in n for n in knockon.blast("terminal", source="T4").notes)
    assert not any("whole content" in n for n in knockon.blast("kadri2013", source="TK1").notes)


def test_an_efficiency_scales_the_blast_of_a_unit_that_would_otherwise_only_burn():
    usual, half = (knockon.blast("terminal", source="T4", efficiency=e).tnt for e in (None, 0.05))
    assert half == pytest.approx(usual / 2)


@pytest.mark.parametrize("command", ["spread terminal --blast", "resilience terminal"])
def test_contents_that_do_not_explode_give_an_efficiency_no_use(cli, command):
    assert "no explosion here is given as one" in cli.error(*command.split(), "--efficiency", 0.5)
