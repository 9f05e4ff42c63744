"""The sampler's intervals against exact answers."""

from dataclasses import dataclass

import numpy as np
import pytest

import knockon
from dbn.network.engines import sampler
from dbn.network.engines.lookahead import Lookahead
from dbn.network.engines.pruning import pruned
from knockon import ImpossibleEvidenceError, KnockonWarning, Network
from tests.dbn.network import brute
from tests.dbn.network.engines.test_exact import YES_NO, every_pair, seal


@pytest.fixture
def steered(monkeypatch):
    """Sample as if the evidence's ancestors were too tangled to solve."""
    monkeypatch.setattr(sampler, "conditioned", lambda part, memory: part)


def held(network, evidence, seeds, runs, exact=None):
    """The share of intervals that hold the exact value: of posteriors, and of the evidence."""
    exact, hits, evidence_hits = exact or knockon.query(network, evidence), [], []
    for seed in range(seeds):
        result = knockon.query(network, evidence, runs=runs, seed=seed)
        for name, own in exact.posterior.items():
            for state, p in own.items():
                low, high = result.interval[name][state]
                if p in (0, 1):
                    assert result.posterior[name][state] == p
                else:
                    hits.append(low <= p <= high)
        low, high = result.log10_evidence_interval
        evidence_hits.append(low - 1e-9 <= exact.log10_evidence <= high + 1e-9)
    return np.mean(hits), np.mean(evidence_hits)


def coupled(chains, steps, seed=0):
    """A ring of chains, each with a sensor, and random readings."""
    rng, network = np.random.default_rng(seed), Network(steps=steps)
    for k in range(chains):
        network.add_chance(f"X{k}", YES_NO, [0.1, 0.9], time="temporal")
    for k in range(chains):
        previous = [f"X{(k + j) % chains}" for j in (0, 1, -1)]
        network.add_transition(f"X{k}", rng.dirichlet([0.7, 0.7], (2, 2, 2)), previous=previous)
        network.add_chance(f"S{k}", YES_NO, [[0.9, 0.1], [0.2, 0.8]], parents=f"X{k}")
    return network, {f"S{k}": rng.choice(YES_NO, steps + 1).tolist() for k in range(chains)}


def test_runs_from_the_exact_posterior_all_count():
    network, evidence = brute.random_network(5, 12), {"X9": "s0", "X10": "s1"}
    posteriors, of_evidence = held(network, evidence, 40, 2000)
    assert 0.92 < posteriors < 0.98
    assert of_evidence == 1
    assert knockon.query(network, evidence, runs=2000).effective_runs == 2000


def test_steered_runs_hold_their_intervals_on_a_loopy_dynamic_network(steered):
    network, evidence = coupled(5, 10)
    posteriors, of_evidence = held(network, evidence, 6, 20_000)
    assert 0.92 < posteriors < 0.995
    assert of_evidence >= 0.8


def test_steered_runs_find_causes_that_plain_runs_would_never_see(steered):
    network = Network().add_chance("A", YES_NO, [1e-9, 1 - 1e-9])
    network.add_chance("B", YES_NO, [3e-9, 1 - 3e-9])
    either = [[1, 0], [1, 0], [1, 0], [0, 1]]
    network.add_chance("Leak", YES_NO, either, parents=["A", "B"])
    for k in range(3):
        network.add_chance(f"D{k}", YES_NO, [[0.9, 0.1], [1e-3, 1 - 1e-3]], parents="Leak")
    evidence = {f"D{k}": "yes" for k in range(3)}
    assert min(held(network, evidence, 40, 2000)) > 0.88
    with pytest.raises(ImpossibleEvidenceError):
        knockon.query(network, "Leak=no,A=yes", runs=100)


def test_a_cause_that_the_messages_dismiss_is_still_tried():
    network = Network().add_chance("Rare", YES_NO, [1e-4, 1 - 1e-4])
    network.add_chance("Sign", YES_NO, [[0.5, 0.5], [0.5001, 0.4999]], parents="Rare")
    lookahead = Lookahead(pruned(network, {"Sign": 0}, ["Rare"], 2)).weakened(1)
    weights = lookahead.suitability("Rare")[0] * [1e-4, 1 - 1e-4]
    assert weights[0] / weights.sum() == pytest.approx(0.05, rel=0.1)


def test_a_long_log_does_not_underflow_the_weights(steered):
    evidence = {"Gauge": [f"r{k % 10}" for k in range(365)]}
    result = knockon.query(seal(364), evidence, targets="Seal", runs=10_000)
    assert result.log10_evidence == pytest.approx(-369.656, abs=1e-3)
    assert result.posterior["Seal@364"]["worn"] == pytest.approx(0.1897388989, abs=0.012)


def test_a_network_past_exact_inference_is_sampled_and_says_so():
    size, network = 42, every_pair(42)
    evidence = {f"Y{a} {b}": [1, 0.99] for a in range(size) for b in range(a + 1, size)}
    result = knockon.query(network, evidence, targets="X0", precision=0.01)
    assert result.method == "sampled"
    assert "far past any memory" in result.notes[0]
    # The weight of a run depends on its pairs (a, b) with a < b, which a pass in order counts.
    pair, weights = 0.99 + 0.01 * np.array([[0.1, 0.2], [0.3, 0.5]]), []
    for first in (0, 1):
        by_yes = np.eye(size + 1)[1 - first] * (0.4, 0.6)[first]
        for done in range(1, size):
            yes = np.arange(size + 1)
            gain = [pair[0, state] ** yes * pair[1, state] ** (done - yes) for state in (0, 1)]
            by_yes = np.roll(0.4 * by_yes * gain[0], 1) + 0.6 * by_yes * gain[1]
        weights.append(by_yes.sum())
    low, high = result.interval["X0"]["yes"]
    assert low < weights[0] / sum(weights) < high < low + 0.02


@dataclass(frozen=True)
class AtLeast:
    """A rule with no table: on if so many of its parents are."""

    count: int

    def __call__(self):
        raise AssertionError("The table is far too large to ask for.")

    def given(self, known):
        return AtLeast(self.count - sum(state == 0 for state in known.values()))

    def rows(self, states):
        return np.eye(2)[((states == 0).sum(axis=1) < self.count).astype(int)]


def test_a_rule_of_sixty_parents_is_sampled_without_its_table():
    from scipy.stats import binom

    network = Network()
    for k in range(60):
        network.add_chance(f"X{k}", YES_NO, [0.1, 0.9])
    network.add_chance("Many", YES_NO, AtLeast(12), parents=list(network.nodes))
    result = knockon.query(network, "Many=yes,X0=yes", targets="X1", precision=0.01)
    low, high = result.interval["X1"]["yes"]
    assert low < 0.1 * binom.sf(9, 58, 0.1) / binom.sf(10, 59, 0.1) < high
    low, high = result.evidence_interval
    assert low < 0.1 * binom.sf(10, 59, 0.1) < high


def test_the_seed_alone_fixes_the_answer(steered, monkeypatch):
    network, evidence = coupled(4, 5)
    first, other = (knockon.query(network, evidence, runs=20_000, seed=k) for k in (1, 2))
    monkeypatch.setattr(sampler, "on_all_cores", map)
    assert knockon.query(network, evidence, runs=20_000, seed=1).posterior == first.posterior
    assert other.posterior != first.posterior


def test_too_few_effective_runs_are_warned_of(steered):
    with pytest.warns(KnockonWarning, match="effective sample size"):
        knockon.query(*coupled(5, 20), runs=200)
