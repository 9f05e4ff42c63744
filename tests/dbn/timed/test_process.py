import numpy as np
import pytest

from dbn.timed.process import Process
from dbn.timed.tree import failure_times
from tests.dbn.timed.plain import random_process, rescaled_times

INF = np.inf


def from_first(process, until=INF, count=1):
    origins = np.arange(process.size)[None] < count
    return failure_times(process, origins, np.array([until]))[0].tolist()


def by_hand(load, **arrays):
    """Nodes that last 100 / load, above a threshold of 1."""
    size = len(load)
    ones = np.ones(size)
    process = Process.inert(size)._replace(
        load=np.array(load), threshold=ones, life=100 * ones, delay=0 * ones
    )
    return process._replace(**{name: np.array(values) for name, values in arrays.items()})


CHAIN = [[0, 10, 5], [0, 0, 20], [0, 0, 0]]


def test_wear_is_kept_when_the_load_rises():
    # Node 2 is half worn at 10, and the other half takes 0.5 * 100 / 25.
    assert from_first(by_hand(CHAIN)) == pytest.approx([0, 10, 12])


def test_a_delay_is_spent_first_and_a_higher_load_does_not_shorten_it():
    assert from_first(by_hand(CHAIN, delay=[0, 0, 15])) == pytest.approx([0, 10, 15 + 4])
    assert from_first(by_hand(CHAIN, delay=[0, 0, 5])) == pytest.approx([0, 10, 10 + 3])


def test_wear_stops_when_a_load_ends():
    assert from_first(by_hand(CHAIN, duration=[9, INF, INF])) == [0, INF, INF]
    assert from_first(by_hand(CHAIN, duration=[11, 0.5, INF])) == pytest.approx([0, 10, INF])


def test_ended_loads_leave_nothing_above_a_threshold_of_zero():
    process = by_hand([[0, 0, 0.1], [0, 0, 0.2], [0, 0, 0]], duration=[1, 2, 3], threshold=[0] * 3)
    assert from_first(process, count=2) == [0, 0, INF]


def test_loads_that_sum_to_the_threshold_do_not_pass_it():
    process = by_hand([[0, 0, 0.1], [0, 0, 0.2], [0, 0, 0]], threshold=[0.3] * 3)
    assert from_first(process, count=2) == [0, 0, INF]


def test_nothing_fails_after_the_stop():
    assert from_first(by_hand(CHAIN), until=11) == pytest.approx([0, 10, INF])


def test_a_shock_acts_at_once_whatever_the_delay_and_can_set_off_another():
    shock = [[0, 0, 1], [0, 0, 0], [0, 1, 0]]
    assert from_first(by_hand(CHAIN, shock=shock, delay=[50] * 3), until=0) == [0, 0, 0]


@pytest.mark.parametrize("seed", range(25))
def test_accumulated_wear_equals_rescaling_the_remaining_time(seed):
    process = random_process(seed, size=7)
    assert from_first(process, count=2) == pytest.approx(rescaled_times(process, [0, 1]), rel=1e-12)


@pytest.mark.parametrize("seed", range(6))
def test_delays_and_ending_loads_agree_with_small_time_steps(seed):
    process, step = random_process(seed, delays=True, ends=True), 0.01
    times = np.array([0, 0, INF, INF, INF])
    wear, delay = np.zeros(5), process.delay.copy()
    for now in np.arange(0, 60, step):
        load = ((times <= now) & (now < times + process.duration)) @ process.load
        exposed = load > process.threshold
        wear += step * (exposed & (delay <= 0)) * load**process.power / process.life
        delay -= step * exposed
        times[(wear >= 1) & (times == INF)] = now + step
    assert from_first(process, until=60, count=2) == pytest.approx(times, abs=0.08)


def test_if_loads_end_a_delay_can_make_two_of_them_overlap():
    load = [[0, 10, 4, 0], [0, 0, 0, 30], [0, 0, 0, 30], [0, 0, 0, 0]]
    arrays = {"duration": [INF, 5, 5, INF], "threshold": [1, 1, 1, 40]}
    assert from_first(by_hand(load, **arrays)) == pytest.approx([0, 10, 25, INF])
    delayed = by_hand(load, **arrays, delay=[0, 15, 0, 0])
    assert from_first(delayed) == pytest.approx([0, 25, 25, 25 + 100 / 60])


def test_a_life_is_that_of_the_formula_to_the_last_digits_for_any_load_and_power():
    rng = np.random.default_rng(0)
    loads, powers = 10 ** rng.uniform(-6, 6, 300), rng.uniform(0.1, 3, 300)
    load = np.zeros((300, 300))
    load[0, 1:] = loads[1:]
    process = by_hand(load, power=powers, threshold=np.zeros(300))
    assert from_first(process)[1:] == pytest.approx(100 / loads[1:] ** powers[1:], rel=2e-14, abs=0)
