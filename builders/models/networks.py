"""A plant as a general discrete network. A unit keeps its rule until its table is wanted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import numpy as np

from builders.models.barrier_nodes import (
    FIRE_OR_SAFE,
    add_barriers,
    add_burn_counters,
    unit_state_names,
)
from builders.models.dynamic import node_names, stage_of
from builders.models.states_rule import StatesRule
from builders.models.static import static_levels, static_stage
from builders.plant import Plant
from dbn.arrays import FloatArray
from dbn.cascade.stage import Stage, parents
from dbn.errors import InputError
from dbn.network.model import Network
from dbn.network.node import Look, Node, at
from dbn.network.rule import LoadRule, Role
from dbn.network.tables import Repeated, Source, as_array, spread_over
from dbn.sets import membership

ORIGIN = Look(colour="f8c9a8")

_FIRE, _SAFE = np.eye(2)
_SPENT_STATES = ("yes", "no")
_ADVICE = "Raise `min_flux`, which leaves out weak fluxes and so parents."
_LEVEL = Look(colour="e4e4e4")
_GATE_INPUTS = 12


@dataclass(frozen=True, eq=False)
class Built:
    """A plant, and the nodes and notes that its network had before anything was changed."""

    plant: Plant
    nodes: Mapping[str, Node]
    notes: tuple[str, ...]

    @cached_property
    def stage(self) -> Stage:
        """The plant's step."""
        return stage_of(self.plant)

    @cached_property
    def stage_nodes(self) -> tuple[str, ...]:
        """The names of the nodes of `stage`."""
        return node_names(self.plant)

    @cached_property
    def starts(self) -> list[Source | None]:
        """Each unit's table at step 0, as an unrolled network has it."""
        tables = (self.nodes[name].table for name in self.plant.ids)
        return [table.source if isinstance(table, Repeated) else table for table in tables]


def dynamic_network(plant: Plant, origins: Sequence[int] | Mapping[int, float]) -> Network:
    """A temporal node per unit, whose parents are itself and all that heat it, a step before.

    `origins` burn at step 0, or do so each with its chance.
    """
    if plant.edits is not None:
        raise InputError("An edited network cannot be built anew. Give the plant itself.")
    chances = origins if isinstance(origins, Mapping) else dict.fromkeys(origins, 1.0)
    stage, names, states = stage_of(plant), _names(plant), unit_state_names(plant)
    network = _empty(plant)
    for j, name in enumerate(plant.ids):
        start, look = start_of(plant, chances.get(j, 0.0)), ORIGIN if j in origins else Look()
        network.add(Node(name, "chance", states, (), start, "temporal", look=look))
    for name in names[len(plant) :]:
        network.add_chance(name, _SPENT_STATES, _SAFE, time="temporal")
    roles = [Role(len(network.nodes[name].states), i) for i, name in enumerate(names)]
    for j, name in enumerate(names):
        given = [*parents(stage, j).tolist(), j]
        rule = _rule(plant, stage, j, tuple(roles[i] for i in given))
        network.add_transition(name, rule, previous=[names[i] for i in given])
    add_burn_counters(network, plant)
    add_barriers(network, plant)
    return network


def start_of(plant: Plant, chance: float) -> FloatArray:
    """The table at step 0 of a unit that is an origin with that chance."""
    row = {plant.unit_states.origin: chance, plant.unit_states.names[0]: 1 - chance}
    return np.array([row.get(name, 0) for name in unit_state_names(plant)], dtype=float)


def _rule(plant: Plant, stage: Stage, node: int, roles: tuple[Role, ...]) -> Source:
    if unit_state_names(plant) is FIRE_OR_SAFE:
        return LoadRule(stage, node, roles)
    if node < len(plant):
        return StatesRule(stage, node, roles, states=plant.unit_states, unit=plant.units[node])
    # A blast is spent while its unit stays in the origin's state.
    spent = start_of(plant, 1.0)
    return spread_over(np.column_stack([spent, 1 - spent]), [0], [len(spent), 2])


def static_network(plant: Plant, origins: Sequence[int]) -> Network:
    """A node per unit, level by level, and the level nodes D1, D2, ..., each an OR of its level."""
    levels = static_levels(plant, origins)
    stage, network, names = static_stage(plant, levels), _empty(plant), list(plant.ids)
    gates: list[Sequence[int]] = []
    for k, level in enumerate(levels[1:], start=1):
        _add_gate(names, gates, f"D{k}", level)
    for inputs in gates:
        stage = stage.with_or_gates(membership([inputs], len(stage.threshold)))
    ruled = [j for level in levels[1:] for j in level]
    unreached = sorted(set(range(len(plant))) - {*levels[0], *ruled})
    for j in (*levels[0], *ruled, *unreached, *range(len(plant), len(names))):
        node = Node(network.unused(names[j]), "chance", FIRE_OR_SAFE, table=_SAFE)
        if j in levels[0]:
            node = replace(node, table=_FIRE, look=ORIGIN)
        elif j not in unreached:
            given = tuple(names[i] for i in parents(stage, j))
            look = Look() if j < len(plant) else _LEVEL
            node = replace(node, parents=given, table=LoadRule.of(stage, j), look=look)
        names[j] = node.name
        network.add(node)
    add_barriers(network, plant)
    return network


def _add_gate(
    names: list[str], gates: list[Sequence[int]], name: str, inputs: Sequence[int]
) -> int:
    """An OR of the inputs. A wide level goes through gates of its parts, to keep tables small."""
    if len(inputs) > _GATE_INPUTS:
        parts = [inputs[k : k + _GATE_INPUTS] for k in range(0, len(inputs), _GATE_INPUTS)]
        inner = [_add_gate(names, gates, f"{name} part {k}", p) for k, p in enumerate(parts, 1)]
        return _add_gate(names, gates, name, inner)
    gates.append(inputs)
    names.append(name)
    return len(names) - 1


def add_cascade(
    network: Network,
    plants: Sequence[Plant],
    sets: Sequence[tuple[int, ...]],
    *,
    plan: str | None = None,
    attack: str | None = None,
) -> list[str]:
    """Add the unrolled dynamic network, and return each unit's node at the last step.

    ``plants[k]`` is the plant under state k of the node `plan`, and ``sets[k]`` the origins under
    state k of the node `attack`. Without such a node there is one plant, or one set.
    """
    plant, versions = plants[0], [dynamic_network(each, ()) for each in plants]
    if any(version.nodes.keys() != versions[0].nodes.keys() for version in versions):
        raise InputError("Plans with different barriers make no one network. Export each plan.")
    network.steps, network.advice = plant.steps, _ADVICE
    starts = {
        at(name, 0): np.array([start_of(plant, j in origins) for origins in sets])
        for j, name in enumerate(plant.ids)
    }
    unrolled = [version.unroll() for version in versions]
    # The steps of a unit share their table, and so build it once.
    tables: dict[int, Source] = {}
    for node in unrolled[0]:
        if node.name in starts:
            given = [attack] if attack else []
            network.add_chance(node.name, node.states, starts[node.name], parents=given)
        elif plan and isinstance(node.table, LoadRule):
            alike = [version.nodes[node.name] for version in unrolled]
            given = list(dict.fromkeys(parent for each in alike for parent in each.parents))
            if id(node.table) not in tables:
                sizes = [len(network.nodes[parent].states) for parent in given]
                tables[id(node.table)] = cache(partial(_by_plan, alike, given, sizes))
            network.add(replace(node, parents=(plan, *given), table=tables[id(node.table)]))
        else:
            network.add(node)
    return [at(name, plant.steps) for name in plant.ids]


def _by_plan(alike: Sequence[Node], given: Sequence[str], sizes: Sequence[int]) -> FloatArray:
    """A node's table under each plan, over all the parents that it has under any."""
    return np.stack(
        [
            spread_over(as_array(node.table), list(map(given.index, node.parents)), sizes)
            for node in alike
            if node.table is not None
        ]
    )


def _empty(plant: Plant) -> Network:
    network = Network(plant.name, steps=plant.steps)
    network.advice = _ADVICE
    return network


def _names(plant: Plant) -> tuple[str, ...]:
    names = node_names(plant)
    for name in set(names[len(plant) :]) & set(plant.ids):
        raise InputError(f"The name {name!r} is needed for an exploding unit. Rename that unit.")
    return names
