"""Exact sums over a tree of cliques, in a range that no probability falls out of.

Going up the tree, each clique multiplies its factors, sums out its own variables and passes the
rest on, scaled to a largest entry of 1. What it keeps is the distribution of its own variables
given the rest. Going down, these give the posteriors. On a dynamic network that is summed step by
step, this is the scaled forward-backward algorithm (Rabiner 1989).

Scaling does not save a state that is 1e-400 times as likely as another and that later evidence
brings back. So if any product underflows, the work is done again in logarithms.
"""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from dbn.arrays import FloatArray
from dbn.network.engines.cliques import Clique, Scope
from dbn.network.engines.pruning import impossible, log_of_possible

Factor = tuple[Scope, FloatArray]
R = TypeVar("R")

_SMALL_TABLE = 512


class Scaled:
    """Arithmetic on probabilities as they are."""

    times: np.ufunc = np.multiply

    def of(self, table: FloatArray) -> FloatArray:
        """A table of probabilities in this arithmetic."""
        return table

    def summed(self, table: FloatArray) -> tuple[FloatArray, float]:
        """The scaled sums of a matrix's columns, and the log of the scale.

        The matrix is left holding plain probabilities, with columns that sum to 1 or 0.
        """
        sums = np.add.reduce(table)
        top = float(np.maximum.reduce(sums))
        log_scale = log_of_possible(top)
        table /= sums + (sums == 0)
        return sums / top, log_scale


class Logs(Scaled):
    """Arithmetic on the logarithms of probabilities."""

    times = np.add

    def of(self, table: FloatArray) -> FloatArray:
        return np.log(table)

    def summed(self, table: FloatArray) -> tuple[FloatArray, float]:
        tops = np.maximum.reduce(table)
        table -= np.where(tops > -np.inf, tops, 0)
        sums = np.add.reduce(np.exp(table, out=table))
        table /= sums + (sums == 0)
        return _shifted(tops + np.log(sums))


class Maxima(Logs):
    """Logarithms, with the largest term in place of the sum."""

    def summed(self, table: FloatArray) -> tuple[FloatArray, float]:
        return _shifted(np.maximum.reduce(table))


def _shifted(logs: FloatArray) -> tuple[FloatArray, float]:
    top = float(np.maximum.reduce(logs))
    if top == -np.inf:
        raise impossible()
    return logs - top, top


def without_underflow(job: Callable[[Scaled], R]) -> R:
    """The result of a job in scaled arithmetic or, if that underflows, in logarithms."""
    try:
        with np.errstate(under="raise"):
            return job(Scaled())
    except FloatingPointError:
        pass
    with np.errstate(under="ignore", divide="ignore"):
        return job(Logs())


class Collected(NamedTuple):
    """What the pass up the tree leaves.

    Attributes:
        tables: By clique, the distribution of its own variables given the others.
        log_total: The log of the sum of the product of all the factors, if none was spared.
        left: The scaled results that no clique takes, over variables that were spared.
    """

    tables: dict[int, FloatArray]
    log_total: float
    left: list[Factor]


def collect(
    cliques: Sequence[Clique], factors: Sequence[Factor], kept: Collection[int], numbers: Scaled
) -> Collected:
    """Go up the tree, and keep the tables of some cliques. The factors are in `numbers`."""
    inbox: list[list[Factor]] = [[factors[k] for k in clique.factors] for clique in cliques]
    tables, logs = {}, []
    results: list[Factor] = []
    for k, clique in enumerate(cliques):
        table = _product(clique, inbox[k], numbers)
        inbox[k].clear()
        left = clique.shape[clique.summed :]
        sums, log_scale = numbers.summed(table.reshape(-1, math.prod(left)))
        logs.append(log_scale)
        if left:
            taker = results if clique.parent is None else inbox[clique.parent]
            taker.append((clique.variables[clique.summed :], sums.reshape(left)))
        if k in kept:
            tables[k] = table
        del table, sums
    return Collected(tables, math.fsum(logs), results)


def peak_bytes(cliques: Sequence[Clique], kept: Collection[int]) -> float:
    """The most that `collect` holds at once. Going down the tree needs no more."""
    waiting, held, peak = [0] * len(cliques), 0, 0
    for k, clique in enumerate(cliques):
        table, result = math.prod(clique.shape), math.prod(clique.shape[clique.summed :])
        # Beside the table there are smaller products and margins, or up to four rows of sums.
        peak = max(peak, held + table + max(table, 4 * result))
        held += result - waiting[k] + (table if k in kept else 0)
        if clique.parent is not None:
            waiting[clique.parent] += result
    return 8.0 * peak


def _product(clique: Clique, factors: Sequence[Factor], numbers: Scaled) -> FloatArray:
    """A new table over a clique. Small factors go first, so that few products are of full size."""
    axis_of = clique.variables.index
    aligned = []
    for scope, table in sorted(factors, key=lambda factor: factor[1].size):
        axes = list(map(axis_of, scope))
        shape = [1] * len(clique.shape)
        for axis in axes:
            shape[axis] = clique.shape[axis]
        order = sorted(range(len(axes)), key=axes.__getitem__)
        aligned.append(table.transpose(order).reshape(shape))
    result = aligned[0].copy()
    for table in aligned[1:]:
        is_full = result.shape == clique.shape
        result = numbers.times(result, table, out=result if is_full else None, order="C")
    return result


def ancestry(cliques: Sequence[Clique], variables: Collection[int]) -> set[int]:
    """The cliques whose tables the posteriors of some variables need."""
    needed: set[int] = set()
    for k, clique in enumerate(cliques):
        if k in needed or any(v in variables for v in clique.variables[: clique.summed]):
            needed.update([k] if clique.parent is None else [k, clique.parent])
    return needed


def distribute(
    cliques: Sequence[Clique], tables: dict[int, FloatArray], variables: Collection[int]
) -> dict[int, FloatArray]:
    """Go down the tree for the posteriors of some variables. It uses up the tables."""
    children: dict[int | None, list[int]] = {}
    for k in tables:
        children.setdefault(cliques[k].parent, []).append(k)
    found = {}
    with np.errstate(under="ignore"):
        while tables:
            k, joint = tables.popitem()
            clique = cliques[k]
            for child in children.get(k, ()):
                shared = cliques[child].variables[cliques[child].summed :]
                tables[child] *= _margin(joint, list(map(clique.variables.index, shared)))
            own = _margin(joint, range(clique.summed))
            for axis, variable in enumerate(clique.variables[: clique.summed]):
                if variable in variables:
                    margin = _margin(own, [axis])
                    found[variable] = margin / np.add.reduce(margin)
    return found


def _margin(table: FloatArray, kept: Sequence[int]) -> FloatArray:
    """The sums over all the axes but some, which are in rising order."""
    if len(kept) == table.ndim:
        return table
    if table.size <= _SMALL_TABLE:
        return np.add.reduce(table, tuple(a for a in range(table.ndim) if a not in kept))
    # NumPy is slow over many short axes, so each run of summed axes is one product of matrices.
    shape, before, start = table.shape, 1, 0
    for axis in (*kept, len(shape)):
        if axis > start:
            ones = np.ones(math.prod(shape[start:axis]))
            if axis == len(shape):
                table = table.reshape(before, -1) @ ones
            else:
                table = ones @ table.reshape(before, len(ones), -1)
        before, start = before * math.prod(shape[axis : axis + 1]), axis + 1
    return table.reshape([shape[axis] for axis in kept])


def conditionals(
    cliques: Sequence[Clique], tables: dict[int, FloatArray]
) -> Iterator[tuple[int, Scope, FloatArray]]:
    """The posterior as a network, parents first: each variable, its parents and its table."""
    while tables:
        k, table = tables.popitem()
        variables, nodes = cliques[k].variables, []
        for axis in range(cliques[k].summed):
            sums = np.add.reduce(table)
            own = np.moveaxis(table / (sums + (sums == 0)), 0, -1)
            nodes.append((variables[axis], variables[axis + 1 :], own))
            table = sums
        yield from reversed(nodes)


def likeliest(cliques: Sequence[Clique], factors: Sequence[Factor]) -> tuple[dict[int, int], float]:
    """The states at which the product of the factors is largest, and the log of that product."""
    numbers = Maxima()
    with np.errstate(divide="ignore"):
        logs = [(scope, numbers.of(table)) for scope, table in factors]
    tables, log_top, _ = collect(cliques, logs, range(len(cliques)), numbers)
    states: dict[int, int] = {}
    for k, table in reversed(tables.items()):
        variables, summed = cliques[k].variables, cliques[k].summed
        own = table[(slice(None),) * summed + tuple(states[v] for v in variables[summed:])]
        best = np.unravel_index(own.argmax(), own.shape)
        states.update(zip(variables, map(int, best), strict=False))
    return states, log_top
