"""Exact steps on an array with a place for every set. It suits up to about 26 nodes."""

from collections.abc import Callable, Iterator
from functools import cached_property, reduce

import numpy as np

from dbn.arrays import BoolArray, FloatArray, IntArray
from dbn.cascade.forecast import Forecast, Question
from dbn.cascade.kernels import dense as kernels
from dbn.cascade.kernels.lanes import WIDTH, aligned
from dbn.cascade.kernels.rows import LOW
from dbn.cascade.methods.forward import UNCOUNTED, StepTotals, exact_forecast, forward
from dbn.cascade.packing import law_work
from dbn.cascade.process import ReducedCascade
from dbn.compiled import on_all_cores
from dbn.cost import ARRAY_PLACE, ROW_PAIR, UNBROKEN_WORK, WorkBudget

Mass = FloatArray | BoolArray
MAX_BITS = 32
_MIDDLE = 12
"""A block has at most 2^12 rows, which fit a core's cache."""
_TABLE_BYTES = 2**25
_PIECE = 512
_WORTH_ORDERING = 13
"""With fewer nodes, putting them in order takes longer than it saves."""


def bits_needed(problem: ReducedCascade) -> int:
    """The nodes that need a bit. Those first reached in the last step are never listed."""
    return max(LOW, problem.reached[max(len(problem.rules) - 1, 0)])


def _weakest_first(problem: ReducedCascade) -> ReducedCascade:
    """The problem with the nodes that give off the least load in the lanes.

    The eight sets of a row then expose much the same nodes, so that few lanes are idle.
    """
    size = problem.reached[max(len(problem.rules) - 2, 0)]
    if size < _WORTH_ORDERING or not problem.rules:
        return problem
    order = np.arange(len(problem.nodes))
    weakest = problem.rules[-1].load[:size].sum(axis=1).argsort(kind="stable")[:LOW]
    return problem.only(np.concatenate([weakest, np.delete(order, weakest)]))


class Dense:
    """Steps through a problem, with each distribution an array of rows of eight sets."""

    def __init__(self, problem: ReducedCascade, budget: WorkBudget, arrays: float = 2) -> None:
        """`arrays` is how many whole distributions the caller holds at once."""
        self.problem, self.budget = _weakest_first(problem), budget
        problem = self.problem
        self.report: Callable[[float], None] = lambda fraction: None
        bits, size = bits_needed(problem), max(LOW, len(problem.nodes))
        budget.hold(arrays * 8 * 2.0 ** min(bits, 99) + 2 * _TABLE_BYTES * (bits > LOW + _MIDDLE))
        budget.hold(np.inf if bits > MAX_BITS else 0)
        self._bits = [min(bits, max(LOW, reached)) for reached in problem.reached]
        self._size, entries = size, 2 * size + 1
        self._middle = min(bits - LOW, _MIDDLE, (_TABLE_BYTES // (64 * entries)).bit_length() - 1)
        self._rows = 1 << self._middle
        self._filled = np.zeros(self._rows, bool)
        self._table_of: tuple[int, int] | None = None
        self._row_work = WIDTH * size * law_work(problem.rules[-1]) / 2 if problem.rules else 0.0
        budget.charge(ARRAY_PLACE * sum(2.0**now for now in self._bits[:-1]))
        work = budget.spent + self._most_work()
        self._surely_fits = work <= budget.limit
        self._brief = work <= min(budget.limit, UNBROKEN_WORK)

    @cached_property
    def _odds(self) -> FloatArray:
        """Those of one block."""
        entries = 2 * self._size + 1
        return aligned(self._rows * entries, zeroed=False).reshape(-1, entries, WIDTH)

    def _most_work(self) -> float:
        """Each node is off before and after a step, on before and after, or turns on in it."""
        pairs = zip(self._bits[:-2], self._bits[1:-1], strict=True)
        listing = sum(3.0 ** (now - LOW) * 2.0 ** (then - now) for now, then in pairs)
        rows = sum(2.0 ** (now - LOW) for now in self._bits[:-1])
        return ROW_PAIR * listing + self._row_work * rows

    def start_places(self) -> IntArray:
        """Where each start set is in a flattened distribution."""
        start = self.problem.start[:, : self.problem.reached[0]]
        return start @ (1 << np.arange(start.shape[1]))

    def first(self) -> FloatArray:
        """The distribution at the start."""
        weights, length = self.problem.cascade.weights, 1 << self._bits[0]
        return np.bincount(self.start_places(), weights, length).astype(float).reshape(-1, WIDTH)

    def _suits_march(self) -> bool:
        """`march` holds a whole array for each step, which pays if they are small or well used."""
        rules, bits = self.problem.rules, self._bits[-1]
        if not (self._brief and rules and rules[0].plain and len(set(map(id, rules))) == 1):
            return False
        places, used = len(rules) * 2**bits, sum(2**now for now in self._bits[:-1])
        if bits <= LOW + _MIDDLE:
            return 8 * places <= _TABLE_BYTES
        return 8 * places <= 2 * _TABLE_BYTES and places <= 4 * used

    def answer(self, question: Question) -> Forecast:
        """The forward pass. A brief one under a single rule is one call of a kernel."""
        problem, rules = self.problem, self.problem.rules
        if not self._suits_march():
            return forward(self, question)
        counted = problem.nodes < len(question.values) if question.by_count else UNCOUNTED
        length = 1 << (self._bits[-1] - LOW)
        # The spare rows keep the times of one row from competing for one place in the cache.
        mass = aligned(len(rules) * (length + 5)).reshape(len(rules), -1, WIDTH)
        mass[0, : 1 << (self._bits[0] - LOW)] = self.first()
        by_lane = kernels.march(rules[0], self._size, mass, length, counted)
        on, count = (sums.sum(axis=-1) for sums in by_lane)
        problem.check(0)
        rows = np.empty((len(rules) + 1, len(problem.nodes)))
        rows[0] = problem.cascade.weights @ problem.start
        np.divide(on[:, : len(problem.nodes)], on[:, -1:], out=rows[1:])
        return exact_forecast(problem, question, rows, count / on[-1, -1], problem.log_scale)

    def step(
        self, mass: Mass, step: int, counted: BoolArray, keep: bool
    ) -> tuple[StepTotals, FloatArray, float]:
        """Total a step and, unless it is the last, list its outcome. Nothing is dropped."""
        listing = step + 1 < len(self.problem.rules)
        self._allow(mass, step, listing)
        later = aligned(1 << (self._bits[step + 1] - LOW) if listing else 0)
        parts = []
        for block, rows in self._blocks(mass, step):
            parts.append(kernels.totals(self._odds, rows, counted))
            if listing:
                self._scatter(rows, block, later)
        on, count = (reduce(np.add, sums).sum(axis=1) for sums in zip(*parts, strict=True))
        totals = StepTotals(float(on[-1]), on[: len(self.problem.nodes)], count)
        if step < self.problem.observed and totals.total > 0:
            later /= totals.total
        return totals, later, 0.0

    def _allow(self, mass: Mass, step: int, listing: bool) -> None:
        if self._surely_fits:
            return
        rules = self.problem.rules
        # Sets are never lost under one rule, so its later steps cost at least as much.
        alike = max(1, sum(rule is rules[step] for rule in rules[step:-1]))
        work = self._row_work * np.count_nonzero(mass @ np.ones(WIDTH, mass.dtype))
        self.budget.foresee(work * alike)
        for block, rows in self._blocks(mass, step) if listing else ():
            pairs = kernels.fan_out(self._odds, rows, block * self._rows, self._bits[step + 1])
            work += ROW_PAIR * pairs
            self.budget.foresee(work * alike)
        self.budget.charge(work)

    def _blocks(self, mass: Mass, step: int) -> Iterator[tuple[int, FloatArray]]:
        """Each block that has mass, with its odds filled in. Flags may stand in for masses."""
        rule, blocks = self.problem.rules[step], max(1, len(mass) // self._rows)
        for block in range(blocks):
            held = mass[block * self._rows : (block + 1) * self._rows]
            if blocks > 1:
                self.report(block / blocks)
                if not held.any():
                    continue
            rows = np.asarray(held, float)
            if self._table_of != (id(rule), block):
                self._table_of = (id(rule), block)
                self._filled[:] = False

            def fill(at: int, block: int = block, rows: FloatArray = rows) -> None:
                part, first = slice(at, at + _PIECE), block * self._rows + at
                kernels.fill(rule, first, rows[part], self._filled[part], self._odds[part])

            starts = range(0, len(rows), _PIECE)
            list(self.problem.mapped(fill, starts) if blocks > 1 else map(fill, starts))
            self.problem.check(step)
            yield block, rows

    def _targets(self, block: int, later: FloatArray) -> tuple[int, int, list[int]]:
        """The middle and top bits of `later`, and its blocks whose sets contain this block's."""
        bits = len(later).bit_length() - 1
        middle = min(bits, self._middle)
        every = range(block, 1 << (bits - middle))
        return middle, bits - middle, [target for target in every if target & block == block]

    def _scatter(self, rows: FloatArray, block: int, later: FloatArray) -> None:
        middle, top, targets = self._targets(block, later)

        def into(target: int) -> None:
            part = later[target << middle : (target + 1) << middle]
            kernels.scatter(self._odds, rows, middle, top, target, part)

        list(on_all_cores(into, targets))

    def pull(self, mass: Mass, step: int, later: FloatArray | None) -> FloatArray:
        """For each set with mass, the expectation of `later` times the step's likelihood."""
        result = np.zeros(mass.shape)
        for block, rows in self._blocks(mass, step):
            part, wanted = result[block * self._rows :][: len(rows)], (rows > 0).astype(float)
            if later is None:
                np.copyto(part, self._odds[: len(rows), -1], where=rows > 0)
                continue
            middle, top, targets = self._targets(block, later)

            def out_of(
                target: int, wanted: FloatArray = wanted, middle: int = middle, top: int = top
            ) -> FloatArray:
                values = later[target << middle : (target + 1) << middle]
                return kernels.gather(self._odds, wanted, middle, top, target, values)

            for share in on_all_cores(out_of, targets):
                part += share
        return result

    def expect(self, mass: Mass, step: int, values: FloatArray) -> FloatArray:
        """For each set with mass, the expected sum of `values` over the nodes on after a step."""
        self._allow(mass, step, listing=False)
        result = np.zeros(mass.shape)
        for block, rows in self._blocks(mass, step):
            kernels.expect(self._odds, rows, values, result[block * self._rows :])
        return result

    def shares(self, mass: FloatArray, weight: FloatArray) -> FloatArray:
        """The share of the weighted mass that has each node on."""
        rest, on = (mass * weight).ravel(), np.zeros(max(LOW, len(self.problem.nodes)))
        for node in reversed(range(len(rest).bit_length() - 1)):
            without, with_it = rest.reshape(2, -1)
            on[node], rest = with_it.sum(), without + with_it
        return on[: len(self.problem.nodes)] / rest[0]
