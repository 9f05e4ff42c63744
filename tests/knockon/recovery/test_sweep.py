import json

import numpy as np
import pytest

import knockon
from knockon import InputError, KnockonError, Plant, Unit
from knockon.recovery.sweep_axes import axes_of
from tests.knockon.recovery.test_resilience import BY_HAND, TWO_TANKS

CHAIN = Plant(
    (Unit("A", value=1), Unit("=1+1", value=20), Unit(r"$\bad{$", value=300)),
    matrix=np.array([[0, 30.0, 0], [0, 0, 20], [0, 0, 0]]),
    law="linear",
)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("spray=0:0.3:0.1", (0, 0.1, 0.2, 0.3)),
        ("--min-flux=5:0:-2, 9", (5, 3, 1, 9)),
        ("steps=1:3", (1, 2, 3)),
        ("law=linear, cozzani", ("linear", "cozzani")),
        ("burn_out=no,yes", (False, True)),
        ("empty=none,a,=1+1", ((), ("A",), ("=1+1",))),
        (r"fire=$\bad{$+A", (("A", r"$\bad{$"),)),
        ("fireproof=each", tuple((name,) for name in CHAIN.ids)),
    ],
)
def test_values_are_read_from_text(text, values):
    assert list(axes_of(CHAIN, text).values()) == [values]


def test_losses_over_origins_plans_and_steps_equal_a_hand_calculation():
    vary = {"fire": ["A", "=1+1"], "empty": [[], ["=1+1"]], "steps": np.arange(1, 3)}
    found = knockon.sweep(CHAIN, vary=vary)
    expected = [
        [[1 + 10, 1 + 15 + 300 * 0.5 * 0.25], [1 + 10, 1 + 15]],
        [[20 + 75, 20 + 300 * (1 - 0.75**2)], [20, 20]],
    ]
    assert found.to_array() == pytest.approx(np.array(expected))
    assert (found.of, found.method) == ("loss", "exact")
    assert found.points[-1].settings == {"fire": ("=1+1",), "empty": ("=1+1",), "steps": 2}
    assert list(found.to_frame().columns) == ["fire", "empty", "steps", "expected_loss"]


def test_without_origins_each_point_has_its_worst():
    plant = CHAIN.change("A", value=295)
    found = knockon.sweep(plant, vary="threshold=15,40", steps=1)
    assert [(p.worst_fire, p.expected_loss) for p in found.points] == [
        (("A",), pytest.approx(305)),
        ((r"$\bad{$",), pytest.approx(300)),
    ]


def test_many_origins_of_a_large_plant_keep_their_places():
    plant = knockon.grid(5, 7)
    found = knockon.sweep(plant, vary=["fire=each", "steps=0,1"]).to_array()
    exposed = np.where(plant.flux > 0, 1 - 15 / np.maximum(plant.flux, 1), 0).sum(axis=1)
    assert found == pytest.approx(np.column_stack([np.full(35, 10), 10 + 10 * exposed]))


def test_a_sweep_of_the_wind_equals_single_runs():
    options = {"fire": knockon.load("terminal").ids[7], "steps": 1, "wind_speed": 8}
    found = knockon.sweep("terminal", vary="wind_from=0,180", **options).to_array().tolist()
    alone = [knockon.spread("terminal", wind_from=d, **options).expected_loss for d in (0, 180)]
    assert found == pytest.approx(alone)
    assert found[0] != pytest.approx(found[1])


def test_an_own_law_can_be_one_of_the_values():
    def half(flux, unit):
        return 0.5

    found = knockon.sweep(CHAIN, vary={"law": ["linear", half]}, fire="=1+1", steps=1)
    assert found.to_array().tolist() == pytest.approx([95, 170])
    assert json.loads(json.dumps(found.to_dict()))["vary"] == {"law": ["linear", "own (half)"]}


def test_every_point_of_a_resilience_sweep_shares_the_longest_horizon(cli):
    found = cli.json("sweep", "chen2021", "--vary", "suspension=0,90")
    assert (found["of"], found["horizon"]) == ("resilience", 1005)
    resilience = [point["resilience"] for point in found["points"]]
    assert resilience == pytest.approx([0.8549, 0.8169], abs=5e-5)


def test_shared_parameters_give_resilience_on_request():
    found = knockon.sweep("chen2021", vary="threshold=0,15", of="resilience")
    assert found.to_array().tolist() == pytest.approx([0.7813, 0.8322], abs=5e-5)


def test_a_parameter_that_changes_nothing_is_pointed_out():
    found = knockon.sweep(CHAIN, vary=["volume=100,200", "steps=1,2"], fire="A")
    assert found.findings()[1:] == ["Varying volume makes no difference."]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "`vary`"),
        ({"vary": "steps"}, "NAME=A,B,C"),
        ({"vary": "steps="}, "no values"),
        ({"vary": {"steps": 3}}, "as a list"),
        ({"vary": {"steps": [None]}}, "None is no value"),
        ({"vary": "stepz=1"}, "Did you mean 'steps'"),
        ({"vary": ["steps=1", "steps=2"]}, "twice"),
        ({"vary": "steps=1,2", "steps": 3}, "both varied and given"),
        ({"vary": "steps=3:1"}, "Cannot count"),
        ({"vary": "steps=1:3:0"}, "Cannot count"),
        ({"vary": "steps=1:nan"}, "Cannot count"),
        ({"vary": "steps=1,-2"}, "whole number"),
        ({"vary": "volume=1:1e300"}, "100,000 points"),
        ({"vary": {"steps": range(10**12)}}, "100,000 points"),
        ({"vary": ["volume=1:1000", "steps=1:1000"]}, "100,000 points"),
        ({"vary": "fire=A,none"}, "at least one burning"),
        ({"vary": "size=1,2", "fire": "A"}, "Drop one"),
        ({"vary": "wind_speed=0,5"}, "given flux matrix"),
        ({"vary": "horizon=1,2"}, "same throughout"),
        ({"vary": "spray=0,1", "of": "loss"}, "no part in the loss"),
        ({"vary": "spray=0,1", "steps": 2}, "no part in the resilience"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(KnockonError, match=message):
        knockon.sweep(CHAIN, **options)


def test_plots_fit_the_sweep():
    lines = knockon.sweep(TWO_TANKS, vary="spray=0.5,0", **BY_HAND)
    assert lines.plot().lines[0].get_ydata().tolist() == lines.to_array()[::-1].tolist()
    assert lines.plot("units").images[0].get_array()[1].tolist() == pytest.approx([0.1, 0.325])
    bars = knockon.sweep(CHAIN, vary="fire=each")
    ax = bars.plot()
    ax.figure.draw_without_rendering()
    assert [bar.get_width() for bar in ax.patches] == bars.to_array().tolist()
    cells = knockon.sweep(CHAIN, vary=["fire=each", "empty=none,A"])
    assert cells.plot().images[0].get_array().tolist() == cells.to_array().tolist()
    for kind in ("grid", "units"):
        with pytest.raises(InputError, match="plot"):
            bars.plot(kind)


def test_the_loss_follows_the_blasts_of_the_units():
    units = (Unit("A", x=0, y=0, failure="explosion", content=50), Unit("B", x=25, y=0))
    plant = Plant(units, matrix=np.zeros((2, 2)), law="linear")
    found = knockon.sweep(plant, fire="A", vary={"efficiency": [0.03, 0.1]})
    alone = [10 + knockon.blast(plant, source="A", efficiency=e).direct_loss for e in (0.03, 0.1)]
    assert found.to_array() == pytest.approx(alone)
    assert alone[1] > alone[0] + 1


def test_close_results_are_told_apart_and_units_keep_their_names():
    units = (
        Unit(name, volume=v, rebuild_days=9) for name, v in (("tank_a", 1e3), ("b", 1e3 + 0.1))
    )
    plant = Plant(tuple(units), matrix=np.zeros((2, 2)))
    orders = {"order": ["largest-first", "smallest-first"]}
    found = knockon.sweep(plant, vary=orders, fire="tank_a,b", no_escalation=True)
    assert len({row[1] for row in found.tables()["points"].cells()}) == 2
    assert "tank_a" in found.tables()["units"].headings()
