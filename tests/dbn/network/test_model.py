import itertools

import numpy as np
import pytest

from dbn.errors import InputError, KnockonWarning, TooLargeError
from dbn.network.layout import layout
from dbn.network.model import Network
from tests.dbn.network.brute import random_network

YES_NO = ["yes", "no"]


def weather():
    network = Network("weather", steps=2).add_chance("Place", ["coast", "desert"], [0.6, 0.4])
    network.add_chance("Rain", YES_NO, [[0.7, 0.3], [0.1, 0.9]], parents="Place", time="temporal")
    network.add_transition("Rain", [[0.8, 0.2], [0.4, 0.6], [0.3, 0.7], [0, 1]], previous="Rain")
    network.add_utility("Crop", [3, -1], parents="Rain")
    network.add_chance("Flood", YES_NO, [[0.2, 0.8], [0, 1]], parents="Rain", time="terminal")
    return network.add_sum("Harvest", {"Crop": 0.5}, time="terminal")


def test_unrolling_repeats_temporal_nodes_and_hangs_terminal_ones_on_the_end():
    flat = weather().unroll()
    assert flat["Rain@0"].parents == ("Place",)
    assert flat["Rain@2"].parents == ("Place", "Rain@1")
    assert flat.values(flat["Rain@2"])[0, 1].tolist() == [0.4, 0.6]
    assert flat["Flood"].parents == ("Rain@2",)
    assert flat["Harvest"].parents == ("Crop@0", "Crop@1", "Crop@2")
    assert flat.values(flat["Harvest"]).tolist() == [0.5] * 3
    assert not flat.is_dynamic


def test_a_copy_changes_alone_and_step_0_has_a_table_of_its_own():
    original = weather()
    changed = original.copy().set_table("Rain@0", [[1, 0], [0, 1]])
    assert changed.values(changed["Rain"]).tolist() == [[1, 0], [0, 1]]
    assert changed.values(changed["Rain"], later=True)[0, 0, 0] == 0.8
    assert original.values(original["Rain"])[0, 0] == 0.7


def test_noisy_max_is_the_strongest_of_independent_causes():
    rng = np.random.default_rng(0)
    a, b, leak = (rng.dirichlet(np.ones(3), size) for size in (2, 4, None))
    network = Network().add_chance("A", YES_NO, [1, 0]).add_chance("B", list("wxyz"), [0.25] * 4)
    network.add_noisy_max("Y", ["high", "low", "off"], {"A": a, "B": b}, leak)
    expected = np.zeros((2, 4, 3))
    for i, j, k in itertools.product(range(3), repeat=3):
        expected[:, :, min(i, j, k)] += np.outer(a[:, i], b[:, j]) * leak[k]
    np.testing.assert_allclose(network.values(network["Y"]), expected, rtol=1e-13)


def test_noisy_max_keeps_a_tiny_probability():
    network = Network().add_chance("A", YES_NO, [1, 0])
    network.add_noisy_max("Y", YES_NO, {"A": [[1e-20, 1], [0, 1]]}, [2e-20, 1])
    assert network.values(network["Y"])[0, 0] == pytest.approx(3e-20, rel=1e-14, abs=0)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda n: n.add_chance("Place", YES_NO, [1, 0]), "already"),
        (lambda n: n.add_chance("X\0", YES_NO, [1, 0]), "one line of text"),
        (lambda n: n.add_chance("X", "yes", [1]), "list of names"),
        (lambda n: n.add_chance("X", ["a", "a"], [1, 0]), "repeat a"),
        (lambda n: n.add_chance("X", YES_NO, [0.5, 0.4]), "sums to 0.9"),
        (lambda n: n.add_chance("X", YES_NO, [1.5, -0.5]), "0 to 1"),
        (lambda n: n.add_chance("X", YES_NO, [np.nan, 1]), "finite"),
        (lambda n: n.add_chance("X", YES_NO, ["a", "b"]), "numbers"),
        (lambda n: n.add_chance("X", YES_NO, [1, 0], parents="Place"), "needs 4 numbers"),
        (lambda n: n.add_chance("X", YES_NO, [1, 0], parents="Plase"), "Did you mean 'Place'"),
        (lambda n: n.add_chance("X", YES_NO, [1, 0], parents="Crop"), "feeds only sums"),
        (lambda n: n.add_decision("X", YES_NO, parents="Rain", time="constant"), "temporal"),
        (lambda n: n.add_sum("X", {"Place": 1}), "parents are utilities"),
        (lambda n: n.add_transition("Rain", [1, 0] * 4, previous="Flood"), "Flood cannot"),
        (lambda n: n.add_chance("Rain@1", YES_NO, [1, 0]).unroll(), "Rename"),
        (lambda n: n.unroll(-1), "steps"),
        (lambda n: n.to_pgmpy(), "to_pyagrum"),
    ],
)
def test_a_wrong_node_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        change(weather())


def test_a_row_that_nearly_sums_to_one_is_kept_with_a_warning():
    with pytest.warns(KnockonWarning, match="sums to 0.999"):
        network = Network().add_chance("X", list("abc"), [0.333] * 3)
    assert network.values(network["X"]).tolist() == [0.333] * 3


def test_an_outsize_unrolling_is_refused():
    network = Network()
    for name in "ABCDEF":
        network.add_chance(name, YES_NO, [1, 0], time="temporal")
    with pytest.raises(TooLargeError, match="`steps`"):
        network.unroll(100_000)


@pytest.mark.parametrize("network", [weather(), weather().unroll(), random_network(3, 30, 2)])
def test_no_two_nodes_overlap_in_a_drawing(network):
    boxes = layout(network)
    assert boxes.keys() == network.nodes.keys()
    for a, b in itertools.combinations(boxes.values(), 2):
        assert a[2] <= b[0] or b[2] <= a[0] or a[3] <= b[1] or b[3] <= a[1]
