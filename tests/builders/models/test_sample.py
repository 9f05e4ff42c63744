import numpy as np
import pytest
from scipy import stats

from builders.blast.distributions import distribution
from builders.models.zones.sample import ESTIMATE_AND_ENDS, Sample, product
from dbn.intervals import Z95

SIZE = ("size", distribution("lognormal(3, 0.4)", "size"), 2)
ENERGY = ("energy", distribution("lognormal(2, 0.6)", "energy"), -1)
EXACT = stats.lognorm(1.0, scale=4.5)


def test_a_product_of_lognormals_is_lognormal():
    assert stats.kstest(product((SIZE, ENERGY), 20_000, 3), EXACT.cdf).pvalue > 0.01


def test_the_intervals_cover_the_truth_95_times_in_100():
    samples = [Sample(product((SIZE, ENERGY), 1000, seed), 2.0) for seed in range(400)]
    limit = 2 * EXACT.isf(0.05)
    chances = [s.exceeding(limit, -Z95) <= 0.05 <= s.exceeding(limit, Z95) for s in samples]
    limits = [s.exceeded(0.05, -Z95) <= limit <= s.exceeded(0.05, Z95) for s in samples]
    assert [np.mean(chances), np.mean(limits)] == pytest.approx([0.95, 0.95], abs=0.03)


@pytest.mark.parametrize("shift", ESTIMATE_AND_ENDS)
def test_exceeded_inverts_exceeding(shift):
    sample = Sample(product((SIZE,), 5000, 0))
    limit = sample.exceeded(0.0123, shift)
    assert sample.exceeding(limit, shift) <= 0.0123 < sample.exceeding(limit * (1 - 1e-12), shift)


def test_a_negative_draw_gives_no_load():
    wide = ("energy", distribution("normal(1, 1)", "energy"), -1)
    chance = Sample(product((wide,), 50_000, 0)).exceeding(0)
    assert chance == pytest.approx(stats.norm.cdf(1), abs=0.005)
