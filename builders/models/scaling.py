"""Letting a node of a plant's network scale the flux on some units, or from them."""

from collections.abc import Mapping

import numpy as np

from builders.barriers import ALL
from builders.models.barrier_nodes import scale
from builders.plant import Names, Plant
from dbn.arrays import FloatArray
from dbn.checks import number
from dbn.errors import InputError, unknown
from dbn.network.model import Network
from dbn.network.node import Node

_Factors = Mapping[str, float] | None


def scale_units(
    network: Network,
    plant: Plant | None,
    units: Names,
    by: Node,
    receives: _Factors,
    emits: _Factors,
) -> None:
    """Check what `Network.scale` was given, and apply it."""
    if plant is None:
        raise InputError(f"{network.name} has no fluxes. Take a plant's dynamic_network() instead.")
    if by.is_value or by.time == "terminal":
        raise InputError(
            f"{by.name} cannot scale a flux. Name a constant or temporal node with states."
        )
    if receives is None and emits is None:
        raise InputError(f"Give `receives` or `emits` a factor, as in {{{by.states[0]!r}: 0.5}}.")
    everywhere = isinstance(units, str) and units == ALL and ALL not in plant.ids
    named = [name for name in plant.ids if name in network] if everywhere else units
    positions = plant.indices(named)
    if not positions or not all(name in network for name in plant.names(positions)):
        raise InputError("Name units that are nodes of the network. Scale it before unroll().")
    factors = _by_state(by, receives, "receives"), _by_state(by, emits, "emits")
    scale(network, plant, positions, by.name, *factors)


def _by_state(node: Node, given: _Factors, what: str) -> FloatArray | None:
    if given is None:
        return None
    if not isinstance(given, Mapping):
        raise InputError(f"`{what}` gives states a factor, as in {{{node.states[0]!r}: 0.5}}.")
    for state in given.keys() - set(node.states):
        raise unknown(f"state of {node.name}:", state, node.states)
    return np.array([number(given.get(s, 1), f"`{what}` for {s}", 0, 1e6) for s in node.states])
