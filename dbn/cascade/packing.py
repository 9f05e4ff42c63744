"""Cutting a stage down to the nodes that matter, in the form that kernels read."""

import numpy as np

from dbn import cost
from dbn.arrays import BitArray, BoolArray, FloatArray, IntArray
from dbn.cascade.kernels import rule as rows
from dbn.cascade.kernels.lanes import WIDTH
from dbn.cascade.kernels.rule import Rule
from dbn.cascade.stage import Shocks, Stage
from dbn.custom_law import exact_work
from dbn.thresholds import MARGIN

_NONE = np.empty(0, np.int64)
_NO_SHOCK, _NO_SHOCK_NODES = np.empty((0, WIDTH)), np.empty((0, 2), np.int64)


def pack(
    stage: Stage, nodes: IntArray, sure: IntArray = _NONE, load: FloatArray | None = None
) -> Rule:
    """The rule for `nodes`, in that order, with `sure` always on and all others always off.

    `load` is the load of an earlier rule of the same nodes, if its stage had the same matrix.
    """
    size = len(nodes)
    law = pack_law(stage, nodes)
    if load is None:
        load = np.zeros((size + 1, law.shape[1]))
        load[:size, :size] = stage.load.take(nodes, 0).take(nodes, 1)
        load[size, :size] = stage.load.take(sure, 0).sum(axis=0)[nodes]
    shock, shock_nodes = _NO_SHOCK, _NO_SHOCK_NODES
    if stage.shocks is not None:
        shock, shock_nodes = _pack_shocks(stage.shocks, nodes, sure, law.shape[1])
    seen = stage.likelihood is not None and bool(np.any(law[rows.IF_ON :] != 1))
    plain = not len(shock_nodes) and stage.spontaneous is None and not seen
    return Rule(
        load, law, shock, shock_nodes, plain, stage.custom_law.address if stage.custom_law else 0
    )


def pack_law(stage: Stage, nodes: IntArray) -> FloatArray:
    """`Rule.law`, with inert columns as padding."""
    law = np.zeros((8, (len(nodes) // WIDTH + 1) * WIDTH))
    law[rows.GATE] = np.inf
    law[rows.IF_ON :] = 1
    used = law[:, : len(nodes)]
    used[rows.THRESHOLD] = stage.threshold[nodes]
    used[rows.GATE] = used[rows.THRESHOLD] * MARGIN
    if stage.custom_law is not None:
        used[rows.KIND], used[rows.A] = rows.CUSTOM, nodes
    elif stage.probit is not None:
        used[rows.KIND], used[rows.A : rows.B + 1] = rows.PROBIT, stage.probit[:, nodes]
    if stage.or_gates:
        used[rows.KIND, nodes >= len(stage.threshold) - stage.or_gates] = rows.LINEAR
    if stage.spontaneous is not None:
        used[rows.SPONTANEOUS] = stage.spontaneous[nodes]
    if stage.likelihood is not None:
        used[rows.IF_ON :] = stage.likelihood[:, nodes]
    return law


def _pack_shocks(
    shocks: Shocks, nodes: IntArray, sure: IntArray, width: int
) -> tuple[FloatArray, IntArray]:
    # The extra last place is what an index of -1, for "never spent", picks.
    place = np.full(shocks.chance.shape[1] + 1, rows.NEVER)
    place[nodes] = np.arange(len(nodes))
    always = np.isin(shocks.sources, sure)
    acts = (always | (place[shocks.sources] >= 0)) & ~np.isin(shocks.spent, sure)
    shock = np.zeros((acts.sum(), width))
    shock[:, : len(nodes)] = shocks.chance[acts][:, nodes]
    return shock, np.column_stack([place[shocks.sources[acts]], place[shocks.spent[acts]]])


def to_words(members: BoolArray) -> BitArray:
    """Rows of flags as sets, with room for the padding of a rule."""
    words = np.zeros((len(members), members.shape[1] // 64 + 1), "<u8")
    packed = np.packbits(members, axis=1, bitorder="little")
    words.view(np.uint8)[:, : packed.shape[1]] = packed
    return words


def to_flags(sets: BitArray, size: int) -> BoolArray:
    """The reverse of `to_words`."""
    return np.unpackbits(sets.view(np.uint8), axis=1, count=size, bitorder="little").view(bool)


def law_work(rule: Rule) -> float:
    """The work of finding one node's chances."""
    if rule.custom_law:
        return exact_work(rule.load[:-1])
    return cost.PROBIT_LAW if rule.law[rows.KIND].any() else cost.LINEAR_LAW
