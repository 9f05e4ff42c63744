import heapq
import itertools

import numpy as np
import pytest

from dbn.outcomes import Outcomes, packed
from influence.resilience import order as ordering
from influence.resilience.order import best_order, stated_order
from influence.resilience.recovery import Recovery, costs, costs_of, curve


def random_recovery(seed, size=6, crews=1, adapts=False):
    rng = np.random.default_rng(seed)
    volume, product = rng.uniform(100, 5000, size), np.arange(size) % 2
    return Recovery(
        volume=volume,
        days=rng.integers(1, 30, size).astype(float),
        product=product,
        total=np.bincount(product, volume),
        share=np.array([0.3, 0.7]),
        reserve=rng.uniform(0, 3000, 2) * adapts,
        turnover=0.15 * adapts,
        suspension=4.0,
        crews=crews,
    )


def random_outcomes(seed, size=6, count=4):
    rng = np.random.default_rng(seed)
    sets = np.vstack([np.ones(size, bool), rng.random((count - 1, size)) < 0.6])
    return Outcomes(size, packed(sets), rng.dirichlet(np.ones(count)))


def day_by_day(plan, order, failed):
    """The performance on each whole day until the last unit is back."""
    crews, back = [plan.suspension] * plan.crews, np.zeros(len(failed))
    for unit in (unit for unit in order if failed[unit]):
        back[unit] = heapq.heappop(crews) + plan.days[unit]
        heapq.heappush(crews, back[unit])
    left = np.bincount(plan.product, plan.volume * ~failed)
    standing = (np.bincount(plan.product, plan.volume * (back <= d)) for d in range(int(max(back))))
    spare = plan.reserve + plan.turnover * left
    return np.array([plan.share @ np.minimum(1, (v + spare) / plan.total) for v in standing])


@pytest.mark.parametrize("adapts", [False, True])
@pytest.mark.parametrize("crews", [1, 2, 4, 9])
@pytest.mark.parametrize("seed", range(3))
def test_costs_and_curves_equal_a_count_of_the_days(seed, crews, adapts):
    plan, outcomes = random_recovery(seed, crews=crews, adapts=adapts), random_outcomes(seed)
    order = np.random.default_rng(seed).permutation(6)
    for row, (lost, end) in enumerate(zip(*costs(plan, order, outcomes), strict=True)):
        daily = day_by_day(plan, order, outcomes.failed(row))
        assert (lost, end) == pytest.approx(((1 - daily).sum(), len(daily)))
        days, performance = curve(plan, order, outcomes.failed(row))
        in_force = np.searchsorted(days, np.arange(len(daily) + 1), side="right") - 1
        assert performance[in_force] == pytest.approx([*daily, 1])


def expected(plan, orders, outcomes):
    return costs_of(plan, np.array(orders), outcomes.failed(slice(None))).lost @ outcomes.weights


@pytest.mark.parametrize(("crews", "adapts"), [(1, False), (1, True), (2, False), (3, True)])
@pytest.mark.parametrize("seed", range(4))
def test_an_order_called_optimal_is_beaten_by_none(seed, crews, adapts):
    plan, outcomes = random_recovery(seed, crews=crews, adapts=adapts), random_outcomes(seed)
    found = best_order(plan, outcomes)
    least = expected(plan, list(itertools.permutations(range(6))), outcomes).min()
    assert found.optimal is True
    assert expected(plan, [found.units], outcomes)[0] == pytest.approx(least, rel=1e-11)


def test_a_search_improves_on_the_plain_rules_and_claims_no_proof(monkeypatch):
    monkeypatch.setattr(ordering, "_SETS_TO_SEARCH_ON", 32)
    plan, outcomes = random_recovery(1, 12, 3, adapts=True), random_outcomes(1, 12, count=60)
    found = best_order(plan, outcomes)
    rules = [stated_order(rule, plan) for rule in ("best", "largest-first", "smallest-first")]
    assert (sorted(found.units), found.optimal) == (list(range(12)), False)
    assert expected(plan, [found.units], outcomes)[0] < expected(plan, rules, outcomes).min()


def test_an_order_fitted_to_a_sample_is_not_called_optimal():
    sample = random_outcomes(0)
    sample = Outcomes(6, sample.sets, sample.weights, drawn=np.arange(4))
    assert best_order(random_recovery(0, crews=2), sample).optimal is False


def test_units_left_out_of_a_list_follow_largest_first():
    plan = random_recovery(0, size=4)._replace(volume=np.array([1.0, 2, 4, 3]))
    assert stated_order([1], plan).tolist() == [1, 2, 3, 0]
