import math

import pytest

import knockon
from knockon import Fuel, KnockonWarning, Plant, Site, Unit

TANK = {"y": 0, "diameter": 14, "height": 14, "volume": 1400, "frequency": 1e-4}
FARM = Plant(
    (
        Unit("Sphere", x=0, kind="pressurised", substance="LPG", content=5e5, **TANK),
        Unit("Tank", x=20, substance="gasoline", **TANK),
    ),
    site=Site(wind_speed=0),
)
ANALYSES = {
    "assess": knockon.assess,
    "screen": knockon.screen,
    "scenarios": knockon.scenarios,
    "plan": lambda plant: knockon.plan(plant, max_empty=1),
    "chains": knockon.chains,
    "compare": lambda plant: knockon.compare([plant, plant.replace(name="other")]),
    "timeline": lambda plant: knockon.timeline(plant, fire="Sphere"),
    "sweep": lambda plant: knockon.sweep(plant, vary="fire=each"),
}


@pytest.mark.parametrize("analysis", ANALYSES.values(), ids=ANALYSES)
def test_a_result_says_that_a_bleve_is_left_out_only_if_one_can_occur(analysis):
    result = analysis(FARM)
    assert "BLEVE of a pressurised unit (Sphere)" in " ".join(result.footnotes())
    assert "BLEVE" in str(result.to_dict())
    assert "BLEVE" not in repr(analysis(FARM.change(kind="atmospheric")))


def test_nothing_around_a_pressurised_source_is_called_safe():
    result = knockon.zones(FARM.change("Tank", x=500), source="Sphere", runs=100_000)
    values = result.to_dict()
    assert {values["safe_distance"], *(d["safe_distance"] for d in values["directions"])} == {None}
    assert result.zones[2].zone == result.units[0].zone == "not assessed"
    assert "safety" not in repr(result)
    assert knockon.zones(FARM, source="Tank", runs=100_000).safe_distance > 7
    distances = {u.id: u.safe_distance for u in knockon.chains(FARM, threshold=5).units}
    assert distances["Sphere"] is None
    assert distances["Tank"] > 20
    blast = knockon.blast(FARM, source="Sphere", scaled_distance=2)
    assert "safe" not in " ".join(blast.findings())


@pytest.mark.parametrize(
    "analysis",
    [
        lambda plant: knockon.timeline(plant, fire="A"),
        lambda plant: knockon.assess(plant, model="clock"),
        lambda plant: knockon.spread(plant, fire="A", law="cozzani"),
        lambda plant: knockon.dynamic_network(plant, fire="A", law="landucci"),
        lambda plant: knockon.sweep(plant, fire="A", vary="law=linear,landucci"),
    ],
)
def test_a_volume_term_that_more_than_halves_the_time_to_failure_warns(analysis):
    plant = Plant(("A", "B"), [[0, 40], [20, 0]]).change(volume=math.log(2) / 2.67e-5 - 50)
    analysis(plant)
    with pytest.warns(KnockonWarning, match="time to failure of B: at 46,822 m3 it leaves 29 %"):
        analysis(plant.change("B", volume=46_822))


def test_the_linear_law_has_no_volume_term():
    result = knockon.spread([[0, 40], [20, 0]], fire="T1", volume=1e5)
    assert "volume term" not in repr(result)


@pytest.mark.parametrize(("speed", "is_said"), [(0, False), (4.2, True), (9, False)])
def test_a_flame_left_upright_in_a_wind_is_stated(speed, is_said):
    pool = Unit("Pool", x=0, y=0, diameter=35, height=1, substance="LNG")
    fuel = Fuel("LNG", heat_of_combustion=50, burning_rate=0.13)
    result = knockon.heat(Plant((pool,), site=Site(wind_speed=speed, wind_from=82, fuels=(fuel,))))
    assert any("Pool upright" in note for note in result.notes) == is_said


def test_heat_does_not_count_a_flux_that_is_cooled_to_its_threshold():
    assert knockon.heat([[0, 50], [1, 0]], cool={"T2": 0.7}).above_threshold == 0
    assert knockon.heat([[0, 50], [1, 0]], cool={"T2": 0.69}).above_threshold == 1


def test_chains_say_why_they_are_rarer_than_the_network_implies():
    (note,) = (note for note in knockon.chains(FARM).notes if "far below" in note)
    assert all(cause in note for cause in ("ignites", "one chance", "not added", "1e-06"))


def test_a_volume_taken_from_the_cylinder_counts_too():
    plant = Plant(("A", "B"), [[0, 40], [20, 0]]).change(diameter=60, height=18)
    with pytest.warns(KnockonWarning, match="at 50,894 m3"):
        knockon.timeline(plant, fire="A")
