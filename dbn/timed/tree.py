"""The event tree of a timed process, which grows only where a chance is met."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from dbn import cost
from dbn.arrays import BoolArray, FloatArray, IntArray
from dbn.cascade.kernels.lanes import WIDTH
from dbn.thresholds import MARGIN
from dbn.timed import wear
from dbn.timed.kernel import BRANCH, FAILURE, WALK, Clock, Nodes, Paths, Records, follow
from dbn.timed.process import Process
from dbn.timed.stopping import NEVER, Lognormal, Stop

_FAILURES_AT_ONCE = 2**15
_SPARE_BRANCHES = 256


class Tree:
    """A root for each row of `origins`, which marks the nodes that fail at time 0.

    Attributes:
        weights: Of the roots; 1 by default. Every probability below a root is multiplied by it.
        values: What is lost with each node.
        open: The branches that are yet to be followed.
        paths, events: How many have been followed and passed so far.
    """

    def __init__(
        self,
        process: Process,
        origins: BoolArray,
        stop: Stop = NEVER,
        weights: ArrayLike = 1.0,
        values: FloatArray | None = None,
        until: ArrayLike | None = None,
    ) -> None:
        self.process, self.origins = process, np.require(origins, bool, ("C", "W"))
        self.values = np.zeros(process.size) if values is None else _plain(values)
        self.weights = np.full(len(origins), weights, dtype=float)
        self._until = np.full(len(origins), stop.support[1] if until is None else until, float)
        self._clock = _clock_of(stop)
        address = process.custom_life.address if process.custom_life else 0
        load, duration, shock, emits = map(
            _plain, (process.load, process.duration, process.shock, process.emits)
        )
        self._nodes = Nodes(load, _fresh(process), duration, shock, emits, address, self.values)
        self.chances = process.chances

        roots = np.arange(len(origins))
        self._branches, self._count = np.empty(len(roots) + _SPARE_BRANCHES, BRANCH), len(roots)
        first = self._branches[: len(roots)]
        first["parent"], first["start"] = -1, roots
        first["weight"] = first["stake"] = self.weights
        self.open = roots[self.weights > 0]
        self.paths = self.events = 0

    @property
    def open_branches(self) -> Records:
        """The records of the branches that are `open`."""
        return self._branches[self.open]

    @property
    def stakes(self) -> FloatArray:
        """For each open branch, the probability that it is reached before the stop."""
        return self._branches["stake"][self.open]

    @property
    def bytes(self) -> int:
        """The memory that the tree may need as it grows: its branches, twice over, and queues."""
        return 4 * self._branches.nbytes

    @property
    def event_work(self) -> float:
        """The work of one event, in the units of `dbn.cost`."""
        own_life = cost.PYTHON_LAW if self.process.custom_life else 0.0
        return cost.TIMED_EVENT + self.process.size * (cost.TIMED_NODE + own_life / 4)

    @property
    def work(self) -> float:
        """The work spent on growing the tree."""
        return self.events * self.event_work

    @property
    def path_work(self) -> float:
        """The mean work of a path so far; before the first, that of one in which all fail."""
        return self.work / self.paths if self.paths else 2 * self.process.size * self.event_work

    def first_failures(self) -> Records:
        """The origins, as failures at time 0."""
        start, node = np.nonzero(self.origins)
        failures = np.zeros(len(node), FAILURE)
        failures["start"], failures["node"], failures["mass"] = start, node, self.weights[start]
        failures["loss"] = np.cumsum(self.origins * self.values, axis=1)[start, node]
        return failures

    def grow(self, work: float = np.inf) -> Iterator[Records]:
        """Spend about this much work on the branches with most at stake; yield their failures."""
        last = self.work + work
        while len(self.open) and self.work < last:
            piece = min(last - self.work, cost.PIECE_WORK)
            failures = np.empty(_FAILURES_AT_ONCE + self.process.size, FAILURE)
            walk, _ = self._extend(piece, self._blank_paths(1), failures)
            yield failures[: walk["failures"]]

    def leaves(self, work: float = cost.PIECE_WORK) -> tuple[IntArray, Paths]:
        """Spend up to this much work in the same way, and return whole paths and their roots."""
        rows = int(min(work / self.event_work, len(self.open) << min(self.chances, 20))) + 1
        paths = self._blank_paths(min(rows, cost.TIMED_CELLS // self.process.size + 1))
        walk, followed = self._extend(work, paths, np.empty(0, FAILURE), len(paths.weights))
        roots = self._branches["start"][followed]
        return roots, Paths._make(part[: walk["path"]] for part in paths)

    def drawn_failures(
        self, branches: IntArray, runs: IntArray, seed: int, floor: float = 0.0
    ) -> Records:
        """The failures of one run from each branch. Their mass is given that it is reached."""
        walks, pieces = _orders(len(branches), seed=seed, floor=floor, drawn=1), []
        while walks["path"][0] < len(branches):
            failures, walks["failures"] = (
                np.empty(_FAILURES_AT_ONCE + self.process.size, FAILURE),
                0,
            )
            self._follow(branches, runs, walks, self._blank_paths(1), failures)
            pieces.append(failures[: walks["failures"][0]])
        return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)

    def drawn_paths(self, runs: IntArray | None = None, seed: int = 0) -> Paths:
        """One run from each root, drawn from the streams of `seed` that `runs` names."""
        roots = np.arange(len(self.origins))
        paths, walks = self._blank_paths(len(roots)), _orders(len(roots), seed=seed, drawn=1)
        self._follow(roots, roots if runs is None else runs, walks, paths, np.empty(0, FAILURE))
        return paths

    def _extend(
        self, work: float, paths: Paths, failures: Records, most_paths: int = 2**62
    ) -> tuple[np.void, IntArray]:
        """One call of the kernel. It returns the counts, and the branches that were followed."""
        if len(self._branches) < self._count + self.chances + _SPARE_BRANCHES:
            more = np.empty(self._count + self.chances + _SPARE_BRANCHES, BRANCH)
            self._branches = np.concatenate([self._branches, more])
        stakes, affordable = self.stakes, int(work / self.path_work) + 1
        cut = np.partition(stakes, -affordable)[-affordable] if affordable < len(stakes) else 0.0
        chosen = stakes >= cut
        queue, count = np.empty(len(self._branches), np.int64), int(chosen.sum())
        queue[:count] = self.open[chosen][np.argsort(-stakes[chosen], kind="stable")]
        walks = _orders(count, cut=cut, branches=self._count, most_paths=most_paths)
        walks["most_events"] = work // self.event_work + 1
        self._follow(queue, queue, walks, paths, failures)

        walk = walks[0]
        small = self._branches["stake"][self._count : walk["branches"]] < cut
        waiting = queue[walk["path"] : walk["queued"]]
        self.open = np.concatenate([self.open[~chosen], waiting, self._count + small.nonzero()[0]])
        self._count = int(walk["branches"])
        self.paths += int(walk["path"])
        self.events += int(walk["events"])
        return walk, queue[: walk["path"]]

    def _follow(
        self, queue: IntArray, runs: IntArray, walks: Records, paths: Paths, failures: Records
    ) -> None:
        process = (self._nodes, self.process.guards, self._clock, self.origins, self._until)
        follow(*process, self._branches, queue, runs, walks, paths, failures, self.chances)
        if self.process.custom_life:
            self.process.custom_life.check()

    def _blank_paths(self, rows: int) -> Paths:
        shape, parts = (rows, self.process.size), (rows, len(self.process.guards.broken))
        return Paths(
            np.empty(shape), np.empty(shape, np.int8), np.empty(parts, np.int8), np.empty(rows)
        )


def failure_times(
    process: Process,
    origins: BoolArray,
    until: ArrayLike = np.inf,
    seed: int = 0,
    runs: IntArray | None = None,
) -> FloatArray:
    """For each row of `origins`, the time at which each node fails; infinite if after `until`.

    Chances are drawn from the streams of `seed` that `runs` names, one to a row.
    """
    return Tree(process, origins, until=until).drawn_paths(runs, seed).times


def _orders(queued: int, **orders: float) -> Records:
    walks = np.zeros(1, WALK)
    walks["queued"], walks["most_events"], walks["most_paths"] = queued, 2**62, 2**62
    for name, order in orders.items():
        walks[name] = order
    return walks


def _plain(array: FloatArray) -> FloatArray:
    """Writable and contiguous, so that one compiled kernel serves every caller."""
    flags = array.flags
    plain = flags.writeable and flags.c_contiguous and array.dtype == float
    return array if plain else np.array(array, dtype=float, order="C")


def _fresh(process: Process) -> FloatArray:
    """The state of the nodes before any load. Those that pad it never wear."""
    state = np.zeros((wear.DUE + 1, -(-process.size // WIDTH) * WIDTH))
    state[wear.GATE] = state[wear.DUE] = np.inf
    own = state[:, : process.size]
    own[wear.GATE], own[wear.PASSED] = process.threshold * MARGIN, 1.0
    own[wear.POWER], own[wear.LIFE], own[wear.DELAY] = process.power, process.life, process.delay
    return state


def _clock_of(stop: Stop) -> Clock:
    if isinstance(stop.time, Lognormal):
        return Clock(np.empty(0), stop.time.mu, stop.time.sigma, float(stop.never))
    return Clock(np.sort(np.array(stop.time.times, dtype=float)), 0.0, 1.0, float(stop.never))
