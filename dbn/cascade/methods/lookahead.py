"""Steering runs towards evidence that comes later.

A unit seen safe at step 8 makes it likely that its neighbours were slow to ignite, and one seen on
fire that they were quick. Runs drawn without regard to that nearly all get a negligible weight.

So the odds of each ignition are multiplied by a factor, which depends on the step, the node and
the size of the fire. The size matters because the evidence may be explained both by a fire that
never got going and by one that passed the unit by. The factors are learnt from rounds of trial
runs, by the cross-entropy method: each is moved until its ignition is drawn as often as the
weighted runs have it. The trial runs are then thrown away, so the learning adds no bias.
"""

import math

import numpy as np

from dbn import cost
from dbn.arrays import FloatArray
from dbn.cascade.kernels.rule import IF_OFF, IF_ON
from dbn.cascade.methods.runs import Proposal, Simulator, Way
from dbn.effort import MAX_RUNS

# Beside the learnt way go others, which keep drawing what the trial runs have missed.
_LEARNT, _CAUTIOUS = Way(0.7), Way(0.2, power=0.5)
_TOWARDS_SAFE = (_LEARNT, _CAUTIOUS, Way(0.1, power=1.5))
_TOWARDS_FIRE = (_LEARNT, _CAUTIOUS, Way(0.1, least=0.1, most=0.6))
# The first round has nothing to go on, and tries fires much slower or quicker than the model's.
_SLOWER = (Way(0.4), Way(0.3, factor=0.1), Way(0.3, factor=0.01))
_QUICKER = (Way(0.4, least=0.3), Way(0.3, least=0.7), Way(0.3, least=0.05))

_MOST_ROUNDS, _ROUNDS_UNFLATTENED = 30, 5
_FEWEST_RUNS, _MOST_RUNS = 64, 2000
_EFFECTIVE_SHARE = 0.08
"""Weights are flattened until a round is worth this share of its runs."""
_CHANCE_SQUARES = 8.0
"""A change of under three standard errors or so is taken for chance: noise spoils the weights."""
_LARGEST_LOG = 300.0

_STEP, _SIZE, _NODE = range(3)
_EFFECTS = ((_NODE,), (_SIZE,), (_STEP, _SIZE), (_SIZE, _NODE), (_STEP, _NODE))
"""A factor is a product of terms, each of which depends on one or two things."""


def steered(simulator: Simulator) -> Proposal:
    """A proposal under which the runs of a problem with evidence have weights much alike."""
    problem = simulator.problem
    affordable = cost.TRIAL_WORK / _MOST_ROUNDS / simulator.run_work
    number = int(np.clip(affordable, _FEWEST_RUNS, _MOST_RUNS))
    on_fire = any(np.any(rule.law[IF_ON] > rule.law[IF_OFF]) for rule in problem.rules)
    first_ways, ways = (_QUICKER, _TOWARDS_FIRE) if on_fire else (_SLOWER, _TOWARDS_SAFE)
    prior, log_odds = problem.cascade.weights, np.zeros(simulator.cells)
    proposal, unflattened = Proposal(prior, first_ways, np.exp(log_odds)), 0
    for turn in range(_MOST_ROUNDS):
        first = MAX_RUNS + turn * number
        drawn = simulator.draw(proposal, first, number)
        if drawn.log_weight.max() == -np.inf:
            continue
        weight, flattened = _flattened(drawn.log_weight)
        log_odds += _change(simulator.draw(proposal, first, number, weight).seen)
        np.clip(log_odds, -_LARGEST_LOG, _LARGEST_LOG, out=log_odds)
        found = np.bincount(drawn.start, weight, len(prior)) / weight.sum()
        start = 0.8 * found + 0.1 * prior + 0.1 * (prior > 0) / np.count_nonzero(prior)
        proposal = Proposal(start, ways, np.exp(log_odds))
        unflattened += not flattened
        if unflattened == _ROUNDS_UNFLATTENED:
            break
    return proposal


def _flattened(log_weight: FloatArray) -> tuple[FloatArray, bool]:
    """The weights to a power at which enough runs count, and whether too few did as they were.

    They are scaled to add up to the number of plain runs that they are worth.
    """
    log, enough = log_weight - log_weight.max(), _EFFECTIVE_SHARE * len(log_weight)
    power, within_reach = 1.0, min(enough, np.isfinite(log).sum() / 2)
    while True:
        weight = np.exp(power * log)
        effective = weight.sum() ** 2 / (weight @ weight)
        if effective >= within_reach:
            return weight * effective / weight.sum(), power < 1 or effective < enough
        power *= 0.8


def _change(seen: FloatArray) -> FloatArray:
    """What to add to the log odds, so that as many ignitions are expected as were found."""
    cells = np.nonzero((seen[2] > 0) & (seen[3] > 0))
    found, expected = np.split(np.array([part[cells] for part in seen]), 2)
    change, draws = np.zeros(seen.shape[1:]), expected.sum(axis=0)
    for axes in 2 * _EFFECTS:
        shape = [change.shape[axis] if axis in axes else 1 for axis in range(change.ndim)]
        group = np.ravel_multi_index(cells, shape, mode="wrap")
        sums = np.array(
            [np.bincount(group, row, math.prod(shape)) for row in (*found, *expected)], float
        )
        term = _log_odds_ratio(sums[:2], sums[2:])
        change += term.reshape(shape)
        expected[0] *= np.exp(term[group])
        expected *= draws / expected.sum(axis=0)
    return change


def _log_odds_ratio(found: FloatArray, expected: FloatArray) -> FloatArray:
    """Of ignitions (row 0) against survivals (row 1), less the part that chance would explain."""
    expected = np.maximum(expected, np.finfo(float).tiny)
    # An outcome that was not seen is made rarer, but never ruled out.
    found = np.maximum(found, np.minimum(expected / 2, 1))
    ratio = np.subtract(*(np.log(found) - np.log(expected)))
    chance = _CHANCE_SQUARES * np.sum(1 / np.maximum(np.maximum(found, expected), 1), axis=0)
    ratio *= 1 - chance / np.maximum(ratio**2, chance)
    return np.clip(ratio, -_LARGEST_LOG, _LARGEST_LOG)
