import pickle

import pytest

import knockon


def test_a_named_threshold_is_its_number_and_the_result_gives_its_source():
    named, plain = (knockon.assess("khakzad2018-six", threshold=t) for t in ("spain", 8))
    assert [row.expected_loss for row in named.units] == [row.expected_loss for row in plain.units]
    assert "Real Decreto 1196/2003" in " ".join(pickle.loads(pickle.dumps(named)).notes)
    assert "Decreto" not in " ".join(knockon.assess(named.plant, threshold=9).notes)


def test_a_file_may_name_it_and_the_usual_ones_can_be_put_back(tmp_path):
    text = 'units = ["A", "B"]\nmatrix = [[0, 9], [10, 0]]\n[defaults]\nthreshold = "spain"\n'
    (tmp_path / "plant.toml").write_text(text)
    plant = knockon.load(tmp_path)
    assert plant.thresholds.tolist() == [8, 8]
    assert plant.change(threshold="literature").thresholds.tolist() == [15, 15]
    with pytest.raises(knockon.InputError, match="literature, spain, neqsim"):
        plant.change(threshold="france")


def test_a_threshold_with_its_unit_is_still_converted(tmp_path):
    (tmp_path / "units.csv").write_text("id,threshold\nA,9000 W/m2\nB,spain\nC,\n")
    text = 'units = "units.csv"\nmatrix = [[0, 9, 1], [10, 0, 2], [3, 4, 0]]\n'
    (tmp_path / "plant.toml").write_text(text + '[defaults]\nthreshold = "12500 W/m2"\n')
    assert knockon.load(tmp_path).thresholds.tolist() == [9, 8, 12.5]
