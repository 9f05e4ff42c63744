import numpy as np
import pandas as pd
import pytest

import knockon
from knockon import ImpossibleEvidenceError, InputError, Network, TooLargeError
from tests.brute import random_plant
from tests.dbn.network import brute

pytest.importorskip("pomegranate")

YES_NO = ["yes", "no"]


def sprinkler():
    network = Network().add_chance("Cloud", YES_NO, [0.5, 0.5])
    network.add_chance("Hose", YES_NO, [[0.1, 0.9], [0.5, 0.5]], parents="Cloud")
    network.add_chance("Rain", YES_NO, [[0.8, 0.2], [0.2, 0.8]], parents="Cloud")
    rows = [[0.99, 0.01], [0.9, 0.1], [0.9, 0.1], [0, 1]]
    return network.add_chance("Wet", YES_NO, rows, parents=["Hose", "Rain"])


def test_a_loop_makes_it_approximate_and_the_error_is_stated():
    result = knockon.query(sprinkler(), engine="pomegranate")
    # Belief propagation takes Hose (0.3) and Rain (0.5) to be independent.
    assert result.posterior["Wet"]["yes"] == pytest.approx(0.5985)
    assert result.method == "approximate"
    assert result.largest_error == pytest.approx(0.6471 - 0.5985)
    assert "Approximate" in repr(result)


def test_a_batch_on_a_tree_is_exact_case_by_case():
    rng = np.random.default_rng(0)
    network = Network()
    for name, size, parents in [("A", 2, ""), ("B", 3, ""), ("C", 4, "BA"), ("D", 2, "C")]:
        table = rng.dirichlet(np.ones(size), [len(network[p].states) for p in parents])
        network.add_chance(name, list("0123"[:size]), table, parents=list(parents))
    cases = pd.DataFrame({"D": [1, None, 1, 0], "B": [None, None, None, 2]})
    result = knockon.query_batch(network, cases, targets="A,C")
    for found, evidence in zip(
        result.posterior, [{"D": 1}, {}, {"D": 1}, {"D": 0, "B": 2}], strict=True
    ):
        for name in "AC":
            expected = brute.marginal(network, evidence, name)
            np.testing.assert_allclose(list(found[name].values()), expected, rtol=1e-9)
    assert (result.compared, result.method) == (4, "approximate")
    assert result.largest_error < 1e-9
    assert result.to_frame().shape == (4, 7)


def test_an_impossible_case_of_a_batch_is_named():
    cases = [{"Wet": "yes"}, {"Hose": "no", "Rain": "no", "Wet": "yes"}]
    with pytest.raises(ImpossibleEvidenceError, match="Hose=no, Rain=no, Wet=yes"):
        knockon.query_batch(sprinkler(), cases)
    with pytest.raises(InputError, match="as a list"):
        knockon.query_batch(sprinkler(), cases[0])


@pytest.mark.parametrize(("seed", "law", "fire"), [(7, "linear", "T1"), (1, "cozzani", None)])
def test_scored_logs_agree_with_our_own_smoothing(seed, law, fire):
    plant = random_plant(seed, law=law)
    logs = np.random.default_rng(seed).choice([0, 1, np.nan], (4, 4, len(plant)))
    rates = {
        "false_alarm": 0.03,
        "miss": dict(zip(plant.ids, [0.1, 0.2, 0.3, 0.05, 0.4], strict=True)),
    }
    result = knockon.score_logs(plant, logs, fire=fire, **rates)
    assert len(result.sets) > 8
    for log, score, smoothed in zip(logs, result.logs, result.smoothed, strict=True):
        observe = [
            f"{plant.ids[unit]}={'alarm' if log[step, unit] else 'quiet'}@{step}"
            for step, unit in np.argwhere(~np.isnan(log))
        ]
        ours = knockon.spread(
            plant, fire, prior=None if fire else "uniform", observe=observe, **rates
        )
        np.testing.assert_allclose(smoothed, [list(p.values()) for p in ours.by_step], rtol=1e-9)
        assert score.log_likelihood == pytest.approx(ours.log_evidence, rel=1e-9)
        assert score.expected_loss == pytest.approx(ours.expected_loss, rel=1e-9)


def test_logs_may_be_a_table_and_the_model_is_pomegranates_own():
    plant = knockon.Plant(("A", "B"), [[0, 60], [0, 0]])
    logs = pd.DataFrame({"log": ["x", "y", "x"], "step": [2, 1, 1], "B": [1, 0, 0]})
    result = knockon.score_logs(plant, logs, fire="A")
    assert np.exp(result.to_frame()["log_likelihood"]).to_dict() == pytest.approx(
        {"x": 0.25 * 0.75, "y": 0.25}
    )
    assert result.logs[1].probability["B"] == pytest.approx(0.75)
    assert result.sets == (("A",), ("A", "B"))
    direct = result.hmm.log_probability(np.array([[[1, 0], [1, 0], [1, 1]]]))
    assert float(direct.exp()) == pytest.approx(0.25 * 0.75)
    assert "miss rate 0" in repr(result)
    with pytest.raises(ImpossibleEvidenceError, match="impossible: x"):
        knockon.score_logs(plant, logs.assign(B=[0, 0, 1]), fire="A")
    for wrong in (logs.assign(B=2), logs.assign(step=0.5), logs.drop(columns="log"), [[1, 0]]):
        with pytest.raises(InputError):
            knockon.score_logs(plant, wrong, fire="A")


def test_a_large_plant_is_refused():
    with pytest.raises(TooLargeError, match="spread"):
        knockon.score_logs(knockon.grid(5, 5), np.zeros((1, 2, 25)), fire="T1")
