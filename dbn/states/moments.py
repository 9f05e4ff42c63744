"""A quick approximation of a process: `dbn.cascade.moments` for nodes with any states.

Each node carries a distribution over its own states, and nodes are treated as independent. What a
node hides, such as whether its safeguard works, is part of its state, so it is never averaged into
a load. The common causes that most nodes need are followed case by case. The others are taken as
drawn anew for each node.
"""

import numpy as np

from dbn.arrays import FloatArray
from dbn.cascade.kernels.rule import GATE
from dbn.cascade.moments import two_points
from dbn.compiled import uncounted
from dbn.states.kernels.rule import (
    CELL,
    EMITS,
    SHOCKS,
    STAGE,
    STATES,
    WAKES,
    Rule,
    Scene,
    gate,
    scene_for,
    settle,
)
from dbn.states.process import ReducedProcess

MOST_CAUSES = 3


def follow(problem: ReducedProcess, origins: FloatArray, steps: int) -> FloatArray:
    """Each node's expected damage after the steps, for each row of chances of being an origin.

    The problem has one step, and every node among its origins.
    """
    rule, machines = problem.rule, problem.machines
    users = np.bincount(rule.needs[rule.needs >= 0], minlength=len(rule.failure))
    followed = np.argsort(-users, kind="stable")[:MOST_CAUSES]
    load = np.require(problem.process.stages[0].load, float, ["C", "W"])
    damage, firsts = np.concatenate([each.damage for each in machines]), rule.node[:-1, CELL]
    owner = np.repeat(np.arange(len(machines)), [len(each) for each in machines])
    expected = np.zeros(origins.shape)
    for case in range(2 ** len(followed)):
        failure, failed = np.append(rule.failure, 0), case >> np.arange(len(followed)) & 1
        weight = np.where(failed, failure[followed], 1 - failure[followed]).prod()
        failure[followed] = failed
        resting, lit = problem.entered(failure)
        mass = np.ascontiguousarray((1 - origins[:, owner]) * resting + origins[:, owner] * lit)
        _advance(rule, scene_for(rule), load, steps, mass, np.zeros((4, len(damage))))
        expected += weight * np.add.reduceat(mass * damage, firsts, axis=1)
    problem.check()
    return expected


@uncounted
def _send(rule: Rule, scene: Scene, load: FloatArray, mass: FloatArray, sums: FloatArray) -> None:
    """Fill in the three central moments of each node's load, and its chance of a shock."""
    size = len(rule.needs)
    for j in range(size):
        sums[0, j] = sums[1, j] = sums[2, j] = scene.hit[j] = 0.0
    for i in range(size):
        first, rows = rule.node[i, CELL], rule.node[i, STATES] - rule.node[i, CELL]
        mean = second = third = shocks = most = 0.0
        for cell in range(first, rule.node[i + 1, CELL]):
            mean += mass[cell] * rule.trait[rows + cell, EMITS]
            shocks += mass[cell] * rule.state[rows + cell, SHOCKS]
            if mass[cell] > most:  # A load that pierces is taken from the likeliest state.
                most, scene.state[i] = mass[cell], cell - first
        for cell in range(first, rule.node[i + 1, CELL] if mean else 0):
            gap = rule.trait[rows + cell, EMITS] - mean
            second, third = second + mass[cell] * gap * gap, third + mass[cell] * gap * gap * gap
        for j in range(size if mean else 0):
            square = load[i, j] * load[i, j]
            sums[0, j] += mean * load[i, j]
            sums[1, j] += second * square
            sums[2, j] += third * square * load[i, j]
        for k in range(rule.first_shock[i], rule.first_shock[i + 1] if shocks else 0):
            scene.hit[rule.shocked[k]] += (1 - scene.hit[rule.shocked[k]]) * shocks * rule.shock[k]


@uncounted
def _advance(
    rule: Rule, scene: Scene, load: FloatArray, steps: int, masses: FloatArray, room: FloatArray
) -> None:
    """Take each row of `masses`, over the states of all nodes, from before time 0 to the end."""
    after = room[3]
    for row in range(len(masses)):
        mass = masses[row]
        for step in range(steps + 1):
            time = min(step, 1)
            _send(rule, scene, load, mass, room)
            for j in range(len(rule.needs)):
                first, end, likeliest = rule.node[j, CELL], rule.node[j + 1, CELL], scene.state[j]
                scene.active[0], scene.missed[j] = j, 1 - scene.hit[j]
                limit = rule.law[rule.timing[time, STAGE], GATE, j]
                points = two_points(room[0, j], room[1, j], room[2, j])
                for cell in range(first, end):
                    after[cell] = 0.0
                for cell in range(first, end):
                    least = gate(rule.trait[rule.node[j, STATES] + cell - first, WAKES], limit)
                    for heat, weight in points:
                        share = mass[cell] * weight
                        if share <= 0 or (time and heat <= least and scene.hit[j] == 0):
                            after[cell] += max(share, 0.0)
                            continue
                        scene.state[j], scene.load[j] = cell - first, heat
                        settle(rule, time, scene, np.int64(1))
                        for k in range(scene.ways[0]):
                            after[first + scene.target[0, k]] += share * scene.chance[0, k]
                scene.state[j] = likeliest
                for cell in range(first, end):
                    mass[cell] = after[cell]
