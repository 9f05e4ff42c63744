import math

import numpy as np
import pytest

import knockon
from knockon import Barrier, Bund, InputError, Unit
from tests.brute_models import minutes_to_fail


def tank(name, x, bund=None, **fields):
    size = {"diameter": 15, "height": 10, "volume": 1500, "substance": "gasoline"}
    return Unit(name, x=x, y=0, bund=bund, **size | fields)


FARM = knockon.Plant(
    [tank("A", 0, "B1"), tank("B", 30, "b1", volume=1600, content=7.4e5), tank("C", 70)],
    bunds=[Bund("B1", area=2400, fire_frequency=1e-5)],
)


def test_a_bund_burns_as_a_round_pool_on_the_ground_amid_its_tanks():
    pool = Unit(
        "P", x=15, y=0, diameter=math.sqrt(4 * 2400 / math.pi), height=0, substance="gasoline"
    )
    alone = knockon.Plant([pool, FARM.units[2]])
    assert FARM.ids == ("A", "B", "C", "B1")
    assert FARM.flux[3, 2] == pytest.approx(alone.flux[0, 1])
    assert FARM.flux[3, 0] == FARM.flux[3, 1] >= 60
    assert not FARM.flux[:, 3].any()
    assert np.array_equal(FARM.flux[:3, :3], FARM.replace(bunds=()).flux)


@pytest.mark.filterwarnings("ignore:.*meant for pools")
def test_a_smoky_flame_still_gives_its_own_tanks_the_flux_of_api_521():
    smoky = FARM.replace(site=knockon.Site(fire_model="shokri-beyler"))
    assert smoky.flux[3, :2].tolist() == [60, 60]


@pytest.mark.parametrize("model", ["dynamic", "static", "clock"])
def test_a_bund_is_an_origin_under_every_model_and_is_worth_nothing_itself(model):
    plant = knockon.Plant(
        [Unit("A", bund="B1", volume=900), Unit("B", volume=900)],
        np.zeros((2, 2)),
        bunds=[Bund("B1", 500, flux=75)],
        steps=1,
    )
    found = knockon.assess(plant, model=model)
    assert {row.id: row.expected_loss for row in found.units}["B1"] == (
        10 if model == "clock" else 8
    )
    assert "only the units in that bund" in " ".join(found.notes)


def test_water_gets_no_credit_against_the_fire_in_which_a_tank_stands():
    deluge = Barrier("deluge", "all", pfd=0, cooling=0.5)
    cooled = FARM.replace(barriers=[deluge]).cool(["A", "C"], 0.2)
    found = knockon.timeline(cooled, fire="B1", spray=0.1)
    bare = minutes_to_fail(FARM.flux[3, 1], FARM.units[1])
    assert found.minute["B"] == pytest.approx(bare)
    assert cooled.flux[3, [0, 2]] == pytest.approx(FARM.flux[3, [0, 2]] * [1, 0.8])


def test_a_bund_fire_burns_the_content_of_its_largest_tank():
    from builders.failure_times import burn_minutes

    rate = FARM.site.fuel("gasoline").rate(FARM.units[3].diameter, 15)
    assert burn_minutes(FARM, FARM.units[3]) == pytest.approx(7.4e5 / rate / 2400 / 60)


def test_a_bund_follows_its_tanks_when_they_change():
    moved = FARM.change("A", bund=None).change(value=3)
    assert (moved.units[3].x, moved.units[3].holds, moved.units[3].value) == (30, (1,), 0)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: FARM.replace(bunds=[Bund("B2", 900)]), "No unit stands in the bund 'B2'"),
        (lambda: FARM.replace(bunds=[Bund("B1", 90)]), "units alone cover 353 m2"),
        (lambda: FARM.replace(bunds=[Bund("A", 900)]), "both named 'A'"),
        (lambda: FARM.replace(bunds=FARM.bunds * 2), "More than one bund"),
        (lambda: Bund("B1", 900, x=3), "both an x and a y"),
        (lambda: FARM.empty("B1"), "B1 is a bund"),
    ],
)
def test_a_bad_bund_is_named(build, message):
    with pytest.raises(InputError, match=message):
        build()
