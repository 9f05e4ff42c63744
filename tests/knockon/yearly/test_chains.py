import numpy as np
import pandas as pd
import pytest

import knockon
from knockon import InputError, Plant, Unit

CLASSES = pd.DataFrame(
    [
        ("atmospheric", "heat", 40, "DS2", "LOC3", 0.5, 0.25),
        ("atmospheric", "heat", 20, "DS1", "LOC1", 0.1, 0.0),
        ("pressurised", "heat", 0, "DS9", "LOC9", 0.9, 0.0),
        ("atmospheric", "blast", 22, "DS3", "LOC4", 0.3, 0.0),
    ],
    columns=["kind", "vector", "above", "damage_state", "release_class", "ignition", "flash_fire"],
)


@pytest.fixture
def row():
    """A heats B, B heats C and C heats D, with probabilities 0.75, 0.5 and 0.25."""
    units = [Unit(name, value=value) for name, value in zip("ABCD", (1, 2, 4, 8), strict=True)]
    return Plant(units, np.diag([60.0, 30.0, 20.0], 1), law="linear")


def frequencies(result):
    return {"".join(chain.units): chain.frequency for chain in result.chains}


def test_the_poluyan_case_lists_23_chains(cli):
    result = cli.json("chains", "poluyan2019")
    assert [chain["steps"] for chain in result["chains"]] == [1] * 13 + [2] * 10
    indirect = 10 * 1.1832e-5 + 3 * 4.9367e-6 + 10 * 1.4e-6
    assert result["robustness"] == pytest.approx(8e-4 / (8e-4 + indirect), rel=1e-5)
    low, high = result["interval"]
    assert low - 1e-15 <= knockon.chains("poluyan2019", cutoff=0).robustness <= high
    assert (result["model"]["law"], result["method"]) == ("landucci", "exact")
    assert {(link["damage_state"], link["release_class"]) for link in result["links"]} == {
        ("DS2", "LOC3")
    }


def test_each_release_ignites_as_the_class_of_its_damage_says(row):
    result = knockon.chains(row, source="A", frequency=1, ignition=0.8, classes=CLASSES)
    assert frequencies(result) == pytest.approx({"AB": 0.6, "ABC": 0.15, "ABCD": 0.00375})
    assert [link.release_class for link in result.links] == ["LOC3", "LOC1", None]
    first = result.chains[0]
    assert (first.ignition_frequency, first.flash_fire_frequency) == pytest.approx((0.3, 0.15))
    assert result.robustness == pytest.approx(1 / (1 + 1.2 + 0.6 + 0.03))


def test_a_class_table_is_read_as_a_spreadsheet_saves_it(row, cli, tmp_path):
    path = tmp_path / "classes.csv"
    lines = "Kind;Above;Damage state;Release class;Pool fire (%)\nAtmospheric;14,5;DS1;LOC1;50\n"
    path.write_text(lines, encoding="utf-16")
    links = cli.json("chains", "poluyan2019", "--classes", path)["links"]
    assert {(link["release_class"], link["ignition"]) for link in links} == {("LOC1", 0.5)}


def test_heat_and_blast_are_independent_causes_and_the_likelier_ignition_rules():
    units = (Unit("A", x=0, y=0, failure="explosion", tnt=23), Unit("B", x=14, y=0))
    plant = Plant(units, np.array([[0, 30.0], [0, 0]]))
    (link,) = knockon.chains(plant, frequency=1, classes=CLASSES).links
    assert link.probability == pytest.approx(1 - 0.5 * (1 - 0.87867), rel=1e-5)
    assert (link.release_class, link.ignition) == ("LOC4", 0.3)


def test_overlapping_chains_damage_a_unit_at_most_once_per_accident():
    plant = Plant(tuple("ABCD"), np.full((4, 4), 99.0), law=lambda flux, unit: 1.0)
    result = knockon.chains(plant, frequency=1, ignition=1)
    assert (len(result.chains), result.robustness, result.interval) == (60, 0.25, (0.25, 0.25))
    assert "capped" in result.notes[-1]


def test_measures_and_depth_end_chains(row):
    def found(**options):
        return set(frequencies(knockon.chains(row, frequency=1, **options)))

    assert found(empty="B") == {"AB", "CD"}
    assert found(fireproof="B") == {"BC", "BCD", "CD"}
    assert found(depth=1) == {"AB", "BC", "CD"}
    assert knockon.chains(row, frequency=1, threshold=99).robustness == 1


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("khakzad2018-six", "--frequency"),
        ("poluyan2019 --frequency -1", "frequency"),
        ("poluyan2019 --cutoff nan", "--cutoff must"),
        ("poluyan2019 --depth 0", "depth"),
        ("poluyan2019 --ignition 2", "ignition"),
        ("poluyan2019 --source T9", "Unknown unit"),
        ("poluyan2019 --source ,", "at least one"),
        ("poluyan2019 --curve kadri2013", "units that explode"),
        ("poluyan2019 --classes nowhere.csv", "nowhere.csv"),
    ],
)
def test_bad_input_names_the_fix(cli, flags, message):
    assert message in cli.error("chains", *flags.split())


def test_a_class_table_must_be_possible_and_unambiguous(row):
    with pytest.raises(InputError, match="at most 1"):
        knockon.chains(row, frequency=1, classes=CLASSES.assign(flash_fire=0.6))
    with pytest.raises(InputError, match="more than one class"):
        knockon.chains(row, frequency=1, classes=CLASSES.assign(above=30))


@pytest.mark.parametrize("threshold", [15, 99])
def test_the_plots_keep_names_as_text_with_and_without_chains(threshold):
    plant = Plant((r"$\bad{$", "_b"), np.array([[0, 30.0], [0, 0]]))
    result = knockon.chains(plant, frequency=1, threshold=threshold)
    for kind in result.plots:
        ax = result.plot(kind)
        ax.figure.draw_without_rendering()
    assert [label.get_text() for label in ax.get_yticklabels()] == [r"\$\bad{\$", " _b"]
