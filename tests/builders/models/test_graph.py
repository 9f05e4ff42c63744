import math

import pytest

from builders.models.graph import arc_lengths, arcs, escalation_graph
from builders.plant import Plant
from dbn.errors import InputError

PLANT = Plant(("A", "B", "C"), [[0, 60, 15], [16, 0, 24.8], [0, 0, 0]])


def test_an_arc_runs_from_the_row_to_the_column_and_only_above_the_threshold():
    assert list(escalation_graph(PLANT).edges(data="flux")) == [
        ("A", "B", 60),
        ("B", "A", 16),
        ("B", "C", 24.8),
    ]


def test_the_threshold_is_that_of_the_receiver():
    assert arcs(PLANT.change("A", kind="pressurised")).tolist() == [[0, 1, 0], [0, 0, 1], [0, 0, 0]]


@pytest.mark.parametrize(
    ("measured", "left"),
    [
        (PLANT.empty("B"), ["AB"]),
        (PLANT.fireproof("B"), ["BA", "BC"]),
        (PLANT.cool("C", 0.5), ["AB", "BA"]),
        (PLANT.replace(min_flux=20), ["AB", "BC"]),
    ],
)
def test_measures_remove_arcs_and_no_units(measured, left):
    graph = escalation_graph(measured)
    assert (["".join(arc) for arc in graph.edges], list(graph)) == (left, ["A", "B", "C"])


@pytest.mark.parametrize(
    ("lengths", "expected"),
    [
        ("hops", [1, 1, 1]),
        ("flux", [0.25, 15 / 16, 15 / 24.8]),
        ("khakzad2015", [0.25, 0.5, 0.25]),
        ("probability", [-math.log(0.75), math.log(16), -math.log(9.8 / 24.8)]),
    ],
)
def test_named_lengths(lengths, expected):
    found = [length for *_, length in escalation_graph(PLANT, lengths).edges(data="length")]
    assert found == pytest.approx(expected, rel=1e-12)


def test_an_arc_that_cannot_ignite_is_no_path_by_probability():
    plant = PLANT.replace(law=lambda flux, unit: 0.5 * (flux > 20))
    assert list(escalation_graph(plant, "probability").edges) == [("A", "B"), ("B", "C")]


@pytest.mark.parametrize("lengths", ["flux", "probability"])
def test_an_arc_without_length_is_refused(lengths):
    with pytest.raises(InputError, match=r"from A to B .* `lengths='hops'`"):
        arc_lengths(PLANT.change("B", threshold=0), lengths)
