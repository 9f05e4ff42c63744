"""The table of units against pint."""

import re

import pint
import pytest

from builders.files.tables.quantities import _KINDS, convert

REGISTRY = pint.UnitRegistry()

# What pint calls the spellings that it lacks or takes for something else.
IN_PINT = {
    "'": "foot",
    '"': "inch",
    **dict.fromkeys(("mE", "mN"), "m"),
    **dict.fromkeys(("US survey ft", "US ft", "ftUS"), "survey_foot"),
    "cbm": "m**3",
    "ltr": "litre",
    "°": "degree",
    "fraction": "dimensionless",
    "kbbl": "kilooil_barrel",
    "metric tons": "tonne",
    "te": "tonne",
    **dict.fromkeys(("bbl", "bbls", "barrel", "barrels"), "oil_barrel"),
    **dict.fromkeys(("US gal", "US gallons"), "US_liquid_gallon"),
    **dict.fromkeys(("UK gal", "UK gallons", "imp gal", "imperial gallons"), "imperial_gallon"),
    **dict.fromkeys(("kn", "kts"), "knot"),
    **dict.fromkeys(("kph", "kmph"), "km/h"),
    **dict.fromkeys(("C", "deg C"), "degC"),
    **dict.fromkeys(("F", "deg F"), "degF"),
}
# Engineers' Btu and kcal are those of the steam tables; their cal is the thermochemical one.
WORDS = {"Btu": "Btu_it", "kBtu": "kiloBtu_it", "kcal": "kilocal_it", "y": "year", "annum": "year"}
WORDS |= {"tank": "1", "events": "1"}


def in_pint(name):
    text = re.sub(r"(?<=[a-z])(-?\d)", r"**\1", name.replace("/°C", "/K"))
    return IN_PINT.get(name) or re.sub(r"[A-Za-z]+", lambda w: WORDS.get(w[0], w[0]), text)


@pytest.mark.parametrize("kind", _KINDS, ids=lambda kind: kind["1"].split(", ")[0])
def test_every_spelling_has_pints_size(kind):
    first, *others = [name for names in kind.values() for name in names.split(", ")]
    for name in others:
        expected = REGISTRY.Quantity(7.0, in_pint(name)).to(in_pint(first)).magnitude
        assert convert(7.0, name, first) == pytest.approx(expected, rel=1e-9), name
        assert convert(expected, first, name) == pytest.approx(7.0, rel=1e-9), name


@pytest.mark.parametrize(
    ("stated", "wanted", "expected"),
    [
        ("mW/m2", "kW/m2", 1e-6),
        ("MW/m²", "kW/m2", 1e3),
        ("mw/m2", "kW/m2", None),
        ("KW/M2", "kW/m2", 1),
        ("mPa", "Pa", None),
        ("ML", "m3", 1e3),
        ("mL", "m3", None),
        ("Mbbl", "m3", None),
        ("millimetres", "m", 1e-3),
        ("cubic feet", "m3", 0.3048**3),
        ("10³ m3", "m3", 1e3),
        ("10⁻⁶/yr", "1/year", 1e-6),
    ],
)
def test_a_prefix_is_never_mistaken(stated, wanted, expected):
    assert convert(1.0, stated, wanted) == (expected and pytest.approx(expected, rel=1e-12))
