import numpy as np
import pyagrum as gum
import pytest
from pyagrum.ktbn import KTBN

import knockon
from dbn.network.engines.pgmpy import library
from tests.dbn.network.brute import best_utility, marginal, random_network


@pytest.mark.parametrize("convert", ["to_pgmpy", "to_pyagrum"])
@pytest.mark.parametrize("seed", range(3))
def test_a_librarys_network_comes_back_as_it_went(convert, seed):
    network = random_network(seed)
    back = knockon.Network(getattr(network, convert)())
    assert back.name == network.name
    for node in network:
        assert (back[node.name].states, back[node.name].parents) == (node.states, node.parents)
        assert np.array_equal(back.values(back[node.name]), network.values(node))


@pytest.mark.parametrize("seed", range(3))
def test_query_takes_a_diagram_of_pyagrum(seed):
    diagram = random_network(seed, decisions=2)
    found = knockon.query(diagram.to_pyagrum()).expected_utility
    assert found == pytest.approx(best_utility(diagram, {}), rel=1e-9)


def test_pyagrums_compact_tables_are_spelled_out():
    model = gum.fastBN("A;B")
    model.addOR(gum.LabelizedVariable("Any", "Either of them", 2))
    model.addArcs([("A", "Any"), ("B", "Any")])
    network = knockon.Network(model)
    assert network.values(network["Either of them"])[..., 1].tolist() == [[0, 1], [1, 1]]


def test_pgmpys_dynamic_network_is_saved_for_genie(tmp_path):
    cpd = library("factors.discrete").TabularCPD
    model = library("models").DynamicBayesianNetwork()
    model.add_edges_from([(("Rain", 0), ("Rain", 1)), (("Rain", 0), ("Wet", 0))])
    rain = {("Rain", 0): ["yes", "no"], ("Rain", 1): ["yes", "no"]}
    turned = {("Rain", 0): ["no", "yes"], ("Wet", 0): [0, 1]}
    model.add_cpds(
        cpd(("Rain", 0), 2, [[0.2], [0.8]], state_names=rain),
        cpd(("Rain", 1), 2, [[0.7, 0.1], [0.3, 0.9]], [("Rain", 0)], [2], rain),
        cpd(("Wet", 0), 2, [[1, 0.25], [0, 0.75]], [("Rain", 0)], [2], turned),
    )
    knockon.Network(model, steps=2).save(tmp_path / "rain.xdsl")
    second = 0.2 * 0.7 + 0.8 * 0.1
    expected = 0.75 * (second * 0.7 + (1 - second) * 0.1)
    back = knockon.read_network(tmp_path / "rain.xdsl")
    assert marginal(back.unroll(), {}, "Wet@2")[1] == pytest.approx(expected)
    assert knockon.query(model, steps=2).posterior["Wet@2"]["1"] == pytest.approx(expected)
    model.remove_cpds(model.cpds[1])
    with pytest.raises(knockon.InputError, match=r"\(Rain, 1\) has no table"):
        knockon.Network(model)


def test_pyagrums_dynamic_network_equals_its_own_unrolling():
    gum.initRandom(1)
    model = KTBN(2)
    model.addAtemporal(gum.LabelizedVariable("C", "", 2))
    for name, size in (("X", 3), ("Y", 2), ("Z", 2)):
        model.addTemporal(gum.LabelizedVariable(name, "", size))
    for arc in (("C", "X[1]"), ("Y[0]", "X[1]"), ("X[0]", "Y[0]"), ("X[0]", "X[1]")):
        model.addArc(*arc)
    model.generateCPTs()
    flat, unrolled = knockon.Network(model, steps=2).unroll(), model.unroll(3)
    for name in "XYZ":
        expected = gum.getPosterior(unrolled, target=f"{name}[2]", evs={"Y[0]": 1}).tolist()
        np.testing.assert_allclose(marginal(flat, {"Y@0": 1}, f"{name}@2"), expected, rtol=1e-12)


def test_a_model_of_another_kind_is_refused_by_name():
    with pytest.raises(knockon.InputError, match="DiscreteMarkovNetwork is not supported"):
        knockon.query(library("models").DiscreteMarkovNetwork())
