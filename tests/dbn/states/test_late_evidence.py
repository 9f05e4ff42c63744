"""The sampler's intervals under evidence that comes late and is unlikely."""

import numpy as np
import pytest

import knockon
from knockon import Barrier
from tests.brute_states import row_of_tanks

DELUGE = Barrier("deluge", "all", pfd=0.01, cooling=0.7)


@pytest.mark.parametrize(
    ("plant", "observe"),
    [
        (row_of_tanks(6, steps=7, barriers=[DELUGE]), "T4=fire@7"),
        (knockon.grid(2, 3).replace(steps=8).change(burn_steps=3), "T5=safe@8"),
    ],
    ids=["three barriers must fail", "the fire must pass a unit by"],
)
@pytest.mark.filterwarnings("ignore::dbn.errors.KnockonWarning")
def test_intervals_hold_and_are_narrow(plant, observe):
    exact, held = knockon.spread(plant, "T1", observe=observe, method="exact"), []
    assert exact.evidence_probability < 0.01
    for seed in range(10):
        found = knockon.spread(plant, "T1", observe=observe, runs=4000, seed=seed)
        for spans, chances in zip(found.by_step_interval, exact.by_step, strict=True):
            assert max(high - low for low, high in spans.values()) < 0.15
            held += [spans[u][0] <= p <= spans[u][1] for u, p in chances.items() if 0.01 < p < 0.99]
    assert np.mean(held) >= 0.9
