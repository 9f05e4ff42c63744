"""A plant's networks and their files, against the compiled engine and other libraries."""

import re

import numpy as np
import pytest

import knockon
from dbn.network.engines.pgmpy import library
from dbn.network.files.common import MOST_ENTRIES
from knockon import InputError, Plant, TooLargeError, Unit
from tests.brute import random_plant

LAWS = ["linear", "cozzani", "landucci"]


def by_pgmpy(model, names):
    assert model.check_model()
    engine = library("inference").VariableElimination(model)
    return [engine.query([name]).get_value(**{name: "fire"}) for name in names]


def from_xdsl(path):
    return library("readwrite").XDSLReader(str(path)).get_model()


def with_explosions():
    units = [
        Unit(f"T{k}", x=x, y=y, failure=failure, tnt=400.0 + 100 * k)
        for k, (x, y, failure) in enumerate(
            [(0, 0, "explosion"), (30, 5, "fire"), (45, 40, "explosion"), (80, 45, "fire")]
        )
    ]
    return Plant(units, np.random.default_rng(1).uniform(0, 18, (4, 4)))


PLANTS = [*(random_plant(s, law=LAWS[s % 3]) for s in (1, 2, 4, 5, 6, 7)), with_explosions()]


@pytest.mark.parametrize("plant", PLANTS, ids=range(len(PLANTS)))
def test_pgmpy_on_the_exported_networks_agrees_with_spread_and_levels(plant, tmp_path):
    fire, path = plant.ids[:2], tmp_path / "plant.xdsl"
    spread = knockon.spread(plant, fire)
    written = knockon.export(plant, path, fire=fire, as_="unrolled")
    found = by_pgmpy(from_xdsl(path), [written.ids[f"{name}@3"] for name in plant.ids])
    np.testing.assert_allclose(found, list(spread.probability.values()), rtol=1e-9)

    knockon.export(plant, path, fire=fire)
    posterior = knockon.query(path, engine="pyagrum").posterior
    for step, expected in enumerate(spread.by_step):
        found = {name: posterior[f"{name}@{step}"]["fire"] for name in plant.ids}
        assert found == pytest.approx(expected, rel=1e-9, abs=0)

    levels = knockon.levels(plant, fire)
    expected = levels.probability | {level.id: level.probability for level in levels.levels}
    knockon.export(plant, path, fire=fire, as_="static")
    assert levels.levels
    np.testing.assert_allclose(by_pgmpy(from_xdsl(path), expected), [*expected.values()], rtol=1e-9)


def test_a_probability_of_1e_17_survives_export_and_pgmpy(tmp_path):
    chain = Plant([f"T{k}" for k in range(5)], np.diag([24.8] * 4, 1), law="cozzani")
    expected = knockon.levels(chain, "T0", volume=200).probability
    assert 0 < expected["T4"] < 1e-17
    knockon.export(chain, tmp_path / "chain.xdsl", fire="T0", as_="static", volume=200)
    found = by_pgmpy(from_xdsl(tmp_path / "chain.xdsl"), expected)
    np.testing.assert_allclose(found, list(expected.values()), rtol=1e-9)


def test_to_pgmpy_gives_a_valid_model_of_either_network():
    plant = random_plant(7).cool("T3", 0.2)
    dynamic = knockon.dynamic_network(plant, "T1", steps=2).to_pgmpy()
    expected = knockon.spread(plant, "T1", steps=2).probability
    found = by_pgmpy(dynamic, [f"{name}@2" for name in expected])
    np.testing.assert_allclose(found, list(expected.values()), rtol=1e-9)
    expected = knockon.levels(plant, "T1").probability
    found = by_pgmpy(knockon.static_network(plant, "T1").to_pgmpy(), expected)
    np.testing.assert_allclose(found, list(expected.values()), rtol=1e-9)


@pytest.mark.parametrize("fire", [None, "T2"])
def test_pyagrum_on_the_exported_diagram_gives_our_expected_utilities(fire, tmp_path):
    plant = random_plant(2, size=4)
    knockon.export(plant, tmp_path / "plan.xdsl", fire=fire, as_="diagram")
    ours = knockon.InfluenceDiagram(plant, attacks=fire and [[fire]]).evaluate().expected_utility
    theirs = knockon.query(tmp_path / "plan.xdsl")
    assert [*theirs.alternatives["Plan"].values()] == pytest.approx([*ours.values()], rel=1e-9)
    assert theirs.expected_utility == pytest.approx(max(ours.values()), rel=1e-9)


def test_a_units_table_shows_the_law_with_synergy():
    plant = Plant(("A", "B", "C"), [[0, 0, 10], [0, 0, 20], [0, 0, 0]])
    table = knockon.dynamic_network(plant, "A").table("C")
    frame = table.to_frame()
    assert frame.index.names == ["A before", "B before", "C before"]
    assert frame.xs("safe", level="C before")["fire"].tolist() == [0.5, 0, 0.25, 0]
    assert frame.xs("fire", level="C before")["fire"].tolist() == [1] * 4
    assert ["safe", "fire", "safe", "0.2500", "0.7500"] in map(str.split, repr(table).splitlines())
    assert "law linear" in table._repr_html_()


def test_one_table_can_be_read_where_another_is_too_large(cli, tmp_path):
    flux = np.zeros((50, 50))
    flux[:, 0], flux[1, 2] = 1, 30
    plant = Plant([f"T{k}" for k in range(50)], flux)
    network = knockon.dynamic_network(plant, "T1")
    assert network.table("T2").to_frame().loc[("fire", "safe"), "fire"] == 0.5
    assert knockon.query(network, targets="T2@1").posterior["T2@1"]["fire"] == 0.5
    path = tmp_path / "plant.xdsl"
    for use in (lambda: network.table("T0"), network.to_pgmpy, lambda: network.save(path)):
        with pytest.raises(TooLargeError, match=r"T0.*`min_flux`"):
            use()
    assert knockon.export(plant, path, fire="T1", min_flux=2).arcs == 51


@pytest.mark.parametrize(("name", "limit"), [("a.xdsl", "XDSL"), ("a.bif", "BIF")])
def test_an_export_that_is_too_large_names_the_least_min_flux(name, limit, tmp_path, monkeypatch):
    monkeypatch.setitem(MOST_ENTRIES, limit, 250)
    plant = Plant([f"T{k}" for k in range(6)], np.random.default_rng(0).uniform(0, 30, (6, 6)))
    with pytest.raises(TooLargeError, match="least that fits") as refusal:
        knockon.export(plant, tmp_path / name, fire="T1")
    least = float(re.search(r"`min_flux=(.+?)`", str(refusal.value))[1])
    losses = [knockon.spread(plant, "T1", min_flux=cut).expected_loss for cut in (0, least)]
    effect = "from {:.2f}, with all fluxes, to {:.2f} (exact)".format(*losses)
    assert effect in str(refusal.value)
    assert effect in knockon.export(plant, tmp_path / name, fire="T1", min_flux=least).notes[-1]
    with pytest.raises(TooLargeError):
        knockon.export(plant, tmp_path / name, fire="T1", min_flux=0.98 * least)


def test_an_alarm_added_to_a_plants_network_agrees_with_spreads_detectors():
    plant = random_plant(4)
    network = knockon.dynamic_network(plant, "T1")
    network.add_chance("Alarm", ["on", "off"], [[0.9, 0.1], [0.02, 0.98]], parents="T3")
    result = knockon.query(network, ["Alarm@1=off", "Alarm@3=on"])
    observe = ["T3=quiet@1", "T3=alarm@3"]
    spread = knockon.spread(plant, "T1", observe=observe, miss=0.1, false_alarm=0.02)
    assert result.evidence_probability == pytest.approx(spread.evidence_probability, rel=1e-9)
    found = {name: result.posterior[f"{name}@2"]["fire"] for name in plant.ids}
    assert found == pytest.approx(spread.by_step[2], rel=1e-9, abs=0)


def test_a_wide_level_has_small_tables_and_a_unit_may_be_named_d1():
    flux = np.zeros((41, 41))
    flux[0, 1:] = 15.5
    network = knockon.static_network(Plant([f"D{k}" for k in range(41)], flux), "D0")
    posterior = knockon.query(network, targets="D1'", engine="pyagrum").posterior
    assert posterior["D1'"]["safe"] == pytest.approx((15 / 15.5) ** 40, rel=1e-12)


def test_igraph_reads_the_escalation_graph(tmp_path):
    igraph = pytest.importorskip("igraph")
    plant = Plant(("<b>", "B", "C"), [[0, 60, 10], [0, 0, 30], [0, 0, 0]])
    knockon.export(plant, tmp_path / "plant.graphml", lengths="flux")
    graph = igraph.Graph.Read_GraphML(str(tmp_path / "plant.graphml"))
    assert graph.is_directed()
    assert (graph.vs["name"], graph.get_edgelist()) == (["<b>", "B", "C"], [(0, 1), (1, 2)])
    assert (graph.es["flux"], graph.es["length"]) == ([60, 30], [0.25, 0.5])


def test_a_graph_past_the_memory_budget_is_refused(tmp_path):
    plant = Plant([f"T{k}" for k in range(1100)], 20 - 20 * np.eye(1100))
    with pytest.raises(TooLargeError, match=r"1,208,900 arcs.*`min_flux`"):
        knockon.export(plant, tmp_path / "plant.graphml")


def test_an_exported_file_can_be_queried_and_says_which_law_made_it(cli, tmp_path):
    path = tmp_path / "six.xdsl"
    written = cli.json("export", "khakzad2018-six", "--fire", "T2", "-o", path)
    assert (written["content"], written["nodes"], written["model"]["steps"]) == ("dbn", 6, 3)
    answer = cli.json("query", path)
    loss = sum(10 * answer["posterior"][f"T{k}@3"]["fire"] for k in range(1, 7))
    assert loss == pytest.approx(49.30, abs=0.005)
    assert "law linear" in answer["notes"][0]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("a.xdsl", {"as_": "static"}, "`fire="),
        ("a.dot", {"fire": "T2"}, r"\.xdsl"),
        ("a.bif", {"fire": "T2", "as_": "dbn"}, "`as_='unrolled'`"),
        ("a.xdsl", {"as_": "graph"}, r"\.graphml"),
        ("a.graphml", {"fire": "T2"}, "`fire` plays no part"),
        ("a.xdsl", {"fire": "T2", "as_": "static", "steps": 2}, "`steps` plays no part"),
        ("a.xdsl", {"fire": "T2", "lengths": "flux"}, "`lengths` plays no part"),
        ("no/a.xdsl", {"fire": "T2"}, "Cannot write"),
    ],
)
def test_a_wrong_export_is_refused_and_writes_nothing(name, options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        knockon.export("khakzad2018-six", tmp_path / name, **options)
    assert not list(tmp_path.iterdir())
