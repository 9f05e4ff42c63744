"""A cascade from start to end, and the part of it that is within reach."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np

from dbn import cost
from dbn.arrays import BoolArray, FloatArray, IntArray
from dbn.cascade.kernels.rule import Rule
from dbn.cascade.packing import law_work, pack
from dbn.cascade.stage import Stage, check
from dbn.compiled import on_all_cores
from dbn.errors import ImpossibleEvidenceError
from dbn.sets import membership


@dataclass(frozen=True)
class Cascade:
    """A stage per step, after a start that is row k of `start` with probability ``weights[k]``."""

    stages: Sequence[Stage]
    start: BoolArray
    weights: FloatArray

    @classmethod
    def from_sets(
        cls,
        stages: Sequence[Stage],
        size: int,
        sets: Sequence[Sequence[int]],
        weights: Sequence[float] | None = None,
    ) -> "Cascade":
        """A cascade of `size` nodes that starts from one of `sets`, by default all alike."""
        given = np.ones(len(sets)) if weights is None else np.array(weights, float)
        return cls(stages, membership(sets, size), given / given.sum())

    @classmethod
    def repeating(
        cls,
        stage: Stage,
        steps: int,
        sets: Sequence[Sequence[int]],
        weights: Sequence[float] | None = None,
    ) -> "Cascade":
        """`from_sets` with the same stage at every step."""
        return cls.from_sets([stage] * steps, len(stage.threshold), sets, weights)


@dataclass(frozen=True)
class ReducedCascade:
    """A cascade without the nodes that are always on or never reached.

    Attributes:
        cascade: The whole cascade, with its likelihoods scaled to at most 1.
        nodes: The nodes kept, in the order in which the cascade can reach them.
        sure: The nodes that are on from the start.
        reached: For each time, how many of `nodes` can be on by then.
        rules: One per step. Steps with the same stage share the same object.
        log_scale: The log of the factor of the likelihood that is left out of `rules`.
        observed: The last time with evidence on any of `nodes`, or 0.
    """

    cascade: Cascade
    nodes: IntArray
    sure: IntArray
    reached: list[int]
    rules: list[Rule]
    log_scale: float
    observed: int

    @cached_property
    def start(self) -> BoolArray:
        """The start sets, over `nodes`."""
        return self.cascade.start[:, self.nodes]

    @cached_property
    def mapped(self) -> Callable[..., Iterator[Any]]:
        """How to work through pieces. Threads that keep calling Python only hinder each other."""
        calls_python = self.rules and law_work(self.rules[-1]) == cost.PYTHON_LAW
        return map if calls_python else on_all_cores

    def only(self, places: IntArray) -> "ReducedCascade":
        """The problem for the nodes at these places, in this order. All others stay off.

        A node that is moved ahead of one that is reached by some time counts as reached by then.
        """
        earliest_from_here = np.minimum.accumulate(places[::-1])[::-1]
        reached = np.searchsorted(earliest_from_here, self.reached).tolist()
        return _packed(self.cascade, self.nodes[places], self.sure, reached, self.log_scale)

    def check(self, step: int) -> None:
        """Raise what a law written in Python raised during a step."""
        check(self.cascade.stages[step])

    def widened(self, rows: FloatArray) -> FloatArray:
        """Probabilities of `nodes`, a row per time, as those of all the cascade's nodes."""
        full = np.zeros((len(rows), self.cascade.start.shape[1]))
        full[:, self.nodes] = np.minimum(rows, 1)
        full[:, self.sure] = 1
        return full

    def within_reach(self) -> BoolArray:
        """For each time, which of `nodes` can be on."""
        return np.arange(len(self.nodes)) < np.array(self.reached)[:, None]


def reduced(cascade: Cascade) -> ReducedCascade:
    """Cut a cascade down. Evidence that is out of reach raises `ImpossibleEvidenceError`."""
    always = np.logical_and.reduce(cascade.start)
    arrivals = _arrivals(cascade)
    arrivals[0] = arrivals[0][~always[arrivals[0]]]
    nodes, sure = np.concatenate(arrivals), always.nonzero()[0]
    reached = list(accumulate(map(len, arrivals)))
    scaled: dict[tuple[int, int], tuple[Stage, float]] = {}
    stages, log_scale = list(cascade.stages), 0.0
    for step, stage in enumerate(cascade.stages):
        if stage.likelihood is not None:
            key = id(stage), reached[step + 1]
            if key not in scaled:
                likelihood, log = _scaled(stage.likelihood, sure, nodes[: reached[step + 1]])
                scaled[key] = stage._replace(likelihood=likelihood), log
            stages[step], log_factor = scaled[key]
            log_scale += log_factor
    if scaled:
        cascade = replace(cascade, stages=stages)
    return _packed(cascade, nodes, sure, reached, log_scale)


def _packed(
    cascade: Cascade, nodes: IntArray, sure: IntArray, reached: list[int], log_scale: float
) -> ReducedCascade:
    packed: dict[int, Rule] = {}
    loads: dict[int, FloatArray] = {}
    observed = 0
    for time, stage in enumerate(cascade.stages, 1):
        if id(stage) not in packed:
            packed[id(stage)] = pack(stage, nodes, sure, loads.get(id(stage.load)))
            loads[id(stage.load)] = packed[id(stage)].load
        if stage.likelihood is not None and np.any(stage.likelihood[:, nodes] != 1):
            observed = time
    rules = [packed[id(stage)] for stage in cascade.stages]
    return ReducedCascade(cascade, nodes, sure, reached, rules, log_scale, observed)


def _arrivals(cascade: Cascade) -> list[IntArray]:
    """The nodes first exposed at each time, if every node that can turn on does so at once.

    A node that evidence holds off passes nothing on, but its chance of staying off still counts.
    """
    on = np.logical_or.reduce(cascade.start)
    unseen, fresh = ~on, on.nonzero()[0]
    arrivals, previous, load = [fresh], None, np.empty(0)
    for stage in cascade.stages:
        if stage is previous and not len(fresh):
            arrivals.append(fresh)
            continue
        if previous is None or stage.load is not previous.load:
            load = stage.load[on].sum(axis=0)
        else:
            load += stage.load[fresh].sum(axis=0)
        exposed = load > stage.threshold
        if stage.shocks is not None:
            exposed |= stage.shocks.chance[on[stage.shocks.sources]].any(axis=0)
        if stage.spontaneous is not None:
            exposed |= stage.spontaneous > 0
        fresh = (exposed & unseen).nonzero()[0]
        arrivals.append(fresh)
        unseen[fresh] = False
        if stage.likelihood is not None:
            exposed &= stage.likelihood[0] > 0
        fresh = (exposed > on).nonzero()[0]
        on[fresh], previous = True, stage
    return arrivals


def _scaled(
    likelihood: FloatArray, sure: IntArray, uncertain: IntArray
) -> tuple[FloatArray, float]:
    """Likelihoods of at most 1 for the uncertain nodes alone, and the log of what is left out."""
    factors = likelihood[1].copy()
    factors[sure] = likelihood[0, sure]
    factors[uncertain] = likelihood[:, uncertain].max(axis=0)
    if not factors.all():
        raise ImpossibleEvidenceError("The evidence is impossible.")
    scaled = np.ones(likelihood.shape)
    scaled[:, uncertain] = likelihood[:, uncertain] / factors[uncertain]
    return scaled, math.fsum(np.log(factors))
