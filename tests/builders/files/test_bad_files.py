"""Each kind of bad file ends the command with status 2, the file, the place and the fix."""

import datetime

import pytest
from typer.testing import CliRunner

from knockon.cli.app import build
from tests.builders.files.plants import CLEAN, MATRIX, UNITS

TABLE = "id,x,volume,value\nA,0,100,1\nB,30,200,2\n"
MANY = [f"T{i}" for i in range(2001)]

TABLES = {
    "text": (CLEAN.replace("16", "<2"), "row 3, column B", "from B to A is '<2'", "Write one"),
    "not a number": (CLEAN.replace("16", "nan"), "row 3, column B", "'nan'"),
    "overflow": (CLEAN.replace("16", "1e999"), "row 3, column B", "at least 0"),
    "error value": (CLEAN.replace("16", "#N/A"), "row 3, column B", "Mend its formula"),
    "negative": ("Title\n" + CLEAN.replace("38", "-38"), "row 5, column C", "at least 0"),
    "place after sep": ("sep=,\n" + CLEAN.replace("38", "?"), "row 5, column C"),
    "wrong unit": (CLEAN.replace("38", "38 kPa"), "row 4, column C", "Give it in kW/m2"),
    "distances": (CLEAN.replace("id", "Distance (m)"), "row 1, column A", "cannot be in 'm'"),
    "two units": (f"In W/m2\nIn kW/m2\n{CLEAN}", "row 2, column A", "in its corner"),
    "one column's unit": (CLEAN.replace("id,A", "id,A (W/m2)"), "column C", "in all of them"),
    "watts": (CLEAN.replace("38", "38000"), "row 4, column C", "W/m2", "Divide by 1000"),
    "either mark": ("id;A;B\nA;0;1.234\nB;2;0\n", "row 2, column C", "may be 1.234 or 1234"),
    "both marks": ("id;A;B\nA;0,0;1,234\nB;2.5;0\n", "row 2, column C", "may be 1.234 or 1234"),
    "unquoted decimal commas": (CLEAN.replace(".", ","), "row 2, column E", "semicolons"),
    "repeated row": (CLEAN + "B,1,0,1\n", "row 5, column A", "'B' is repeated"),
    "repeated column": (CLEAN.replace("B,C", "B,B"), "row 1, column D", "'B' is repeated"),
    "two tables": (f"{CLEAN}\n{CLEAN}", "row 7, column A", "one table on a sheet"),
    "missing row": (CLEAN.rpartition("C,")[0], "row 1, column D", "no row for C", "same name"),
    "extra row": (CLEAN + "\nD,1,2,3\n", "row 6, column A", "no column for D"),
    "renamed": (CLEAN.replace("\nC", "\nD"), "row 4", "no column for D and no row for C"),
    "all renamed": (CLEAN.replace("A,B,C", "P,Q,R"), "row 2", "no row for P, Q, R"),
    "nameless row": (CLEAN + ",1,2,3\n", "row 5, column A", "has no name"),
    "short row": (CLEAN.replace("16,0,0", "16,0"), "row 3, column D", "ends early"),
    "open quote": (CLEAN.replace("B,16", '"B,16'), "row 3", "quotation mark"),
    "triangle": (",A,B,C\nA,0,9,8\nB,,0,7\nC,,,0\n", "row 3, column B", "copy it across"),
    "shuffled triangle": (",A,B,C\nB,,0,7\nA,0,9,8\nC,,,0\n", "row 4, column C", "copy it across"),
    "a range": (CLEAN.replace("16", "10-20"), "row 3, column B", "not a number"),
    "transposed by title": ("Rows receive, columns emit\n" + CLEAN, "row 1", "Transpose"),
    "symmetric or names": (",20,5\n20,,16\n5,16,\n", "row 1, column A", "write id in"),
    "transposed": (CLEAN.replace("id", "to \\ from"), "row 1, column A", "Transpose"),
    "transposed by arrows": (CLEAN.replace("id", "Fire → Target ↓"), "row 1", "Transpose"),
    "transposed by caption": (",Fire at\n" + CLEAN, "row 1, column B", "Transpose"),
    "numbers or names": ("0,1,2\n1,0,5\n2,6,0\n", "row 1, column A", "clear this corner"),
    "misspelt column": (TABLE.replace("volume", "volumn"), "row 1, column C", "mean 'volume'"),
    "column in gallons": (TABLE.replace("volume", "volume (gal)"), "column C", "US gal"),
    "column with a tail": (TABLE.replace("volume", "volume_gal"), "column C", "mean 'volume'"),
    "repeated heading": (TABLE.replace("value", "X (m)"), "row 1, column D", "Keep one"),
    "no id": ("x,y\n1,2\n", "row 1", "no column 'id'"),
    "blank id": (TABLE.replace("B,", ","), "row 3, column A", "Fill it in"),
    "repeated unit": (TABLE.replace("B,", "A,"), "row 3", "also the name in row 2", "Rename"),
    "negative volume": (TABLE.replace("200", "-200"), "row 3", "volume must be a number above 0"),
    "unknown kind": ("id,kind\nA,presurised\n", "row 2", "atmospheric, pressurised"),
    "neither yes nor no": ("id,emptied\nA,maybe\n", "row 2, column B", "yes or no"),
    "two currencies": ("id,value\nA,€5\nB,$5\n", "row 3, column B", "one currency"),
    "too many numbers": (TABLE.replace("30", "30,5"), "row 3, column E", "semicolons"),
    "heading alone": ("id,x,y\n", "row 1", "Add a row"),
    "no table": ("from,to,time\nA,B,20\n", "row 1", "across the top"),
    "empty": ("", "is empty"),
    "a picture": (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\x01\x02", "neither text nor", "Save it as"),
    "cut UTF-16": (CLEAN.encode("utf-16")[:-1], "utf-16", "Save it as"),
    "cut workbook": (b"PK\x03\x04 and no more", "save it as .xlsx"),
    "too many in a matrix": ("\n".join([",".join(["", *MANY]), *MANY]), "2,001 units", "Split"),
    "too many in a table": ("id,x\n" + ",0\n".join([*MANY, ""]), "2,001 units", "Split"),
    "too many rows": ("a\n" * 100_001, "100,001 rows", "Keep only the table"),
}

POINTER = 'matrix = "farm.csv"\n'
TOML = {
    "newer format": ("format = 2\nfuture = 1", "line 1", "format 2", "Upgrade"),
    "no such format": ("format = 0", "line 1", "format = 1"),
    "no units": ("steps = 3", 'matrix = "flux.csv"'),
    "unknown key": (POINTER + "stepz = 3", "line 2", "Did you mean 'steps'"),
    "unknown section": (POINTER + "[sites]\nhumidity = 3", "line 2", "Did you mean 'site'"),
    "unknown key in a section": (POINTER + "[site]\n\nhumid = 3", "line 4", "mean 'humidity'"),
    "key outside its section": (POINTER + "volume = 3", "line 2", "under [defaults]"),
    "key under a section": (POINTER + "[defaults]\nsteps = 3", "line 3", "above the first"),
    "wrong type": (POINTER + "steps = 2.5", "line 2", "a whole number"),
    "too many steps": (POINTER + "steps = 10001", "line 2", "from 0 to 10,000"),
    "unknown law": (POINTER + 'law = "cozani"', "line 2", "Did you mean 'cozzani'"),
    "bad default": (POINTER + "[defaults]\nvalue = -1", "line 3", "at least 0"),
    "bad section": (POINTER + "[site]\nhumidity = 500", "line 2", "humidity"),
    "bad unit": ('[[units]]\nid = "A"\n[[units]]\nid = "B"\nx = "far"', "line 5", "units no. 2.x"),
    "nameless unit": ("[[units]]\nx = 1", "line 1", "Add id"),
    "repeated unit": ('units = ["A", "A"]', "units no. 2", "Rename"),
    "missing file": ('\nmatrix = "gone.csv"', "line 2", "gone.csv", "folder of this file"),
    "eaten backslash": ('matrix = "data\\farm.csv"', "line 1", "single quotes"),
    "windows path": ('matrix = "C:\\data\\x.csv"', "line 1", "single quotes"),
    "decimal comma": (POINTER + "min_flux = 2,5", "line 2", "decimal point"),
    "unquoted text": (POINTER + "law = linear", "line 2", "in quotes"),
    "key given twice": (POINTER * 2, "line 2", "once"),
    "negative flux": ("matrix = [[0, 1], [-1, 0]]", "line 1", "at [1, 0]", "at least 0"),
    "watts": ("[matrix]\nA = { B = 24800 }\nB = {}", "line 1", "W/m2", "divide by 1000"),
    "huge": ("[matrix]\nA = { B = 1" + "0" * 400 + " }\nB = {}", "line 2", "too large"),
    "misspelt id": ('units = ["AA"]\n[matrix]\nA = { B = 20 }\nB = {}', "'AA'", "spell the name"),
    "unknown receiver": ("[matrix]\nA = { B = 20 }", "line 2", "add the row B = {}"),
}

CELLS = {
    "error value": ("#DIV/0!", "holds an error", "Mend its formula"),
    "formula without a result": ("=4*4", "result was not saved", "let it calculate"),
    "date": (datetime.date(2020, 5, 1), "holds a date", "format the cell"),
    "truth value": (True, "is True", "Write one"),
}


# Building every command anew for each file would take most of these tests' time.
APP = build()
APP.registered_commands = [c for c in APP.registered_commands if c.name == "screen"]


def assert_refused(path, words):
    run = CliRunner().invoke(APP, ["screen", str(path)], catch_exceptions=False)
    assert (run.exit_code, run.stdout) == (2, "")
    for word in (path.name, *words):
        assert word in run.stderr


@pytest.mark.parametrize("kind", TABLES)
def test_a_bad_table(write, kind):
    content, *words = TABLES[kind]
    assert_refused(write(content), words)


@pytest.mark.parametrize("kind", TOML)
def test_a_bad_toml_file(write, kind):
    content, *words = TOML[kind]
    write(CLEAN)
    assert_refused(write(content, "farm.toml"), words)


@pytest.mark.parametrize("kind", CELLS)
def test_a_bad_cell_of_a_workbook(book, kind):
    cell, *words = CELLS[kind]
    path = book(Flux=[["Title"], *MATRIX[:2], ["B", 16, 0, cell], MATRIX[3]])
    assert_refused(path, ["sheet 'Flux', row 4, column D", *words])


def test_a_unit_that_the_matrix_lacks(book):
    path = book(Flux=MATRIX, Tanks=[*UNITS, ["D", 1, 1]])
    assert_refused(path, ["sheet 'Flux'", "unit 'D'", "Add them"])


def test_a_file_past_the_size_limit(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(101_000_000)
    assert_refused(tmp_path / "big.csv", ["101 MB", "limit is 100 MB"])
