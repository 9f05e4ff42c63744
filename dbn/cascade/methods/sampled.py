"""Sampling, with 95 % intervals. Evidence steers each step and weights each run."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from dbn.arrays import FloatArray
from dbn.cascade.forecast import Forecast, Question
from dbn.cascade.kernels import sampler as kernels
from dbn.cascade.kernels.lanes import WIDTH
from dbn.cascade.methods.forward import whole_count
from dbn.cascade.packing import law_work
from dbn.cascade.process import ReducedCascade
from dbn.compiled import cores, on_all_cores
from dbn.effort import MAX_RUNS, SAMPLED, Effort
from dbn.errors import TooLargeError
from dbn.estimate import Estimate
from dbn.intervals import Z95, wilson
from dbn.memory import require
from dbn.progress import task

PRECISION = 0.002
"""The half-width at which sampling stops unless another is asked for."""
_LEAST_RUNS = 256
_PIECE_WORK = 2e7


@dataclass
class _Sums:
    """Sums over runs of a weight w times each quantity, and of w^2 times it.

    Weights are relative to ``exp(log_unit)``. Rows 0 and 1 of each array are for w and w^2.
    """

    runs: int
    log_unit: float
    ignitions: FloatArray
    count: FloatArray
    loss_powers: FloatArray

    def __add__(self, other: "_Sums") -> "_Sums":
        if other.log_unit > self.log_unit:
            return other + self
        ratio = math.exp(other.log_unit - self.log_unit) if other.log_unit > -math.inf else 0.0
        scale = np.array([[ratio], [ratio**2]])
        return _Sums(
            self.runs + other.runs,
            self.log_unit,
            self.ignitions + other.ignitions * scale[:, :, None],
            self.count + other.count * scale,
            self.loss_powers + other.loss_powers * scale,
        )


class Sampler:
    """Samples one problem. Runs come in pieces fixed by the problem, whatever the cores."""

    def __init__(self, problem: ReducedCascade, question: Question, effort: Effort) -> None:
        self.problem, self.question, self.effort = problem, question, effort
        size, steps = len(problem.nodes), len(problem.rules)
        cause = f"Sampling {size:,} units over {steps:,} steps"
        require(8 * (12 + 4 * cores()) * size * steps, cause, "Use fewer --steps.", effort.memory)
        values = np.zeros(problem.cascade.start.shape[1])
        values[: len(question.values)] = question.values
        self._values, self._sure_loss = values[problem.nodes], values[problem.sure].sum()
        self._counted = (problem.nodes < len(question.values)).astype(np.int64)
        self._start = np.ascontiguousarray(problem.start[:, : problem.reached[0]])
        loads = {id(rule.load): rule.load for rule in problem.rules}
        self._blocks = {key: _blocks(load) for key, load in loads.items()}
        alike = groupby(range(steps), lambda step: id(problem.rules[step]))
        self._spans = [(span[0], span[-1] + 1) for span in (list(run) for _, run in alike)]
        self.run_work = 20 + sum(map(self._span_work, self._spans))
        self._piece = int(np.clip(_PIECE_WORK / self.run_work, 16, 8192))

    def _span_work(self, span: tuple[int, int]) -> float:
        rule, reached = self.problem.rules[span[0]], self.problem.reached
        adding = self._blocks[id(rule.load)].first[reached[span[1] - 1]]
        scanning = sum(reached[span[0] + 1 : span[1] + 1]) * (0.5 if rule.plain else 4)
        return float(adding + scanning + reached[span[1]] * 2 * law_work(rule))

    def forecast(self, limit: float) -> Forecast:
        """Sample the stated runs, or until the precision is met or the work passes `limit`."""
        stated, precision = self.effort.runs, self.effort.precision or PRECISION
        most = stated or int(np.clip(limit / self.run_work, _LEAST_RUNS, MAX_RUNS))
        wanted, sums = stated or min(most, max(_LEAST_RUNS, int(2 / precision))), None
        with task("Sampling") as report:
            while True:
                for piece in self._pieces(sums.runs if sums else 0, wanted):
                    sums = sums + piece if sums else piece
                    report(sums.runs / wanted)
                assert sums is not None
                result = self._estimates(sums) if sums.log_unit > -math.inf else None
                width = result.probability.half_width() if result else 1.0
                if width <= precision or wanted >= most:
                    break
                needed = wanted * min(64, 1.02 * (width / precision) ** 2)
                wanted = min(most, int(max(needed, wanted * 1.05 + 1)))
        if result is None:
            raise TooLargeError(
                f"None of {wanted:,} sampled runs agrees with the evidence, which is impossible or "
                "too unlikely to sample. Try --method bounded, or fewer observations."
            )
        return result

    def _pieces(self, done: int, wanted: int) -> Iterator[_Sums]:
        """A few pieces at a time, so that finished ones do not pile up in memory."""
        firsts, cells = range(done, wanted, self._piece), sum(self.problem.reached) + 1
        batch = max(cores(), min(256, 2**21 // cells))
        for at in range(0, len(firsts), batch):
            jobs = [(first, min(self._piece, wanted - first)) for first in firsts[at : at + batch]]
            yield from on_all_cores(self._sample, jobs)

    def _sample(self, job: tuple[int, int]) -> _Sums:
        (first, number), problem, seed = job, self.problem, self.effort.seed
        size = len(problem.nodes)
        node, time = np.empty((2, number, size + 1), np.uint16)
        runs = kernels.Runs(node, time, np.zeros(number, np.int64), np.zeros(number))
        if self._start.size:
            kernels.begin(seed, first, problem.cascade.weights.cumsum(), self._start, runs)
        reached = np.array(problem.reached)
        for span in self._spans:
            rule = problem.rules[span[0]]
            blocks = self._blocks[id(rule.load)]
            kernels.advance(rule, blocks, problem.nodes, reached, span, seed, first, runs)
            problem.check(span[0])
        log_unit = float(runs.log_weight.max())
        weight = np.exp(runs.log_weight - log_unit) if log_unit > -math.inf else np.zeros(number)
        weights, ignitions = np.array([weight, weight**2]), np.zeros((2, len(reached), size))
        loss, count = kernels.tally(runs, weight, self._values, self._counted, ignitions[0])
        if problem.observed:
            kernels.tally(runs, weights[1], self._values, self._counted, ignitions[1])
        else:
            ignitions[1] = ignitions[0]
        counts = np.array([np.bincount(count, row, size + 1) for row in weights], float)
        powers = (weights[:, None] * np.array([np.ones(number), loss, loss**2])).sum(axis=2)
        return _Sums(number, log_unit, ignitions, counts, powers)

    def _estimates(self, sums: _Sums) -> Forecast:
        problem, (total, squares) = self.problem, sums.loss_powers[:, 0]
        effective = total**2 / squares
        value, low, high = _share(sums.ignitions.cumsum(axis=1), total, squares)
        parts = (value, low, high * problem.within_reach())
        count = None
        if self.question.by_count:
            size = len(self.question.values)
            shares = _share(sums.count, total, squares)
            count = Estimate(*(whole_count(problem, size, part) for part in shares))
        return Forecast(
            SAMPLED,
            Estimate(*map(problem.widened, parts)),
            self._loss(sums, effective),
            count,
            self._log_evidence(sums, effective),
            sums.runs,
            float(effective),
        )

    def _loss(self, sums: _Sums, effective: float) -> Estimate:
        """The normal interval, widened for outcomes too rare to have been seen."""
        (total, first, _), (squares, cross, second) = sums.loss_powers
        mean, most = first / total, self._values.sum()
        error = Z95 * math.sqrt(max(0, second - 2 * mean * cross + mean**2 * squares)) / total
        unseen = Z95**2 / (effective + Z95**2)
        low = max(0, mean - math.hypot(error, unseen * mean))
        high = min(max(most, mean), mean + math.hypot(error, unseen * (most - mean)))
        return Estimate(*np.array([mean, low, high]) + self._sure_loss)

    def _log_evidence(self, sums: _Sums, effective: float) -> Estimate:
        if not self.problem.observed:
            return Estimate.exactly(0.0)
        mean = math.log(sums.loss_powers[0, 0] / sums.runs) + sums.log_unit + self.problem.log_scale
        error = Z95 * math.hypot(math.sqrt(max(0, 1 / effective - 1 / sums.runs)), Z95 / sums.runs)
        return Estimate(*np.minimum([mean, mean - error, mean + error], 0))


def _share(sums: FloatArray, total: float, squares: float) -> tuple[FloatArray, ...]:
    """Weighted shares, with Wilson intervals for as many plain runs as have the same variance.

    Where few runs fall on one side that variance is not to be trusted, and may only widen them.
    """
    share = np.minimum(sums[0] / total, 1)
    variance = (sums[1] * (1 - 2 * share) + squares * share**2) / total**2
    runs, spread = np.full(share.shape, total**2 / squares), share * (1 - share)
    trusted = (sums[0] ** 2 > 30 * sums[1]) & ((total - sums[0]) ** 2 > 30 * (squares - sums[1]))
    known = (trusted | (variance * runs > spread)) & (spread > 1e-9) & (variance > 0)
    np.divide(spread, variance, out=runs, where=known)
    return share, *wilson(share, runs)


def _blocks(load: FloatArray) -> kernels.Blocks:
    rows = load[:-1].copy()
    np.fill_diagonal(rows, -np.inf)
    rows = rows.reshape(len(rows), load.shape[1] // WIDTH, WIDTH)
    used = np.logical_or.reduce(rows != 0, axis=2)
    first = np.concatenate([[0], used.sum(axis=1).cumsum()])
    return kernels.Blocks(first, used.nonzero()[1].copy(), rows[used])
