import math
import pickle

import numpy as np
import pytest

from dbn.custom_law import CustomLaw, call

LOAD, THRESHOLD = np.random.default_rng(0).uniform(1, 40, (12, 2)), np.array([15.0, 0.0])
LAWS = {
    "linear": lambda node, q: max(0, 1 - 15 / q),
    "probit": lambda node, q: math.erfc(9 + node - 2 * math.log(q)) / 2,
    "table": lambda node, q: float(np.interp(q, [20, 31, 47.5, 90], [0, 0.1, 0.7, 1])),
    "stairs": lambda node, q: min(1, q // 7 / 30),
    "noise": lambda node, q: math.sin(1e6 * q) ** 2,
}


def fitted(law):
    return law.for_sampling(LOAD, THRESHOLD, np.arange(2))


def counting(function, calls):
    return CustomLaw(lambda node, q: calls.append(q) or function(node, q))


def test_a_value_is_the_functions_own_and_is_asked_for_once():
    calls, loads = [], np.random.default_rng(1).uniform(0, 99, 500).tolist()
    law = counting(LAWS["noise"], calls)
    fitted(law)
    calls.clear()
    for node in (0, 1, 0, 1):
        assert [call(law.address, node, q) for q in loads] == [LAWS["noise"](0, q) for q in loads]
    assert len(calls) == 1000


@pytest.mark.parametrize("name", LAWS)
def test_curves_match_the_function_and_spare_its_calls(name):
    calls, function = [], LAWS[name]
    law = fitted(counting(function, calls))
    calls.clear()
    for node in (0, 1):
        loads = np.random.default_rng(node).uniform(16, LOAD[:, node].sum(), 2000).tolist()
        found, expected = np.array(
            [(call(law.address, node, q), function(node, q)) for q in loads]
        ).T
        np.testing.assert_allclose(found, expected, rtol=2e-6, atol=1e-30)
        np.testing.assert_allclose(1 - found, 1 - expected, rtol=2e-6, atol=1e-15)
    assert len(calls) == 4000 if name == "noise" else len(calls) < 200


def test_a_narrow_peak_at_the_load_of_one_source_is_not_smoothed_away():
    peak = LOAD[:, 0].max()
    law = fitted(CustomLaw(lambda node, q: 0.9 if q == peak else 0.1))
    assert (call(law.address, 0, peak), call(law.address, 0, peak + 1)) == (0.9, 0.1)


def test_a_law_fails_only_at_a_load_that_occurs():
    original = CustomLaw(lambda node, q: math.sqrt(1 - q / 100))
    law = fitted(original)
    assert call(law.address, 0, 75.0) == pytest.approx(0.5, rel=1e-6)
    original.check()
    call(law.address, 0, 101.0)
    with pytest.raises(ValueError, match=r"math domain error|nonnegative"):
        original.check()


def test_a_law_can_be_sent_to_another_process():
    law = pickle.loads(pickle.dumps(CustomLaw(max)))
    assert call(law.address, 0, 0.25) == 0.25
