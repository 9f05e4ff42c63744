"""The states of one node, and how it moves between them.

A move is a tree of yes-or-no questions whose leaves are states. A hidden fact, such as whether a
safeguard works, is part of the state only from the move that asks about it, and only for as long
as it matters. That is what keeps the number of joint states small.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from dbn.arrays import BoolArray, IntArray
from dbn.errors import TooLargeError

CHANCE, ABOVE, LOADED, LAW, FUNCTION = range(5)
"""What a `Split` asks. ``FUNCTION + k`` stands for the process's function number k."""
UNCALLED, UNCALLED_ORIGIN = range(2)
"""The states of a node until its common causes are drawn, which waits for its first move."""
MAX_STATES = 5_000

Tree = Any
"""A `Split`, or else a state."""


class Split(NamedTuple):
    """A question, and the trees that follow its answers. The chance of yes is, by `cause`:

    - CHANCE: `number`.
    - ABOVE: 1 if the node's load is above its threshold.
    - LOADED: 1 if it has any load, and a finite threshold.
    - LAW, FUNCTION: that of the law or the function at `number` times the load. A load that
      pierces is not scaled, so a node with one must ask ABOVE or LOADED first.

    `tag` names the question's random number, and differs along any path through a tree. Under a
    negative tag the number is the same at all times, which suits a question asked once in a run.
    """

    cause: int
    number: float
    yes: Tree
    no: Tree
    tag: int = 0


def by_chance(chance: float, yes: Tree, no: Tree, tag: int) -> Tree:
    """A `Split` by a fixed chance, unless the outcome is certain."""
    if chance == 0 or yes == no:
        return no
    return yes if chance == 1 else Split(CHANCE, chance, yes, no, tag)


class Behaviour(NamedTuple):
    """What a node does in one state.

    Attributes:
        first, step: Its move at time 0, and in a later step.
        struck: Its move instead, if a shock hits it.
        emits: The share of its loads that it sends out.
        shocks: Whether it sends out its shocks.
        damage: The share of its value that is lost.
        features: Numbers from 0 to 1 whose expectations are wanted.
    """

    first: Tree
    step: Tree
    struck: Tree
    emits: float
    shocks: bool
    damage: float
    features: tuple[float, ...]


class Machine:
    """Every state that a node can come to, numbered, with its moves as flat arrays.

    `entries` has the states before time 0 of a node that is not an origin, and of one that is. It
    has such a pair for each *mode*: bit k of the mode says that the node's common cause k failed.
    A node that is not an origin must emit nothing at first. An origin's `struck` is its `first`.

    Attributes:
        splits: A row of cause, yes, no and tag for each question. ``~state`` stands for a leaf.
        roots: For each state, its `first`, `step` and `struck` trees, in the same way.
        wakes: A state stays as it is unless a shock hits, or its load passes this many thresholds.
        label: States that show the same damage and features share a label.
        shown: A row per label: the damage, then the features.
        deaf: No load matters in a state, or in any that can follow it.
        timers: For each state, a number of steps and a state. It is sure to go on to that one in
            so many steps, and to look and act the same all the while.
        widest: No move has more leaves than this.
    """

    def __init__(
        self,
        entries: Sequence[tuple[Hashable, Hashable]],
        behaviour_of: Callable[[Any], Behaviour],
    ) -> None:
        self.states: list[Any] = [entries[0][0], entries[0][1]]
        self._numbers: dict[Hashable, int] = {}
        self._splits: dict[tuple[int, int, int, int, float], int] = {}
        self.entry = np.array([[self._number(state) for state in pair] for pair in entries])
        behaviours, roots = [], []
        for state in self.states:  # It grows as trees lead to new states.
            behaviours.append(behaviour_of(state))
            roots.append([self._flat(tree) for tree in behaviours[-1][:3]])
        self.roots = np.array(roots)
        self.roots[UNCALLED, 0] = ~UNCALLED
        self._rows = list(self._splits)
        self.splits = np.array([row[:4] for row in self._rows], np.int64).reshape(-1, 4)
        self.numbers = np.array([row[4] for row in self._rows], float)
        self.emits = np.array([each.emits for each in behaviours], float)
        self.shocks = np.array([each.shocks for each in behaviours])
        self.wakes = np.array([self._wakes(state) for state in range(len(roots))])
        self.wakes[UNCALLED] = self.wakes[self.entry[:, 0]].min()
        shown = np.array([(each.damage, *each.features) for each in behaviours], float)
        self.damage = shown[:, 0]
        self.shown, self.label = np.unique(shown, axis=0, return_inverse=True)
        self.deaf, self.timers = self._deaf(), self._timers()
        self.widest = 2 * max(len(list(self._leaves(root))) for root in set(self.roots.flat))

    def __len__(self) -> int:
        return len(self.states)

    def successors(self, state: int, starting: bool, struck: bool) -> list[int]:
        """The states that one move can lead to, under some load."""
        first, step, hit = self.roots[state].tolist()
        roots = [first if starting else step, *([hit] if struck else [])]
        return sorted({leaf for root in roots for leaf in self._leaves(root)})

    def depends_on_others(self, state: int, starting: bool, struck: bool) -> bool:
        """Whether the chances of a move change with the states of other nodes."""
        _, step, hit = self.roots[state].tolist()
        return not starting and ((struck and hit != step) or self._asks_load(step))

    def _number(self, state: Hashable) -> int:
        if state not in self._numbers:
            if len(self.states) == MAX_STATES:
                raise TooLargeError(f"it has more than {MAX_STATES:,} states")
            self._numbers[state] = len(self.states)
            self.states.append(state)
        return self._numbers[state]

    def _flat(self, tree: Tree) -> int:
        if not isinstance(tree, Split):
            return ~self._number(tree)
        row = (tree.cause, self._flat(tree.yes), self._flat(tree.no), tree.tag, tree.number)
        return self._splits.setdefault(row, len(self._splits))

    def _leaves(self, at: int) -> Iterator[int]:
        if at < 0:
            yield ~at
        else:
            for branch in self._rows[at][1:3]:
                yield from self._leaves(branch)

    def _asks_load(self, at: int) -> bool:
        if at < 0:
            return False
        cause, yes, no, _, _ = self._rows[at]
        return cause != CHANCE or self._asks_load(yes) or self._asks_load(no)

    def _deaf(self) -> BoolArray:
        earlier = defaultdict(list)
        for state in range(len(self)):
            for later in self.successors(state, starting=False, struck=True):
                earlier[later].append(state)
        deaf = np.array([not self._asks_load(step) for step in self.roots[:, 1].tolist()])
        hearing = np.flatnonzero(~deaf).tolist()
        for state in hearing:
            hearing += (more := [before for before in earlier[state] if deaf[before]])
            deaf[more] = False
        deaf[[UNCALLED, UNCALLED_ORIGIN]] = False
        return deaf

    def _timers(self) -> IntArray:
        looks = list(
            zip(self.label.tolist(), self.emits.tolist(), self.shocks.tolist(), strict=True)
        )
        timers = np.array([(0, state) for state in range(len(self))])
        for state, (_, step, hit) in reversed(list(enumerate(self.roots.tolist()))):
            # Only a later state is followed, which rules out a circle.
            if step == hit and ~step > state > UNCALLED_ORIGIN and looks[~step] == looks[state]:
                timers[state] = timers[~step, 0] + 1, timers[~step, 1]
        return timers

    def _wakes(self, state: int) -> float:
        at, least = int(self.roots[state, 1]), math.inf
        while at >= 0:
            cause, _, at, _, number = self._rows[at]
            if cause == CHANCE or cause >= FUNCTION:
                return -math.inf
            if cause != LAW or number > 0:
                least = min(least, 1 / number if cause == LAW else float(cause == ABOVE))
        return least if ~at == state else -math.inf
