"""Whatever a file says about the units of its numbers is used, or the user is told."""

import pytest

from builders.files.load import load
from builders.files.records import read_records
from builders.fire.site import Wind
from dbn.errors import InputError
from tests.builders.files.plants import SAMPLES, told
from tests.builders.files.test_workbook import ods

FOOT, BARREL = 0.3048, 42 * 231 * 0.0254**3
HEADER = "Tag,X,Y,Diameter,Height,Capacity,Product\n"
BODY = "TK-1,0,0,60,40,20000,gasoline\nTK-2,100,0,60,40,20000,gasoline\n"
IN_FEET = [100 * FOOT, 60 * FOOT, 40 * FOOT, 20_000 * BARREL]
METRIC = HEADER + "TK-1,0,0,20,12,3500,gasoline\nTK-2,30,0,20,12,3500,gasoline\n"


def rows_of(text):
    cells = (line.split(",") for line in text.splitlines())
    return [[int(cell) if cell.isdigit() else cell or None for cell in row] for row in cells]


def sizes(plant):
    unit = plant.units[1]
    return pytest.approx([unit.x, unit.diameter, unit.height, unit.volume], rel=1e-12)


TITLES = [
    "Tank schedule (all dimensions in feet; capacity in barrels)",
    "ALL DIMENSIONS IN FEET. CAPACITIES IN BARRELS.",
    "All dimensions are in ft unless noted; volumes in bbl",
    '"Units: ft, bbl"',
    "Units,feet,barrels",
    '"Tank list (ft, bbl)"',
    "North tank capacity list [feet and barrels]",
    "Coordinates and sizes in feet. Capacity in bbls.",
    '"X, Y, diameter and height in ft; capacity in bbl"',
    "Lengths: feet\nVolumes: barrels",
    "Doc 12,Rev C,All measurements in feet and barrels",
]


@pytest.mark.parametrize("title", TITLES)
def test_a_title_or_a_footnote_gives_the_units(write, title):
    assert sizes(load(write(f"{title}\n{HEADER}{BODY}"))) == IN_FEET
    assert sizes(load(write(f"{HEADER}{BODY}\nNote: {title.replace(chr(10), '; ')}\n"))) == IN_FEET


HEADED = {
    "groups": ",Position (ft),,Dimensions (ft),,Size (bbl),\n" + HEADER + BODY,
    "units above": ",ft,ft,ft,ft,bbl,\n" + HEADER + BODY,
    "two rows": "Tag,Coordinates (ft),,Shell (ft),,Capacity (bbl),Product\n,X,Y,Dia,Height,,\n"
    + BODY,
    "split headings": "Tank,X,Y,Tank,Shell,Working,Stored\nno.,(ft),(ft),dia. (ft),height (ft),"
    "capacity (bbl),product\n" + BODY,
    "marks": "Tag,X*,Y*,Diameter*,Height*,Capacity**,Product\n" + BODY + "* in feet\n** barrels\n",
    "numbered notes": "Tag,X (1),Y (1),Diameter¹,Height (note 1),Capacity (2),Product\n"
    + BODY
    + "(1) Feet\nNote 2: bbl\n",
    "a column of units": "Tag,X (ft),Y (ft),D (ft),H (ft),Capacity,Unit,Product\n"
    + BODY.replace("000,", "000,bbl,"),
    "thousands": "Tag,X ft,Y ft,Dia ft,Ht ft,Capacity (1000 bbl),Product\n"
    + BODY.replace("20000", "20"),
    "feet and inches": HEADER + "A,0',0',60',40',20000 bbl,diesel\n"
    "B,100',0',59'-12\",39 ft 12 in,20000 bbl,diesel\n",
    "described brackets": 'Tag,X (east) (ft),"Y (ft, grid)",Diameter (inner) [ft],'
    'Height (shell) (ft),"Capacity (working, bbl)",Product\n' + BODY,
}


@pytest.mark.parametrize("text", HEADED.values(), ids=HEADED)
def test_headings_give_the_units(write, text):
    plant = load(write(text))
    assert sizes(plant) == IN_FEET
    assert plant.units[1].substance


def test_named_columns_come_before_the_whole_table_and_a_heading_before_both(write):
    title = "All dimensions in feet; coordinates in metres; capacity in barrels\n"
    plant = load(write(title + HEADER.replace("Height", "Height (m)") + BODY.replace("40", "12")))
    assert sizes(plant) == [100, 60 * FOOT, 12, 20_000 * BARREL]


def test_captions_that_disagree_are_refused(write):
    with pytest.raises(InputError, match="gives x in both feet and metres"):
        load(write(f"All dimensions in feet\n{HEADER}{BODY}Note: all dimensions in metres\n"))


@pytest.mark.parametrize(
    ("title", "expected"),
    [("Values in k€", 5e3), ("Values in USD millions", 5e6), ("Value in thousands of USD", 5e3)],
)
def test_a_title_gives_the_scale_of_money(write, title, expected):
    assert load(write(f"{title}\nid,value\nA,5\n")).units[0].value == expected


@pytest.mark.parametrize(
    "text",
    [
        "Ft. Worth terminal\nRev C,Checked by,FT\nDrawn: MM,CAD file 12\n",
        "Barrel store in Kent (Area C)\n",
        "Tank yard\nWind 12 knots; bund wall 6 ft\n",
        "Shell thickness in mm. Elevations in feet. Design pressure in psi.\n",
        "Coordinates in UTM. Values in red are estimates. Tanks in service.\n",
        "All dimensions in metres; capacity in cubic metres; values in EUR\n",
        "Marlow Creek (metres)\nPlot 200 x 100 m\n",
    ],
)
def test_other_words_change_nothing_and_raise_no_alarm(write, text):
    assert sizes(load(write(text + METRIC))) == [30, 20, 12, 3500]


DOUBTFUL = {
    "gallons": ("Capacity in gallons\n" + METRIC, "'gallons', which is not applied to volume"),
    "an unknown unit": ("Capacity in hogsheads\n" + METRIC, "'hogsheads'"),
    "another kind": ("Capacity in tonnes\n" + METRIC, "'tonnes', which is not applied to volume"),
    "a factor": ("Capacity x 1000\n" + METRIC, "'x 1000', which is not applied to volume"),
    "a group's unit": (",,,Size (cubits)\n" + METRIC, "'cubits'"),
    "a wall": ("Bund wall height in ft\n" + METRIC, "not applied to height"),
    "a system": ("Tank list (imperial units)\n" + METRIC, "'imperial'"),
    "an unknown subject": ("Marlow Creek (feet)\n" + METRIC, "not applied to x, y, diameter"),
    "one unit's note": (METRIC + "Note: TK-2 diameter in feet\n", "not applied to diameter"),
    "a section": (METRIC.replace("TK-2", "Old area: all dimensions in ft\nTK-2"), "row 3"),
    "a remark": (METRIC.replace("ct\n", "ct,Notes\n")[:-1] + ",height in ft\n", "column H"),
}


@pytest.mark.parametrize(("text", "message"), DOUBTFUL.values(), ids=DOUBTFUL)
def test_a_unit_that_cannot_be_applied_is_warned_of(write, text, message):
    plant, (warning,) = told(write(text))
    assert message in warning
    assert sizes(plant) == [30, 20, 12, 3500]


def test_a_sheets_name_gives_the_units_and_other_places_a_warning(book, write):
    assert sizes(load(book(**{"Tanks (ft, bbl)": rows_of(HEADER + BODY)}))) == IN_FEET
    assert load(book(Tanks_ft=[["id", "x"], ["A", 10]])).units[0].x == 10 * FOOT
    _, (warning,) = told(book(Notes=[["All dimensions in feet"]], Tanks=rows_of(METRIC)))
    assert "sheet 'Notes', row 1" in warning
    assert "'feet'" in told(write(METRIC, "tanks-in-feet.csv"))[1][0]


def formatted(**formats):
    def edit(workbook):
        for column, code in formats.items():
            for cell in workbook.worksheets[0][column][1:]:
                cell.number_format = code

    return edit


def test_a_number_format_gives_the_unit(book):
    edit = formatted(B='0.0 "ft"', C="0\\ \\f\\t", D="0\\'", E='0" feet";-0', F='#,##0 "bbl"')
    assert sizes(load(book(edit, Tanks=rows_of(HEADER + BODY)))) == IN_FEET


def test_formats_of_money_and_per_cent_leave_the_stored_number(book):
    rows = [["id", "value", "cool_cost", "cooling (%)", "x"], ["A", 2_500_000, 7, 0.5, 3]]
    edit = formatted(B='0.0,, "M€"', C='_("$"* #,##0_);_("$"* (#,##0)', D="0%", E="[Red]0.0E+00")
    (unit,) = load(book(edit, Tanks=rows)).units
    assert (unit.value, unit.cool_cost, unit.cooling, unit.x) == (2_500_000, 7, 0.5, 3)


@pytest.mark.parametrize(("heading", "code"), [("volume", '0 "gal"'), ("volume (m3)", '0 "bbl"')])
def test_a_format_that_is_not_used_is_warned_of(book, heading, code):
    plant, (warning,) = told(book(formatted(B=code), Tanks=[["id", heading], ["A", 5], ["B", 6]]))
    assert "row 2, column B: the cell's number format shows" in warning
    assert plant.units[0].volume == 5


def test_an_open_workbooks_formats_count_too(tmp_path):
    shown = '<table:table-cell office:value-type="float" office:value="500"><text:p>500 W/m²'
    assert load(ods(tmp_path, f"{shown}</text:p></table:table-cell>")).matrix[1, 2] == 0.5


def test_an_old_workbooks_formats_are_warned_of():
    assert "number formats that show ft" in told(SAMPLES / "feet.xls")[1][0]


def merged(*ranges):
    return lambda workbook: [workbook.worksheets[0].merge_cells(cells) for cells in ranges]


MERGED = {
    "groups": (",Position (ft),,Dimensions (ft),,(bbl),\n" + HEADER + BODY, "B1:C1 D1:E1"),
    "one group": (",Plan in feet\n" + HEADER.replace("ty", "ty (bbl)") + BODY, "B1:E1"),
    "dimensions": (",Dimensions (ft)\n" + HEADER.replace("ty", "ty (bbl)") + BODY, "B1:E1"),
    "a row of units": (HEADER + ",ft,,,,bbl,\n" + BODY, "A1:A2 B2:E2 G1:G2"),
    "cells": (
        "Units: ft and bbl\n" + HEADER + BODY[:30] + "TK-2,100",
        "A1:G1 C3:C4 D3:D4 E3:E4 F3:F4 G3:G4",
    ),
    "sections": (f"Tanks in ft and bbl\n\n{HEADER}Bund 1\n{BODY}End of list", "A1:G2 A4:G4 A7:G7"),
}


@pytest.mark.parametrize(("text", "ranges"), MERGED.values(), ids=MERGED)
def test_a_merged_range_fills_its_cells(book, text, ranges):
    plant = load(book(merged(*ranges.split()), Tanks=rows_of(text)))
    assert sizes(plant) == IN_FEET
    assert [unit.substance for unit in plant.units] == ["gasoline"] * 2


def test_a_merged_kind_holds_for_each_of_its_rows(book):
    rows = rows_of("id,,kind\nTK-1,,atmospheric\nS-1,,pressurised\nS-2")
    plant = load(book(merged("C3:C4", "A1:B1", "A2:B2", "A3:B3", "A4:B4"), Tanks=rows))
    assert plant.thresholds.tolist() == [15, 45, 45]


def test_a_merged_range_of_an_open_workbook_is_filled(tmp_path):
    tall = '<table:table-cell office:value-type="float" office:value="7" '
    tall += 'table:number-rows-spanned="2"/>'
    plant, (warning,) = told(ods(tmp_path, tall))
    assert "from C to itself is 7" in warning
    assert plant.matrix[1, 2] == 7


ROSE = "wind_from,wind_speed,weight\nN,6,40\nSW,12,60\n"


@pytest.mark.parametrize(
    ("text", "size"),
    [
        ("Wind rose (speeds in knots)\n" + ROSE, 1852 / 3600),
        (ROSE + "Total,,100\nWind speed in km/h at 10 m\n", 1 / 3.6),
        ("Wind rose 2015-2020 (mph)\n" + ROSE, 1609.344 / 3600),
        (ROSE.replace("wind_speed", "Speed (kts)"), 1852 / 3600),
    ],
)
def test_a_roses_speeds_are_converted(write, text, size):
    assert read_records(write(text), Wind)[1].wind_speed == pytest.approx(12 * size, rel=1e-12)


@pytest.mark.parametrize("title", ["Speeds in Beaufort", "Direction the wind blows towards"])
def test_a_rose_that_may_mean_something_else_is_warned_of(write, title):
    _, (warning,) = told(write(f"{title}\n{ROSE}"), read_records, record=Wind)
    assert title in warning


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("bare-feet", "x and y are read as metres, which puts even the closest"),
        (
            "bare-barrels",
            "5.79 times that of the cylinder of its diameter and height, as if it were in barrels",
        ),
    ],
)
def test_a_site_with_one_unit_left_out_is_warned_of(name, message):
    _, (warning,) = told(SAMPLES / f"{name}.xlsx")
    assert message in warning


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + BODY, "as if some lengths were in feet"),
        ("id,diameter,height\nA,60,40\nB,80,48\n", "height of 44 m looks like feet"),
        ("id,diameter (ft),height\nA,60,24\n", "no unit is stated for height"),
        ("id,x,y,diameter (ft)\nA,0,0,60\nB,100,0,60\n", "5.5 diameters apart"),
        ("id,x,y,diameter\nA,0,0,20\nB,98,0,20\nC,0,98,20\nD,98,98,20\n", "may be in feet"),
        ("id,x,y,diameter (mm)\nA,0,0,9000\nB,20000,0,9000\n", "may be in mm"),
        (METRIC.replace("3500", "3500000"), "as if it were in litres"),
        (METRIC.replace("3500", "35000", 1), "the volume of TK-1 is about 9.28 times"),
    ],
)
def test_sizes_that_do_not_fit_each_other_are_warned_of(write, text, message):
    _, (warning,) = told(write(text))
    assert message in warning


@pytest.mark.parametrize(
    "text",
    [
        "id,x (m),y (m),diameter\nA,0,0,20\nB,98,0,20\nC,0,98,20\nD,98,98,20\n",
        "id,x,y,diameter (ft)\nA,0,0,60\nB,30,0,60\n",
        "id,diameter,height (m)\nLNG,80,45\n",
        "id,type,diameter,height,volume\nA,bullet,3,3,150\n",
    ],
)
def test_unusual_sizes_that_are_plainly_meant_raise_no_alarm(write, text):
    assert told(write(text))[1] == []
