import csv
import os
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from openpyxl import load_workbook

import knockon

NAMES = ["=1+1", "<b>", "[/red]", r"$\bad{$", "tank_a"]


@pytest.fixture
def result():
    return knockon.spread(knockon.Plant(NAMES, np.eye(5, k=1) * 47, law="linear"), [NAMES[0]])


def test_names_stay_text_in_the_terminal_and_in_a_notebook(result):
    assert all(f"\n{name} " in repr(result) for name in NAMES)
    page = ElementTree.fromstring(result._repr_html_().replace("<br>", ""))
    assert set(NAMES) <= {"".join(cell.itertext()) for cell in page.iter("td")}


def test_a_workbook_holds_names_as_text_and_numbers_to_the_last_bit(result, tmp_path):
    result.save(tmp_path / "out.xlsx")
    book = load_workbook(tmp_path / "out.xlsx")
    rows = list(book["units"].iter_rows(min_row=2))
    assert {row[0].value: row[1].value for row in rows} == result.probability
    assert {row[0].data_type for row in rows} == {"s"}
    assert any("law linear" in row[0] for row in book["about"].values)


def test_a_csv_file_guards_formulas_and_keeps_every_digit(result, tmp_path):
    result.save(tmp_path / "out.csv", "by_step")
    rows = list(csv.reader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines()))
    assert [row[0] for row in rows[1:]] == ["'=1+1", *NAMES[1:]]
    assert [float(row[-1]) for row in rows[1:]] == list(result.probability.values())


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("-o out.txt", ".csv or .xlsx"),
        ("-o missing/out.csv", "folder exists"),
        ("-o out.csv --table nothing", "units, spread"),
        ("--plot out.gif", ".png, .svg or .pdf"),
        ("--table units", "--output"),
        ("--plot-kind loss", "--plot FILE"),
    ],
)
def test_bad_output_flags_name_their_fix(cli, flags, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert words in cli.error("assess", "khakzad2018-six", *flags.split())
    assert not list(tmp_path.iterdir())


def test_a_missing_argument_is_named(cli):
    assert "Missing argument" in cli.error("spread")


def test_an_ascii_console_and_a_light_start(tmp_path):
    (tmp_path / "farm.csv").write_text(",Ø1,罐2\nØ1,,30\n罐2,20,\n", encoding="utf-8")
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "knockon", "assess", tmp_path / "farm.csv"],
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        capture_output=True,
        check=True,
    )
    imported = {line.split("|")[-1].strip() for line in run.stderr.decode().splitlines()}
    assert b"18.75" in run.stdout
    assert "numba" in imported
    assert not imported & {"pandas", "matplotlib", "pgmpy", "pyagrum", "joblib", "torch"}
