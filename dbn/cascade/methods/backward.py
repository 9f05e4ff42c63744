"""The expected loss of many start sets from one backward pass."""

import numpy as np

from dbn.arrays import FloatArray
from dbn.cascade.methods.dense import Dense
from dbn.cascade.methods.forward import UNCOUNTED
from dbn.cascade.process import ReducedCascade
from dbn.cost import WorkBudget
from dbn.progress import task


def start_losses(problem: ReducedCascade, values: FloatArray, budget: WorkBudget) -> FloatArray:
    """The exact expected loss of each start set of a problem without evidence.

    With V(S) the loss to come from set S, a step back is ``V(S) = sum P(S' | S) V(S')``. It is
    taken only for the sets that some start leads to, which a forward pass marks first.
    """
    values = np.pad(values, (0, problem.cascade.start.shape[1] - len(values)))
    steps = len(problem.rules)
    if not steps:
        return problem.cascade.start @ values
    dense = Dense(problem, budget, arrays=2 + (min(steps, len(problem.nodes)) + 1) / 8)
    occurs = [dense.first() > 0]
    with task("Evaluating every origin") as report:
        for step in range(steps - 1):
            dense.report = lambda part, step=step: report((step + part) / (2 * steps))  # type: ignore[misc]
            same_rule = step > 0 and problem.rules[step] is problem.rules[step - 1]
            if same_rule and occurs[-1] is occurs[-2]:
                occurs.append(occurs[-1])
                continue
            later = dense.step(occurs[-1], step, UNCOUNTED, False)[1] > 0
            later[: len(occurs[-1])] |= occurs[-1]
            occurs.append(occurs[-1] if np.array_equal(later, occurs[-1]) else later)
        loss = dense.expect(occurs[-1], steps - 1, values[dense.problem.nodes])
        for step in reversed(range(steps - 1)):
            dense.report = lambda part, step=step: report(1 - (step + 1 - part) / (2 * steps))  # type: ignore[misc]
            loss = dense.pull(occurs[step], step, loss)
    return loss.ravel()[dense.start_places()] + values[problem.sure].sum()
