from dataclasses import dataclass, field, fields

import pytest

from builders.declared import inputs_of
from builders.files.load import load
from builders.files.records import read_records
from builders.files.unit_table import unit_schema
from builders.unit import Unit
from dbn.errors import InputError, KnockonWarning

CLEAN = """id,x,y,diameter,volume,kind,emptied
T1,0,-10,30.5,8000,atmospheric,no
Tank 2,45.5,0,12,1250.5,pressurised,yes
"""
UNITS = (
    Unit("T1", x=0, y=-10, diameter=30.5, volume=8000),
    Unit("Tank 2", "pressurised", x=45.5, y=0, diameter=12, volume=1250.5, emptied=True),
)
HEADER, BODY = CLEAN.split("\n", 1)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")

SAVED = {
    "case and spaces": " ID ,X,Y , Diameter,VOLUME,Kind,Emptied\n" + BODY,
    "other names": "Tank,Easting,Northing,Tank diameter,Capacity,Type,Empty\n" + BODY,
    "units in headings": "id,x [m],y in m,diameter_m,Volume (m³),kind,emptied (y/n)\n" + BODY,
    "a row of units": f"{HEADER}\n,m,[m],(m),m^3,,\n{BODY}",
    "a row of groups": f",Position,,Size,,,\n{CLEAN}",
    "units in cells": CLEAN.replace("30.5", "3050 cm").replace("8000", "8000m3"),
    "no heading over the names": CLEAN[2:],
    "thousands commas": CLEAN.replace("8000", '"8,000"').replace("1250.5", '"1,250.5"'),
    "thousands points": EUROPEAN.replace("8000", "8.000").replace("1250", "1.250"),
    "thousands spaces": EUROPEAN.replace("8000", "8\u00a0000").replace("1250", "1\u202f250"),
    "thousands apostrophes": CLEAN.replace("8000", "8'000"),
    "typography": CLEAN.replace("-10", "\u221210").replace("8000", "8 \u00d7 10³"),
    "title and notes": f"Tank list\nUnit,metres\n\n{CLEAN}Source: survey, 2020\n\n* approximate\n",
    "a sentence below": CLEAN + "All tanks stand in one bund\n",
    "own columns": CLEAN.replace("emptied", "emptied,Notes,# owner").replace("no\n", "no,old,7\n"),
    "spellings": CLEAN.replace("pressurised,yes", "Pressurized,TRUE").replace(",no", ",-"),
    "a blank for the default": CLEAN.replace("atmospheric,no", ","),
}


@pytest.mark.parametrize("text", SAVED.values(), ids=SAVED)
def test_a_unit_table_as_people_save_it_is_the_clean_one(write, text):
    plant = load(write(text))
    assert plant.units == UNITS
    assert plant.matrix is None


@pytest.mark.parametrize(
    ("heading", "cell", "name", "expected"),
    [
        ("Diameter (ft)", "100", "diameter", 30.48),
        ("diameter (ft)", "2 m", "diameter", 2),
        ("volume_bbl", "1000", "volume", 42_000 * 231 * 0.0254**3),
        ("volume (cu ft)", "1000", "volume", 1000 * 0.3048**3),
        ("threshold (W/m2)", "12500", "threshold", 12.5),
        ("threshold [Btu/(h ft2)]", "1000", "threshold", 1055.05585262 / 3600 / 0.3048**2),
        ("content_t", "150", "content", 150_000),
        ("Cooling %", "25", "cooling", 0.25),
        ("cooling", "25 %", "cooling", 0.25),
        ("Frequency (per year)", "1e-5", "frequency", 1e-5),
        ("frequency /yr", "1 x 10^-5", "frequency", 1e-5),
        ("density (g/cm³)", "0.75", "density", 750),
        ("rebuild days", "2 weeks", "rebuild_days", 14),
        ("fireproof_minutes", "2 h", "fireproof_minutes", 120),
        ("Value (M€)", "2.5", "value", 2_500_000),
        ("value", '"$1,250,000"', "value", 1_250_000),
        ("x", "1.234", "x", 1.234),
    ],
)
def test_a_stated_unit_is_converted(write, heading, cell, name, expected):
    (unit,) = load(write(f"id,{heading}\nT1,{cell}\n")).units
    assert getattr(unit, name) == pytest.approx(expected, rel=1e-9)


def test_every_field_of_a_unit_is_a_column_and_every_number_has_a_unit():
    columns = unit_schema().columns
    assert list(columns) == [f.name for f in fields(Unit)]
    assert all(
        columns[name].unit
        for name, one in inputs_of(Unit).items()
        if one.range and not one.range.whole
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,volume,roof\nA,1,fixed\nB,2,open\n", "row 1, column C: not used: 'roof'"),
        ("name,id,volume\nEast,A,1\nWest,B,2\n", "not used: 'name'"),
        ("id,volume\nA,1\nB,2\nTotal,3\n", "row 4: 'Total' is taken for a note or a total"),
        ("id,volume\nA,1\nB,2\n\nDraft\n", "row 5: 'Draft' is taken for a note"),
        ("id,volume,value\nA,1,500\nB,2,\n", "row 3: there is no value for B, so it is 10"),
        ('id,volume\nA,"8,000"\nB,"9,000"\n', "'8,000' is read as 8000, not 8"),
        ("id,threshold\nA,15\nB,15000\n", "row 3: .* looks like W/m2"),
    ],
)
def test_a_guess_is_warned_of(write, text, message):
    with pytest.warns(KnockonWarning, match=message):
        assert load(write(text)).ids == ("A", "B")


def test_a_row_with_only_a_name_is_a_unit(write):
    text = "id,volume\nOld crude oil tank one,1\nOld crude oil tank two,\nT3,\n"
    assert len(load(write(text))) == 3
    assert load(write("id,volume,kind\n#1,5,\n#2,,pressurised\n")).ids == ("#1", "#2")


@dataclass(frozen=True)
class Gust:
    speed: float = field(metadata={"unit": "m/s", "aliases": ("wind speed",)})
    towards: float | str = 0.0
    count: int = 1

    def __post_init__(self):
        if self.speed < 0:
            raise InputError("speed must be at least 0.")


def test_any_dataclass_is_read_from_a_table(write, book):
    expected = (Gust(5, "NW", 2), Gust(10, 90))
    path = write("Winds\nWind speed (km/h);Towards;Count\n18;NW;2\n36;90;\n")
    assert read_records(path, Gust) == expected
    assert isinstance(read_records(path, Gust)[0].count, int)
    rows = [["speed", "towards", "count"], [5, "NW", 2], [10, 90]]
    assert read_records(book(Notes=[["Hello"]], Wind=rows), Gust) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("speed,count\n1,1\n-1,1\n", "row 3: speed must be at least 0"),
        ("towards,count\nN,1\n", "row 1: there is no column 'speed'"),
        ("speed,count\n1,1\n,2\n", "row 3, column A: speed is blank"),
        ("speed,count (m)\n1,1\n", "column B: count cannot be in 'm'"),
        ("1,2\n3,4\n", "names the columns speed, towards, count"),
    ],
)
def test_a_bad_record_is_refused_with_its_place(write, text, message):
    with pytest.raises(InputError, match=message):
        read_records(write(text), Gust)


@pytest.mark.parametrize(
    "text",
    [
        "id,frequency (1/year)\nA,1\nB,0.5\n",
        "id,frequency\n,1/yr\nA,1\nB,0.5\n",
        "id,frequency\nA,1/year\nB,0.5 per year\n",
    ],
)
def test_a_unit_may_begin_with_one_over(write, text):
    assert load(write(text)).column("frequency").tolist() == [1, 0.5]


def test_a_fuel_table_may_state_its_units(write):
    from builders.fire.fuels import Fuel

    text = (
        "name,heat of combustion,burning rate,k beta (1/m),heat capacity (J/kg/K),boiling point,"
        "heat of vaporisation\nslops,41,0.04,2.1,2200,90,350\n"
    )
    (fuel,) = read_records(write(text), Fuel)
    assert (fuel.extinction, fuel.heat_capacity) == (2.1, 2.2)


def test_a_unit_without_numbers_is_never_dropped_without_a_word(write):
    assert load(write("id,kind,x\nA,,1\n\nB,pressurised,\nC,,3\n")).ids == ("A", "B", "C")
    with pytest.warns(KnockonWarning, match="'Source tank' is taken for a note"):
        load(write("id,x\nSource tank,\nB,2\n"))
