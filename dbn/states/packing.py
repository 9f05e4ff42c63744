"""A process in the form that kernels read."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate
from typing import TYPE_CHECKING, Any

import numpy as np

from dbn.arrays import IntArray
from dbn.cascade.kernels.lanes import WIDTH, aligned
from dbn.cascade.packing import pack_law
from dbn.cascade.stage import Stage
from dbn.states.kernels.rule import CAUSE, YES, Rule
from dbn.states.machine import ABOVE, Machine

if TYPE_CHECKING:
    from dbn.states.process import Process


def pack(process: "Process", nodes: IntArray, reached: IntArray) -> Rule:
    """The rule for `nodes`, of which the first ``reached[time]`` can have moved by each time."""
    machines = [process.machines[j] for j in nodes.tolist()]
    kinds = tuple(dict.fromkeys(machines))
    causes: dict[int, int] = {}
    needs = np.full((len(nodes), max(map(len, process.needs))), -1)
    for row, j in zip(needs, nodes.tolist(), strict=True) if needs.size else ():
        own = process.needs[j]
        row[: len(own)] = [causes.setdefault(cause, len(causes)) for cause in own]
    spontaneous = (
        np.zeros(len(nodes)) if process.spontaneous is None else process.spontaneous[nodes]
    )
    numbers = [*nodes.tolist(), *(len(process.machines) + cause for cause in causes)]
    return Rule(
        node=_nodes(machines, kinds),
        needs=needs,
        failure=process.failure[list(causes)],
        draw=np.array(numbers),
        spontaneous=spontaneous,
        likelihood=np.empty((0, 0)),
        widest=max(machine.widest for machine in kinds),
        **_machines(kinds),
        **_stages(process, nodes, reached),
    )


def timed_stages(process: "Process") -> list[Stage]:
    """A stage for each time. That of time 0 has no effect, so it is the next, if there is one."""
    if process.stages:
        return [process.stages[0], *process.stages]
    size = len(process.machines)
    return [Stage(np.broadcast_to(0.0, (size, size)), np.full(size, np.inf))]


def laws_of(process: "Process") -> list[Stage]:
    """The stages behind `Rule.law`: each distinct one, then one for each function."""
    stages = list({id(stage): stage for stage in timed_stages(process)}.values())
    no_threshold = np.zeros(len(process.machines))
    return stages + [Stage(stages[0].load, no_threshold, None, own) for own in process.functions]


def _nodes(machines: Sequence[Machine], kinds: Sequence[Machine]) -> IntArray:
    states = dict(zip(kinds, accumulate(map(len, kinds), initial=0), strict=False))
    modes = dict(zip(kinds, accumulate((len(m.entry) for m in kinds), initial=0), strict=False))
    rows, cell, label = [], 0, 0
    for machine in machines:
        rows.append((states[machine], modes[machine], cell, label))
        cell, label = cell + len(machine), label + len(machine.shown)
    return np.array([*rows, (0, 0, cell, label)])


@lru_cache(maxsize=64)
def _machines(kinds: tuple[Machine, ...]) -> dict[str, Any]:
    """The tables of some machines, one after another."""
    state, split, at = [], [], 0
    for machine in kinds:
        roots, splits = machine.roots.copy(), machine.splits.copy()
        # A node that its load has woken need not be asked again if that is above its threshold.
        woken = roots[:, 1].copy()
        asked = np.flatnonzero((woken >= 0) & (machine.wakes == 1))
        asked = asked[splits[woken[asked], CAUSE] == ABOVE]
        woken[asked] = splits[woken[asked], YES]
        roots = np.column_stack([roots, woken])
        roots[roots >= 0] += at
        splits[:, 1:3][splits[:, 1:3] >= 0] += at
        state.append(
            np.column_stack([roots, machine.shocks, machine.label, machine.deaf, machine.timers])
        )
        split.append(splits)
        at += len(splits)
    traits = [
        np.column_stack([m.emits, m.wakes, m.damage, np.where(m.timers[:, 0], np.inf, m.wakes)])
        for m in kinds
    ]
    return {
        "entry": np.concatenate([machine.entry for machine in kinds]),
        "state": np.concatenate(state),
        "trait": np.concatenate(traits),
        "split": np.concatenate(split),
        "number": np.concatenate([machine.numbers for machine in kinds]),
    }


def _stages(process: "Process", nodes: IntArray, reached: IntArray) -> dict[str, Any]:
    size, timed = len(process.machines), timed_stages(process)
    stages = {id(stage): stage for stage in timed}
    matrices = {id(stage.load): stage.load for stage in stages.values()}
    numbers = {key: k for keys in (stages, matrices) for k, key in enumerate(keys)}
    laws = laws_of(process)
    width, moving = (len(nodes) // WIDTH + 1) * WIDTH, nodes[: reached[-1]]
    loads = np.zeros((len(matrices), len(nodes), width))
    for load, matrix in zip(loads, matrices.values(), strict=True):
        load[: len(moving), : len(moving)] = matrix.take(moving, 0).take(moving, 1)
    blocks = loads.reshape(-1, width // WIDTH, WIDTH)
    used = np.logical_or.reduce(blocks != 0, axis=2)
    largest = np.maximum(loads.sum(axis=1).max(axis=0), 1e-200)
    place = np.full(size + 1, -1)  # The last is what a source of -1 picks.
    place[moving] = np.arange(len(moving))
    piercing = place[process.piercing[nodes]]
    return {
        "piercing": piercing,
        "pierced": loads[:, piercing, np.arange(len(nodes))] * (piercing >= 0),
        "timing": np.array(
            [(numbers[id(s)], numbers[id(s.load)], n) for s, n in zip(timed, reached, strict=True)]
        ),
        "law": np.array([pack_law(stage, nodes) for stage in laws]),
        "address": np.array([s.custom_law.address if s.custom_law else 0 for s in laws]),
        "first_function": len(stages),
        "scale": 10 ** (12 - np.ceil(np.log10(largest))),
        "first_block": _firsts(used.sum(axis=1)),
        "block": used.nonzero()[1].copy(),
        "load": blocks.reshape(-1, WIDTH).compress(used.ravel(), 0, aligned(used.sum(), False)),
        **_shocks(list(stages.values()), nodes, len(moving), size),
    }


def _shocks(stages: Sequence[Stage], nodes: IntArray, moving: int, size: int) -> dict[str, Any]:
    counts = np.zeros((len(stages), len(nodes)), np.int64)
    targets, chances = [np.empty(0, np.int64)], [np.empty(0)]
    for count, stage in zip(counts, stages, strict=True):
        if stage.shocks is not None:
            row = np.full(size, -1)
            row[stage.shocks.sources] = np.arange(len(stage.shocks.sources))
            sources = np.flatnonzero(row[nodes[:moving]] >= 0)
            chance = stage.shocks.chance[row[nodes[sources]]][:, nodes[:moving]]
            count[sources] = np.count_nonzero(chance, axis=1)
            targets.append(chance.nonzero()[1])
            chances.append(chance[chance > 0])
    return {
        "first_shock": _firsts(counts.ravel()),
        "shocked": np.concatenate(targets),
        "shock": np.concatenate(chances),
    }


def _firsts(counts: IntArray) -> IntArray:
    firsts = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=firsts[1:])
    return firsts
