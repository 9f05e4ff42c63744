"""Equipment lists load as they are."""

import json
import math

import numpy as np
import pytest
from openpyxl.styles import Font
from typer.testing import CliRunner

import knockon
from builders.files.load import load
from builders.unit import Unit
from dbn.errors import InputError, KnockonWarning
from knockon.cli.app import build, commands_of
from knockon.cli.topics import TOPICS
from tests.builders.files.plants import CLEAN, SAMPLES, told

BODY = "A,0,0,20,12,3500,gasoline\nB,30,5,16,10,1900,diesel\n"
HEADER = "id,x,y,diameter,height,volume,substance\n"
UNITS = (
    Unit("A", x=0, y=0, diameter=20, height=12, volume=3500, substance="gasoline"),
    Unit("B", x=30, y=5, diameter=16, height=10, volume=1900, substance="diesel"),
)


def test_the_sites_list_gives_the_fluxes_of_its_edited_copy():
    plant, edited = load(SAMPLES / "equipment-list.xlsx"), load(SAMPLES / "edited-list.xlsx")
    flux, (warning,) = told(plant, lambda plant: plant.flux)
    assert "no diameter for PH-01, LR-01" in warning
    assert np.array_equal(flux[:48, :48], edited.flux[:48, :48])
    assert not flux[48:].any()
    assert flux[:48, 48:].all()
    for name in ("kind", "value", "cool_cost", "fireproof_cost"):
        assert [getattr(u, name) for u in plant.units] == [getattr(u, name) for u in edited.units]
    assert (plant.units[0].bund, plant.units[0].fire_frequency) == ("B1", 1.2e-4)


@pytest.mark.parametrize(
    "header",
    [
        "Tag No.,Easting (m),Northing (m),Dia. (m),Shell height (m),Working capacity (m3),Service",
        "Tank #,E,N,D,H,V,Contents",
        "Equipment No,X coord,Y coord,Ø (m),Ht (m),Vol. (m³),Medium",
        'TANK NUMBER,"X-coordinate, m","Y-coordinate, m",NOMINAL DIAMETER,TANK HT,NOM. CAP.,FLUID',
        "Item,UTM East (m),UTM North (m),⌀ [m],Height of tank,Gross volume (cu m),Stored product",
        '"Equip.\ntag",Centre X,Centre Y,"Diam\n(m)",Overall height,Net capacity,Content',
    ],
)
def test_usual_headings_are_known(write, header):
    assert load(write(f"{header}\n{BODY}")).units == UNITS


@pytest.mark.parametrize(
    ("heading", "cell", "name", "expected"),
    [
        ("Contents", "150", "content", 150),
        ("Capacity (t)", "150", "content", 150_000),
        ("Fire freq. (x10^-4 /yr)", "1.2", "fire_frequency", 1.2e-4),
        ("Fire frequency (per tank-year)", "1e-4", "fire_frequency", 1e-4),
        ("Replacement cost (USD '000)", "2", "value", 2000),
        ("Value ($M)", "2", "value", 2e6),
        ("PFP", "yes", "fireproofed", True),
        ("PFP (h)", "2", "fireproof_minutes", 120),
        ("Burn steps", "2", "burn_steps", 2),
    ],
)
def test_a_heading_is_read_by_its_unit_and_its_cells(write, heading, cell, name, expected):
    (unit,) = load(write(f"Tag,{heading}\nA,{cell}\n")).units
    assert getattr(unit, name) == pytest.approx(expected, rel=1e-12)


def test_a_bund_may_have_a_number_for_its_name(book):
    assert load(book(Tanks=[["Tag", "Dike No."], ["A", 3]])).units[0].bund == "3"


def test_the_currency_is_that_of_the_table_unless_the_plant_file_names_one(write):
    for text in ("id,Value (kEUR)\nA,5", "id,value\nA,€5", "Values in EUR\nid,value\nA,5"):
        assert load(write(text)).currency == "EUR"
    assert load(write('units = "farm.csv"', "a.toml")).currency == "EUR"
    assert load(write('units = "farm.csv"\ncurrency = "CHF"', "a.toml")).currency == "CHF"
    assert load(write("id,value\nA,5")).currency is None


def test_other_columns_are_named_and_change_nothing(write):
    others = "Weight (t),Valve,Bund capacity,Material,Capacity (bbl),Failure mode,Cooling water"
    body = BODY.replace("\n", ",80,V1,9000,Carbon steel,22000,leak,yes\n")
    plant, (warning,) = told(write(f"{HEADER[:-1]},{others}\n{body}"))
    assert plant.units == UNITS
    assert all(repr(heading) in warning for heading in others.split(","))


def test_the_height_under_bund_is_not_the_tanks(write):
    plant, (warning,) = told(write(",Tank,,Bund\nTag,Diameter,Height,Height\nA,20,12,2\n"))
    assert plant.units[0].height == 12
    assert "not used: 'Bund Height'" in warning


KINDS = {
    "atmospheric": "Floating roof;Cone roof;EFR;IFRT;Fixed-roof tank;Dome;API 650;Storage tank;ATM;"
    "Non-pressurised;Pump house;Loading rack",
    "pressurised": "Sphere;LPG bullet;Pressure vessel;Horton sphere;Pressurized tank;Mounded",
}


@pytest.mark.parametrize("kind", KINDS)
def test_a_type_of_roof_or_vessel_gives_the_kind(write, kind):
    rows = "".join(f"T{i},{words}\n" for i, words in enumerate(KINDS[kind].split(";")))
    assert {unit.kind for unit in load(write(f"Tag,Type\n{rows}")).units} == {kind}


def test_either_column_of_types_may_give_the_kind(write):
    plant = load(write("Tag,Equipment type,Roof type\nA,Tank,Sphere\nB,Sphere,\nC,Vessel,Cone\n"))
    assert plant.thresholds.tolist() == [45, 45, 15]


@pytest.mark.parametrize("cells", ["Drum,diesel", "Storage tank,Propane", "Type 3,diesel"])
def test_a_type_that_leaves_the_kind_open_is_warned_of(write, cells):
    with pytest.warns(KnockonWarning, match="row 2: the type of A .* so atmospheric is assumed"):
        load(write(f"Tag,Type,Product\nA,{cells}\n"))


@pytest.mark.parametrize(
    "row",
    [
        "Total,,,,,5400,",
        "TOTAL (2 tanks),,,,,5400,",
        "Sub-total bund 1,,,,,5400,",
        ",,,,Total:,5400,",
        ",,,,,5400,",
        "Average,,,18,11,2700,",
        HEADER[:-1],
    ],
)
def test_totals_and_repeated_headings_are_no_units(write, row):
    assert load(write(f"{HEADER}{BODY}{row}\nC,90,0,9,9,500,diesel\n")).ids == ("A", "B", "C")


def test_a_section_title_is_no_unit_but_a_tank_named_total_is(write):
    plant, (warning,) = told(write(f"{HEADER}North farm\n{BODY}Total 1,90,0,9,9,500,diesel\n"))
    assert plant.ids == ("A", "B", "Total 1")
    assert "'North farm' is taken for a note" in warning


def test_a_remark_on_a_total_does_not_make_a_unit_one(write):
    assert load(write("id,x,value,Notes\nA,0,1,\nB,,1,a total loss\n")).ids == ("A", "B")


def test_a_ditto_mark_repeats_the_cell_above(book):
    rows = [["id", "kind", "volume"], ["A", "sphere", 5], ["B", '"', "ditto"]]
    assert load(book(Tanks=rows)).units[1] == Unit("B", "pressurised", 5)


def test_hidden_and_struck_rows_are_read_with_a_warning(book):
    def edit(workbook):
        workbook["Tanks"].row_dimensions[2].hidden = True
        workbook["Tanks"]["A4"].font = Font(strike=True)

    plant, warnings = told(book(edit, Tanks=[["id", "x"], ["A", 1], ["B", 2], ["C", 3]]))
    assert len(plant) == 3
    assert "hidden are read like the others: A." in warnings[0]
    assert "struck through are read like the others: C." in warnings[1]


@pytest.mark.parametrize("held", ["Fire water", "water", "Empty", "Nitrogen", "none", "-", ""])
def test_a_tank_of_water_or_nothing_is_heated_but_emits_nothing(write, held):
    expected = load(write(HEADER + BODY)).flux[0, 1]
    flux, warnings = told(
        write(HEADER + BODY.replace("diesel", held)), lambda path: load(path).flux
    )
    assert flux.tolist() == [[0, expected], [0, 0]]
    assert "nothing that burns in B" in warnings[-1]


def test_a_sphere_needs_no_height(write):
    text = "Tag,Type,x,y,Dia,Height,Product\nA,EFR,0,0,20,12,Mogas\nS,Sphere,30,0,14,,LPG\n"
    assert load(write(text)).units[1].height == 14


def test_a_missing_volume_is_that_of_the_cylinder_with_a_note(write):
    path = write("id,x,y,diameter,height,substance\nA,0,0,20,12,gasoline\nB,30,0,20,12,gasoline\n")
    options = {"fire": "A", "law": "landucci", "steps": 1}
    result = knockon.spread(path, **options)
    stated = knockon.spread(path, volume=math.pi * 100 * 12, **options)
    assert result.probability == pytest.approx(stated.probability, rel=1e-12)
    assert result.probability["B"] == pytest.approx(0.7781, abs=5e-5)
    assert [note for note in result.notes if note not in stated.notes] == [
        "The volume of A, B is not given, so that of its cylinder is used."
    ]


def test_all_the_problems_of_a_file_come_in_one_message(write):
    text = HEADER.replace("volume", "volume (gal)") + BODY.replace("20", "big")
    text += "A,60,0,9,9,1,diesel\nD,90,0,-9,9,1,diesel\nE,120,0,9,9,1,treacle\n"
    with pytest.raises(InputError) as error:
        load(write(text))
    first, *lines = str(error.value).splitlines()
    assert first == "There are 5 problems:"
    expected = ["cannot be in 'gal'", "'big'", "also the name", "D: diameter", "E: Unknown fuel"]
    assert all(words in line for words, line in zip(expected, lines, strict=True))


def test_so_do_those_of_a_plant_file_and_its_tables(write):
    write(CLEAN.replace("16", "?").replace("38", "-38"))
    write("id,value\nA,much\n", "units.csv")
    text = 'matrix = "farm.csv"\nunits = "units.csv"\nstepz = 1\nmodel = "clok"\n[site]\nhumid = 1'
    with pytest.raises(InputError, match="There are 6 problems"):
        load(write(text, "plant.toml"))


def test_so_do_those_of_a_layout(write):
    text = HEADER + "A,0,0,20,12,,tar\nB,5,0,20,,,treacle\n"
    with pytest.raises(InputError, match=r"(?s)4 problems.*overlap.*height.*'tar'.*'treacle'"):
        _ = load(write(text)).flux


OWN = "Kennung,x,y,Bore,Rim (cm),volume,substance\n" + BODY.replace(",12,", ",1200,").replace(
    ",10,", ",1000,"
)


@pytest.mark.parametrize(
    "columns",
    [
        {"id": "Kennung", "diameter": "Bore", "height": "Rim (cm)"},
        {"kennung": "id", "Bore (m)": "diameter", "Height": "rim"},
        ["id=Kennung", "Bore=diameter", "height = Rim"],
    ],
)
def test_columns_map_any_heading_either_way_round(write, columns):
    assert load(write(OWN), columns=columns).units == UNITS


def test_columns_state_a_unit_overrule_a_heading_and_leave_one_out(write):
    path = write("id,x,y,Frequency,volumn,Bore\nA,1,2,0.1,5,10\n")
    columns = ["x=y", "y=x", "fire_frequency=Frequency", "volumn=", "diameter=Bore (ft)"]
    assert load(path, columns=columns).units == (
        Unit("A", x=2, y=1, fire_frequency=0.1, diameter=10 * 0.3048),
    )


def test_a_plant_file_has_columns_and_the_caller_adds_to_them(write):
    write(OWN)
    text = 'units = "farm.csv"\n[columns]\nid = "Kennung"\n"Rim (cm)" = "height"\ndiameter = "x"'
    assert load(write(text, "plant.toml"), columns="diameter=Bore").units == UNITS


@pytest.mark.parametrize(
    ("source", "columns", "message"),
    [
        (OWN, {"diameter": "Boar"}, "Unknown heading 'Boar'. Did you mean 'Bore'"),
        (OWN, {"diametre": "Bore"}, "Unknown field 'diametre'. Did you mean 'diameter'"),
        (OWN, ["Bore"], "must pair a field with a heading"),
        (OWN, {"diameter": 3}, "must pair a field with a heading"),
        (CLEAN, {"id": "A"}, "holds no unit table"),
        ('units = ["A"]', {"id": "A"}, "is for a unit table in a file"),
    ],
)
def test_columns_that_cannot_be_used_are_refused(write, source, columns, message):
    with pytest.raises(InputError, match=message):
        load(write(source), columns=columns)


def test_every_command_that_takes_a_plant_takes_column(write):
    for command in (command for topic in TOPICS for command in commands_of(topic)):
        names = {flag.name for flag in command.flags}
        assert ("plant" in names) == ("columns" in names)
    flags = ["--column", "id=Kennung", "--column", "Bore=diameter", "--column", "height=Rim"]
    run = CliRunner().invoke(build(["heat"]), ["heat", str(write(OWN)), *flags, "--json"])
    assert json.loads(run.stdout)["flux"] == knockon.Plant(UNITS).flux.tolist()
