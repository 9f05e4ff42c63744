"""Sampling any Bayesian network, with 95 % intervals.

Runs go through the nodes parents first. If the ancestors of the evidence can be solved exactly,
they are drawn from their posterior and every run counts alike. Otherwise a `Lookahead` steers each
draw and a weight corrects for that; when the weights grow uneven, light runs are dropped and heavy
ones copied (twisted sequential Monte Carlo: Lindsten, Helske and Vihola 2018). Copies are not
independent, so the intervals count all the descendants of one run as one (Chan and Lai 2013).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from dbn import cost
from dbn.arrays import FloatArray, IntArray
from dbn.compiled import cores, on_all_cores
from dbn.effort import MAX_RUNS, Effort
from dbn.errors import TooLargeError
from dbn.estimate import Estimate
from dbn.memory import require, usable
from dbn.network.engines import sampler_kernels as kernels
from dbn.network.engines.exact import conditioned
from dbn.network.engines.lookahead import Lookahead
from dbn.network.engines.pruning import PrunedNetwork, is_rule
from dbn.network.engines.sampler_kernels import NONE
from dbn.network.node import Node
from dbn.sampling import Map, Tally, sample

_SMALLEST_PIECE, _PIECE, _LARGEST_PIECE = 64, 8192, 2**16
"""Runs that go through the nodes together."""

_POWERS = 1.0, 0.7, 0.4, 0.0
_DOUBT = 2
"""Trials disagree only if their intervals do so at this many times their width."""

_RUNS_PER_RESAMPLING = 256
_BATCHES = 64
_MOST_STATES = 2**16


def sampled(
    part: PrunedNetwork, targets: Sequence[str], effort: Effort, share: float = 1.0
) -> tuple[dict[str, Estimate], Estimate, int, float]:
    """The targets' posteriors, the log probability of the evidence, the runs and their worth."""
    given = conditioned(part, effort.memory)
    sampler, resamplings = _best_sampler(given, targets, effort)
    tally = sampler.tally(resamplings, share)
    value, low, high = _shares(tally)
    spans = {name: sampler.cells_of(name) for name in targets}
    marginals = {name: Estimate(value[at], low[at], high[at]) for name, at in spans.items()}
    log_total = Estimate.exactly(given.log_weight - part.log_weight)
    if given.evidence:
        log_total = tally.log_evidence()
    return marginals, log_total, tally.runs, tally.effective_runs


def _best_sampler(
    part: PrunedNetwork, targets: Sequence[str], effort: Effort
) -> tuple["NetworkSampler", int]:
    """The sampler whose steering does best in a trial, and how often that one resamples.

    Round a loop, messages count some evidence twice, so weaker ones may do better. Steering that
    misses a cause finds the evidence less likely than the others do, and is passed over.
    """
    lookahead = Lookahead(part)
    if not part.evidence:
        return NetworkSampler(part, lookahead, targets, effort), 0
    trials = []
    for power in _POWERS:
        sampler = NetworkSampler(part, lookahead.weakened(power), targets, effort)
        tally, resamplings = sampler.trial()
        log, margin = -math.inf, 0.0
        if tally.effective_runs:
            log, low, _ = map(float, tally.log_evidence())
            margin = _DOUBT * (log - low)
        trials.append((log, margin, tally.effective_runs, sampler, resamplings))
    least = max(log - margin for log, margin, *_ in trials)
    return max(trials, key=lambda trial: (trial[0] + trial[1] >= least, trial[2]))[3:]


@dataclass
class _Runs:
    """The runs of one piece.

    Attributes:
        log_scale: The log of the factor that all the weights share.
        copied: For each resampling, the place before it of the run that is now at each place.
        settled: For each resampling, the nodes that it left in place, as no later node needs them.
    """

    states: kernels.States
    weights: FloatArray
    log_scale: float
    copied: list[IntArray] = field(default_factory=list)
    settled: list[IntArray] = field(default_factory=list)


class NetworkSampler:
    """Samples one question. Runs come in pieces fixed by the question, whatever the cores."""

    def __init__(
        self, part: PrunedNetwork, lookahead: Lookahead, targets: Sequence[str], effort: Effort
    ) -> None:
        self.part, self.effort, self._nodes = part, effort, list(part.network)
        self._place = {node.name: k for k, node in enumerate(self._nodes)}
        self._lookahead, self._log_scale = lookahead, 0.0
        self._tables = tables = self._packed()
        if tables.sizes.max(initial=0) > _MOST_STATES:
            raise TooLargeError(f"A sampled node has at most {_MOST_STATES:,} states. Merge some.")
        self._is_target = np.zeros(len(self._nodes), bool)
        self._is_target[[self._place[name] for name in targets]] = True
        self._cells = np.concatenate([[0], (tables.sizes * self._is_target).cumsum()])
        self._last_child = np.zeros(len(self._nodes), np.int64)
        children = np.arange(len(self._nodes)).repeat(np.diff(tables.arcs))
        np.maximum.at(self._last_child, tables.parents, children)

    def cells_of(self, name: str) -> slice:
        """Where a target's states are in a tally."""
        return slice(*self._cells[self._place[name] : self._place[name] + 2])

    def _packed(self) -> kernels.Tables:
        """Nodes that share a table, as the steps of a temporal node do, share its numbers."""
        blocks, starts, used = [np.zeros(0)], {}, 0

        def start_of(key: object, block: FloatArray) -> int:
            nonlocal used
            starts[key], used = used, used + block.size
            blocks.append(block.ravel())
            return starts[key]

        arcs, parents, strides, columns = [0], [], [], []
        for node in self._nodes:
            shape = self.part.network.shape(node)
            parents += [self._place[parent] for parent in node.parents]
            arcs.append(len(parents))
            if is_rule(node.table):
                strides += [0] * len(node.parents)
                columns.append((shape[-1], NONE, NONE, NONE))
                continue
            strides += [math.prod(shape[axis + 1 : -1]) for axis in range(len(node.parents))]
            rows, gains = self.part.network.values(node).reshape(-1, shape[-1]), NONE
            key: object = id(node.table)
            if node.name in self._lookahead.messages:
                grid = np.indices(shape[:-1], sparse=True)
                rows, factors, log_scale = self._steered(node, rows, grid)
                self._log_scale += log_scale
                key, gains = node.name, NONE if (factors == 1).all() else start_of(None, factors)
            if node.name in self.part.evidence:
                starts[key] = NONE
            elif key not in starts:
                start_of(key, _thresholds(rows).T)
            columns.append((shape[-1], starts[key], gains, len(rows)))
        by_node = np.array(columns, np.int64).reshape(-1, 4).T.copy()
        by_arc = (np.array(each, np.int64) for each in (arcs, parents, strides))
        return kernels.Tables._make([*by_arc, *by_node, np.concatenate(blocks)])

    def _steered(
        self, node: Node, rows: FloatArray, parents: Sequence[IntArray]
    ) -> tuple[FloatArray, FloatArray, float]:
        """Rows tilted towards the evidence, their factors on the weight, and the log of its scale.

        The factor takes on the messages to this node, and takes back those that it sent.
        """
        suits, log_scale = self._lookahead.suitability(node.name)
        rows, messages = rows * suits, self._lookahead.messages[node.name]
        sent = np.ravel(sum(logs[states] for logs, states in zip(messages, parents, strict=True)))
        with np.errstate(divide="ignore"):
            logs = np.log(rows.sum(axis=1)) - sent
        top = float(logs.max()) if rows.any() else 0.0
        return rows, np.exp(logs - top), log_scale + top

    def trial(self) -> tuple[Tally, int]:
        """A piece of runs that no answer uses, and how often it was resampled."""
        runs = self._run(MAX_RUNS, self._fitting(_PIECE // 2, len(self.part.evidence))[0])
        resamplings = len(runs.copied)
        return self._tallied(runs), resamplings

    def tally(self, resamplings: int, share: float) -> Tally:
        """Sample the stated runs, or until the precision is met or the work is spent."""
        tables, arcs = self._tables, np.diff(self._tables.arcs)
        work = cost.DRAW * (1 + tables.sizes.sum() + arcs.sum()) * (2 if self.part.evidence else 1)
        work += cost.RULE_ARC * arcs[tables.rows == NONE].sum() + cost.RESAMPLING * resamplings
        wanted = int(np.clip(_RUNS_PER_RESAMPLING * resamplings, _PIECE, _LARGEST_PIECE))
        size, at_once = self._fitting(wanted, resamplings)

        def piece(first: int, number: int) -> Tally:
            return self._tallied(self._run(first, number))

        def half_width(tally: Tally) -> float:
            return _shares(tally).half_width()

        mapped: Map = on_all_cores if at_once >= cores() else map
        return sample(piece, half_width, self.effort, work, share, mapped=mapped, together=size)

    def _fitting(self, runs: int, resamplings: int) -> tuple[int, int]:
        """Up to so many runs for a piece, within the memory budget, and how many pieces fit."""
        nodes, widest = len(self._nodes), int(np.diff(self._tables.arcs).max(initial=0))
        run_bytes, memory = 2 * nodes + 16 * resamplings + 32 * widest + 100, self.effort.memory
        cause = f"Sampling {nodes:,} nodes"
        require(4 * _SMALLEST_PIECE * run_bytes, cause, "Use fewer `steps`.", memory)
        # Half of the budget is left for the tables and the result.
        room = int(usable(memory) / 2 / run_bytes)
        size = min(runs, room // 2)
        return size, room // size

    def _run(self, first: int, number: int) -> _Runs:
        seed = self.effort.seed
        nodes, random = len(self._nodes), np.random.default_rng([seed, first])
        runs = _Runs(np.zeros((nodes, number), np.uint16), np.ones(number), self._log_scale)
        node, moved, live = 0, 0, np.arange(0)
        while node < nodes:
            if self._tables.rows[node] == NONE:
                self._draw_by_rule(node, runs, random)
                node += 1
            else:
                node = kernels.advance(self._tables, node, seed, first, runs.states, runs.weights)
            if not (mean := runs.weights.mean()):
                break
            runs.weights /= mean
            runs.log_scale += math.log(mean)
            if runs.weights @ runs.weights > 2 * number and node < nodes:
                live, moved = np.concatenate([live, np.arange(moved, node)]), node
                is_needed = self._last_child[live] >= node
                runs.settled.append(live[~is_needed])
                live = live[is_needed]
                runs.copied.append(_resampled(runs.weights, random.random()))
                runs.states[live] = runs.states[live].take(runs.copied[-1], axis=1)
                runs.weights[:] = 1
        runs.settled.append(np.concatenate([live, np.arange(moved, nodes)]))
        return runs

    def _draw_by_rule(self, place: int, runs: _Runs, random: np.random.Generator) -> None:
        node, (start, stop) = self._nodes[place], self._tables.arcs[place : place + 2]
        parents = runs.states[self._tables.parents[start:stop]].astype(np.int64)
        assert is_rule(node.table)
        rows = node.table.rows(parents.T)
        if node.name in self._lookahead.messages:
            rows, factors, log_scale = self._steered(node, rows, list(parents))
            runs.weights *= factors
            runs.log_scale += log_scale
        runs.states[place] = (random.random((len(rows), 1)) >= _thresholds(rows)).sum(axis=1)

    def _tallied(self, runs: _Runs) -> Tally:
        number, sums = len(runs.weights), np.zeros((3, self._cells[-1]))
        if not self.part.evidence:
            kernels.count(runs.states, self._is_target.nonzero()[0], self._cells, sums[0])
            return _tally(number, 0.0, runs.weights, runs.weights, sums[[0, 0, 0]])
        if not runs.weights.any():
            return _tally(number, -math.inf, runs.weights, runs.weights, sums)
        founders = np.arange(number)
        for copied in reversed(runs.copied):
            founders = copied[founders]
        starts = np.flatnonzero(np.diff(founders, prepend=-1, append=number))
        families = np.add.reduceat(runs.weights, starts[:-1])
        heaviest = families.max()
        weights, places = runs.weights / heaviest, np.arange(number, dtype=np.uint32)
        # Batches of whole families are as independent as families, and quicker to go through.
        cuts = np.linspace(0, number, _BATCHES + 1)
        starts = np.unique(starts[starts.searchsorted(cuts)])
        totals = np.add.reduceat(weights, starts[:-1])
        for nodes in reversed(runs.settled):
            targets = nodes[self._is_target[nodes]]
            kernels.weigh(runs.states, targets, self._cells, places, weights, starts, totals, sums)
            places = runs.copied.pop()[places].astype(np.uint32) if runs.copied else places
        log_heaviest = runs.log_scale + math.log(heaviest)
        return _tally(number, log_heaviest, families / heaviest, totals, sums)


def _tally(
    runs: int, log_heaviest: float, families: FloatArray, batches: FloatArray, sums: FloatArray
) -> Tally:
    """`Tally.mean` does not read the sum of w x^2, so that of w x holds its place."""
    by_family, by_batch = (np.array([w.sum(), w @ w]) for w in (families, batches))
    states = np.array([sums[[0, 0]], sums[1:]])
    return Tally(runs, log_heaviest, by_family, {"states": states, "batches": by_batch})


def _shares(tally: Tally) -> Estimate:
    """The probability of every target's every state, from the spread among the batches."""
    return replace(tally, weights=tally.sums["batches"]).mean("states", 0, 1)


def _thresholds(rows: FloatArray) -> FloatArray:
    """The cumulative shares of all the states but the last. An impossible state has no room."""
    cumulative = rows.cumsum(axis=1)
    return cumulative[:, :-1] / (cumulative[:, -1:] + (cumulative[:, -1:] == 0))


def _resampled(weights: FloatArray, offset: float) -> IntArray:
    """Systematic resampling: as many runs again, in order, each as often as its weight says.

    >>> _resampled(np.array([0.0, 3.0, 0.0, 1.0]), 0.5).tolist()
    [1, 1, 1, 3]
    """
    cumulative = weights.cumsum()
    ends = np.ceil(cumulative / cumulative[-1] * len(weights) - offset).astype(np.int64)
    return np.arange(len(weights)).repeat(np.diff(ends, prepend=0))
