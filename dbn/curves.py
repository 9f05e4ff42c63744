"""A probability that depends on one number, as polynomial pieces that were checked against it."""

from collections import deque
from collections.abc import Callable, Iterable

import numpy as np

from dbn.arrays import FloatArray

TERMS = 8
LOW, HIGH, FIRST_TERM = range(3)
"""The columns of a piece: its two ends, then its coefficients from the highest power down.

The polynomial's argument runs from -1 at one end to 1 at the other.
"""

_TOLERANCE = 1e-6
"""Of the probability or its complement, whichever is smaller."""
_NEAR_ZERO = 1e-3
"""Where that falls to 0 within a piece, it counts as this part of its largest value there."""
_MOST_TRIES, _MOST_HALVINGS = 400, 16

# Chebyshev's points: the odd ones fix the polynomial, and it errs most at the even ones.
_POINTS = -np.cos(np.pi * np.arange(2 * TERMS + 1) / (2 * TERMS)) * (1 - 1e-9)
_SOLVE = np.linalg.inv(np.vander(_POINTS[1::2]))
_POWERS = np.vander(_POINTS, TERMS)


def fit(
    function: Callable[[float], float], low: float, high: float, also: Iterable[float] = ()
) -> FloatArray:
    """Pieces that match `function` from `low` to `high`, a row each, in ascending order.

    A piece is checked at nine points and at those of `also` within it, and halved if it fails.
    Round a jump or a kink, and wherever `function` gives NaN, a gap is left.

    >>> pieces = fit(lambda x: 0.25 if x < 3 else 0.5, 0, 4)
    >>> pieces[:, [LOW, HIGH, -1]].tolist()
    [[0.0, 2.0, 0.25], [2.0, 3.0, 0.25], [3.0, 4.0, 0.5]]
    """
    known = {x: function(x) for x in also}
    pieces, waiting = [], deque([(low, high, 0)])
    for _ in range(_MOST_TRIES):
        if not waiting:
            break
        start, end, halvings = waiting.popleft()
        middle, half = (start + end) / 2, (end - start) / 2
        values = np.array([function(x) for x in (middle + half * _POINTS).tolist()])
        # Fitting the differences keeps a constant exact, and with it a certain outcome.
        terms = _SOLVE @ (values[1::2] - values[0])
        terms[-1] += values[0]
        inside = [x for x in known if start < x <= end]
        if _agree(_POWERS @ terms, values) and _agree(
            np.polyval(terms, (np.array(inside) - middle) / half),
            np.array([known[x] for x in inside]),
        ):
            pieces.append([start, end, *terms])
        elif halvings < _MOST_HALVINGS and not np.isnan(values).all():
            waiting += [(start, middle, halvings + 1), (middle, end, halvings + 1)]
    return np.array(sorted(pieces)).reshape(-1, FIRST_TERM + TERMS)


def _agree(fitted: FloatArray, values: FloatArray) -> bool:
    smaller = np.minimum(values, 1 - values)
    allowed = _TOLERANCE * np.maximum(smaller, _NEAR_ZERO * smaller.max(initial=0))
    return bool(np.all(np.abs(fitted - values) <= allowed + 4 * np.spacing(values)))
