from itertools import pairwise, permutations

import numpy as np
import pytest

from influence.chains import tree
from knockon import TooLargeError


def random_tree(seed, size=6):
    random = np.random.default_rng(seed)
    damage = random.random((size, size)) * (random.random((size, size)) < 0.6)
    np.fill_diagonal(damage, 0)
    return tree.ChainTree(random.random(size) * 1e-4, 0.4, damage, random.random((size, size)))


def every_chain(branches):
    size, found = len(branches.primary), {}
    for length in range(2, size + 1):
        for path in permutations(range(size), length):
            steps = list(pairwise(path))
            frequency = branches.primary[path[0]] * branches.primary_ignition
            frequency *= np.prod([branches.damage[step] for step in steps])
            found[path] = frequency * np.prod([branches.ignition[step] for step in steps[:-1]])
    return {path: frequency for path, frequency in found.items() if frequency > 0}


def listed(chains):
    return {tuple(p): f for level in chains.levels for p, f in zip(*level, strict=True)}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("cutoff", "depth"), [(0, 9), (1e-6, 9), (1e-7, 2), (1, 9)])
def test_the_chains_and_the_omitted_risk_agree_with_brute_force(seed, cutoff, depth, monkeypatch):
    monkeypatch.setattr(tree, "_BLOCK", 30)
    branches, values = random_tree(seed), np.arange(1.0, 7.0)
    everything = every_chain(branches)
    kept = {p: f for p, f in everything.items() if f >= cutoff and len(p) <= depth + 1}
    chains = tree.grow(branches, cutoff, depth, "")
    assert listed(chains) == pytest.approx(kept, rel=1e-12, abs=0)

    def capped_risk(found):
        summed = np.zeros((6, 6))
        for path, frequency in found.items():
            summed[path[0], path[-1]] += frequency
        return np.minimum(summed, 0.4 * branches.primary[:, None]).sum(axis=0) @ values

    risk = tree.indirect_risk(branches, chains, values)
    assert risk.damaged @ values == pytest.approx(capped_risk(kept), rel=1e-12, abs=0)
    assert risk.least * (1 - 1e-12) <= capped_risk(everything) <= risk.most * (1 + 1e-12)
    omitted = sum(f * values[p[-1]] for p, f in everything.items() if p not in kept)
    least, most = tree.omitted_risk(branches, chains, values)
    assert least <= omitted <= most
    assert (most > 0) == (omitted > 0)


def test_the_upper_bound_is_the_omitted_risk_where_no_walk_can_return():
    damage = np.triu(np.random.default_rng(4).random((6, 6)), 1)
    branches = tree.ChainTree(np.full(6, 1e-4), 0.5, damage, damage / 2)
    _, most = tree.omitted_risk(branches, tree.grow(branches, 1, 9, ""), np.ones(6))
    assert most == pytest.approx(sum(every_chain(branches).values()), rel=1e-12, abs=0)


def test_a_chain_at_the_cut_off_is_kept_despite_rounding():
    branches = tree.ChainTree(
        np.array([1e-5, 0]), 0.7, np.array([[0, 0.1], [0, 0]]), np.ones((2, 2))
    )
    assert list(listed(tree.grow(branches, 7e-7, 1, ""))) == [(0, 1)]


def test_too_many_chains_are_refused_with_the_fix():
    ones = np.ones((60, 60))
    with pytest.raises(TooLargeError, match="Do this"):
        tree.grow(tree.ChainTree(ones[0], 1, ones, ones), 0, 60, "Do this.")
