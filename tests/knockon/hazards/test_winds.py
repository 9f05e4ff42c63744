from dataclasses import replace

import numpy as np
import pytest
from matplotlib.patches import Wedge

import knockon
from knockon import Plant, Site, Unit, Wind

ROSE = [Wind(wind_speed=5, wind_from="N", weight=3), Wind(wind_speed=6, wind_from="S", weight=1)]
TANKS = [
    Unit(name, x=0, y=y, diameter=20, height=12, substance="gasoline", value=value)
    for name, y, value in (("north", 42, 10), ("south", 0, 30), ("far", 900, 100))
]
LAYOUT = Plant(TANKS, law="linear", steps=2)
PLANT = LAYOUT.replace(site=Site(rose=ROSE))


def by_hand(speed, direction):
    """Each origin's loss: its own value, and two draws at the one tank that it can reach."""
    flux = knockon.heat(LAYOUT, wind_speed=speed, wind_from=direction).flux
    burns = 1 - (15 / np.maximum(flux, 15)) ** 2
    return np.array([10 + 30 * burns[0, 1], 30 + 10 * burns[1, 0], 100])


def test_losses_per_wind_and_weighted_match_a_hand_calculation():
    result = knockon.winds(PLANT)
    northerly, southerly = by_hand(5, 0), by_hand(6, 180)
    assert [wind.weight for wind in result.winds] == [0.75, 0.25]
    assert list(result.winds[0].expected_loss.values()) == pytest.approx(northerly, rel=1e-12)
    weighted = dict(zip(PLANT.ids, 0.75 * northerly + 0.25 * southerly, strict=True))
    assert {u.id: u.expected_loss for u in result.units} == pytest.approx(weighted, rel=1e-12)
    assert result.method == "exact"


def test_only_an_origin_whose_fire_spreads_is_critical():
    result = knockon.winds(PLANT, critical=1)
    assert [wind.critical for wind in result.winds] == [("north",), ("south",)]
    assert result.critical == ("south", "north")
    assert result.units[0].id == "far"
    assert (result.units[2].critical_share, result.units[2].worst_wind) == (0.75, "N 5 m/s")
    assert knockon.winds(PLANT, steps=0).findings()[0].startswith("No fire spreads")


def test_sampled_losses_carry_intervals():
    exact = {unit.id: unit.expected_loss for unit in knockon.winds(PLANT).units}
    result = knockon.winds(PLANT, runs=2000, seed=1)
    assert result.method == "sampled"
    for unit in result.units:
        assert unit.interval[0] <= exact[unit.id] <= unit.interval[1]


def test_a_rose_comes_from_a_table_or_is_even(cli, tmp_path):
    (tmp_path / "rose.csv").write_text(
        "Direction;Speed (km/h);Frequency (%)\nN;18;75\n180;21,6;25\n"
    )
    read = knockon.winds(LAYOUT, wind_rose=tmp_path / "rose.csv").to_frame("losses")
    assert read.to_numpy() == pytest.approx(knockon.winds(PLANT).to_frame("losses").to_numpy())
    even = knockon.winds(LAYOUT, wind_speed=5)
    assert [wind.wind_from for wind in even.winds] == list(range(0, 360, 45))
    assert "equally likely" in str(even)


def test_a_caution_is_given_once_for_all_winds():
    with pytest.warns(knockon.KnockonWarning, match="ignores the wind") as caught:
        knockon.winds(PLANT, fire_model="shokri-beyler")
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("plant", "options", "message"),
    [
        (LAYOUT, {}, "no wind rose"),
        ("khakzad2018-six", {}, "given flux matrix"),
        (PLANT, {"wind_from": 90}, "every direction"),
        (PLANT, {"critical": 0}, "critical"),
        (PLANT, {"wind_rose": [(5, 90)]}, "knockon.Wind"),
        (PLANT, {"scheduler": " "}, "address"),
    ],
)
def test_bad_input_names_the_fix(plant, options, message):
    with pytest.raises(knockon.InputError, match=message):
        knockon.winds(plant, **options)


def test_the_terminals_worst_origin_changes_with_the_wind_and_no_fire_takes_it_all(cli):
    answer = cli.json("winds", "terminal")
    total = knockon.load("terminal").column("value").sum()
    assert len({wind["worst_fire"][0] for wind in answer["winds"]}) >= 4
    assert all(0.3 < wind["worst_loss"] / total < 0.8 for wind in answer["winds"])


def test_the_petals_point_to_where_the_wind_comes_from():
    odd = PLANT.replace(units=[replace(TANKS[0], id="$\\bad{$"), *TANKS[1:]])
    result = knockon.winds(odd)
    north, south = (patch for patch in result.plot("rose").patches if isinstance(patch, Wedge))
    assert (north.theta1 + north.theta2) / 2 == pytest.approx(90)
    assert north.width / south.width == pytest.approx(3)
    grid = result.plot()
    grid.figure.draw_without_rendering()
    assert list(grid.images[0].get_array()[:, -1]) == [u.expected_loss for u in result.units]
