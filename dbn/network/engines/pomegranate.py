"""pomegranate's Bayesian network: many cases at once, by loopy belief propagation."""

import math
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from dbn.effort import EXACT, Effort
from dbn.errors import ImpossibleEvidenceError, InputError, MissingExtraError, TooLargeError
from dbn.memory import usable
from dbn.network.engines.limits import pruned_for_library
from dbn.network.engines.posterior import posterior
from dbn.network.engines.pruning import Evidence, Marginals, certain, impossible
from dbn.network.graph import Graph
from dbn.progress import task

_COMPARED = 100
_ROUNDS = 100
_SETTLED = 1e-12


class Batch(NamedTuple):
    """Approximate posteriors, and how they compare with the exact ones.

    Attributes:
        marginals: For each target, a row per case.
        largest_error: Over the compared cases; None if exact inference is too large.
        compared: How many cases that is.
    """

    marginals: Marginals
    largest_error: float | None
    compared: int


def library(module: str) -> Any:
    """A module of pomegranate or PyTorch, or the error that says how to get them."""
    try:
        return import_module(module)
    except ImportError:
        raise MissingExtraError(
            "This needs pomegranate, which brings PyTorch. "
            'In the knockon folder, run: pip install ".[pomegranate]"'
        ) from None


def to_pomegranate(network: Graph) -> Any:
    """An unrolled network as a ``BayesianNetwork`` in double precision."""
    distributions = library("pomegranate.distributions")
    if network.is_diagram:
        raise InputError("pomegranate has no decision or utility nodes. Use to_pyagrum().")
    network.require_tables(copies=4)
    model = library("pomegranate.bayesian_network").BayesianNetwork(max_iter=_ROUNDS, tol=_SETTLED)
    made = {}
    for node in network:
        table = network.values(node)
        table = (table / table.sum(axis=-1, keepdims=True))[None]
        kind = distributions.ConditionalCategorical if node.parents else distributions.Categorical
        made[node.name] = kind(table)
        model.add_distribution(made[node.name])
    for node in network:
        model.add_edges([(made[parent], made[node.name]) for parent in node.parents])
    return model.double()


def batch(
    network: Graph, cases: Sequence[Evidence], targets: Sequence[str], memory: float
) -> Batch:
    """Each case's posteriors, with every case checked to be possible and some compared."""
    library("pomegranate")
    keys = [tuple(sorted(case.items())) for case in cases]
    rows = {key: row for row, key in enumerate(dict.fromkeys(keys))}
    distinct = [dict(key) for key in rows]
    exact = _exact(network, distinct, targets, memory)
    found = _propagated(network, distinct, targets, memory)
    errors = [abs(found[n][row] - p).max() for row, each in exact.items() for n, p in each.items()]
    order = [rows[key] for key in keys]
    return Batch(
        {name: found[name][order] for name in targets},
        float(max(errors)) if errors else None,
        sum(row in exact for row in order),
    )


def _exact(
    network: Graph, cases: Sequence[Evidence], targets: Sequence[str], memory: float
) -> dict[int, Marginals]:
    """Exact answers for cases spread over the batch. Of the rest, only that they are possible."""
    stride = math.ceil(len(cases) / _COMPARED)
    exact = {}
    with task("Checking against exact inference") as report:
        for row, case in enumerate(cases):
            wanted = () if row % stride else targets
            try:
                found = posterior(network, case, wanted, Effort(EXACT, memory=memory)).values()
            except ImpossibleEvidenceError as error:
                seen = ", ".join(f"{n}={network.nodes[n].states[k]}" for n, k in case.items())
                raise ImpossibleEvidenceError(f"{error} The case is {seen}.") from None
            except TooLargeError:
                return {}
            if found:
                exact[row] = found
            report((row + 1) / len(cases))
    return exact


def _propagated(
    network: Graph, cases: Sequence[Evidence], targets: Sequence[str], memory: float
) -> Marginals:
    seen = {name for case in cases for name in case}
    pruned = pruned_for_library(network, {}, [*targets, *seen], memory)
    if any(case.get(name, k) != k for case in cases for name, k in pruned.known.items()):
        raise impossible()
    found = {
        name: np.tile(certain(len(network.nodes[name].states), state), (len(cases), 1))
        for name, state in pruned.known.items()
    }
    if left := pruned.network:
        model = to_pomegranate(left)
        states = np.array([[case.get(name, -1) for name in left.nodes] for case in cases])
        entries = sum(math.prod(left.shape(node)) for node in left)
        size = max(1, int(usable(memory) / (8 * 8 * entries)))
        pieces = [_beliefs(model, states[k : k + size]) for k in range(0, len(cases), size)]
        found |= dict(zip(left.nodes, map(np.vstack, zip(*pieces, strict=True)), strict=True))
    if not all(np.isfinite(rows).all() for rows in found.values()):
        raise ImpossibleEvidenceError(
            "pomegranate finds the evidence impossible, or too unlikely for its arithmetic. "
            "Check the observed states, or leave out `engine`."
        )
    return found


def _beliefs(model: Any, states: Any) -> list[Any]:
    torch = library("torch")
    with warnings.catch_warnings():
        # PyTorch warns that its masked tensors are a prototype.
        warnings.simplefilter("ignore")
        cases = torch.masked.MaskedTensor(torch.tensor(states), mask=torch.tensor(states >= 0))
        return [belief.numpy() for belief in model.predict_proba(cases)]
