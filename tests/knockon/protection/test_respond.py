from itertools import combinations

import numpy as np
import pytest

import knockon
from tests import brute, brute_models
from tests.brute_states import row_of_tanks

CREWS = {"suppression": 0.6, "cooling": 0.3}


@pytest.mark.parametrize("tried_once", [{"model": "static"}, {"burn_steps": 1, "steps": 4}])
def test_khakzads_two_crews_suppress_both_fires(tried_once):
    found = knockon.respond(row_of_tanks(), "T2,T3", crews=2, **CREWS, **tried_once)
    assert (found.suppress, found.cool, found.optimal) == (("T2", "T3"), (), True)
    assert found.knock_on == pytest.approx(1.640625, rel=1e-12)
    assert found.expected_loss == pytest.approx(21.640625, rel=1e-12)
    assert found.saves == pytest.approx(16.40625 - 1.640625, rel=1e-12)


@pytest.mark.parametrize(("seed", "model"), [(3, "dynamic"), (4, "static"), (5, "clock")])
def test_every_preplan_equals_brute_force(seed, model):
    plant = brute.random_plant(seed, steps=2, density=0.9).cool("T2", 0.2)

    def loss(origin, worked):
        flux = plant.flux.copy()
        flux[origin] *= 0.4 if origin in worked else 1
        flux[:, [unit for unit in worked if unit != origin]] *= 0.7
        return brute_models.loss(plant.change(cooling=0).replace(matrix=flux), (origin,), model)

    result = knockon.respond(plant, crews=2, model=model, **CREWS, **brute_models.MODELS[model])
    assert sorted(row.fire for row in result.preplans) == [(name,) for name in plant.ids]
    assert any(row.saves for row in result.preplans)
    for row in result.preplans:
        origin = plant.index(row.fire[0])
        least = min(loss(origin, units) for n in range(3) for units in combinations(range(5), n))
        assert row.optimal and row.expected_loss == pytest.approx(least, rel=1e-10)
        assert row.unaided_loss == pytest.approx(loss(origin, ()), rel=1e-10)
        for each in (row, row.closeness):
            worked = plant.indices(each.suppress + each.cool)
            assert each.expected_loss == pytest.approx(loss(origin, worked), rel=1e-10)


def test_out_closeness_takes_the_best_connected_of_the_burning_and_exposed_units():
    found = knockon.respond(row_of_tanks(7), "T1", crews=1, suppression=0.9, cooling=0.1)
    assert (found.suppress, found.closeness.cool) == (("T1",), ("T2",))
    assert "Out-closeness would cool T2" in repr(found)


def test_no_crews_and_more_crews_than_units_get_an_answer():
    none = knockon.respond(row_of_tanks(), "T2", crews=0)
    assert (none.suppress, none.cool, none.saves, none.optimal) == ((), (), 0, True)
    assert none.expected_loss == pytest.approx(brute.loss(row_of_tanks(), (1,)))
    many = knockon.respond(row_of_tanks(), "T2", crews=99, suppression=0.9, cooling=0.1)
    assert (many.suppress, many.cool, many.expected_loss) == (("T2",), (), 10)
    lone = knockon.respond(knockon.Plant(["A"], np.zeros((1, 1))), crews=1, cooling=0.5)
    assert lone.preplans[0].expected_loss == 10


def test_the_command_gives_one_plan_or_the_preplans(cli, tmp_path):
    line = ("respond", "khakzad2018-six", "--crews", 1, "--suppression", 0.6, "--cooling", 0.3)
    keys = {"suppress", "cool", "expected_loss", "optimal"}
    assert keys <= cli.json(*line, "--fire", "T2").keys()
    rows = cli.json(*line, "--plot", tmp_path / "crews.svg")["preplans"]
    assert len(rows) == 6 and all(keys | {"fire"} <= row.keys() for row in rows)
    assert "T5" in (tmp_path / "crews.svg").read_text()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--crews 1", "--suppression 0.6"),
        ("--crews -1 --cooling 0.5", "whole number"),
        ("--crews 1 --cooling 50", "a fraction"),
        ("--crews 1 --cooling 0.5 --fire T9", "Unknown unit 'T9'"),
    ],
)
def test_bad_input_gets_a_clear_error(cli, flags, message):
    assert message in cli.error("respond", "khakzad2018-six", *flags.split())
