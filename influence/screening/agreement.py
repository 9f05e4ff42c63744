"""How well a screening score orders origins, judged by their expected losses.

A score that ties several origins gives no reason to prefer one. Every figure here is therefore
the mean over all ways of breaking its ties, so the order of the units never matters.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dbn.arrays import BoolArray, FloatArray, IntArray
from influence.ranking import ranks


@dataclass(frozen=True, kw_only=True)
class Agreement:
    """A score against the expected losses of the same origins.

    Attributes:
        rank_correlation: Spearman's coefficient, tied values sharing their mean rank. NaN if
            every score, or every loss, is the same.
        finds_worst: The share of the top-scoring origins that are worst origins.
        tied_first: How many origins share the top score.
        top: The k of `top_overlap`.
        top_overlap: The share of the k best scores that are among the k largest losses.
        loss_missed: The largest loss, less the mean loss of the top-scoring origins.
        verdict: All of it in one sentence.
    """

    rank_correlation: float
    finds_worst: float
    tied_first: int
    top: int
    top_overlap: float
    loss_missed: float
    verdict: str


def agree(
    scores: ArrayLike,
    losses: ArrayLike,
    top: int = 3,
    *,
    interval: tuple[FloatArray, FloatArray] | None = None,
    what: str = "origin",
    money: Callable[[float], str] = "{:.4g}".format,
) -> Agreement:
    """Compare one score per origin with one expected loss per origin.

    The verdict allows for `interval`, the low and high ends of the losses, and calls an origin
    `what`.

    >>> found = agree([0.9, 0.9, 0.5, 0.4], [40.0, 30.0, 20.0, 10.0], top=2)
    >>> found.finds_worst, found.top_overlap, found.loss_missed
    (0.5, 1.0, 5.0)
    """
    loss = np.asarray(losses, dtype=float)
    by_score, by_loss = ranks(scores), ranks(loss)
    first = by_score == 1
    worst = by_loss[first] == 1
    missed = float(np.where(worst, 0.0, loss.max() - loss[first]).mean())
    correlation = _spearman(by_score, by_loss)
    top = min(top, len(loss))
    low, high = interval or (loss, loss)
    contenders = (by_loss == 1) | (high >= low.max())
    return Agreement(
        rank_correlation=correlation,
        finds_worst=float(worst.mean()),
        tied_first=len(worst),
        top=top,
        top_overlap=_overlap(by_score, by_loss, top) / top,
        loss_missed=missed,
        verdict=_verdict(by_score, by_loss, contenders, money(missed), correlation, what),
    )


def _mean_ranks(best_ranks: IntArray) -> FloatArray:
    return best_ranks + (np.bincount(best_ranks)[best_ranks] - 1) / 2


def _spearman(first: IntArray, second: IntArray) -> float:
    middle = (len(first) + 1) / 2
    x, y = _mean_ranks(first) - middle, _mean_ranks(second) - middle
    spread = math.sqrt((x @ x) * (y @ y))
    return float(x @ y / spread) if spread else math.nan


def _overlap(by_score: IntArray, by_loss: IntArray, top: int) -> float:
    """The expected number of the `top` best scores that belong among the `top` largest losses.

    Origins that tie for the last places by loss may each fill one of them.
    """
    score_edge, loss_edge = by_score[by_score <= top].max(), by_loss[by_loss <= top].max()
    sure, drawn = by_score < score_edge, by_score == score_edge
    needed, allowed = by_loss < loss_edge, by_loss == loss_edge
    pool, draws = int(drawn.sum()), top - int(sure.sum())
    places = top - int(needed.sum())
    taken, candidates = int((sure & allowed).sum()), int((drawn & allowed).sum())
    # The number of allowed origins among those drawn is hypergeometric.
    filled = sum(
        min(taken + hits, places)
        * math.comb(candidates, hits)
        * math.comb(pool - candidates, draws - hits)
        for hits in range(min(draws, candidates) + 1)
    ) / math.comb(pool, draws)
    return int((sure & needed).sum()) + int((drawn & needed).sum()) * draws / pool + filled


def _verdict(
    by_score: IntArray,
    by_loss: IntArray,
    contenders: BoolArray,
    missed: str,
    correlation: float,
    what: str,
) -> str:
    if by_loss.max() == 1:
        return f"Every {what} has the same expected loss, so screening has nothing to find."
    cost = f"an expected loss {missed} below the worst"
    if by_score.max() == 1:
        return f"Screening gives every {what} the same score; a pick at random has {cost}."
    worst = by_loss[by_score == 1] == 1
    order = f"(rank correlation {correlation:.2f})."
    if contenders[by_loss > 1].any() and contenders[by_score == 1].any():
        return (
            f"Screening may have found the worst {what}: it puts first one of the "
            f"{contenders.sum():,} that the intervals leave open {order}"
        )
    if worst.all():
        return f"Screening agrees with inference on the worst {what} {order}"
    if worst.any():
        return (
            f"Screening cannot tell the worst {what} from others: it ties {len(worst)} for first, "
            f"with on average {cost} {order}"
        )
    return f"Screening misses the worst {what}: its first choice has {cost} {order}"
