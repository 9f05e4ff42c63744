import numpy as np
import pytest

from builders.files.load import load
from dbn.errors import KnockonWarning
from knockon.results.spreadsheet import save_tables
from knockon.results.table import Table
from tests.builders.files.plants import CLEAN, FLUX, assert_same

EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
WATTS = "A,B,C\nA,0,24800,9580\nB,16000,0,0\nC,2110,38000,0\n"

SAVED = {
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "a title that gives the direction": "Rows emit; columns receive\n" + CLEAN,
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "semicolons and decimal commas": EUROPEAN,
    "semicolons and decimal points": CLEAN.replace(",", ";"),
    "tabs and decimal commas": EUROPEAN.replace(";", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "bars": CLEAN.replace(",", " | "),
    "tabs as padding": CLEAN.replace(",", ",\t"),
    "quoted decimal commas": 'id,A,B,C\nA,0,"24,8","9,58"\nB,16,0,0\nC,"2,11",38,0\n',
    "sep line": "sep=;\n" + EUROPEAN,
    "title": "Heat flux, wind 5 m/s\n\n" + CLEAN,
    "title with commas over semicolons": "Farm, north\nALOHA, 2020\nWind, 5\nBy, me\n" + EUROPEAN,
    "title that looks like a key": "wind = 5 m/s\n" + CLEAN,
    "details above": "Scenario,A\nWind speed,5\nSubstance,gasoline,Volume,8000\n" + CLEAN,
    "notes below": CLEAN + "Source: ALOHA, 2020\n\nWind speed,5\nThreshold 15000 W/m2\n",
    "notes beside": CLEAN.replace("C\n", "C,Comment\n").replace("9.58", "9.58,old,,wind,5"),
    "empty lines": ",,,,,\n,id,A,,B,C\n\n,A,0,,24.8,9.58\n,B,16,,0,0\n,C,2.11,,38,0\n,,\n",
    "case and spaces": CLEAN.replace("id,A,B,C", " ID , a,b , c "),
    "no corner label": CLEAN[2:],
    "no corner cell": CLEAN[3:],
    "columns in another order": "id,C,A,B\nA,9.58,0,24.8\nB,0,16,0\nC,0,2.11,38\n",
    "dashes and blanks": "id,A,B,C\nA,-,24.8,9.58\nB,16,,\u2013\nC,2.11,38,\u2014\n",
    "marks on the diagonal": "id,A,B,C\nA,x,24.8,9.58\nB,16,n/a,0\nC,2.11,38,#DIV/0!\n",
    "trailing blanks left out": "id,A,B,C\nA,,24.8,9.58\nB,16,,\nC,2.11,38\n",
    "a line under the names": CLEAN.replace("C\n", "C\n--,--,--,--\n"),
    "exponents": CLEAN.replace("24.8", "2.48E+01"),
    "units in cells": CLEAN.replace("24.8", "24.8 kW/m²").replace("16", "16000 W/m2"),
    "unit in the corner": "Flux (W/m2)," + WATTS,
    "unit in the corner over the title's": "Made in kW/m2\nW/m^2," + WATTS,
    "unit in the title": "Table 1. Heat flux in W m-2\n," + WATTS,
    "unit in a note": "," + WATTS + "All values are in W/m².\n",
    "unit in each name": ",A (W/m2),B [W/m2],C (W/m2)" + WATTS[5:],
    "unit under each name": ",A,B,C\n,W/m2,W/m2,W/m2" + WATTS[5:],
    "thousands points": "W/m2;A;B;C\nA;0;24.800,0;9.580\nB;16.000;0;0\nC;2.110;38 000;0\n",
    "arrows in the corner": CLEAN.replace("id", "Target → Source ↓"),
    "captions over and beside": ",,Target\n,,A,B,C\nFire,A,0,24.8,9.58\n,B,16,0,0\n,C,2.11,38,0\n",
    "a column of row numbers": ",id,A,B,C\n0,A,0,24.8,9.58\n1,B,16,0,0\n2,C,2.11,38,0\n",
    "names only across the top": "A,B,C\n0,24.8,9.58\n16,0,0\n2.11,38,0\n",
    "names only down the side": CLEAN.partition("\n")[2],
}


@pytest.mark.parametrize("text", SAVED.values(), ids=SAVED)
def test_a_matrix_as_people_save_it_is_the_clean_one(write, text):
    assert_same(load(write(text)))


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_encoding_gives_the_same_matrix(write, encoding):
    text = "Flux (kW/m²) at 15 °C\n" + CLEAN.replace(",0", ",\u2013")
    assert_same(load(write(text, encoding=encoding)))


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1252", "Süd"), ("cp1251", "Резервуар"), ("gbk", "储罐一"), ("cp932", "タンク")],
)
def test_a_guessed_code_page_is_said_to_be_one(write, monkeypatch, encoding, name):
    monkeypatch.setattr("locale.getencoding", lambda: "UTF-8")
    with pytest.warns(KnockonWarning, match=f"not UTF-8.*{name}"):
        assert_same(load(write(CLEAN.replace("B", name), encoding=encoding)), ["A", name, "C"])


def test_the_computers_own_code_page_is_tried_first(write, monkeypatch):
    monkeypatch.setattr("locale.getencoding", lambda: "cp1250")
    with pytest.warns(KnockonWarning, match="cp1250"):
        assert load(write(CLEAN.replace("B", "Łódź"), encoding="cp1250")).ids[1] == "Łódź"


def test_one_stray_byte_does_not_garble_utf8(write):
    data = CLEAN.replace("B", "Süd-Öl").encode() + "Café".encode("cp1252")
    with pytest.warns(KnockonWarning, match="UTF-8 with some cp1252"):
        assert load(write(data)).ids[1] == "Süd-Öl"


@pytest.mark.parametrize("corner", ["tank,", ",", ""])
@pytest.mark.parametrize("ids", [("101", "7", "012"), ("1", "2", "3"), ("0", "1", "2")])
def test_names_may_be_numbers(write, corner, ids):
    rows = [",".join([name, *map(str, row)]) for name, row in zip(ids, FLUX, strict=True)]
    assert_same(load(write("\n".join([corner + ",".join(ids), *rows]))), ids)


def test_names_may_be_the_headings_of_a_unit_table(write):
    text = CLEAN.replace("A", "x").replace("B", "id").replace("C", "value")
    assert_same(load(write(text)), ["x", "id", "value"])


def test_case_tells_units_apart_where_it_must(write):
    assert_same(load(write("id,a,A,C\nA,24.8,0,9.58\na,0,16,0\nC,38,2.11,0\n")), ["A", "a", "C"])


def test_bare_numbers_are_a_matrix_of_numbered_units(tmp_path):
    np.savetxt(tmp_path / "flux.txt", FLUX)
    assert_same(load(tmp_path / "flux.txt"), ["T1", "T2", "T3"])
    assert_same(load(tmp_path / "flux.txt", ids="A,B,C"))


def test_the_first_row_of_a_bare_symmetric_matrix_is_not_taken_for_names(write):
    plant = load(write("0,38,22\n38,0,10\n22,10,0\n"))
    assert plant.matrix.tolist() == [[0, 38, 22], [38, 0, 10], [22, 10, 0]]


def test_one_unit_is_a_matrix(write):
    assert load(write("id,A\nA,0\n")).ids == ("A",)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize(
    "ids", [("=1+1", "-x", "@a"), ("<b>", "[/red]", "$\\bad{$"), ("a,b", 'c"d', "e;f"), "#*+"]
)
def test_what_knockon_saves_is_read_back(tmp_path, suffix, ids):
    rows = [[name, *map(float, row)] for name, row in zip(ids, FLUX, strict=True)]
    about = Table("About", ["about"], [["Flux in kW/m2; threshold 15 kW/m2."]])
    path = tmp_path / f"flux{suffix}"
    save_tables({"flux": Table("Flux", ["id", *ids], rows), "about": about}, path)
    assert_same(load(path), ids)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("A,0", "A,120"), "row 2, column B: the flux from A to itself is 120"),
        (CLEAN + "Total,18.11,62.8,9.58\n", "row 5: totals are left out"),
    ],
)
def test_what_is_left_out_is_warned_of(write, text, message):
    with pytest.warns(KnockonWarning, match=message):
        assert_same(load(write(text)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,A,B,C\nA,,20,\nB,,,30\nC,,,\n", "row 3, column B: only one side"),
        (",A,B,C\nA,-,20,5\nB,-,-,20\nC,-,-,-\n", "only one side"),
        ("Distances (m)\n" + CLEAN, "row 1, column A: the table under .* is read as heat flux"),
        (
            ",A,B,C,D\nA,0,0,0,0\nB,1,0,0,0\nC,1,2,0,0\nD,1,2,3,0\n",
            "row 2, column C: only one side",
        ),
        ("kW/m2," + WATTS, "38000 kW/m2 .* looks like W/m2"),
    ],
)
def test_a_doubtful_matrix_is_warned_of(write, text, message):
    with pytest.warns(KnockonWarning, match=message):
        load(write(text))


def test_a_fire_that_spreads_one_way_needs_its_zeros_and_a_word(write):
    assert load(write("one way,A,B\nA,0,20\nB,0,0\n")).matrix.tolist() == [[0, 20], [0, 0]]


@pytest.mark.parametrize("diagonal", ["0", "-", ""])
@pytest.mark.parametrize("names", [("1.1", "1.2"), ("9", "10")])
def test_names_that_are_numbers_are_not_read_as_flux(write, names, diagonal):
    a, b = names
    plant = load(write(f",{a},{b}\n{a},{diagonal},20\n{b},16,{diagonal}\n"))
    assert (plant.ids, plant.matrix.tolist()) == (names, [[0, 20], [16, 0]])
