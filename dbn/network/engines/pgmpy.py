"""pgmpy: its model of a network, and exact posteriors by its variable elimination."""

import math
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any

import numpy as np

from dbn import cost
from dbn.arrays import FloatArray
from dbn.errors import InputError
from dbn.memory import require
from dbn.network.engines.limits import require_work
from dbn.network.engines.pruning import Marginals, PrunedNetwork
from dbn.network.graph import Graph
from dbn.progress import task

_Factor = tuple[tuple[str, ...], FloatArray]

_FIX = "Leave out `engine`, or use fewer `targets` or `steps`."


def library(module: str) -> Any:
    """A module of pgmpy, imported without its warnings about its own internals."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return import_module(f"pgmpy.{module}")


def to_pgmpy(network: Graph) -> Any:
    """An unrolled network as a ``DiscreteBayesianNetwork``."""
    if network.is_diagram:
        raise InputError("pgmpy has no decision or utility nodes. Use to_pyagrum().")
    network.require_tables(copies=3)
    model = library("models").DiscreteBayesianNetwork()
    model.name = network.name
    model.add_nodes_from(network.nodes)
    tabular = library("factors.discrete").TabularCPD
    for node in network:
        model.add_edges_from([(parent, node.name) for parent in node.parents])
        # add_cpds would search all the earlier tables for each new one.
        model.cpds.append(
            tabular(
                node.name,
                len(node.states),
                network.values(node).reshape(-1, len(node.states)).T,
                evidence=list(node.parents) or None,
                evidence_card=list(network.shape(node)[:-1]) or None,
                state_names={n: list(network.nodes[n].states) for n in (node.name, *node.parents)},
            )
        )
    return model


def marginals(
    pruned: PrunedNetwork, targets: Sequence[str], memory: float
) -> tuple[Marginals, float]:
    """Each target's posterior, and the probability of the evidence.

    ``factor_sum_product`` is the contraction that ``VariableElimination.query`` makes. Called
    directly, it can be sized beforehand, and it does not scale the evidence's probability away.
    """
    asked = _asked(pruned, targets)
    _require_work(pruned, asked, memory)
    found, total = {}, 1.0
    with task("pgmpy") as report:
        for target in asked:
            joint = _contracted(_factors(pruned, target), target)
            total = float(joint.sum())
            found[target] = joint / (total or 1.0)
            report(len(found) / len(asked))
    return {target: found[target] for target in targets}, total if pruned.evidence else 1.0


def _require_work(pruned: PrunedNetwork, targets: Sequence[str], memory: float) -> None:
    cause = f"Answering each target of {pruned.network.name} afresh, pgmpy"
    work = cost.PGMPY_TABLE * len(targets) * len(pruned.network)
    for target in targets:
        require_work(work, cause, _FIX, memory)
        work += cost.PGMPY_PRODUCT * _products(pruned, target, memory)
    require_work(work, cause, _FIX, memory)


def _asked(pruned: PrunedNetwork, targets: Sequence[str]) -> list[str]:
    """The last nodes need the largest tables, so they go first and any refusal comes early."""
    if pruned.evidence and not targets:
        return [pruned.network.nodes[next(iter(pruned.evidence))].parents[0]]
    return list(reversed(targets))


def _factors(pruned: PrunedNetwork, target: str) -> list[_Factor]:
    part = pruned.for_targets([target])
    return [(part.scope(node), part.factor(node)) for node in part.network]


def _products(pruned: PrunedNetwork, target: str, memory: float) -> int:
    """The multiplications for one target. A table that would not fit is refused."""
    from opt_einsum import contract_path

    network, factors = pruned.network, _factors(pruned, target)
    operands = [part for names, values in factors for part in (values, names)]
    _, plan = contract_path(*operands, [target], optimize="greedy")
    size = int(plan.largest_intermediate)
    require(
        8.0 * 4 * min(size, 10**300),
        f"pgmpy would build a table of about 1e{math.log10(size):.0f} numbers for {target}",
        f"{_FIX} {network.advice}",
        memory,
    )
    return int(plan.opt_cost)


def _contracted(factors: list[_Factor], target: str) -> FloatArray:
    factor = library("factors.discrete").DiscreteFactor
    tables = [factor(list(names), values.shape, values) for names, values in factors]
    return np.asarray(library("factors").factor_sum_product([target], tables).values)
