"""A plant's dynamic network after a user's changes, as one more model of that plant."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from builders.barriers import Barrier
from builders.declared import DYNAMIC
from builders.models.barrier_nodes import add_fitting, unit_state_names
from builders.models.dynamic import DynamicModel, outcome_of, stage_of
from builders.models.edited_forecast import forecast_of
from builders.models.interface import Model, Origins, Outcome, Reach
from builders.models.networks import Built, start_of
from builders.models.states_rule import StatesRule
from builders.plant import Plant
from dbn.arrays import FloatArray
from dbn.cascade.forecast import Question
from dbn.cascade.stage import Stage, parents
from dbn.effort import Effort
from dbn.errors import InputError, listing
from dbn.network.cascaded.core import NoCascade, core_of
from dbn.network.model import Network
from dbn.network.node import Node, at
from dbn.network.rule import LoadRule
from dbn.sets import membership


@dataclass(frozen=True, eq=False)
class Edits:
    """A network, and the plant and the nodes from which it started."""

    network: Network
    built: Built

    @cached_property
    def change_the_fire(self) -> bool:
        """Whether a node that was built has been changed, and not merely given children."""
        nodes = self.network.nodes
        return any(nodes.get(name) is not node for name, node in self.built.nodes.items())

    def own_fire(self) -> dict[int, float] | None:
        """The origins that it was built with; None if nothing in it could start a fire."""
        plant, flat = self.built.plant, self.network.unroll()
        origin = unit_state_names(plant).index(plant.unit_states.origin)
        chances, has_own_table = {}, False
        for j, name in enumerate(plant.ids):
            if (start := flat.nodes.get(at(name, 0))) and start.table is self.built.starts[j]:
                chances[j] = float(flat.values(start)[origin])
            later = (flat.nodes.get(at(name, step)) for step in range(1, flat.steps + 1))
            has_own_table |= start is not None and j not in chances
            has_own_table |= any(node and not isinstance(node.table, LoadRule) for node in later)
        chances = {j: chance for j, chance in chances.items() if chance}
        return chances if chances or has_own_table else None


def plant_of(network: Network, built: Built | None) -> Plant:
    """The plant that a network was made from, with that network as its model."""
    if built is None or not any(node.time == "temporal" for node in built.nodes.values()):
        raise InputError(
            f"The network {network.name} did not come from dynamic_network(), which alone keeps "
            "the plant's units and values for every origin. Ask it with query()."
        )
    edits, plant = Edits(network.copy(), built), built.plant
    notes = [*plant.notes, *(note for note in network.notes if note not in built.notes)]
    if edits.change_the_fire:
        notes.append("Losses follow the edited network. Graph scores know only the plant's fluxes.")
    return plant.replace(model=DYNAMIC, steps=network.steps, notes=tuple(notes), edits=edits)


class EditedModel(Model):
    """The units keep their rules, which follow the plant's measures, law and weather."""

    name = DYNAMIC
    starts_by_itself = True

    def __init__(self, plant: Plant) -> None:
        super().__init__(plant)
        self._edits: Edits = plant.edits
        self._built = self._edits.built

    def outcome(
        self, origins: Origins, effort: Effort, share: float = 1.0, values: FloatArray | None = None
    ) -> Outcome:
        question = Question(self.values if values is None else values)
        network = self.started(self._flat, [origins], [1.0])
        forecast = forecast_of(network, self.plant, {}, question, effort, share)
        return outcome_of(forecast, np.s_[:, : len(self.plant)], effort)

    @property
    def monotone(self) -> bool:
        """It is if the plant's own model is, all units keep its rule, and none acts on a factor."""
        flat, steps = self._flat, self.plant.steps
        last = [at(name, steps) for name in self.plant.ids if at(name, steps) in flat]
        needed = flat.ancestors(last)
        try:
            core = core_of(flat.with_nodes(node for node in flat if node.name in needed))
        except NoCascade:
            return False
        return (
            DynamicModel(self.plant).monotone
            and core.rules.keys() >= set(last)
            and flat.ancestors(core.controls()).isdisjoint(core.places)
        )

    def reach(self, sets: Sequence[Origins]) -> Reach:
        return Reach(*np.ones((2, len(self.plant)), dtype=bool))

    @cached_property
    def _flat(self) -> Network:
        return self.unrolled({})

    def unrolled(self, changes: Mapping[int, Plant]) -> Network:
        """The network without time. ``changes[k]`` is the plant from step k on."""
        plant, flat = self.plant, self._network.unroll(self.plant.steps)
        if flat.steps != plant.steps:
            raise InputError(f"The network was unrolled to step {flat.steps}. Drop `steps`.")
        stage = stage_of(plant)
        rules: dict[int, LoadRule] = {}
        for step in range(1, plant.steps + 1):
            if step in changes:
                plant, stage, rules = changes[step], stage_of(changes[step]), {}
            for j, name in enumerate(self._built.stage_nodes):
                if (node := flat.nodes.get(at(name, step))) is None:
                    continue
                if isinstance(rule := node.table, LoadRule):
                    if id(rule) not in rules:
                        rules[id(rule)] = _restaged(rule, plant, stage)
                    flat.nodes[node.name] = replace(node, table=rules[id(rule)])
                elif j < len(plant):
                    self._require_same_heat(node, j, plant, stage)
        return flat

    def started(
        self,
        flat: Network,
        sets: Sequence[Origins],
        weights: Sequence[float],
        spontaneous: FloatArray | None = None,
    ) -> Network:
        """The network with one of these sets of origins, in place of those it was built with.

        A unit that is no origin starts by the user's table, if it has one.
        """
        plant, nodes = self.plant, dict(flat.nodes)
        chances = np.maximum(
            membership(sets, len(plant)), 0.0 if spontaneous is None else spontaneous
        )
        which = flat.unused("origin")
        shares = np.array(weights) / sum(weights)
        drawn = Node(which, "chance", tuple(map(str, range(len(sets)))), (), shares)
        for j, name in enumerate(plant.ids):
            if (node := nodes.get(at(name, 0))) is None or node.states != unit_state_names(plant):
                continue
            is_own = node.table is not self._built.starts[j]
            table = flat.values(node) if is_own else start_of(plant, 0.0)
            tables = [p * start_of(plant, 1.0) + (1 - p) * table for p in chances[:, j]]
            if len(sets) == 1:
                nodes[node.name] = replace(node, table=tables[0])
            else:
                nodes[node.name] = replace(
                    node, parents=(which, *node.parents), table=np.array(tables)
                )
        return flat.with_nodes([*([drawn] if len(sets) > 1 else []), *nodes.values()])

    @cached_property
    def _network(self) -> Network:
        """The edited network, with the barriers that the plant has gained since it was built."""
        plant, first, network = self.plant, self._built.plant, self._edits.network
        before, now = _fitted(first), _fitted(plant)
        burning = [
            (each.unit_states, [u.burn_steps for u in each.units]) for each in (first, plant)
        ]
        if not set(before) <= set(now) or burning[0] != burning[1]:
            raise InputError(
                "The barriers, states and `burn_steps` of an edited network are its nodes, and "
                "cannot be changed from outside. Change the plant, then build the network again."
            )
        if gained := [
            f for f, key in zip(plant.protection.fittings, now, strict=True) if key not in before
        ]:
            if not network.is_dynamic:
                raise InputError("An unrolled network cannot gain barriers. Do not unroll it.")
            network = network.copy()
            for fitting in gained:
                if plant.ids[fitting.unit] in network:
                    add_fitting(network, plant, fitting)
        return network

    def _require_same_heat(self, node: Node, j: int, plant: Plant, stage: Stage) -> None:
        """A table of the user's own cannot follow a change in what its unit receives."""
        first = self._built.plant
        given = {parent.rpartition("@")[0] for parent in node.parents}
        heating = [i for i, name in enumerate(plant.ids) if name in given and i != j]

        def heat(plant: Plant, stage: Stage) -> list[object]:
            own = [stage.threshold[j], plant.units[j].cooling, plant.law, plant.units[j].volume]
            blasts = [] if stage.shocks is None else stage.shocks.chance[:, j].tolist()
            return [*own, *stage.load[heating, j].tolist(), *blasts]

        if heat(plant, stage) != heat(first, self._built.stage):
            raise InputError(
                f"{plant.ids[j]} has a table of its own, so it has no meaning to protect it, to "
                f"empty a unit that heats it ({listing(plant.names(heating), 6) or 'none'}), or to "
                "change the law or the weather. Leave such measures out, or keep its rule and "
                "use scale()."
            )


def _fitted(plant: Plant) -> list[tuple[int, tuple[Barrier, ...]]]:
    """Each barrier on a unit with its supplies, whatever is said of other units."""
    draws, fittings = plant.protection.draws, plant.protection.fittings
    return [
        (each.unit, tuple(replace(draws[k].barrier, installed=True) for k in each.draws))
        for each in fittings
    ]


def _restaged(rule: LoadRule, plant: Plant, stage: Stage) -> LoadRule:
    if not rule.sources.issuperset(parents(stage, rule.node).tolist()):
        raise InputError(
            f"With these settings, units heat {plant.ids[rule.node]} that are not its parents in "
            "the network. Give the settings to dynamic_network() instead."
        )
    if isinstance(rule, StatesRule):
        return replace(rule, stage=stage, unit=plant.units[rule.node])
    return replace(rule, stage=stage)
