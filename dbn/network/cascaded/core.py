"""The nodes of an unrolled network that form a cascade."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dbn.arrays import FloatArray
from dbn.cascade.process import Cascade
from dbn.cascade.stage import Stage
from dbn.network.graph import Graph
from dbn.network.rule import OFF, ON, LoadRule, factors


class NoCascade(Exception):
    """The question is not one for the cascade's engine."""


class Place(NamedTuple):
    """A time, and a node of the stage."""

    time: int
    node: int


@dataclass(frozen=True)
class Core:
    """The cascade in a network.

    Attributes:
        rules: The nodes that have a rule.
        starts: Their sources at time 0, which may have any table.
        forced: Their later sources that have a table of their own, and so must be fixed.
        places: Where all those are in the cascade.
    """

    network: Graph
    rules: Mapping[str, LoadRule]
    starts: tuple[str, ...]
    forced: tuple[str, ...]
    places: Mapping[str, Place]

    def __contains__(self, name: str) -> bool:
        return name in self.places and name not in self.forced

    @property
    def _any_stage(self) -> Stage:
        return next(iter(self.rules.values())).stage

    def controls(self) -> set[str]:
        """The other nodes on which the cascade depends."""
        nodes = self.network.nodes
        parents = {parent for name in (*self.rules, *self.starts) for parent in nodes[name].parents}
        scaling = {
            nodes[n].parents[axis] for n, rule in self.rules.items() for axis in rule.scaling
        }
        return {parent for parent in parents if parent not in self} | scaling

    def start_chances(self, case: Mapping[str, int]) -> FloatArray:
        """Each node's chance of being on at time 0, given the states of the `controls`."""
        chances = np.zeros(len(self._any_stage.threshold))
        for node in map(self.network.nodes.__getitem__, self.starts):
            row = self.network.values(node)[tuple(case[parent] for parent in node.parents)]
            chances[self.places[node.name].node] = row[ON] / row.sum()
        for name in self.forced:
            if not self.places[name].time:
                chances[self.places[name].node] = case[name] == ON
        return chances

    def cascade(self, case: Mapping[str, int], start: FloatArray) -> Cascade:
        """The cascade given the states of the `controls`, from the nodes that are surely on."""
        by_time: dict[int, list[tuple[LoadRule, tuple[int, ...]]]] = defaultdict(list)
        for name, rule in self.rules.items():
            parents = self.network.nodes[name].parents
            states = tuple(case[parents[axis]] for axis in rule.scaling)
            by_time[self.places[name].time].append((rule, states))
        lit = [self.places[name] for name in self.forced if case[name] == ON]
        # Steps that are alike share one stage, which the engine then prepares once.
        made: dict[object, Stage] = {}
        stages = []
        for time in range(1, max(place.time for place in self.places.values()) + 1):
            key = tuple(by_time[time]), tuple(node for when, node in lit if when == time)
            if key not in made:
                made[key] = _stage(
                    by_time[time][0][0].stage if by_time[time] else self._any_stage, *key
                )
            stages.append(made[key])
        return Cascade(stages, start[None] == 1, np.ones(1))


def _stage(
    whole: Stage, rules: tuple[tuple[LoadRule, tuple[int, ...]], ...], lit: tuple[int, ...]
) -> Stage:
    """One step in which these rules act, each under the states of the parents that scale it."""
    nodes, load = np.arange(len(whole.threshold)), whole.load
    for rule, states in rules:
        scaling = [rule.roles[axis] for axis in rule.scaling]
        received, emitted = factors([*zip(scaling, states, strict=True), *rule.fixed])
        if received != 1 or emitted:
            load = load.copy() if load is whole.load else load
            load[list(emitted), rule.node] *= list(emitted.values())
            load[:, rule.node] *= received
    stage = whole._replace(
        load=load, spontaneous=np.isin(nodes, lit).astype(float) if lit else None
    )
    return stage.only(np.isin(nodes, [rule.node for rule, _ in rules]))


def core_of(network: Graph) -> Core:
    """The cascade that a network's rules form."""
    rules = {node.name: node.table for node in network if type(node.table) is LoadRule}
    if not rules:
        raise NoCascade
    places: dict[str, Place] = {}
    inputs: dict[str, list[Place]] = {}
    for name, rule in rules.items():
        inputs[name] = [
            places.setdefault(parent, Place(_step_of(parent), role.source))
            for parent, role in zip(network.nodes[name].parents, rule.roles, strict=True)
            if role.source is not None
        ]
        places[name] = Place(1 + max((time for time, _ in inputs[name]), default=0), rule.node)
    _require_cascade(rules, places, inputs)
    tabled = [name for name in places if name not in rules]
    starts = [
        name
        for name in tabled
        if not places[name].time and places.keys().isdisjoint(network.nodes[name].parents)
    ]
    forced = tuple(name for name in tabled if name not in starts)
    return Core(network, rules, tuple(starts), forced, places)


def _step_of(name: str) -> int:
    _, sign, step = name.rpartition("@")
    return int(step) if sign and step.isdecimal() and len(step) < 7 else 0


def _require_cascade(
    rules: Mapping[str, LoadRule], places: Mapping[str, Place], inputs: Mapping[str, list[Place]]
) -> None:
    """Each rule must see the latest state of each source, and no source that was taken out."""
    stages = {(places[name].time, id(rule.stage)) for name, rule in rules.items()}
    if len(dict(stages)) < len(stages):
        raise NoCascade
    following: dict[Place, int] = {}
    latest: dict[int, Place] = {}
    for place in sorted(places.values()):
        if place.node in latest:
            following[latest[place.node]] = place.time
        latest[place.node] = place
    for name, rule in rules.items():
        time = places[name].time
        removed = [(role.source, state) for role, state in rule.fixed if role.source is not None]
        if any(following.get(place, time) < time for place in inputs[name]) or any(
            source in latest or state != OFF for source, state in removed
        ):
            raise NoCascade
