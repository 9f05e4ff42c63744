"""The junction tree and the filter: long logs, wide nodes, and what they say of memory."""

import itertools
import math
import re
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest

import knockon
from dbn.memory import usable
from knockon import ImpossibleEvidenceError, Network, TooLargeError
from tests.dbn.network import brute

YES_NO = ["yes", "no"]
WEAR = np.array([[0.99, 0.01], [0.04, 0.96]])
GAUGE = np.array([[0.19, *[0.09] * 9], [*[0.09] * 9, 0.19]])


def seal(steps):
    network = Network(steps=steps).add_chance("Seal", ["good", "worn"], [0.9, 0.1], time="temporal")
    network.add_transition("Seal", WEAR, previous="Seal")
    return network.add_chance("Gauge", [f"r{k}" for k in range(10)], GAUGE, parents="Seal")


def test_a_year_of_hourly_readings_equals_the_forward_backward_recursion():
    log = np.random.default_rng(0).integers(10, size=8760)
    forward, backward, log10 = [], [np.ones(2)], 0.0
    for reading in log:
        belief = (forward[-1] @ WEAR if forward else np.array([0.9, 0.1])) * GAUGE[:, reading]
        forward.append(belief / belief.sum())
        log10 += math.log10(belief.sum())
    for reading in log[:0:-1]:
        belief = WEAR @ (GAUGE[:, reading] * backward[-1])
        backward.append(belief / belief.sum())
    both = np.array(forward) * backward[::-1]
    evidence = {"Gauge": [f"r{k}" for k in log]}
    result = knockon.query(seal(8759), evidence, targets="Seal", filtered=True)
    assert (result.method, result.log10_evidence) == ("exact", pytest.approx(log10, rel=1e-12))
    for found, expected in ((result.filtered, np.array(forward)), (result.posterior, both)):
        worn = [own["worn"] for own in found.values()]
        np.testing.assert_allclose(worn, expected[:, 1] / expected.sum(axis=1), rtol=1e-11)
    assert f"probability 10^{log10:.3f}" in result.findings()[0]


def test_a_state_far_below_the_range_of_floats_can_come_back():
    network = Network(steps=400).add_chance("Fault", YES_NO, [0.25, 0.75])
    rows = [[0.998, 0.001, 0.001], [0.002, 0.998, 0]]
    network.add_chance("Sign", ["up", "down", "odd"], rows, parents="Fault", time="temporal")
    network.add_chance("Trip", YES_NO, np.eye(2), parents="Fault", time="temporal")
    log = ["down"] * 200 + ["up"] * 201
    odds = Fraction(1, 3) * Fraction(1, 998) ** 200 * Fraction(998, 2) ** 201
    result = knockon.query(network, {"Sign": log}, targets="Fault,Trip", filtered=True)
    for found in (result.posterior["Fault"], result.filtered["Trip@400"]):
        assert found["yes"] == pytest.approx(float(odds / (1 + odds)), rel=1e-9)
    proof = {"Sign": ["down"] * 400 + ["odd"]}
    result = knockon.query(network, proof, targets="Fault", explain=True)
    assert result.posterior["Fault"] == {"yes": 1, "no": 0}
    assert result.explanation.states["Fault"] == "yes"
    assert result.log10_evidence == pytest.approx(math.log10(0.25) - 3 * 401, rel=1e-12)
    with pytest.raises(TooLargeError, match=r"is possible.*1e-1204"):
        knockon.query(network, proof, targets="Fault", engine="pyagrum")
    with pytest.raises(ImpossibleEvidenceError):
        knockon.query(network, {**proof, "Trip@7": "no"}, targets="Fault")


def test_filtering_equals_a_query_on_the_evidence_so_far():
    for seed in range(8):
        rng = np.random.default_rng(seed)
        network = Network(steps=3).add_chance("C", YES_NO, [0.3, 0.7])
        for k in range(4):
            parents = [name for name in network.nodes if rng.random() < 0.5]
            table = rng.dirichlet([1, 1], [2] * len(parents))
            network.add_chance(f"X{k}", YES_NO, table, parents=parents, time="temporal")
        for k in range(3):
            previous = [f"X{j}" for j in rng.permutation(4)[:2]]
            table = rng.dirichlet([1, 1], [2] * (len(network[f"X{k}"].parents) + 2))
            network.add_transition(f"X{k}", table, previous=previous)
        seen = {(f"X{rng.integers(4)}", rng.integers(4)): rng.choice(YES_NO) for _ in range(6)}
        seen["X0", 1] = [0.9, 0.2]
        until = [{f"{n}@{t}": s for (n, t), s in seen.items() if t <= last} for last in range(4)]
        found = knockon.query(network, until[-1], filtered=True).filtered
        for step, evidence in enumerate(until):
            expected = knockon.query(network, evidence, engine="pyagrum").posterior
            for name in (f"X{k}@{step}" for k in range(4)):
                assert found[name] == pytest.approx(expected[name], rel=1e-11)


def test_a_noisy_or_of_two_hundred_causes_has_its_closed_form():
    network, links = Network(), {}
    for k in range(200):
        network.add_chance(f"C{k}", YES_NO, [1e-9, 1 - 1e-9])
        links[f"C{k}"] = [[0.5, 0.5], [0, 1]]
    network.add_noisy_max("Top", YES_NO, links, [0, 1])
    top, others = (-math.expm1(count * math.log1p(-0.5e-9)) for count in (200, 199))
    assert knockon.query(network).posterior["Top"]["yes"] == pytest.approx(top, rel=1e-12)
    result = knockon.query(network, "Top=yes")
    assert len(result.posterior) == 201
    assert result.posterior["C7"]["yes"] == pytest.approx(0.5e-9 * (1 + others) / top, rel=1e-12)


@pytest.mark.parametrize("engine", ["knockon", "pyagrum"])
def test_a_wide_noisy_max_equals_its_full_table(engine):
    rng, states = np.random.default_rng(1), ["s0", "s1", "s2"]
    network = brute.random_network(3, 8, zeros=0)
    order = rng.permutation(list(network.nodes)).tolist()
    links = {name: rng.dirichlet([1, 1, 9], len(network[name].states)) for name in order}
    network.add_noisy_max("Top", states, links, [0.01, 0.02, 0.97])
    for evidence in ({}, {"Top": 1, "X2": 0}, {"Top": 2}):
        named = {name: states[k] for name, k in evidence.items()}
        result, weight = (
            knockon.query(network, named, engine=engine),
            brute.joint(network, evidence),
        )
        assert result.evidence_probability == pytest.approx(weight[1].sum(), rel=1e-12)
        for name, own in result.posterior.items():
            expected = brute.marginal(network, evidence, name)
            np.testing.assert_allclose([*own.values()], expected, rtol=1e-12)


def every_pair(size):
    network = Network()
    for k in range(size):
        network.add_chance(f"X{k}", YES_NO, [0.4, 0.6])
    for a, b in itertools.combinations(range(size), 2):
        rows = [[0.1, 0.9], [0.2, 0.8], [0.3, 0.7], [0.5, 0.5]]
        network.add_chance(f"Y{a} {b}", YES_NO, rows, parents=[f"X{a}", f"X{b}"])
    return network


def test_targets_that_share_no_tree_are_still_exact():
    result = knockon.query(every_pair(30))
    assert result.method == "exact"
    expected = 0.16 * 0.1 + 0.24 * 0.2 + 0.24 * 0.3 + 0.36 * 0.5
    assert result.posterior["Y3 29"]["yes"] == pytest.approx(expected, rel=1e-12)


def test_the_memory_that_a_refusal_names_is_enough_and_not_far_too_much():
    network = every_pair(19)
    evidence = {name: "no" for name in network.nodes if name[0] == "Y"}
    with pytest.raises(TooLargeError) as refusal:
        knockon.query(network, evidence, method="exact", memory=0.005)
    needed = float(re.search(r"about (\S+) GiB", str(refusal.value))[1]) * 1.01
    tracemalloc.start()
    result = knockon.query(network, evidence, memory=needed)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.method == "exact"
    assert usable(needed) / 3 < peak < usable(needed)
