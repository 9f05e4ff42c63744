"""Logs as people keep them, very small chances, and a network without a fire."""

from importlib import import_module

import pandas as pd
import pytest

import knockon
from dbn.effort import Effort
from dbn.network.engines.posterior import posterior
from knockon import InputError, Network, Plant

STRONG = Plant(("A", "B"), [[0, 600], [0, 0]])
"""B stays safe in a step with the chance 15 / 600."""


def pump():
    network = Network(steps=4).add_chance("Seal", ["ok", "worn"], [0.9, 0.1], time="temporal")
    network.add_chance("Noise", ["0", "1"], [[0.8, 0.2], [0.3, 0.7]], parents="Seal")
    return network.add_chance("Tag", ["NA", "EU"], [0.5, 0.5], time="temporal")


@pytest.mark.parametrize(
    "text",
    [
        "# Pump 3\nNoise@1=1\n# later\nNoise@3=0\n",
        ",,\nstep,Noise,Seal\n1,1,NA\n3,0,#N/A\n",
        "step,Noise,#Remark\n1,1,loud\n3,0,\n",
        "Noise\nn/a\n1.0\n\n0.0\n",
    ],
)
def test_a_log_may_have_comments_gaps_and_floats(tmp_path, text):
    (path := tmp_path / "log.csv").write_text(text)
    assert knockon.query(pump(), path).evidence == {"Noise@1": "1", "Noise@3": "0"}


def test_a_frame_may_count_its_steps_in_a_column_and_a_state_is_never_a_gap():
    log = pd.DataFrame({"step": [2, 3], "Tag": ["NA", None]})
    assert knockon.query(pump(), log).evidence == {"Tag@2": "NA"}


def test_a_set_is_no_log():
    with pytest.raises(InputError, match="no order"):
        knockon.query(pump(), {"Seal": {"ok", "worn"}})


def test_a_very_small_chance_of_staying_safe_keeps_its_digits():
    network = knockon.dynamic_network(STRONG, "A", steps=14)
    found = knockon.query(network, "B@1=safe")
    for step in range(1, 15):
        right = 0.025 ** (step - 1)
        assert found.posterior[f"B@{step}"]["safe"] == pytest.approx(right, rel=1e-6, abs=0)
    assert not any("rounded" in note for note in found.notes)


def test_too_many_such_chances_are_named_in_a_note():
    found = knockon.query(knockon.dynamic_network(STRONG, "A", steps=30))
    assert any("B@7" in note and "rounded" in note for note in found.notes)


def test_a_network_without_a_fire_is_exported_for_the_user_to_start(tmp_path):
    written = knockon.export(STRONG, tmp_path / "plant.xdsl")
    assert any("No unit burns" in note for note in written.notes)
    found = knockon.query(written.output, do={"A@0": "fire"})
    assert found.posterior["B@2"]["safe"] == pytest.approx(0.025**2)


def test_nodes_may_be_named_as_pgmpy_names_them():
    found = knockon.query(pump(), {("Noise", 1): 1}, targets=[("Seal", 1)])
    assert found.posterior["Seal@1"]["worn"] == pytest.approx(0.07 / (0.07 + 0.18))
    numbered = Network().add_chance("0", ["True", "False"], [0.2, 0.8])
    assert knockon.query(numbered, {0: True}).evidence_probability == pytest.approx(0.2)


@pytest.mark.parametrize("evidence", [{}, {"B@2": "fire", "C@1": "safe"}])
def test_units_are_exact_where_only_the_plants_own_engine_can_be(monkeypatch, evidence):
    plant = Plant(("A", "B", "C"), [[0, 60, 20], [20, 0, 30], [4, 17, 0]])
    deluge = knockon.Barrier("deluge", units="all", pfd=0.2, cooling=0.4)
    network = knockon.dynamic_network(plant, {"A": 1, "C": 0.3}, barriers=[deluge], burn_steps=2)
    right = knockon.query(network, evidence, steps=4)

    def sampled(network, evidence, targets, effort, engine):
        return posterior(network, evidence, targets, Effort("sampled"))

    monkeypatch.setattr(import_module("knockon.networks.query"), "_infer", sampled)
    found = knockon.query(network, evidence, targets="A,B,C", steps=4)
    assert found.method == "exact"
    assert found.evidence_probability == pytest.approx(right.evidence_probability, rel=1e-12)
    for name, row in found.posterior.items():
        assert row == pytest.approx(right.posterior[name], abs=1e-12)
    assert knockon.query(network, evidence).method == "sampled"
    assert knockon.query(network, targets="C", do={"B@1": "safe"}).method == "sampled"


def test_true_and_false_say_which_units_burn():
    assert knockon.spread(STRONG, {"A": True, "B": False}, steps=1).probability["B"] == 0.975


def test_a_nodes_table_is_not_saved_over_the_plants_file(tmp_path):
    (path := tmp_path / "flux.csv").write_text(",A,B\nA,0,60\nB,20,0\n")
    unrolled = knockon.dynamic_network(path, "A").unroll()
    for network in (unrolled, knockon.InfluenceDiagram(path).to_network()):
        with pytest.raises(InputError, match="is an input"):
            network.table("B@1").save(path)
