"""Drawing runs of a cascade, as the model has them or steered towards the evidence."""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from dbn import cost
from dbn.arrays import FloatArray, IntArray
from dbn.cascade.kernels import sampler as kernels
from dbn.cascade.kernels.lanes import WIDTH
from dbn.cascade.kernels.sampler import Blocks, Runs, Span, Steering
from dbn.cascade.packing import law_work
from dbn.cascade.process import ReducedCascade
from dbn.custom_law import CustomLaw

_START_DRAW, _WAY_DRAW = 0, 1
_NO_WEIGHTS = np.empty(0)
_SIZES = (1, 2, 3, 4, 5, 7, 10, 14, 20, 30, 50, 100, 200)
"""Fires are steered alike from one of these numbers of ignitions to the next."""
_MOST_PERIODS = 32
_NEARLY_ALL = 0.8
"""With this share of the blocks in use, adding them all is quicker than looking each up."""


class Way(NamedTuple):
    """A way to draw a `share` of the runs. The other fields are as in `Steering.ways`."""

    share: float
    power: float = 1.0
    factor: float = 1.0
    least: float = 0.0
    most: float = 1.0


class Proposal(NamedTuple):
    """How to draw runs: the chance of each start set, some ways, and `Steering.odds`.

    A run's weight is its probability in the model over that under all the ways together, times
    the likelihood of the evidence. So any proposal leads to the same answer, sooner or later.
    """

    start: FloatArray
    ways: tuple[Way, ...]
    odds: FloatArray


class Drawn(NamedTuple):
    """Runs with their log weights and their start sets. `seen` is as in `Steering`."""

    runs: Runs
    log_weight: FloatArray
    start: IntArray
    seen: FloatArray


class Simulator:
    """Draws runs of one problem.

    Attributes:
        cells: The shape of a proposal's odds.
        unsteered: The proposal that is the model itself.
        run_work: The work of one run.
    """

    def __init__(self, problem: ReducedCascade, seed: int) -> None:
        self.problem, self._seed = problem, seed
        steps, size = problem.observed, len(problem.nodes)
        periods = min(steps, _MOST_PERIODS)
        self._period = np.arange(steps) * periods // max(steps, 1)
        self._size = np.searchsorted(_SIZES, np.arange(size + 1), "right")
        self.cells = periods, int(self._size[-1]) + 1, size
        self.unsteered = Proposal(problem.cascade.weights, (Way(1.0),), np.ones(self.cells))
        self._start = np.ascontiguousarray(problem.start[:, : problem.reached[0]])
        self._laws: list[CustomLaw] = []
        self._spans = self._cut_into_spans()
        self.run_work = cost.SAMPLED_RUN + sum(map(self._work, self._spans))

    def _cut_into_spans(self) -> list[Span]:
        problem, spans, reached = self.problem, [], np.array(self.problem.reached)
        loads = {id(rule.load): rule.load for rule in problem.rules}
        blocks = {key: _blocks(load) for key, load in loads.items()}
        for _, alike in groupby(range(len(problem.rules)), lambda step: id(problem.rules[step])):
            steps = list(alike)
            rule, stage = problem.rules[steps[0]], problem.cascade.stages[steps[0]]
            if stage.custom_law is not None:
                units = problem.nodes[problem.nodes < len(stage.threshold) - stage.or_gates]
                self._laws.append(stage.custom_law.for_sampling(stage.load, stage.threshold, units))
                rule = rule._replace(custom_law=self._laws[-1].address)
            spans.append(
                Span(steps[0], steps[-1] + 1, rule, blocks[id(rule.load)], problem.nodes, reached)
            )
        return spans

    def _is_plain(self, span: Span) -> bool:
        return span.rule.plain and span.first >= self.problem.observed

    def _work(self, span: Span) -> float:
        visits = span.reached[span.first + 1 : span.end + 1].sum()
        law = cost.TABULATED_LAW if span.rule.custom_law else law_work(span.rule)
        return float(
            span.blocks.first[span.reached[span.end - 1]] * cost.ADDED_BLOCK
            + visits * (cost.SCANNED_NODE if self._is_plain(span) else cost.STEERED_NODE)
            + span.reached[span.end] * 2 * law
        )

    def draw(
        self, proposal: Proposal, first: int, number: int, weight: FloatArray = _NO_WEIGHTS
    ) -> Drawn:
        """That many runs, numbered from `first`. Given their `weight`, `seen` is added up."""
        problem, ways = self.problem, np.array(proposal.ways)
        node, time = np.empty((2, number, len(problem.nodes) + 1), np.uint16)
        runs = Runs(self._seed, first, node, time, np.zeros(number, np.int64))
        start, way = np.zeros((2, number), np.int64)
        if len(self._start) > 1:
            start = kernels.choose(runs, _START_DRAW, proposal.start.cumsum())
            kernels.begin(runs, self._start, start)
        if problem.observed:
            way = kernels.choose(runs, _WAY_DRAW, ways[:, 0].cumsum())
        steering = Steering(
            proposal.odds,
            self._period,
            self._size,
            np.resize(ways, (WIDTH, ways.shape[1]))[:, 1:].T.copy(),
            way,
            log_likelihood=np.zeros(number),
            log_ratio=np.zeros((number, len(ways))),
            weight=weight,
            seen=np.zeros((4 if len(weight) else 0, *self.cells)),
        )
        for span in self._spans:
            if self._is_plain(span):
                kernels.advance(span, runs)
            else:
                kernels.advance_steered(span, runs, steering)
            problem.check(span.first)
        log_weight = steering.log_likelihood
        if problem.observed:
            by_way = np.log(ways[:, 0]) + steering.log_ratio
            log_weight -= np.logaddexp.reduce(by_way, axis=1)
            log_weight += np.log(problem.cascade.weights[start] / proposal.start[start])
        return Drawn(runs, log_weight, start, steering.seen)


def _blocks(load: FloatArray) -> Blocks:
    rows = load[:-1].copy()
    np.fill_diagonal(rows, -np.inf)
    rows = rows.reshape(len(rows), load.shape[1] // WIDTH, WIDTH)
    used = np.logical_or.reduce(rows != 0, axis=2)
    used |= used.sum() >= _NEARLY_ALL * used.size
    first = np.concatenate([[0], used.sum(axis=1).cumsum()])
    return Blocks(first, used.nonzero()[1].copy(), rows[used])
