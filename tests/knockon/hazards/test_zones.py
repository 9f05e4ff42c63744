import numpy as np
import pytest
from scipy import stats

import knockon
from builders.blast.overpressure import overpressure
from builders.settings.zones import ZoneSettings
from knockon import Blast, Plant, Site, Unit

QUICK = {"runs": 40_000, "safe": 0.01}


def line(source, *distances, **settings):
    """A source at the origin, and a target without width at each distance east of it."""
    targets = (Unit(f"at {d}", x=d, y=0, substance="diesel", diameter=1e-9) for d in distances)
    return Plant((source, *targets), **settings)


def by_id(result):
    return {unit.id: unit for unit in result.units}


def test_the_blast_of_the_lpg_sphere_has_the_probabilities_found_by_quadrature():
    case = knockon.load("kadri2013")
    plant = line(case.units[0], 300, 400, 450, 500, blast=case.blast, zones=case.zones)
    result = knockon.zones(plant, source="TK1", depth=1)
    for unit, expected in zip(result.units, (0.9812, 0.4997, 0.0715, 7.13e-4), strict=True):
        assert unit.blast == pytest.approx(
            expected, abs=4 * (expected * (1 - expected) / 1e6) ** 0.5
        )
        assert unit.interval[0] < unit.probability < unit.interval[1]


def test_states_and_radii_agree_with_a_direct_simulation_of_the_loads():
    source = Unit("S", x=0, y=0, diameter=20, substance="LPG", content=300, failure="explosion")
    inputs = {"pool_diameter": "lognormal(20, 0.3)", "efficiency": "uniform(0.03, 0.1)"}
    plant = line(source, 35, blast=Blast(involved=0.8), zones=ZoneSettings(inputs=inputs))
    result = knockon.zones(
        plant.cool("at 35", 0.2), source="S", runs=200_000, safe=0.02, certain=0.9
    )
    draw, n = np.random.default_rng(7), 200_000
    power = draw.uniform(0.2, 0.8, n) * draw.normal(0.26, 0.08, n) * 0.099 * 46_000 / 16
    power *= draw.lognormal(np.log(20), 0.3, n) ** 2
    tnt = (
        draw.uniform(0.03, 0.1, n)
        * draw.normal(0.8, 0.04, n)
        * 300
        * 46
        / draw.normal(4.5, 0.15, n)
    )

    def loads(r, received=1.0):
        return np.array([received * power / r**2 / 15, overpressure(r, tnt, "chen2021") / 22])

    (unit,), ratio = result.units, loads(35, 0.8)
    worst = ratio.max(axis=0)
    expected = [*(ratio > 1).mean(axis=1), np.mean(worst > 1), np.mean(worst <= 0.9)]
    assert min(expected) > 0.05
    assert [unit.heat, unit.blast, unit.probability, unit.running] == pytest.approx(
        expected, abs=0.006
    )
    assert unit.probability + unit.affected + unit.running == pytest.approx(1)
    for zone in result.zones:
        assert np.mean(loads(zone.radius).max(axis=0) > 1) == pytest.approx(
            zone.probability, abs=0.003
        )
        assert zone.interval[0] < zone.radius < zone.interval[1]
        assert zone.radius >= max(zone.heat_radius, zone.blast_radius)


def test_known_inputs_give_exact_zones_and_a_load_at_the_threshold_only_affects():
    inputs = {"transmissivity": 1, "radiated_fraction": 0.25, "burning_rate": 0.0625}
    source = Unit("S", x=0, y=0, diameter=16, substance="LPG")
    targets = (Unit(f"at {x}", x=x, y=0, threshold=11_500 / 1024) for x in (31, 32, 40))
    result = knockon.zones(Plant((source, *targets)), source="S", inputs=inputs, margin=5, depth=1)
    assert (result.method, result.runs, result.safe_distance) == ("exact", None, 37)
    assert [zone.radius for zone in result.zones] == [32] * 3
    states = [(unit.probability, unit.affected, unit.running) for unit in result.units]
    assert states == [(1, 0, 0), (0, 1, 0), (0, 0, 1)]
    assert [zone.units for zone in result.zones] == [("at 31",), (), ("at 32", "at 40")]


def test_the_heat_of_a_layout_follows_its_fire_model_and_wind():
    sizes = {"diameter": 14, "height": 8, "substance": "gasoline"}
    units = [Unit(name, x=0, y=y, **sizes) for name, y in (("S", 0), ("south", -40), ("north", 24))]
    plant = Plant(units, site=Site(wind_speed=5, wind_from=0))
    result = knockon.zones(plant, source="S", **QUICK)
    for j in (1, 2):
        expected = stats.norm(1, 0.08 / 0.26).sf(15 / plant.flux[0, j])
        assert by_id(result)[plant.ids[j]].heat == pytest.approx(expected, abs=0.01)
    reach = {row.towards: row.heat for row in result.directions}
    assert reach[0] < reach[90] < reach[180] == pytest.approx(result.safe_distance)
    assert plant.change("south", y=-reach[180] - 7).flux[0, 1] == pytest.approx(15, rel=1e-6)
    edge = plant.change("south", y=-result.zones[1].radius - 7).flux[0, 1]
    assert stats.norm(1, 0.08 / 0.26).sf(15 / edge) == pytest.approx(0.01, abs=0.002)
    assert len(result.plot("map").lines) == 2
    assert len(result.plot("distance").lines) == 1


def test_a_sequence_multiplies_the_frequency_of_its_source_by_the_chance_of_each_pair():
    first, second = (knockon.zones("kadri2013", source=name, **QUICK) for name in ("TK5", "TK4"))
    sequence = next(s for s in first.sequences if s.units == ("TK5", "TK4", "TK1"))
    product = by_id(first)["TK4"].probability * by_id(second)["TK1"].probability
    assert 0.1 < product < 0.999
    assert (sequence.probability, sequence.frequency * 1e6) == pytest.approx((product, product))
    assert sequence.interval[0] < product < sequence.interval[1]


def test_flags_override_the_file_and_the_seed_fixes_the_result(cli):
    def run(*flags):
        return cli.json("zones", "kadri2013", "--source", "TK1", "--runs", 100_000, *flags)

    flags = ["--input", "Pool diameter=30", "--scaled-distance", 3, "--margin", 10]
    result = run(*flags, "--source", "TK2")
    assert result["inputs"]["pool_diameter"] == "30"
    assert result["safe_distance"] == pytest.approx(3 * (252e3 * 26.8e6 / 101325) ** (1 / 3) + 10)
    assert run() == run("--seed", 0)
    assert run()["zones"] != run("--seed", 1)["zones"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("khakzad2018-six --source T1", "column 'x'"),
        ("kadri2013 --source TK1 --empty TK1", "emptied"),
        ("kadri2013 --source TK1 --safe 0", "0 < safe"),
        ("kadri2013 --source TK1 --safe 0.5 --certain 0.4", "0 < safe"),
        ("kadri2013 --source TK1 --safe 1e-300", "memory budget"),
        ("kadri2013 --source TK1 --runs 100", "at least 100,000"),
        ("kadri2013 --source TK1 --runs 99999999999", "memory budget"),
        ("kadri2013 --source TK1 --input efficiency", "NAME=VALUE"),
        ("kadri2013 --source TK1 --input eficiency=0.1", "Did you mean"),
        ("kadri2013 --source TK1 --input efficiency=65", "from 0 to 1"),
        ("poluyan2019 --source T5 --runs 100000 --input efficiency=0.1", "does not depend"),
        ("poluyan2019 --source T5 --scaled-distance 1", "explodes"),
        ("poluyan2019 --source T5 --runs 100000 --threshold 0", "above 0"),
    ],
)
def test_bad_input_names_the_fix(cli, flags, message):
    assert message in cli.error("zones", *flags.split())


def test_weather_that_a_point_source_ignores_is_named_and_not_drawn():
    weather = {"wind_speed": 9, "wind_from": 0}
    with pytest.warns(knockon.KnockonWarning, match="ignore `wind_speed`, `wind_from`"):
        result = knockon.zones(
            "terminal", source="T4", inputs={"transmissivity": 0.8}, **weather, **QUICK
        )
    assert not any("m/s" in text.get_text() for text in result.plot("map").texts)


def test_a_matrix_is_no_substitute_for_the_fuel_of_the_source():
    plant = Plant((Unit("A", x=0, y=0), Unit("B", x=30, y=0)), matrix=np.array([[0, 20], [5, 0]]))
    with pytest.raises(knockon.InputError, match="substance and the diameter of A"):
        knockon.zones(plant, source="A", seed=None, **QUICK)


def test_a_source_without_fuel_is_refused():
    plant = knockon.load("terminal").change("T4", substance="water")
    with pytest.raises(knockon.InputError, match="no fire and no zones"):
        knockon.zones(plant, source="T4")


def test_the_pool_of_a_bund_is_no_target():
    plant = knockon.load("kadri2013").change("TK2", bund="B", x=100)
    plant = plant.replace(bunds=(knockon.Bund(name="B", area=400, fire_frequency=1e-6),))
    result = knockon.zones(plant, source="TK1", runs=100_000)
    assert ("TK1", "TK2") in {sequence.units for sequence in result.sequences}
    targets = [
        *(unit.id for unit in result.units),
        *(sequence.units[-1] for sequence in result.sequences),
        *(link.target for link in knockon.chains(plant, depth=1).links),
        *knockon.blast(plant, source="TK1").probability,
    ]
    assert "B" not in targets
