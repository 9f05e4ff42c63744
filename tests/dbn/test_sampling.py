import warnings

import numpy as np
import pytest

from dbn.effort import Effort
from dbn.errors import KnockonWarning, TooLargeError
from dbn.sampling import Tally, sample, warn_if_rough


def tally_of(log_weights, happened):
    return Tally.of(log_weights, {"event": lambda w: w @ happened}, {"amount": 10.0 * happened})


@pytest.mark.parametrize("hits", [0, 1, 37, 100])
def test_plain_runs_get_the_wilson_interval_of_scipy(hits):
    from scipy.stats import binomtest

    _, *ends = tally_of(np.zeros(100), np.arange(100) < hits).share("event")
    expected = binomtest(hits, 100).proportion_ci(method="wilson")
    np.testing.assert_allclose(ends, expected, rtol=1e-12, atol=1e-15)


def test_tallies_add_whatever_the_scale_of_their_weights():
    rng = np.random.default_rng(0)
    log, happened = rng.normal(-2000, 3, 60), rng.random((60, 4)) < 0.4
    log[:20] = -np.inf
    first, second, third = (tally_of(log[k : k + 20], happened[k : k + 20]) for k in (0, 20, 40))
    tally, weight = first + first + second + third, np.exp(log + 2000)
    assert tally.runs == 80
    assert tally.effective_runs == pytest.approx(weight.sum() ** 2 / (weight**2).sum())
    assert tally.log_evidence().value == pytest.approx(np.log(weight.sum() / 80) - 2000)
    np.testing.assert_allclose(tally.share("event").value, weight @ happened / weight.sum())
    np.testing.assert_allclose(tally.mean("amount", 0, 10).value, 10 * tally.share("event").value)


def test_intervals_hold_when_the_heavy_runs_are_the_rare_ones():
    """Draws from N(0, 1), weighted to N(2, 1), of which half lies above 2."""
    held = []
    for draws in np.random.default_rng(0).normal(size=(400, 1000)):
        tally = tally_of(2 * draws - 3, draws > 2)
        found = (tally.share("event"), tally.mean("amount", 0, 10), tally.log_evidence())
        held.append([e.low <= true <= e.high for e, true in zip(found, (0.5, 5, -1), strict=True)])
    assert np.mean(held, axis=0).min() > 0.9


def test_no_run_of_any_weight_is_an_error():
    def piece(first, number):
        return tally_of(np.full(number, -np.inf), np.ones(number))

    with pytest.raises(TooLargeError, match="None of 500 sampled runs"):
        sample(piece, lambda tally: 0.0, Effort(runs=500), run_work=1e6)


@pytest.mark.parametrize(
    ("method", "width", "effort", "effective", "expected"),
    [
        ("sampled", 0.003, Effort(), 5000, ["precision of 0.002"]),
        ("sampled", 0.03, Effort(precision=0.01), 50, ["only 50 of", "precision of 0.01"]),
        ("sampled", 0.03, Effort(runs=10_000), 5000, []),
        ("bounded", 1e-5, Effort(), None, []),
        ("bounded", 1e-5, Effort("bounded"), None, ["precision of 1e-09"]),
    ],
)
def test_a_missed_precision_is_reported_stated_or_not(method, width, effort, effective, expected):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", KnockonWarning)
        warn_if_rough(method, width, effort, effective and 10_000, effective)
    assert len(caught) == len(expected)
    assert all(text in str(one.message) for text, one in zip(expected, caught, strict=True))
