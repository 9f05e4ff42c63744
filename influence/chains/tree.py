"""The event tree: every chain of failures that is frequent enough, and the robustness index."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dbn.arrays import FloatArray, IntArray
from dbn.errors import TooLargeError
from influence.ranking import TIE

MAX_ENTRIES = 1_000_000
"""The most unit names that all the chains together may hold."""

_BLOCK = 2**19


@dataclass(frozen=True)
class ChainTree:
    """What an event tree is made of.

    Attributes:
        primary: Primary releases per year at each unit.
        primary_ignition: The chance that a primary release becomes an accident that can escalate.
        damage: ``[i, j]`` is the chance that an accident at i damages j.
        ignition: ``[i, j]`` is the chance that j, damaged by i, has an accident in turn.
    """

    primary: FloatArray
    primary_ignition: float
    damage: FloatArray
    ignition: FloatArray


class ChainLevel(NamedTuple):
    """The chains of one length: a row of units each, and how often the last unit is damaged."""

    paths: IntArray
    frequency: FloatArray


@dataclass(frozen=True)
class Chains:
    """The chains by length, and what was cut off.

    `cut[j]` is the summed frequency of the branches that were dropped on reaching j, and
    `cut_ignited[j]` the part of it that would have gone on from j.
    """

    levels: list[ChainLevel]
    cut: FloatArray
    cut_ignited: FloatArray


def grow(tree: ChainTree, cutoff: float, depth: int, fix: str) -> Chains:
    """Every chain of up to `depth` steps that visits no unit twice and reaches the cut-off.

    A chain's frequency is the primary one times, for each step, the chance of ignition at the
    source and the chance of damage at the target (Poluyan 2019, Eq. 5). `fix` tells the user what
    to do if there are too many.
    """
    size = len(tree.primary)
    chains = Chains([], np.zeros(size), np.zeros(size))
    paths, ignited = np.arange(size)[:, None], tree.primary * tree.primary_ignition
    entries, rows = 0, max(1, _BLOCK // size)
    while len(chains.levels) < depth and len(paths):
        blocks = []
        for start in range(0, len(paths), rows):
            part = slice(start, start + rows)
            blocks.append(_extended(tree, paths[part], ignited[part], cutoff, chains))
            entries += blocks[-1].paths.size
            if entries > MAX_ENTRIES:
                raise TooLargeError(
                    f"There are too many chains to list by step {len(chains.levels) + 1}. {fix} "
                    "`spread` sums over all the chains without listing them."
                )
        paths, frequency = map(np.concatenate, zip(*blocks, strict=True))
        if len(paths):
            chains.levels.append(ChainLevel(paths, frequency))
        ignited = frequency * tree.ignition[paths[:, -2], paths[:, -1]]
    for start in range(0, len(paths), rows):
        part = slice(start, start + rows)
        _extended(tree, paths[part], ignited[part], np.inf, chains)
    return chains


def _extended(
    tree: ChainTree, paths: IntArray, ignited: FloatArray, cutoff: float, chains: Chains
) -> ChainLevel:
    """The chains one step longer. Those below the cut-off are added to `chains.cut`."""
    last = paths[:, -1]
    frequency = ignited[:, None] * tree.damage[last]
    np.put_along_axis(frequency, paths, 0, axis=1)
    row, target = np.nonzero((frequency > 0) & (frequency >= cutoff * (1 - TIE)))
    # Past the limit by one chain is enough for the caller to refuse, and bounds the memory.
    row, target = (kept[: MAX_ENTRIES // paths.shape[1] + 1] for kept in (row, target))
    level = ChainLevel(np.column_stack([paths[row], target]), frequency[row, target])
    frequency[row, target] = 0
    chains.cut[:] += frequency.sum(axis=0)
    chains.cut_ignited[:] += np.einsum("ij,ij->j", frequency, tree.ignition[last])
    return level


class ChainRisk(NamedTuple):
    """The indirect risk of some chains.

    Attributes:
        damaged: How often each unit is damaged.
        capped: Whether overlapping chains had to be capped.
        least, most: Bounds on what the risk would be with no chain cut off.
    """

    damaged: FloatArray
    capped: bool
    least: float
    most: float


def indirect_risk(tree: ChainTree, chains: Chains, values: FloatArray) -> ChainRisk:
    """Sum the chains by their last unit.

    Chains overlap, but one accident damages a unit at most once. So the chains from one source
    to one unit count at most as often as that source's accident.
    """
    summed = np.zeros(tree.damage.shape)
    for paths, frequency in chains.levels:
        np.add.at(summed, (paths[:, 0], paths[:, -1]), frequency)
    accidents = tree.primary * tree.primary_ignition
    cap = accidents[:, None] * (1 + TIE)
    damaged = np.minimum(summed, accidents[:, None]).sum(axis=0)
    listed, ceiling = float(damaged @ values), float(accidents @ (values.sum() - values))
    least, most = omitted_risk(tree, chains, values)
    if (summed + chains.cut > cap)[accidents > 0].any():
        least = 0.0  # The cap might swallow what was cut off.
    most = max(min(listed + most, ceiling), listed + least)
    return ChainRisk(damaged, bool((summed > cap).any()), listed + least, most)


def robustness(direct: float, indirect: float) -> float:
    """``direct / (direct + indirect)`` risk (Poluyan 2019, Eq. 7); 1 if there is no indirect risk.

    >>> robustness(3.0, 1.0)
    0.75
    """
    return direct / (direct + indirect) if indirect > 0 else 1.0


def omitted_risk(tree: ChainTree, chains: Chains, values: FloatArray) -> tuple[float, float]:
    """Bounds on the risk of all the chains that were cut off.

    The lower bound counts only the damage at which each chain was dropped. The upper bound also
    counts every way in which that chain could go on, even through a unit that is already lost.
    """
    least = float(chains.cut @ values)
    onward, next_loss = tree.damage * tree.ignition, tree.damage @ values
    most, walking = least, chains.cut_ignited
    for _ in range(len(values) - 2):
        most += float(walking @ next_loss)
        going_on = walking.sum() * next_loss.max()
        if going_on > 1e100:
            return least, np.inf
        if going_on < 1e-30 * most:
            break
        walking = walking @ onward
    return least, most
