"""The built-in fuels against sources other than those that they were taken from."""

import numpy as np
import pytest

from builders.fire.fuels import FUELS, Fuel, find_fuel
from builders.fire.matrix import survey
from builders.fire.site import FIRE_MODELS, Site
from builders.plant import Plant
from builders.unit import Unit
from dbn.errors import InputError

# The US NRC's spreadsheet for chapter 4 of NUREG-1805 (version 1805.0), which cites the SFPE
# Handbook, 3rd edition, p. 3-26: the burning rate in kg/m2/s and the heat of combustion in MJ/kg.
NUREG = {
    "methanol": (0.017, 20.0),
    "ethanol": (0.015, 26.8),
    "butane": (0.078, 45.7),
    "benzene": (0.085, 40.1),
    "hexane": (0.074, 44.7),
    "heptane": (0.101, 44.6),
    "xylene": (0.09, 40.8),
    "acetone": (0.041, 25.8),
    "gasoline": (0.055, 43.7),
    "kerosene": (0.039, 43.2),
    "diesel": (0.045, 44.4),
    "fuel oil": (0.035, 39.7),
    "crude oil": (0.034, 42.6),
}
# Where knockon differs, as its figure over that one. docs/hazards/fire-models.md says why.
RATE_RATIOS = {"crude oil": 1.32, "methanol": 0.96, "hexane": 1.32, "heptane": 0.87}
RATE_RATIOS |= {"xylene": 0.83, "acetone": 1.18}
HEAT_RATIOS = {"fuel oil": 1.03, "acetone": 1.11}

# CoolProp 8.1.0 at 1 atm: the boiling point in C, the heat of vaporisation there in kJ/kg, and the
# liquid's heat capacity at 25 C in kJ/kg/K.
COOLPROP = {
    "acetone": (56.1, 501.4, 2.143),
    "benzene": (80.1, 393.7, 1.735),
    "ethanol": (78.4, 849.6, 2.434),
    "heptane": (98.4, 316.9, 2.24),
    "hexane": (68.7, 335.1, 2.273),
    "methanol": (64.5, 1101.1, 2.535),
    "toluene": (110.6, 360.7, 1.701),
    "xylene": (138.3, 336.4, 1.717),
}


@pytest.mark.parametrize("name", NUREG)
def test_burning_rates_and_heats_against_nureg_1805(name):
    fuel, (rate, heat) = FUELS[name], NUREG[name]
    assert fuel.rate(50, 15) / rate == pytest.approx(RATE_RATIOS.get(name, 1), abs=0.006)
    assert fuel.heat_of_combustion / heat == pytest.approx(HEAT_RATIOS.get(name, 1), abs=0.006)


@pytest.mark.parametrize("name", COOLPROP)
def test_boiling_data_against_coolprop(name):
    fuel = FUELS[name]
    own = (fuel.boiling_point, fuel.heat_of_vaporisation, fuel.heat_capacity)
    assert own == pytest.approx(COOLPROP[name], rel=0.02)


def test_the_fuels_without_a_second_source_keep_their_first():
    assert FUELS.keys() - NUREG.keys() - COOLPROP.keys() == {"LPG", "styrene"}
    assert (FUELS["LPG"].rate(50, 15), FUELS["LPG"].heat_of_combustion) == (0.099, 46)
    assert FUELS["styrene"].rate(50, 15) == pytest.approx(40.51 / (371.6 + 1.747 * 130))


TRADE_NAMES = {
    "gasoline": "Mogas;MOGAS 95;Naphtha;Light naphtha;Avgas 100LL;Unleaded 95 RON;Petrol E10;RBOB",
    "diesel": "ULSD;ULSD 10 ppm;Diesel (EN 590);Marine gas oil;No. 2 fuel oil;Heating oil;AGO",
    "kerosene": "Jet A-1;JP-8;Jet fuel (Jet A);Avtur",
    "fuel oil": "HFO 380;Bunker C;No. 6 fuel oil;VLSFO",
    "crude oil": "Light sweet crude;Crude oil (Brent)",
}


@pytest.mark.parametrize("fuel", TRADE_NAMES)
def test_trade_names_and_grades_are_known(fuel):
    assert {find_fuel(name).name for name in TRADE_NAMES[fuel].split(";")} == {fuel}


@pytest.mark.parametrize("name", ["Diesel/gasoline", "Oily water", "Diesel (empty)", "Ethanol 10%"])
def test_a_mixture_is_not_guessed(name):
    with pytest.raises(InputError, match="Unknown fuel"):
        find_fuel(name)


PAIR = tuple(
    Unit(name, x=x, y=0, diameter=20, height=12, substance="gasoline")
    for name, x in (("A", 0), ("B", 60))
)


@pytest.mark.parametrize(
    "fields",
    [
        {"substance": "diesel"},
        {"x": 5},
        {"y": 5},
        {"diameter": 9},
        {"height": 3},
        {"pool_diameter": 30},
    ],
)
def test_a_change_that_alters_the_flux_leaves_no_stale_one(fields):
    plant = Plant(PAIR)
    before = plant.flux
    changed = plant.change("A", **fields)
    assert np.array_equal(changed.flux, Plant(changed.units).flux)
    assert changed.flux[0, 1] != before[0, 1]


@pytest.mark.parametrize("model", FIRE_MODELS)
def test_water_and_units_without_a_size_only_receive(model):
    site = Site(fire_model=model)
    water = Unit("W", x=0, y=60, diameter=20, height=12, substance="water")
    found = survey([*PAIR, water, Unit("P", x=0, y=-50, height=12)], site)
    assert np.array_equal(found.flux[:2, :2], survey(PAIR, site).flux)
    assert not found.flux[2:].any()
    # The point stands as far from A as the walls of B and W do.
    assert found.flux[0, 2:] == pytest.approx([found.flux[0, 1]] * 2, rel=1e-9)


def test_a_fuel_of_the_sites_own_burns_whatever_its_name():
    site = Site(fuels=[Fuel("process water", heat_of_combustion=20, burning_rate=0.02)])
    assert Plant(PAIR, site=site).change("A", substance="Process water").flux[0, 1] > 0
