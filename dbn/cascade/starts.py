"""Questions about every start of one repeated stage, and about every way in which it can end."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from dbn import cost
from dbn.arrays import BoolArray, FloatArray
from dbn.cascade.forecast import Question
from dbn.cascade.infer import listed
from dbn.cascade.methods.backward import start_losses
from dbn.cascade.methods.dense import MAX_BITS, bits_needed
from dbn.cascade.process import Cascade, reduced
from dbn.cascade.stage import Stage
from dbn.cost import WorkBudget
from dbn.effort import EXACT, Effort
from dbn.errors import TooLargeError

Sets = Sequence[Sequence[int]]


def backward_losses(
    stage: Stage, steps: int, values: FloatArray, sets: Sets, effort: Effort, share: float = 1.0
) -> FloatArray:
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
    work = cost.REQUESTED_WORK if effort.method == EXACT else cost.USUAL_WORK * share
    with suppress(TooLargeError):
        budget = WorkBudget(min(work / 8, cost.ARRAY_PLACE * steps * 2.0**bits), effort.memory)
        budget.charge(cost.CASCADE_CALL * len(sets))
        each = (reduced(Cascade.repeating(stage, steps, [origins])) for origins in sets)
        return np.array([listed(one, Question(values), budget).loss.value for one in each])
    return start_losses(problem, values, WorkBudget(work, effort.memory))


def least_backward_work(stage: Stage, steps: int, sets: Sets) -> float:
    """A backward pass goes over an array of all sets at each step, however few occur."""
    problem = reduced(Cascade.repeating(stage, steps, [sorted(set().union(*sets))]))
    return steps * 2.0 ** min(bits_needed(problem) + len(problem.sure), 99)


def within_reach(cascade: Cascade) -> BoolArray:
    """For each time (rows), the nodes (columns) that can be on by then."""
    problem = reduced(cascade)
    return problem.widened(problem.within_reach().astype(float)) > 0


def final_sets(cascade: Cascade, memory: float) -> tuple[BoolArray, FloatArray]:
    """Every set that can be on at the end, a row each, and its exact probability."""
    from dbn.cascade.methods.sparse import all_outcomes

    problem = reduced(cascade)
    try:
        return all_outcomes(problem, WorkBudget(cost.REQUESTED_TRIAL_WORK, memory))
    except TooLargeError as cause:
        raise TooLargeError(
            f"Cannot list every outcome of a fire that reaches {len(problem.nodes):,} more units: "
            f"{cause}. Use fewer `steps`, a higher `min_flux`, or a value for each unit."
        ) from None
