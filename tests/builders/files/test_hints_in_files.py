"""What a file says in passing is used, or the user is told; and a plain file raises no alarm."""

import math

import pytest
from openpyxl.comments import Comment

import knockon
from builders.files.equipment import kind_of
from builders.files.load import load
from dbn.errors import InputError
from tests.builders.files.plants import told

MATRIX = ",A,B,C\nA,0,38,5\nB,22,0,30\nC,4,17,0\n"
HEADER = "Tag,X,Y,Diameter,Height,Product"
TANKS = ("A,0,0,20,12,diesel", "B,35,0,20,12,diesel")


def cells(lines):
    return [[int(c) if c.isdigit() else c for c in line.split(",")] for line in lines]


@pytest.mark.parametrize(
    "title",
    [
        "Heat flux on tank i (row) due to fire in tank j (column)",
        "Qij: radiation received by i from j",
        "Flux from tank j to tank i",
        "Heat flux on the row tank",
        "Each column gives the effect of a fire in that tank",
    ],
)
def test_a_title_with_indices_can_say_that_rows_receive(write, title):
    with pytest.raises(InputError, match="columns are the fires"):
        load(write(f"{title}\n{MATRIX}"))


@pytest.mark.parametrize(
    "title",
    [
        "Flux from tank i to tank j",
        "Heat flux on tank j (column) due to fire in tank i (row)",
        "Flux on i (column) from j (row)",
        "Radiation log of the north farm",
        "Case 2: spacing between the tanks 10 m",
        "Separation = 1.5",
    ],
)
def test_the_usual_direction_raises_no_alarm(write, title):
    assert load(write(f"{title}\n{MATRIX}")).flux[0, 1] == 38


@pytest.mark.parametrize(
    "title", ["Flux x 0.1 kW/m2", "Heat flux in log10 kW/m2", "Thermal dose (TDU)", "Abstand"]
)
def test_a_title_that_speaks_of_other_numbers_is_named(write, title):
    (warning,) = told(write(f"{title}\n{MATRIX}"))[1]
    assert title in warning


@pytest.mark.parametrize(
    ("lines", "cell", "text", "named"),
    [
        ((HEADER, *TANKS), "D1", "Ann:\nin feet", "not applied to diameter"),
        ((HEADER, *TANKS), "D1", "Ann:\nchecked in 2019", None),
        (MATRIX.split(), "A1", "All in W/m2", "is not applied"),
        (MATRIX.split(), "A1", "All in kW/m2", None),
    ],
)
def test_a_unit_in_a_cells_comment_is_named(book, lines, cell, text, named):
    def edit(workbook):
        workbook.active[cell].comment = Comment(text, "Ann")

    warnings = told(book(edit, Farm=cells(lines)))[1]
    assert [named in warning for warning in warnings] == ([True] if named else [])


@pytest.mark.parametrize(
    ("words", "kind"),
    [
        ("Cone roof, pressure/vacuum vent", "atmospheric"),
        ("Floating roof (not pressurised)", "atmospheric"),
        ("Tank with spherical dome roof", "atmospheric"),
        ("Pressure vessel", "pressurised"),
        ("Sphere with pressure relief", "pressurised"),
    ],
)
def test_a_word_about_pressure_need_not_mean_a_pressure_vessel(words, kind):
    assert kind_of(words) == kind


def test_liquefied_gas_without_a_type_is_not_atmospheric_in_silence(write):
    (warning,) = told(write(f"{HEADER}\n{TANKS[0]}\nS,40,0,14,14,Propane\n"))[1]
    assert "S (not given; it holds Propane)" in warning


def test_fireproofing_of_ones_and_zeros_is_yes_and_no(write):
    plant = load(write(f"{HEADER},Fireproofing\n{TANKS[0]},1\n{TANKS[1]},0\n"))
    assert [(u.fireproofed, u.fireproof_minutes) for u in plant.units] == [(True, 0), (False, 0)]


def test_sections_with_their_subtotals_are_no_units(write):
    rows = ("Area 1", f"{TANKS[0]},3000", "Subtotal Area 1,,,,,,3000", f"{TANKS[1]},3000")
    plant, _ = told(write("\n".join((f"{HEADER},Capacity", *rows, "Average,,,20,12,,3000"))))
    assert plant.ids == ("A", "B")


def test_a_result_says_that_naphtha_burns_as_gasoline(write):
    plant = load(write(f"{HEADER}\n{TANKS[0]}\nB,35,0,20,12,Light naphtha\n"))
    (note,) = (note for note in knockon.heat(plant).notes if "gasoline's" in note)
    assert "Light naphtha" in note
    assert not any(
        "gasoline's" in n for n in knockon.heat(plant.change("B", substance="petrol")).notes
    )


def test_resilience_takes_a_volume_from_the_cylinder(write):
    plant = load(write(f"{HEADER},rebuild_days\n{TANKS[0]},100\nB,35,0,10,8,diesel,50\n"))
    stated = plant.change("A", volume=math.pi * 1200).change("B", volume=math.pi * 200)
    found, right = (knockon.resilience(p, fire="B", no_escalation=True) for p in (plant, stated))
    assert found.resilience == pytest.approx(right.resilience, rel=1e-12)
    assert found.resilience < 1
    assert any("cylinder" in note for note in found.notes)


def test_a_network_file_is_sent_to_query(write):
    with pytest.raises(InputError, match="Ask it with query"):
        load(write("<smile/>", "six.xdsl"))


def test_a_threshold_in_a_toml_file_may_have_a_unit(write):
    write(MATRIX, "flux.csv")
    plant = load(write('matrix = "flux.csv"\n[defaults]\nthreshold = "12500 W/m2"\n', "a.toml"))
    assert plant.thresholds.tolist() == [12.5] * 3


@pytest.mark.parametrize(
    ("heading", "amount"),
    [
        ("Value ($M)", "$3.2"),
        ("Value (millions)", "$3.2"),
        ("Value (k$)", "3200 USD"),
        ("Value", "$3.2M"),
        ("Value ($M)", "$3200k"),
        ("Value", "USD 3.2 million"),
    ],
)
def test_a_currency_sign_in_a_cell_keeps_the_headings_multiple(write, heading, amount):
    plant = load(write(f"{HEADER},{heading}\n{TANKS[0]},{amount}\n{TANKS[1]},{amount}\n"))
    assert (plant.units[0].value, plant.currency) == (pytest.approx(3.2e6), "USD")


def test_a_cell_in_another_currency_than_its_heading_is_refused(write):
    with pytest.raises(InputError, match="one currency"):
        load(write(f"{HEADER},Value (kEUR)\n{TANKS[0]},$300\n{TANKS[1]},$400\n"))


@pytest.mark.parametrize(
    "text",
    [
        f"Distances between tanks 2023\n{MATRIX}",
        f"Table 4: Distance matrix for 3 tanks\n{MATRIX}",
        f"Tank spacing in m - rev 2\n{MATRIX}",
        f"{MATRIX}All values in metres\n",
    ],
)
def test_distances_are_noticed_beside_a_year_or_in_a_footnote(write, text):
    assert any("is read as heat flux" in warning for warning in told(write(text))[1])


@pytest.mark.parametrize("title", ["Directions are downwind", "Degrees anticlockwise"])
def test_a_rose_with_other_bearings_is_named(write, title):
    write("\n".join((HEADER, *TANKS)), "units.csv")
    write(f"{title}\ndirection,speed,frequency\n90,10,60\n270,5,40\n", "rose.csv")
    (warning,) = told(write('units = "units.csv"\n[site]\nrose = "rose.csv"\n', "a.toml"))[1]
    assert "where the wind comes from" in warning
