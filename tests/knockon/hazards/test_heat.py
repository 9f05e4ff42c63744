from dataclasses import replace

import numpy as np
import pytest
from matplotlib.contour import ContourSet
from matplotlib.quiver import Quiver

import knockon
from builders.fire.field import flux_at
from knockon.hazards import heat as heat_module
from knockon.plots.canvas import figure_of
from knockon.plots.map import draw_map

FARM = """id,x,y,diameter,height,substance
north,0,45,20,12,gasoline
south,0,0,20,12,gasoline
east,40,10,12,9,{}
"""
SITE = """units = "farm.csv"
[site]
wind_speed = "18 km/h"
wind_from = "N"
[[site.fuels]]
name = "slops"
heat_of_combustion = 44.4
burning_rate = 0.045
extinction = 2.1
"""


@pytest.fixture
def farm(tmp_path):
    (tmp_path / "farm.csv").write_text(FARM.format("diesel"))
    return tmp_path / "farm.csv"


def test_the_command_gives_ids_flux_and_the_model(cli, farm):
    answer = cli.json("heat", farm, "--wind-speed", 5, "--wind-from", 0)
    assert answer["ids"] == ["north", "south", "east"]
    assert answer["flux"][0][1] > 15 > answer["flux"][1][0]
    assert answer["model"]["fire_model"] == "solid-flame"
    assert answer["model"]["weather"].startswith("wind 5 m/s from 0 deg")
    assert answer["pairs"][0]["flux"] == np.max(answer["flux"])
    assert answer["above_threshold"] == (np.array(answer["flux"]) > 15).sum()


def test_a_plant_file_sets_the_wind_and_its_own_fuel(farm):
    expected = knockon.heat(farm, wind_speed=5, wind_from=0).flux
    farm.write_text(FARM.format("slops"))
    farm.with_suffix(".toml").write_text(SITE)
    assert knockon.heat(farm.with_suffix(".toml")).flux == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize(
    "names",
    [
        None,
        ["=1+1", "<b>", "$\\bad{$", "-x", "tank_a", "Größe"],
        ["1", "2", "10"],
        ["id", "source"],
    ],
)
def test_a_saved_matrix_loads_with_the_same_names_and_numbers(tmp_path, suffix, names):
    plant = knockon.load("terminal")
    if names:
        units = [replace(unit, id=name) for unit, name in zip(plant.units, names, strict=False)]
        plant = plant.replace(units=units)
    knockon.heat(plant).save(tmp_path / f"flux.{suffix}")
    back = knockon.load(tmp_path / f"flux.{suffix}")
    assert back.ids == plant.ids
    assert np.array_equal(back.flux, plant.flux)


def test_a_workbook_too_large_to_read_back_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(heat_module, "_LARGEST_WORKBOOK", 10)
    with pytest.raises(knockon.TooLargeError, match=r"\.csv"):
        knockon.heat("terminal").save(tmp_path / "flux.xlsx")


def test_measures_are_in_the_matrix(farm):
    bare = knockon.heat(farm).flux
    expected = bare * [0.25, 1, 1] * [[1], [0], [1]]
    assert knockon.heat(farm, empty="south", cool="north=0.75").flux == pytest.approx(expected)


def test_a_given_matrix_is_shown_as_read(cli):
    assert cli.json("heat", "khakzad2018-six")["flux"][0] == [0, 38, 0, 22, 0, 0]
    assert "no fire models to compare" in cli.error("heat", "khakzad2018-six", "--compare")


def test_comparing_gives_what_each_model_gives_alone(farm):
    result = knockon.heat(farm, compare=True)
    alone = knockon.heat(farm, fire_model="shokri-beyler")
    pair = result.pairs[0]
    place = alone.ids.index(pair.source), alone.ids.index(pair.target)
    assert pair.by_model["shokri-beyler"] == alone.flux[place]
    assert result.to_frame("models").largest_flux[2] == alone.flux.max()
    assert any("point-source" in note for note in result.notes)


def test_a_caution_is_a_warning_and_a_note(farm):
    with pytest.warns(knockon.KnockonWarning, match="ignores the wind"):
        result = knockon.heat(farm, fire_model="shokri-beyler", wind_speed=5, wind_from=0)
    assert "ignores the wind" in str(result)


def test_bad_input_exits_with_the_fix(cli, farm):
    assert "--wind-from" in cli.error("heat", farm, "--wind-speed", 5)
    with pytest.raises(knockon.InputError, match="`steps` does not change"):
        knockon.heat(farm, steps=5)
    farm.write_text(FARM.format("custard"))
    assert "east: Unknown fuel 'custard'" in cli.error("heat", farm)


def drawn_map(plant, **options):
    return figure_of(lambda ax: draw_map(ax, plant, **options)).axes[0]


def test_the_map_is_to_scale_and_its_contours_lie_on_their_levels(farm):
    plant = knockon.load(farm).replace(site=knockon.Site(wind_speed=5, wind_from=0))
    ax = drawn_map(plant, probability={"north": 1.0, "south": 0.5, "east": 0.0}, fire=["north"])
    assert ax.get_aspect() == 1
    tanks = ax.collections[0]
    assert tanks.get_paths()[2].get_extents().bounds == pytest.approx((34, 4, 12, 12))
    assert list(np.argsort(tanks.get_facecolor().sum(axis=1))) == [0, 1, 2]
    (contours,) = (each for each in ax.collections if isinstance(each, ContourSet))
    for level, path in zip(contours.levels, contours.get_paths(), strict=True):
        flux = flux_at(plant.units[0], plant.site, *path.vertices.T, 12, wall=True)
        assert np.median(flux) == pytest.approx(level, rel=0.01)
    (arrow,) = (text for text in ax.texts if text.arrow_patch)
    assert arrow.xy[1] < arrow.xyann[1] and arrow.xy[0] == arrow.xyann[0]


def test_a_map_of_a_given_matrix_claims_no_contours_and_needs_positions():
    units = [knockon.Unit("$\\bad{$", x=0, y=0), knockon.Unit("B", x=30, y=0)]
    ax = drawn_map(knockon.Plant(units, [[0, 20], [5, 0]]), fire=["B"])
    ax.figure.draw_without_rendering()
    assert not any(isinstance(each, ContourSet) for each in ax.collections)
    with pytest.raises(knockon.InputError, match="columns x and y"):
        drawn_map(knockon.grid(2, 2))


def test_plots_show_the_matrix_and_the_pairs_above_the_threshold(farm):
    result = knockon.heat(farm, wind_speed=5, wind_from=0)
    assert np.array_equal(result.plot().images[0].get_array().data, result.flux)
    (arrows,) = (each for each in result.plot("map").collections if isinstance(each, Quiver))
    assert result.above_threshold == arrows.N
    assert (arrows.V < 0).all()


def test_names_head_their_columns_as_they_are_and_a_blast_is_said_to_be_left_out():
    units = (knockon.Unit("tank_a", failure="explosion"), knockon.Unit("tank_b"))
    result = knockon.heat(knockon.Plant(units, matrix=np.array([[0, 20.0], [3, 0]])))
    assert result.tables()["flux"].headings() == ["source", "tank_a", "tank_b"]
    assert "blast of tank_a" in result.notes[0]
    assert "overpressure" not in result.provenance()
