"""Very small chances of staying off, which a cascade's engine loses: it gives 1 - P(on).

Such a chance is found as the ratio of two probabilities of evidence, which keep their digits.
"""

import math

import numpy as np

from dbn.effort import EXACT, Effort
from dbn.errors import ImpossibleEvidenceError, TooLargeError, listing
from dbn.estimate import Estimate
from dbn.messages import Hinted
from dbn.network.cascaded.answer import best_posterior
from dbn.network.cascaded.cases import Case
from dbn.network.cascaded.core import Core, NoCascade, core_of
from dbn.network.engines.posterior import Posterior
from dbn.network.graph import Graph
from dbn.network.rule import OFF, ON

_SMALL = 1e-10
"""Below this, 1 - P(on) has fewer than six digits."""
_MOST_NODES = 8
"""Each takes a calculation of its own."""


def with_small_chances(
    network: Graph, evidence: Case, found: Posterior, effort: Effort
) -> Posterior:
    """An exact posterior with those chances worked out, or with a note if they are too many."""
    try:
        core = core_of(network)
    except NoCascade:
        return found
    small = [
        name for name, row in found.values().items() if name in core.rules and row[OFF] < _SMALL
    ]
    if found.method != EXACT or not small:
        return found
    since = _surely_on(core, evidence)
    small = [n for n in small if core.places[n].time < since.get(core.places[n].node, math.inf)]
    marginals, left = dict(found.marginals), []
    for name in small:
        chance = None if len(small) > _MOST_NODES else _off(network, evidence, name, found, effort)
        if chance is None:
            left.append(name)
        else:
            marginals[name] = Estimate.exactly(np.array([1 - chance, chance]))
    if not left:
        return found._replace(marginals=marginals)
    note = Hinted(
        f"The smaller chance of {listing(left, 4)} is below {_SMALL:g}, and may be rounded to 0.",
        f"For its digits, name at most {_MOST_NODES} of these as `targets`.",
    )
    return found._replace(marginals=marginals, notes=(*found.notes, note))


def _surely_on(core: Core, evidence: Case) -> dict[int, int]:
    """The first time at which each node of the cascade is on by its own table, or seen to be."""
    network, since = core.network, {}
    for name, (time, node) in sorted(core.places.items(), key=lambda item: item[1], reverse=True):
        is_set = name not in core.rules and not network.values(network.nodes[name])[..., OFF].any()
        if is_set or evidence.get(name) == ON:
            since[node] = time
    return since


def _off(
    network: Graph, evidence: Case, name: str, found: Posterior, effort: Effort
) -> float | None:
    """None if it cannot be had exactly."""
    exactly = Effort(EXACT, memory=effort.memory)
    try:
        both = best_posterior(network, {**evidence, name: OFF}, [name], exactly)
    except ImpossibleEvidenceError:
        return 0.0
    except TooLargeError:
        return None
    return math.exp(both.log_evidence.value - found.log_evidence.value)
