"""The statistics of sampled runs, for every sampler: sums, intervals, and when to stop.

Runs are independent, and each may have a weight. A sampler turns a piece of its runs into a
`Tally`. `sample` asks for pieces until the precision is met, and `warn_if_rough` says if it is not.
"""

import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from dbn import cost
from dbn.arrays import FloatArray
from dbn.effort import BOUNDED, EXACT, MAX_RUNS, SAMPLED, Effort
from dbn.errors import TooLargeError, warn
from dbn.estimate import Estimate
from dbn.intervals import Z95
from dbn.messages import Hinted
from dbn.progress import task

_LEAST_RUNS = 256
_FEW_RUNS = 200
"""Below this many effective runs, the weights themselves are too poorly known to trust."""
_KEPT_RUNS = 2**16
_WAITING_BYTES = 2**25

Map = Callable[[Callable[[int], "Tally"], Sequence[int]], Iterator["Tally"]]
WeightedSum = Callable[[FloatArray], ArrayLike]
"""Given a weight for each run, the total weight of the runs in which each event happened."""


@dataclass(frozen=True)
class Tally:
    """Sums over some runs. Tallies add.

    Attributes:
        log_heaviest: The log of the largest weight. The sums count that weight as 1.
        weights: The sum of the weights w, and that of w^2.
        sums: For each name, the sum of w x in row 0 and that of w^2 x in row 1.
        first_amounts: Each amount in each of the first runs, from which its distribution follows.

    >>> tally = Tally.of(np.log([1, 1, 2]), {"fire": lambda w: w @ [1, 0, 1]}, {"loss": [8, 0, 4]})
    >>> float(tally.share("fire").value), float(tally.mean("loss", 0, 10).value)
    (0.75, 4.0)
    """

    runs: int
    log_heaviest: float
    weights: FloatArray
    sums: Mapping[str, FloatArray]
    first_amounts: Mapping[str, FloatArray] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        log_weights: FloatArray,
        events: Mapping[str, WeightedSum],
        amounts: Mapping[str, ArrayLike] | None = None,
    ) -> "Tally":
        """The tally of runs with these log weights, which are 0 for plain runs.

        `events` are read by `share`. `amounts` have a row per run, and are read by `mean`.
        """
        heaviest = float(log_weights.max())
        weight = np.exp(log_weights - heaviest if heaviest > -math.inf else log_weights)
        powers = np.array([weight, weight**2])
        alike, sums = np.array_equal(*powers), {}
        for name, total in events.items():
            first = total(weight)
            sums[name] = np.array([first, first if alike else total(powers[1])], float)
        for name, amount in (amounts or {}).items():
            x = np.asarray(amount, float)
            sums[name] = np.einsum("wr,kr...->wk...", powers, np.array([x, x**2]))
        plain = {} if log_weights.any() else amounts or {}
        kept = {name: np.asarray(x, float) for name, x in plain.items() if np.ndim(x) == 1}
        return cls(len(weight), heaviest, powers.sum(axis=1), sums, kept)

    def __add__(self, other: "Tally") -> "Tally":
        if other.log_heaviest > self.log_heaviest:
            return other + self
        ratio = math.exp(other.log_heaviest - self.log_heaviest) if other.weights[0] else 0.0
        scale = np.array([ratio, ratio**2])
        sums = {
            name: mine + (other.sums[name] if ratio == 1 else (other.sums[name].T * scale).T)
            for name, mine in self.sums.items()
        }
        weights = self.weights + other.weights * scale
        kept = {
            name: mine if len(mine) >= _KEPT_RUNS else np.append(mine, other.first_amounts[name])
            for name, mine in self.first_amounts.items()
            if name in other.first_amounts
        }
        return Tally(self.runs + other.runs, self.log_heaviest, weights, sums, kept)

    @property
    def effective_runs(self) -> float:
        """How many plain runs these are worth: ``(sum w)^2 / sum w^2``."""
        total, squares = self.weights
        return float(total**2 / squares) if total else 0.0

    def share(self, name: str) -> Estimate:
        """The probability of each event, with its 95 % interval.

        The interval holds every p within 1.96 standard errors, where the variance is the one seen,
        changed as if further runs had moved the share to p. Those may be of the usual weight, or
        as heavy as the heaviest. For plain runs this is Wilson's interval.
        """
        (total, squares), (first, second) = self.weights, self.sums[name]
        share = np.clip(first / total, 0, 1)
        variance = np.maximum(second * (1 - 2 * share) + squares * share**2, 0) / total**2
        spread = share * (1 - share)
        usual = np.divide(variance, spread, out=np.zeros_like(spread), where=spread > 1e-9)
        ends = []
        for weight in (usual, 1 / total):
            pull = Z95**2 * weight
            shift = pull * (0.5 - share)
            half = np.sqrt(shift**2 + (1 + pull) * Z95**2 * variance)
            ends += [share + (shift - half) / (1 + pull), share + (shift + half) / (1 + pull)]
        low, high = np.min(ends, axis=0), np.max(ends, axis=0)
        return Estimate(share, np.clip(low, 0, share), np.clip(high, share, 1))

    def mean(self, name: str, least: ArrayLike, most: ArrayLike) -> Estimate:
        """The expected amount, which lies from `least` to `most` in every run.

        The normal 95 % interval is widened for outcomes too rare to have been seen.
        """
        (total, squares), ((first, _), (cross, second)) = self.weights, self.sums[name]
        mean = np.clip(first / total, least, most)
        error = Z95 * np.sqrt(np.maximum(second - 2 * mean * cross + mean**2 * squares, 0)) / total
        unseen = Z95**2 / (total + Z95**2)
        below, above = (
            np.minimum(room, np.hypot(error, unseen * room)) for room in (mean - least, most - mean)
        )
        return Estimate(mean, mean - below, mean + above)

    def log_evidence(self, log_factor: float = 0.0) -> Estimate:
        """The log probability of the evidence: that of the mean weight, plus `log_factor`."""
        total = self.weights[0]
        mean = math.log(total / self.runs) + self.log_heaviest + log_factor
        variance = max(0, 1 / self.effective_runs - 1 / self.runs)
        error = Z95 * math.hypot(math.sqrt(variance), Z95 / total)
        return Estimate(*np.minimum([mean, mean - error, mean + error], 0))


def sample(
    piece: Callable[[int, int], Tally],
    half_width: Callable[[Tally], float],
    effort: Effort,
    run_work: float,
    share: float = 1.0,
    mapped: Map = map,
    together: int | None = None,
) -> Tally:
    """Tally the stated runs; or else runs until the precision is met or the work is spent.

    Args:
        piece: ``piece(first, number)`` makes that many runs, numbered from `first`.
        half_width: That of the widest interval among the probabilities asked for.
        run_work: The work of one run, in the units of `dbn.cost`.
        share: The part of the usual work that may be spent.
        mapped: `map`, or `on_all_cores`. The pieces, and so the result, are the same for both.
        together: The runs in a piece, for a sampler whose runs do better in company.
    """
    precision = effort.wanted(SAMPLED)
    work = cost.REQUESTED_WORK if effort.precision else cost.USUAL_WORK * share
    most = effort.runs or int(np.clip(work / run_work, _LEAST_RUNS, MAX_RUNS))
    wanted = effort.runs or min(most, max(_LEAST_RUNS, int(2 / precision)))
    size, tally = int(np.clip(cost.PIECE_WORK / run_work, 16, 8192)), None
    if together:
        size = math.ceil(most / math.ceil(most / together))
    with task("Sampling") as report:
        while True:
            if together:
                wanted = min(most, size * math.ceil(wanted / size))
            for more in _pieces(piece, range(tally.runs if tally else 0, wanted, size), mapped):
                tally = tally + more if tally else more
                report(tally.runs / wanted)
            assert tally is not None
            if wanted >= most:
                break
            width = half_width(tally) if tally.effective_runs else 1.0
            if width <= precision:
                break
            needed = wanted * min(64, 1.02 * (width / precision) ** 2)
            wanted = min(most, int(max(needed, wanted * 1.05 + 1)))
    if not tally.effective_runs:
        raise TooLargeError(
            f"None of {wanted:,} sampled runs agrees with the evidence, which is impossible or "
            "too unlikely to sample. Use more `runs`, or fewer observations."
        )
    return tally


def _pieces(piece: Callable[[int, int], Tally], firsts: range, mapped: Map) -> Iterator[Tally]:
    """A few pieces at a time, so that finished ones do not pile up in memory."""

    def run(first: int) -> Tally:
        return piece(first, min(firsts.step, firsts.stop - first))

    cores = os.cpu_count() or 1
    at, batch = 0, cores
    while at < len(firsts):
        tallies = list(mapped(run, firsts[at : at + batch]))
        yield from tallies
        size = sum(sums.nbytes for sums in tallies[0].sums.values())
        at, batch = at + batch, cores * max(1, min(16, _WAITING_BYTES // (cores * size)))


def warn_if_rough(
    method: str,
    half_width: float,
    effort: Effort,
    runs: int | None = None,
    effective_runs: float | None = None,
) -> None:
    """Warn if a result missed its precision, stated or not, or rests on a few heavy runs."""
    if runs and effective_runs is not None and effective_runs < min(_FEW_RUNS, runs / 2):
        statement = (
            f"The effective sample size is only {effective_runs:.0f} of {runs:,} runs, as few "
            "agree with the evidence. The intervals may be too narrow."
        )
        warn(Hinted(statement, "Use more `runs`, or fewer observations."))
    precision = effort.wanted(effort.method)
    if method != EXACT and effort.runs is None and half_width > precision:
        statement = (
            f"The precision of {precision:g} was not reached within the work allowed. "
            f"The widest interval has a half-width of {half_width:.2g}."
        )
        hint = "State the `precision` that you need: that allows more work."
        if method == BOUNDED and half_width > effort.wanted(SAMPLED):
            hint = "Much of the probability lies in unlikely sets. Use `method='sampled'`."
        elif effort.precision is not None:
            hint = "Ask for a larger `precision`, or use fewer `steps`."
        warn(Hinted(statement, hint))


def warn_if_missed(probability: Estimate, effort: Effort) -> None:
    """Warn if one of many answers missed a stated precision. The text is the same for all."""
    if effort.precision and probability.half_width() > effort.precision:
        statement = (
            f"For some origins, the precision of {effort.precision:g} was not reached within the "
            "work allowed. Their intervals are wider."
        )
        warn(Hinted(statement, "Ask for a larger `precision`, or leave out `method`."))
