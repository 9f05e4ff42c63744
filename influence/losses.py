"""The expected loss of origin sets, by the best method that the work allows."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from builders.models.dynamic import stage_of, weathers
from builders.plant import Plant
from dbn import cost
from dbn.arrays import BoolArray, FloatArray
from dbn.cascade import infer as engine
from dbn.cascade.forecast import Question
from dbn.cascade.methods.backward import start_losses
from dbn.cascade.methods.dense import MAX_BITS, SWEEP_WORK, bits_needed
from dbn.cascade.process import Cascade, reduced
from dbn.cascade.stage import Stage
from dbn.cost import WorkBudget
from dbn.effort import EXACT, METHODS, SAMPLED, Effort, weakest
from dbn.errors import TooLargeError
from dbn.estimate import Estimate
from influence.parallel import run_all

Sets = Sequence[Sequence[int]]

_CONTENDERS = 8
"""How many of the worst sets are evaluated again with more work, where the first try was rough."""
_JOBS = 200
_CALL_WORK = 3e5


@dataclass(frozen=True)
class Losses:
    """An expected loss per origin set, with its interval, and the weakest method behind any."""

    value: FloatArray
    low: FloatArray
    high: FloatArray
    method: str


def origin_losses(
    plant: Plant,
    sets: Sets,
    effort: Effort = Effort(),
    rose: bool = False,
    share: float = 1.0,
    one_pass: bool = False,
) -> Losses:
    """The loss after `plant.steps` from each set of origins; with `rose`, weighted over winds.

    With `one_pass`, what `backward_losses` cannot do is refused.
    """
    winds, values = weathers(plant, rose), plant.column("value")
    evaluate = backward_losses if one_pass else stage_losses
    total, methods = np.zeros((3, len(sets))), []
    for weight, windy in winds:
        part = evaluate(stage_of(windy), plant.steps, values, sets, effort, share / len(winds))
        total += weight * np.array([part.value, part.low, part.high])
        methods.append(part.method)
    return Losses(total[0], total[1], total[2], weakest(methods))


def stage_losses(
    stage: Stage,
    steps: int,
    values: FloatArray,
    sets: Sets,
    effort: Effort = Effort(),
    share: float = 1.0,
) -> Losses:
    """`origin_losses` for a stage. A caller with many stages gives each a `share` of the work."""
    if len(sets) > 1 and effort.method in (None, EXACT):
        with suppress(TooLargeError):
            return backward_losses(stage, steps, values, sets, effort, share)
    rows = _one_by_one(stage, steps, values, sets, effort, share / max(1, 6 * len(sets) - 5))
    if len(sets) > 2 * _CONTENDERS and effort.runs is None and effort.precision is None:
        again = [k for k in np.argsort(-rows[:, 0], kind="stable")[:_CONTENDERS] if rows[k, 3]]
        contenders = [sets[k] for k in again]
        rows[again] = _one_by_one(stage, steps, values, contenders, effort, share / _CONTENDERS / 8)
    return Losses(rows[:, 0], rows[:, 1], rows[:, 2], METHODS[int(rows[:, 3].max(initial=0))])


def backward_losses(
    stage: Stage, steps: int, values: FloatArray, sets: Sets, effort: Effort, share: float = 1.0
) -> Losses:
    """Exact losses from one backward pass, or `TooLargeError` if too many units take part.

    The pass sweeps arrays of all sets, however few occur. If following each origin by itself
    costs less than that sweep, that is done instead.
    """
    if len({unit for origins in sets for unit in origins}) > MAX_BITS + len(sets[0]):
        raise TooLargeError("too many units are origins")
    WorkBudget(0, effort.memory).hold(10.0 * len(sets) * len(stage.threshold))
    problem = reduced(Cascade.repeating(stage, steps, sets))
    if (bits := bits_needed(problem)) > MAX_BITS:
        raise TooLargeError("the fires reach too many units")
    work = cost.NAMED_DENSE_WORK if effort.method == EXACT else cost.DENSE_WORK * share
    with suppress(TooLargeError):
        budget = WorkBudget(min(work / 8, SWEEP_WORK * steps * 2.0**bits), effort.memory)
        budget.charge(_CALL_WORK * len(sets))
        each = (reduced(Cascade.repeating(stage, steps, [origins])) for origins in sets)
        loss = np.array([engine.listed(one, Question(values), budget).loss.value for one in each])
        return Losses(loss, loss, loss, EXACT)
    loss = start_losses(problem, values, WorkBudget(work, effort.memory))
    return Losses(loss, loss, loss, EXACT)


def _one_by_one(
    stage: Stage, steps: int, values: FloatArray, sets: Sets, effort: Effort, share: float
) -> FloatArray:
    """A row per set: the loss, its interval, and the position of its method in `METHODS`."""
    job = partial(_forward, stage, steps, values, effort, share)
    if len(sets) < 2:
        return job(sets)
    size = -(-len(sets) // _JOBS)
    batches = [sets[at : at + size] for at in range(0, len(sets), size)]
    # Jobs that may each fill the memory budget take turns, and use all the cores themselves.
    large = effort.method != SAMPLED and (effort.method is not None or share > 1 / 100)
    return np.concatenate(run_all(job, batches, "Evaluating origins", at_once=1 if large else None))


def _forward(
    stage: Stage, steps: int, values: FloatArray, effort: Effort, share: float, sets: Sets
) -> FloatArray:
    rows = np.empty((len(sets), 4))
    for row, origins in zip(rows, sets, strict=True):
        cascade = Cascade.repeating(stage, steps, [origins])
        forecast = engine.infer(cascade, Question(values), effort, share)
        row[:] = *forecast.loss, METHODS.index(forecast.method)
    return rows


def fire_probabilities(
    plant: Plant, origins: Sequence[int], effort: Effort, rose: bool = False, share: float = 1.0
) -> tuple[Estimate, str]:
    """Each unit's probability of burning after `plant.steps`, and the method behind it."""
    winds = weathers(plant, rose)
    total, methods = np.zeros((3, len(plant))), []
    for weight, windy in winds:
        cascade = Cascade.repeating(stage_of(windy), plant.steps, [origins])
        forecast = engine.infer(cascade, Question(np.empty(0)), effort, share / len(winds))
        total += weight * np.array([part[-1, : len(plant)] for part in forecast.probability])
        methods.append(forecast.method)
    return Estimate(*np.minimum(total, 1)), weakest(methods)


def final_sets(
    plant: Plant, origins: Sequence[int], effort: Effort = Effort()
) -> tuple[BoolArray, FloatArray]:
    """Every set of units that can be burning at the end, a row each, and its exact probability."""
    from dbn.cascade.methods.sparse import all_outcomes

    problem = reduced(Cascade.repeating(stage_of(plant), plant.steps, [origins]))
    try:
        burning, probability = all_outcomes(problem, WorkBudget(cost.NAMED_WORK, effort.memory))
    except TooLargeError as cause:
        raise TooLargeError(
            f"Cannot list every outcome of a fire that reaches {len(problem.nodes):,} more units: "
            f"{cause}. Use fewer steps, a higher min_flux, or per-unit values."
        ) from None
    return burning[:, : len(plant)], probability
