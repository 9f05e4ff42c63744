import itertools
import math
from collections import Counter

import numpy as np
import pytest
from scipy import stats

from dbn import cost
from dbn.errors import TooLargeError
from dbn.outcomes import distinct
from dbn.timed.final_sets import RandomStart, sampled, summed
from dbn.timed.process import Process
from dbn.timed.stopping import Lognormal, OneOf, Stop, between
from tests.dbn.timed.plain import random_process, rescaled_times

CHANCES = np.array([0.6, 0.0, 0.25, 0.01, 0.4])
SIGMA = math.sqrt(math.log(1 + 1 / 9))
LOGNORMAL = stats.lognorm(SIGMA, scale=15 * math.exp(-(SIGMA**2) / 2))


def as_dict(outcomes):
    sets = (tuple(np.flatnonzero(row)) for row in outcomes.failed(slice(None)))
    return {failed: weight for failed, weight in zip(sets, outcomes.weights, strict=True) if weight}


def brute_force(process, chances, still_running):
    total = Counter()
    for hit in itertools.product([False, True], repeat=len(chances)):
        times = np.array(rescaled_times(process, np.flatnonzero(hit)))
        for start, end in itertools.pairwise(sorted({0, *times, math.inf})):
            stops_here = still_running(start) - still_running(end)
            failed = tuple(np.flatnonzero(times <= start))
            total[failed] += np.where(hit, chances, 1 - chances).prod() * stops_here
    return dict(+total)


def test_the_lognormal_has_the_stated_mean_and_deviation():
    assert (LOGNORMAL.mean(), LOGNORMAL.std()) == pytest.approx((15, 5))
    fractions = np.array([0.001, 0.5, 0.9])
    assert Lognormal(15, 5).quantile(fractions) == pytest.approx(LOGNORMAL.ppf(fractions))


def test_both_tails_keep_their_digits():
    early, _, late = between(Lognormal(15, 5), np.array([0, 0.5, 400, np.inf]))
    assert (early, late) == pytest.approx((LOGNORMAL.cdf(0.5), LOGNORMAL.sf(400)), rel=1e-9, abs=0)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    ("stop", "still_running"),
    [
        (Lognormal(15, 5), LOGNORMAL.sf),
        (OneOf((20.0, 0.0, 9.0, 20.0)), lambda time: np.mean(np.array([20, 0, 9, 20]) >= time)),
    ],
)
def test_the_sum_equals_brute_force(seed, stop, still_running):
    process = random_process(seed)
    expected = brute_force(process, CHANCES, still_running)
    assert as_dict(summed(RandomStart(process, CHANCES, Stop(stop)))) == pytest.approx(
        expected, rel=1e-8
    )


@pytest.mark.parametrize("stop", [Lognormal(15, 5), OneOf((4.0, 12.0, 30.0))])
def test_samples_agree_with_the_sum_within_their_error(stop):
    problem = RandomStart(random_process(3, delays=True, ends=True), CHANCES, Stop(stop))
    exact, seen = as_dict(summed(problem)), as_dict(sampled(problem, 40_000, seed=1))
    assert seen.keys() <= exact.keys()
    for failed, p in exact.items():
        assert abs(seen.get(failed, 0) - p) <= 4 * math.sqrt(p * (1 - p) / 40_000) + 1 / 40_000


def test_results_do_not_depend_on_how_the_work_is_cut(monkeypatch):
    process = random_process(1, size=7)
    problem = RandomStart(process, np.linspace(0.1, 0.4, 7), Stop(Lognormal(15, 5)))
    shaken = RandomStart(process._replace(shock=process.load / 100), problem.chances, problem.stop)

    def results():
        runs = [sampled(one, 300, seed=5) for one in (problem, shaken)]
        return as_dict(summed(problem)), [one.failed(one.drawn).tolist() for one in runs]

    exact, runs = results()
    monkeypatch.setattr(cost, "PIECE_WORK", 1)
    assert results() == (pytest.approx(exact, rel=1e-12), runs)
    assert sampled(problem, 300, seed=6).failed(slice(0, 20)).tolist() != runs[0][:20]


def test_shocks_are_independent_chances():
    shock = np.array([[0, 0.5, 0.2], [0, 0, 0.3], [0, 0, 0]])
    problem = RandomStart(
        Process.inert(3)._replace(shock=shock), np.array([1.0, 0, 0]), Stop(OneOf((0.0,)))
    )
    expected = [1, 0.5, 1 - 0.8 * (1 - 0.5 * 0.3)]
    assert sampled(problem, 40_000, seed=0).marginals() == pytest.approx(expected, abs=0.009)


def test_a_sample_holds_the_extremes_that_it_never_drew():
    outcomes = sampled(
        RandomStart(Process.inert(3), np.array([1e-12, 1, 0]), Stop(OneOf((0.0,)))), 10, 0
    )
    assert outcomes.failed(slice(None)).tolist() == [[False, True, False], [True, True, False]]
    assert outcomes.weights.tolist() == [1, 0]


def test_distinct_sets_are_those_that_numpy_finds():
    sets = np.random.default_rng(0).integers(0, 2, (3000, 11), dtype=np.uint8)
    first, group = distinct(sets)
    assert first.tolist() == sorted(np.unique(sets, axis=0, return_index=True)[1])
    assert (sets[first][group] == sets).all()


def test_work_past_the_memory_budget_is_refused_before_it_starts():
    problem = RandomStart(Process.inert(40), np.full(40, 0.5), Stop(OneOf((0.0,))))
    with pytest.raises(TooLargeError, match="sampled"):
        summed(problem)
    with pytest.raises(TooLargeError, match="`runs`"):
        sampled(problem, 10**9, seed=0)
