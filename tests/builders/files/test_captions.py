"""What the words around a square table say of it is used, or the user is told."""

import pytest

from builders.files.load import load
from dbn.errors import InputError
from tests.builders.files.plants import CLEAN, FLUX, MATRIX, assert_same, told

TANKS = [["id", "x", "y", "diameter"], ["A", 0, 0, 20], ["B", 30, 0, 20], ["C", 60, 0, 20]]
BTU = 1055.05585262 / 1000 / 0.3048**2


def cornered(text, rows=MATRIX):
    return [[text, *rows[0][1:]], *rows[1:]]


def hide(name):
    return lambda workbook: setattr(workbook[name], "sheet_state", "hidden")


NO_FLUX = {
    "Distances": MATRIX,
    "Separation_m": MATRIX,
    "Overpressure": MATRIX,
    "Title": [["Shell-to-shell spacing"], [], *MATRIX],
    "Study": [["Heat radiation study"], ["Distances (m)"], *MATRIX],
    "Corner": cornered("Distance"),
    "Unit": cornered("(ft)"),
    "Note": [*MATRIX, ["All distances in metres"]],
    "Cells": [MATRIX[0], *([name, *(f"{q} m" for q in row)] for name, *row in MATRIX[1:])],
    "Centres": [MATRIX[0], ["A", 0, 30, 60], ["B", 30, 0, 30], ["C", 60, 30, 0]],
    "Gaps": [MATRIX[0], ["A", 0, 33, 131], ["B", 33, 0, 33], ["C", 131, 33, 0]],
    "Pairs": [["from", "to", "distance"], ["A", "B", 30]],
}


@pytest.mark.parametrize("name", NO_FLUX)
def test_a_sheet_of_another_quantity_is_not_read_as_flux(book, name):
    plant, (warning,) = told(book(Tanks=TANKS, **{name: NO_FLUX[name]}))
    assert plant.matrix is None
    assert f"sheet '{name}': this is not read" in warning


def test_the_flux_is_read_beside_the_distances(book):
    plant, (_,) = told(book(Distances=NO_FLUX["Centres"], Sheet2=MATRIX))
    assert_same(plant)


@pytest.mark.parametrize(
    "rows",
    [
        [["Heat flux at the distances of the plot plan"], *MATRIX],
        [["Case 2: spacing 10 m"], *MATRIX],
        [["Distances from drawing 12"], *cornered("kW/m2")],
        [*MATRIX, ["Distances were taken from the plot plan"]],
        [[None, "Pool fire radiation"], *MATRIX],
        [[None, "Tank exposed to the fire"], *MATRIX],
        [["Each row is a tank on fire, and each column the unit that receives"], *MATRIX],
        [["Rows: source (columns: target)"], *MATRIX],
        [["Flux from the row to the column"], *MATRIX],
        cornered("Tank on fire"),
        cornered("Flux (from/to)"),
        cornered("Flux (wind 5 m/s)"),
        [["Heat flux (ALOHA), a fire of 120 MW in W block"], *MATRIX],
    ],
)
def test_other_words_raise_no_alarm(book, rows):
    assert_same(load(book(Tanks=TANKS, Sheet2=rows)))


def test_a_hidden_sheet_is_read_only_if_it_is_named_or_alone(book):
    path = book(hide("Old"), Tanks=TANKS, Old=MATRIX)
    plant, (warning,) = told(path)
    assert plant.matrix is None
    assert "'Old': this sheet holds a flux matrix, but is hidden" in warning
    assert_same(load(path, sheet="Old"))
    plant, (warning,) = told(book(hide("Old"), Cover=[["Hello"]], Old=MATRIX))
    assert_same(plant)
    assert "hidden, but is read" in warning
    plant, (_,) = told(book(hide("Old"), Tanks=TANKS, Old=TANKS[:2]))
    assert len(plant) == 3


def test_the_sheet_with_positions_is_the_unit_table(book):
    plant, (warning,) = told(book(Pumps=[["Tag", "Service"], ["P1", "diesel"]], Tanks=TANKS))
    assert plant.ids == ("A", "B", "C")
    assert "'Pumps': this is not read" in warning


@pytest.mark.parametrize(
    ("caption", "size"),
    [
        ("Btu/(ft2 s)", BTU),
        ("Flux [BTU/hr-ft²]", BTU / 3600),
        ("Btu/sq ft/sec", BTU),
        ("Radiation (1000 Btu/h/ft2)", BTU / 3.6),
        ("Flux in watts per square metre", 1e-3),
        ("mW/m2", 1e-6),
        ("Wm-2", 1e-3),
        ("W/sqm", 1e-3),
        ("kcal/m2h", 1.163e-3),
        ("mW/cm²", 1e-2),
        ("kJ/(m2 s)", 1),
        ("kW/ft2", 1 / 0.3048**2),
    ],
)
def test_a_unit_of_flux_is_converted_in_the_corner_and_in_a_title(write, caption, size):
    for text in (CLEAN.replace("id", caption), f"{caption}\n{CLEAN}"):
        assert load(write(text)).matrix[0, 1] == pytest.approx(24.8 * size, rel=1e-9)


def test_a_sheets_name_and_a_number_format_give_the_unit_of_flux(book):
    def edit(workbook):
        for row in workbook["Flux"]["B2:D4"]:
            for cell in row:
                cell.number_format = '0.0 "W/cm²"'

    assert load(book(edit, Flux=MATRIX)).matrix[1, 0] == 160
    assert load(book(**{"Flux W cm-2": MATRIX})).matrix[1, 0] == 160


@pytest.mark.parametrize(
    "caption", ["Btu/(in2 min)", "kJ/m2", "mw/m2", "Flux (kW)", "Heat flux (suns)", "Flux (foo/m2)"]
)
def test_a_unit_that_is_not_understood_is_refused(write, caption):
    for text in (CLEAN.replace("id", caption), f"{caption}\n{CLEAN}", f"{CLEAN}{caption}\n"):
        with pytest.raises(InputError, match="a heat flux cannot be in"):
            load(write(text))


@pytest.mark.parametrize(
    "text",
    [
        ",Tank on fire,\n" + CLEAN,
        ",,Burning tank\n" + CLEAN,
        ",Heat flux from tank\n" + CLEAN,
        ",Location of the fire (tank no.)\n" + CLEAN,
        "Source →\n" + CLEAN,
        ",id,A,B,C\n,A,0,1,2\nAffected tank,B,3,0,4\n,C,5,6,0\n",
        CLEAN.replace("id", "Exposed tank \\ Burning tank"),
        CLEAN.replace("id", "Source of fire →"),
        CLEAN + "Columns: tank on fire\n",
        CLEAN + "Note: each row is the unit that receives\n",
        "Heat on the row from a fire in the column\n" + CLEAN,
        "Targets (rows) against fires (columns)\n" + CLEAN,
        "Sources across the top\nA,B,C\n0,1,2\n3,0,4\n5,6,0\n",
    ],
)
def test_a_caption_that_makes_the_columns_the_fires_is_refused(write, text):
    with pytest.raises(InputError, match="says that the columns are the fires"):
        load(write(text))


@pytest.mark.parametrize("title", ["Values x 10", "kW/m2 x 1000", "Flux (% of threshold)"])
def test_a_scale_that_is_not_applied_is_warned_of(write, title):
    plant, (warning,) = told(write(f"{title}\n{CLEAN}"))
    assert_same(plant)
    assert f"{title!r} is not applied" in warning


@pytest.mark.parametrize("size", [2, 3, 4, 9])
@pytest.mark.parametrize("reach", [1, 9])
def test_a_triangle_is_warned_of_at_any_size(write, size, reach):
    names = [f"T{i}" for i in range(size)]
    rows = [
        [n, *(str(20 * (i < j <= i + reach)) for j in range(size))] for i, n in enumerate(names)
    ]
    _, (warning,) = told(write("\n".join(map(",".join, [["", *names], *rows]))))
    assert "one way only" in warning


def test_names_may_have_decimal_points(write):
    text = CLEAN.replace("A", "1.1").replace("B", "1.2").replace("C", "2.1")
    assert_same(load(write(text.replace("id", "from \\ to"))), ["1.1", "1.2", "2.1"])


PAIRS = "A,B,24.8\nA,C,9.58\nB,A,16\nC,A,2.11\nC,B,38\n"


@pytest.mark.parametrize(
    "text",
    [
        "from,to,flux\n" + PAIRS,
        "Results\n\nSource tank,Target tank,Heat flux (kW/m²)\n" + PAIRS + "B,C,-\nA,A,0\n",
        "Tank on fire,Receiver,Radiation\n" + PAIRS + "a,b,24.8\n",
        "to,from,q (W/m2)\nB,A,24800\nC,A,9580\nA,B,16000\nA,C,2110\nB,C,38000\n",
        "Flux in W/m2\nfrom,to,flux\nA,B,24800\nA,C,9580\nB,A,16000\nC,A,2110\nC,B,38000\n",
    ],
)
def test_rows_of_from_to_and_flux_are_a_matrix(write, text):
    assert_same(load(write(text)))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,B,20\n", "row 7: the flux from A to B is 20 here, and 24.8"),
        ("B,C,-1\n", "row 7: From B to C: flux must be"),
        ("B,C,9000\n", "row 7: 9000 kW/m2 is more than a fire gives"),
        ("B,,3\n", "row 7, column B: target is blank"),
    ],
)
def test_a_bad_pair_is_refused(write, rows, message):
    with pytest.raises(InputError, match=message):
        load(write(f"from,to,flux\n{PAIRS}{rows}"))


def test_pairs_that_are_listed_one_way_or_not_at_all_are_warned_of(write):
    assert "one way only" in told(write("from,to,flux\nA,B,20\nB,C,20\n"))[1][0]
    units = write("id,value\nA,1\nB,1\nC,1\nD,1\n", "units.csv")
    plant, (warning,) = told(write("from,to,flux\n" + PAIRS), units=units)
    assert "no flux from or to D" in warning
    assert plant.matrix.tolist() == [*([*row, 0] for row in FLUX), [0] * 4]
