"""A plant's barriers and the length of its fires, as nodes that act on the units' rules."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from builders.barriers import Draw, Fitting
from builders.plant import Plant
from builders.states import SAFE_OR_FIRE
from dbn.arrays import BoolArray, FloatArray
from dbn.errors import InputError
from dbn.network import editing
from dbn.network.model import Network
from dbn.network.node import Look, Node
from dbn.network.rule import LoadRule, Role
from dbn.network.tables import Repeated

FIRE_OR_SAFE = ("fire", "safe")
BARRIER_STATES = ("works", "failed")

_BARRIER, _COUNTER = Look(colour="cfe3f7"), Look(colour="e4e4e4")
_WORKS, _FAILED = np.eye(2)


def add_barriers(network: Network, plant: Plant) -> None:
    """A node for each supply and barrier, which ``works`` if it delivers, supplies included."""
    for fitting in plant.protection.fittings:
        add_fitting(network, plant, fitting)


def add_fitting(network: Network, plant: Plant, fitting: Fitting) -> None:
    """One barrier on one unit, and those of its supplies that are no nodes yet."""
    barrier, unit = fitting.barrier, fitting.unit
    name = _add_draw(network, plant, plant.protection.draws[fitting.draws[0]])
    if barrier.running_failure and network.is_dynamic:
        name = _add_running(network, plant, fitting, name)
    receives = np.array([1 - barrier.cooling, 1]) if barrier.cooling else None
    emits = np.array([1 - barrier.suppression, 1]) if barrier.suppression else None
    pools, held = plant.engulfed
    if receives is not None and unit in held:
        # Water gets no credit against the pool in which the unit stands.
        others = set(range(len(plant))) - set(pools[held == unit].tolist())
        _act(network, plant.ids[unit], name, Role(2, emits=dict.fromkeys(others, receives)))
        receives = None
    scale(network, plant, [unit], name, receives, emits)
    if barrier.extinguish and network.is_dynamic:
        _act(network, plant.ids[unit], name, Role(2, stops=barrier.extinguish * _WORKS))


def add_burn_counters(network: Network, plant: Plant) -> None:
    """For each unit with `burn_steps`, a node that counts the steps that its fire has lasted."""
    for unit in plant.units:
        if unit.burn_steps is None:
            continue
        name, count = network.unused(f"{unit.id} burnt for"), np.arange(unit.burn_steps)
        states, certain = tuple(f"steps_{k}" for k in count), np.eye(len(count))
        network.add(Node(name, "chance", states, (), certain[0], "temporal", look=_COUNTER))
        after = np.outer(_burns(plant), (count + 1) % len(count))
        network.add_transition(name, certain[after], previous=[unit.id, name])
        _act(network, unit.id, name, Role(len(count), stops=certain[-1]))


def scale(
    network: Network,
    plant: Plant,
    units: Sequence[int],
    by: str,
    receives: FloatArray | None,
    emits: FloatArray | None,
) -> None:
    """Multiply the flux on some units, or from them, by a factor for each state of a node."""
    changed, size = [], len(network.nodes[by].states)
    for j, node in (
        (j, network.nodes[name]) for j, name in enumerate(plant.ids) if name in network
    ):
        rule = rule_of(node)
        heating = [i for i in units if i != j and emits is not None and plant.flux[i, j]]
        own = receives if j in units else None
        if not heating and own is None:
            continue
        if rule is not None:
            sent = {i: emits for i in heating if i in rule.sources and emits is not None}
            if sent or own is not None:
                changed.append(_with_role(network, node, by, Role(size, None, own, sent)))
        elif (inputs := {*node.parents, *node.previous}) and (
            own is not None or inputs & set(plant.names(heating))
        ):
            raise InputError(
                f"{node.name} has a table of its own, so {by} cannot scale the flux on it. Scale "
                "first, and replace the table afterwards."
            )
    editing.put(network, changed)


def rule_of(node: Node) -> LoadRule | None:
    """The rule by which a node changes, unless it has a table instead."""
    source = node.table if node.transition is None else node.transition
    return source if isinstance(source, LoadRule) else None


def with_rule(node: Node, rule: LoadRule) -> Node:
    """The node with another rule over the same parents."""
    return replace(node, table=rule) if node.transition is None else replace(node, transition=rule)


def _with_role(network: Network, node: Node, parent: str, role: Role) -> Node:
    """The unit with one more role for a parent. A temporal one acts from the step before."""
    if network.nodes[parent].time == "temporal":
        if parent not in node.previous:
            node = editing.with_previous(network, node, parent)
        axis = len(node.parents) + node.previous.index(parent)
    else:
        if parent not in node.parents:
            node = editing.with_parent(network, node, parent)
        axis = node.parents.index(parent)
    rule = rule_of(node)
    assert rule is not None
    roles = (*rule.roles[:axis], rule.roles[axis].joined(role), *rule.roles[axis + 1 :])
    return with_rule(node, replace(rule, roles=roles))


def _act(network: Network, unit: str, by: str, role: Role) -> None:
    if rule_of(network.nodes[unit]) is None:
        raise InputError(f"{unit} has a table of its own, so {by} cannot act on it.")
    editing.put(network, [_with_role(network, network.nodes[unit], by, role)])


def name_of_draw(plant: Plant, draw: Draw) -> str:
    """The name of the node of a supply, a shared barrier, or one unit's barrier."""
    barrier, unit = draw
    return barrier.name if unit is None else f"{barrier.name} on {plant.ids[unit]}"


def _add_draw(network: Network, plant: Plant, draw: Draw) -> str:
    """The draw's node, added after those of its supplies unless it is there already."""
    barrier, name = draw.barrier, name_of_draw(plant, draw)
    if name not in network or network.nodes[name].look is not _BARRIER:
        needed = (Draw(other, None) for other in plant.barriers if other.name in barrier.needs)
        supplies = tuple(_add_draw(network, plant, supply) for supply in needed)
        table = np.tile(_FAILED, (*[2] * len(supplies), 1))
        table[(0,) * len(supplies)] = 1 - (barrier.pfd or 0.0), barrier.pfd or 0.0
        _add_barrier(network, Node(name, "chance", BARRIER_STATES, supplies, table))
    return name


def _add_running(network: Network, plant: Plant, fitting: Fitting, drawn: str) -> str:
    """The barrier on one unit as a temporal node, which may stop in each step of its fire."""
    barrier, unit = fitting.barrier, plant.ids[fitting.unit]
    name = name_of_draw(plant, Draw(barrier, fitting.unit))
    if barrier.shared:
        _add_barrier(network, Node(name, "chance", BARRIER_STATES, (drawn,), np.eye(2)))
    network.nodes[name] = node = replace(network.nodes[name], time="temporal")
    stops = barrier.running_failure * _burns(plant)
    table = np.stack([np.column_stack([1 - stops, stops]), np.tile(_FAILED, (len(stops), 1))])
    supplies = len(node.parents)
    later = Repeated(table, (*[2] * supplies, 2, len(stops)), (supplies, supplies + 1))
    network.add_transition(name, later, previous=[name, unit])
    return name


def _add_barrier(network: Network, node: Node) -> None:
    if node.name in network:
        raise InputError(f"A barrier and a unit are both named {node.name!r}. Rename one.")
    network.add(replace(node, look=_BARRIER))


def _burns(plant: Plant) -> BoolArray:
    """For each state of a unit, whether it emits."""
    return np.array([name in plant.unit_states.emits for name in unit_state_names(plant)])


def unit_state_names(plant: Plant) -> tuple[str, ...]:
    """The states of a unit's node in the dynamic network."""
    return FIRE_OR_SAFE if plant.unit_states == SAFE_OR_FIRE else plant.unit_states.names
