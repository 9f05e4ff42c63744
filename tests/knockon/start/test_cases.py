import numpy as np
import pandas as pd
import pytest

import knockon
from builders.files.cases import case_files

PRINTED = {
    "khakzad2018-six": "khakzad2018_six_heat_flux_kw_m2",
    "khakzad2018-eight": "khakzad2018_eight_heat_flux_kw_m2",
    "khakzad2015": "khakzad2015_heat_flux_kw_m2",
    "khakzad2015-rectangle": "khakzad2015_rectangle_heat_flux_inferred",
    "khakzad2015-triangle": "khakzad2015_triangle_heat_flux_inferred",
}


@pytest.mark.parametrize("name", PRINTED)
def test_a_khakzad_case_has_the_papers_matrix(shared, name):
    printed = pd.read_csv(shared / "papers" / "data" / f"{PRINTED[name]}.csv", index_col=0)
    plant = knockon.load(name)
    assert plant.ids == tuple(printed.index)
    assert plant.matrix.tolist() == printed.to_numpy().tolist()


@pytest.mark.parametrize("name", PRINTED)
def test_a_khakzad_case_has_the_papers_model_and_says_if_it_is_inferred(name):
    plant = knockon.load(name)
    assert (plant.law, plant.min_flux) == (("linear", 0) if "2018" in name else ("cozzani", 8))
    assert ("inferred" in " ".join(plant.notes)) == ("inferred" in PRINTED[name])


def test_cases_lists_every_case(cli):
    listed = {case["name"]: case for case in cli.json("cases")["cases"]}
    assert listed.keys() == case_files().keys() >= PRINTED.keys()
    assert (listed["khakzad2018-eight"]["size"], listed["khakzad2015"]["flux"]) == (8, "given")
    assert all(case["description"] for case in listed.values())
    assert "khakzad2018-six" in cli("cases").stdout


@pytest.mark.parametrize("name", case_files())
def test_a_copy_of_a_case_is_the_case(tmp_path, name):
    copy, case = knockon.load(knockon.new(tmp_path / "farm", case=name).path), knockon.load(name)
    assert np.array_equal(copy.matrix, case.matrix)
    assert copy.name == "farm"
    for field in case.__dataclass_fields__.keys() - {"matrix", "name", "_input_files"}:
        assert getattr(copy, field) == getattr(case, field)


def test_the_starter_is_a_layout_in_which_fire_spreads(cli, tmp_path):
    folder = tmp_path / "a" / "my farm"
    assert cli.json("new", folder)["files"] == [
        str(folder / "plant.toml"),
        str(folder / "units.csv"),
    ]
    plant = knockon.load(folder)
    assert plant.matrix is None
    assert (plant.flux > plant.thresholds).any()


@pytest.mark.parametrize("name", ["flux.csv", "flux.xlsx"])
def test_what_heat_saves_is_a_plant(tmp_path, name):
    knockon.heat("khakzad2015", min_flux=0).save(tmp_path / name)
    assert (
        knockon.load(tmp_path / name).matrix.tolist() == knockon.load("khakzad2015").matrix.tolist()
    )


def test_new_writes_nothing_if_any_file_is_there(cli, tmp_path):
    (tmp_path / "flux.csv").write_text("mine")
    assert "flux.csv already exists" in cli.error("new", tmp_path, "--from", "khakzad2015")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("flux.csv", "mine")]


def test_new_refuses_what_it_cannot_do(cli, tmp_path):
    (tmp_path / "file").touch()
    assert "Choose another folder" in cli.error("new", tmp_path / "file" / "farm")
    assert "Name a folder" in cli.error("new", "")
    assert "Did you mean 'khakzad2015'" in cli.error("new", tmp_path / "a", "--from", "khakzad215")
    assert not (tmp_path / "a").exists()
