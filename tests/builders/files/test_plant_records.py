"""Barriers and the plant's other records, in a plant file, a CSV file and a workbook."""

import pytest

from builders.barriers import Barrier
from builders.bunds import Bund
from builders.files.load import load
from dbn.errors import InputError
from tests.builders.files.plants import CLEAN, MATRIX, UNITS, told

BARRIERS = (
    Barrier("fire water", pfd=0.02),
    Barrier("foam", ("A", "B"), pfd=0.1, suppression=0.5, needs="fire water", shared=True),
    Barrier("coat", "all", minutes=120, installed=("C",), cost=3000),
    Barrier("deluge", "C", cooling=0.4, installed=False, cost=1000),
)
ROWS = [
    ["Barrier", "Units", "PFD", "Needs", "Shared", "Suppression", "Cooling (%)", "Minutes"],
    ["fire water", None, 0.02],
    ["foam", "A\nB", "10 %", "fire water", "yes", 0.5],
    ["coat", "all", None, "-", None, None, None, "2 h", "C", 3],
    ["deluge", "C", None, "none", "no", None, 40, None, "no", 1],
]
ROWS[0] += ["Installed", "Cost (k€)"]
CSV = "\n".join(",".join(f'"{"" if c is None else c}"' for c in row) for row in ROWS)
WRITTEN = """
[[barriers]]
name = "fire water"
pfd = 0.02

[[barriers]]
name = "foam"
units = ["A", "B"]
pfd = "10 %"
suppression = 0.5
needs = ["fire water"]
shared = true

[[barriers]]
name = "coat"
units = "all"
minutes = "2 h"
installed = ["C"]
cost = 3000

[[barriers]]
name = "deluge"
units = "C"
cooling = 0.4
installed = false
cost = 1000
"""


@pytest.fixture
def plant_file(write):
    write(CLEAN)
    return lambda text: write(f'matrix = "farm.csv"\n{text}', "plant.toml")


@pytest.mark.parametrize(
    "text", [WRITTEN, 'barriers = "b.csv"', 'barriers = "farm.xlsx"', 'barriers = "farm.xlsx#B"']
)
def test_barriers_are_written_out_or_kept_in_a_table(plant_file, write, book, text):
    write(CSV, "b.csv")
    book(Tanks=UNITS, B=ROWS)
    assert load(plant_file(text)).barriers == BARRIERS


@pytest.mark.parametrize("name", ["Barriers", "Sheet3"])
def test_a_workbook_brings_its_barriers(book, name):
    assert load(book(Flux=MATRIX, Tanks=UNITS, **{name: ROWS})).barriers == BARRIERS


def test_a_sheet_of_barriers_that_the_plant_file_does_not_name_is_mentioned(plant_file, book):
    book(Tanks=UNITS, Barriers=ROWS)
    plant, (warning,) = told(plant_file('units = "farm.xlsx"'))
    assert not plant.barriers
    assert 'add barriers = "farm.xlsx#Barriers"' in warning


@pytest.mark.parametrize(
    ("old", "new", "in_toml", "in_csv"),
    [
        ("0.02", "2", "line 3, barriers no. 1: .*pfd", "row 2: .*pfd"),
        ('"all"', '"D"', "line 15, barriers no. 3: .*Unknown unit 'D'", "row 4: .*Unknown unit"),
        ('"fire water"', '"water"', "no. 2: .*needs 'fire water'", "row 3: .*needs 'fire water'"),
        ("2 h", "2 kg", "barriers no. 3.minutes: .*Give it in min", "row 4, column H"),
        ('"coat"', '"foam"', "plant.toml: More than one", "plant.toml: More than one"),
    ],
)
def test_a_bad_barrier_is_refused_with_its_place(plant_file, write, old, new, in_toml, in_csv):
    with pytest.raises(InputError, match=in_toml):
        load(plant_file(WRITTEN.replace(old, new, 1)))
    write(CSV.replace(old, new, 1), "b.csv")
    with pytest.raises(InputError, match=in_csv):
        load(plant_file('barriers = "b.csv"'))


def test_barriers_in_another_currency_than_the_units_are_refused(book):
    tanks = [["id", "volume", "value ($)"], *UNITS[1:]]
    with pytest.raises(InputError, match="'Barriers': the costs are in EUR, and the unit table"):
        load(book(Tanks=tanks, Barriers=ROWS))


def test_single_brackets_are_refused(plant_file):
    with pytest.raises(InputError, match=r"line 2, barriers: write \[\[barriers\]\]"):
        load(plant_file('[barriers]\nname = "foam"'))


BUNDED = [["id", "bund", "volume", "substance"], ["A", 1, 100, "diesel"], ["B", 1, 200, "water"]]
BUNDS = [["Bund", "Area (ha)", "Fire frequency (/yr)"], [1, 0.25, 1e-5]]


def test_bunds_are_read_in_the_same_ways(write, book):
    expected = (Bund("1", 2500, 1e-5),)
    plant = load(book(Tanks=BUNDED, Sheet2=BUNDS))
    assert plant.bunds == expected
    assert plant.units[-1].substance == "diesel"
    units = 'units = "farm.xlsx#Tanks"\n'
    assert load(write(units + 'bunds = "farm.xlsx#Sheet2"', "a.toml")).bunds == expected
    written = units + '[[bunds]]\nname = "1"\narea = "0.25 ha"\nfire_frequency = 1e-5'
    assert load(write(written, "a.toml")).bunds == expected
    with pytest.raises(InputError, match="'Bunds', row 3: No unit stands in the bund '2'"):
        load(book(Tanks=BUNDED, Bunds=[*BUNDS, [2, 1]]))


STATES = """model = "dynamic"
[states]
names = ["safe", "fire", "out"]
emits = { fire = 1 }
damage = { fire = 1, out = 1 }
transitions = [
    { from = "safe", to = "fire", probability = "law" },
    { from = "fire", to = "out", probability = 0.3 },
]
"""


def test_a_plant_file_names_its_model_and_its_states(plant_file):
    plant = load(plant_file(STATES))
    assert plant.model == "dynamic"
    assert plant.states.transitions == (("safe", "fire", "law"), ("fire", "out", 0.3))
    with pytest.raises(InputError, match=r"line 3, states: transition 2: .*Unknown state 'off'"):
        load(plant_file(STATES.replace('to = "out"', 'to = "off"')))
