"""The influence diagram: a plan, an attack, the dynamic network, and two kinds of utility.

``EU(plan) = -cost(plan) - loss(plan, attack)``, where the attack is the worst for that plan, or
else the loss is averaged over a prior.
"""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from builders.declared import DYNAMIC
from builders.measures import Action
from builders.models.interface import Answer, model_of, name_of_model
from builders.models.networks import add_cascade
from builders.plant import Plant
from dbn.arrays import BoolArray, FloatArray
from dbn.checks import number
from dbn.effort import Effort
from dbn.errors import InputError, TooLargeError, listing
from dbn.memory import require
from dbn.network.model import Network
from influence.losses import origin_losses
from influence.parallel import run_all
from influence.ranking import ranks
from influence.scenarios import OriginSet

Utility = Callable[[frozenset[str]], float]
"""The utility of ending with these units burning; damage makes it lower."""

_WIDEST_UTILITY = 20


@dataclass(frozen=True)
class Alternative:
    """One state of the decision: what it does, and its cost."""

    name: str
    actions: tuple[Action, ...]
    cost: float


@dataclass(frozen=True)
class Damage:
    """An alternative's expected loss and its interval, and the positions of its worst attacks."""

    loss: float
    low: float
    high: float
    worst: list[int]
    method: str


@dataclass(frozen=True)
class Diagram:
    """With `weights` the attack is drawn from them; without, it is the worst."""

    plant: Plant
    alternatives: Sequence[Alternative]
    attacks: Sequence[OriginSet]
    weights: FloatArray | None = None
    utility: Utility | None = None


def damages(diagram: Diagram, effort: Effort) -> list[Damage]:
    """The damage under each alternative."""
    job = partial(_damage, diagram, effort)
    return run_all(job, diagram.alternatives, "Evaluating alternatives", at_once=1)


def _damage(diagram: Diagram, effort: Effort, alternative: Alternative) -> Damage:
    plant = diagram.plant.taking(alternative.actions)
    if diagram.utility is None:
        share = min(1, 4 / len(diagram.alternatives))
        losses = origin_losses(plant, diagram.attacks, effort, share=share)
    else:
        model = model_of(plant)
        outcomes = (model.final_sets(attack, effort) for attack in diagram.attacks)
        each = np.array([-_utilities(diagram.utility, plant, sets) @ p for sets, p in outcomes])
        losses = Answer.exactly(each)
    parts = np.array([losses.value, losses.low, losses.high])
    loss, low, high = parts.max(axis=1) if diagram.weights is None else parts @ diagram.weights
    worst = np.flatnonzero(ranks(losses.value) == 1).tolist()
    return Damage(float(loss), float(low), float(high), worst, losses.method)


def _utilities(utility: Utility, plant: Plant, burning: BoolArray) -> FloatArray:
    found = np.empty(len(burning))
    for k, row in enumerate(burning):
        names = list(itertools.compress(plant.ids, row.tolist()))
        try:
            found[k] = number(utility(frozenset(names)), "It")
        except Exception as error:
            raise InputError(
                f"The utility failed for the burning set {{{listing(names)}}}: {error!r}. It is "
                "called with a frozenset of names, and must return a finite number."
            ) from error
    return found


def network_of(diagram: Diagram, effort: Effort) -> Network:
    """The diagram as a general network, whose utilities add up.

    A general diagram has one decision maker. So the attacker's choice becomes a chance node that
    is certain, given the plan, of the attack that `damages` finds worst.
    """
    plant, alternatives = diagram.plant, diagram.alternatives
    if name_of_model(plant) != DYNAMIC:
        raise InputError(
            f"Only the dynamic model's diagram is one network; the {plant.model} model's can be "
            "evaluated but not converted. Use `model='dynamic'`."
        )
    if plant.attempts_may_fail:
        raise InputError(
            "A diagram whose attempts may fail can be evaluated but not converted. Use `success=1`."
        )
    cause = f"A network of {len(alternatives):,} plans for {len(plant):,} units"
    require(16 * len(alternatives) * len(plant) ** 2, cause, "Give fewer plans.", effort.memory)
    network = Network(plant.name).add_decision("Plan", [each.name for each in alternatives])
    attack = _add_attack(network, diagram, effort)
    plants = [plant.taking(each.actions) for each in alternatives]
    last = add_cascade(network, plants, diagram.attacks, plan="Plan", attack=attack)
    if diagram.utility is None:
        for unit, node in zip(plant.units, last, strict=True):
            network.add_utility(network.unused(f"Loss {unit.id}"), [-unit.value, 0], parents=[node])
    else:
        network.add_utility("Damage", _utility_table(diagram.utility, plant), parents=last)
    return network.add_utility("Cost", [0 - each.cost for each in alternatives], parents="Plan")


def _add_attack(network: Network, diagram: Diagram, effort: Effort) -> str | None:
    if len(diagram.attacks) == 1:
        return None
    states = [" + ".join(diagram.plant.names(attack)) for attack in diagram.attacks]
    if diagram.weights is not None:
        network.add_chance("Attack", states, diagram.weights)
    else:
        chosen = np.array([damage.worst[0] for damage in damages(diagram, effort)])
        certain = (chosen[:, None] == np.arange(len(states))).astype(float)
        network.add_chance("Attack", states, certain, parents="Plan")
    return "Attack"


def _utility_table(utility: Utility, plant: Plant) -> FloatArray:
    """Over every burning set, the last unit changing fastest and fire coming first."""
    if len(plant) > _WIDEST_UTILITY:
        raise TooLargeError(
            f"A utility of your own becomes a table over all 2^{len(plant)} burning sets, and the "
            f"limit is {_WIDEST_UTILITY} units. Use per-unit values, or evaluate() alone."
        )
    bits = (
        np.arange(2 ** len(plant), dtype=np.uint32)[:, None]
        >> np.arange(len(plant), dtype=np.uint32)[::-1]
    )
    return _utilities(utility, plant, bits & 1 == 0)
