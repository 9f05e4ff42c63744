import numpy as np
import pytest

import knockon
from tests import brute


@pytest.mark.parametrize("law", ["linear", "cozzani"])
@pytest.mark.parametrize("seed", range(10))
def test_the_static_network_equals_brute_force(seed, law):
    plant = brute.random_plant(seed, size=8, law=law, density=0.35).replace(min_flux=6)
    placed, sets = brute.static_sets(plant, [0, 1])
    result = knockon.levels(plant, "T1,T2")
    assert [level.units for level in result.levels] == [plant.names(level) for level in placed]
    np.testing.assert_allclose(
        list(result.probability.values()), brute.marginals(sets, 8), rtol=1e-9
    )
    reached = [sum(p for s, p in sets.items() if s & set(level)) for level in placed]
    np.testing.assert_allclose([level.probability for level in result.levels], reached, rtol=1e-9)


@pytest.mark.parametrize("method", ["exact", "bounded", "sampled"])
@pytest.mark.parametrize(
    ("observe", "agrees"),
    [
        ("D2=fire", lambda s, levels: s & set(levels[1])),
        ("d2=safe", lambda s, levels: not s & set(levels[1])),
        ({"D3": "fire", "T2": "safe"}, lambda s, levels: s & set(levels[2]) and 1 not in s),
        (["T7=fire"], lambda s, levels: 6 in s),
    ],
)
def test_evidence_on_units_and_level_nodes_equals_brute_force(observe, agrees, method):
    plant = knockon.load("khakzad2015").replace(law="linear")
    placed, sets = brute.static_sets(plant, [5])
    kept = {s: p for s, p in sets.items() if agrees(s, placed)}
    result = knockon.levels(plant, "T6", observe=observe, method=method)
    error = 0.005 if method == "sampled" else 1e-12
    np.testing.assert_allclose(
        list(result.probability.values()), brute.marginals(kept, 8), atol=error
    )
    assert result.evidence_probability == pytest.approx(sum(kept.values()), abs=error)


def test_a_fire_that_cannot_spread_has_no_levels(cli):
    found = cli.json("levels", "khakzad2015", "--fire", "T1")
    assert (found["levels"], found["expected_loss"]) == ([], 10)


@pytest.mark.parametrize(
    ("observe", "words"),
    [("D1=safe,D2=fire", "impossible"), ("D9=fire", "D1, D2, D3"), ("T2=fire@1", "no steps")],
)
def test_bad_evidence_is_refused(cli, observe, words):
    assert words in cli.error("levels", "khakzad2015", "--fire", "T6", "--observe", observe)
