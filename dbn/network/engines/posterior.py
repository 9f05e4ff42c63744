"""The posteriors of an unrolled Bayesian network: exact if that fits, and else sampled."""

import math
from collections.abc import Sequence
from importlib import import_module
from typing import NamedTuple

import numpy as np

from dbn.effort import BOUNDED, EXACT, SAMPLED, Effort
from dbn.errors import InputError, TooLargeError
from dbn.estimate import Estimate
from dbn.messages import Hinted
from dbn.network.engines import exact
from dbn.network.engines.limits import pruned_for_library
from dbn.network.engines.pruning import Evidence, Marginals, PrunedNetwork, certain, pruned
from dbn.network.graph import Graph

OWN = "knockon"

_SMALLEST = 1e-290
"""Below this, the libraries' products of probabilities start to lose digits to underflow."""


class Posterior(NamedTuple):
    """Each target's distribution, the log of the evidence's probability, and how they were found.

    Attributes:
        runs, effective_runs: If sampled. Runs weighted by evidence count for fewer.
        notes: Why the answer is not exact, if the choice of method was left open.
    """

    marginals: dict[str, Estimate]
    log_evidence: Estimate
    engine: str = OWN
    method: str = EXACT
    runs: int | None = None
    effective_runs: float | None = None
    notes: tuple[str, ...] = ()

    def values(self) -> Marginals:
        """The distributions without their intervals."""
        return {name: estimate.value for name, estimate in self.marginals.items()}


def posterior(
    network: Graph,
    evidence: Evidence,
    targets: Sequence[str],
    effort: Effort = Effort(),
    engine: str = OWN,
    share: float = 1.0,
) -> Posterior:
    """The targets' posteriors. The engines ``pgmpy`` and ``pyagrum`` are exact, or refuse.

    A caller with many questions gives each a `share` of the usual work.
    """
    if effort.method == BOUNDED:
        raise InputError(
            f"There are no bounds for {network.name}. Leave out `method`, or use exact or sampled."
        )
    prune = pruned if engine == OWN else pruned_for_library
    part, asked = prune(network, evidence, targets, effort.memory), set(targets)
    unknown = [name for name in part.network.nodes if name in asked and name not in part.known]
    if engine == OWN:
        found = _by_own_engine(part, unknown, effort, share)
    else:
        found = _by_library(part, unknown, engine, effort.memory)
    for name in asked & part.known.keys():
        row = certain(len(network.nodes[name].states), part.known[name])
        found.marginals[name] = Estimate(row, row, row)
    return found._replace(
        marginals={name: found.marginals[name] for name in targets},
        log_evidence=Estimate(*np.minimum(np.add(found.log_evidence, part.log_weight), 0)),
    )


def _exactly(marginals: Marginals, log_total: float, engine: str = OWN) -> Posterior:
    estimates = {name: Estimate(row, row, row) for name, row in marginals.items()}
    return Posterior(estimates, Estimate.exactly(log_total), engine)


def _by_own_engine(
    part: PrunedNetwork, targets: Sequence[str], effort: Effort, share: float
) -> Posterior:
    notes: tuple[str, ...] = ()
    if effort.method != SAMPLED:
        try:
            allowed = 1.0 if effort.method == EXACT else share
            return _exactly(*exact.marginals(part, targets, effort.memory, allowed))
        except TooLargeError as refusal:
            if effort.method == EXACT:
                raise
            notes = (Hinted("The answer is sampled, not exact.", str(refusal)),)
    from dbn.network.engines.sampler import sampled

    marginals, log_total, runs, effective_runs = sampled(part, targets, effort, share)
    return Posterior(marginals, log_total, OWN, SAMPLED, runs, effective_runs, notes)


def _by_library(
    part: PrunedNetwork, targets: Sequence[str], engine: str, memory: float
) -> Posterior:
    found, total = import_module(f"dbn.network.engines.{engine}").marginals(part, targets, memory)
    if not total >= _SMALLEST:
        # This raises the error for impossible evidence, if that is what it is.
        _, log_total = exact.marginals(part.for_targets([]), [], memory)
        power = (log_total + part.log_weight) / math.log(10)
        raise TooLargeError(
            f"The evidence is possible, but its probability of about 1e{power:.0f} "
            f"is too small for {engine}'s arithmetic. Use fewer observations or, unless this is an "
            "influence diagram, leave out `engine`."
        )
    return _exactly(found, math.log(total), engine)
