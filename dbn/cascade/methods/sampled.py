"""Sampling, with 95 % intervals. Evidence steers the runs and weights them."""

import numpy as np

from dbn.cascade.forecast import Forecast, Question
from dbn.cascade.kernels import sampler as kernels
from dbn.cascade.methods.forward import whole_count
from dbn.cascade.methods.lookahead import steered
from dbn.cascade.methods.runs import Simulator
from dbn.cascade.process import ReducedCascade
from dbn.compiled import cores, on_all_cores
from dbn.effort import SAMPLED, Effort
from dbn.estimate import Estimate
from dbn.memory import require
from dbn.sampling import Tally, sample


def sampled(problem: ReducedCascade, question: Question, effort: Effort, share: float) -> Forecast:
    """Sample the stated runs, or else to the precision, on that share of the usual work."""
    size, steps = len(problem.nodes), len(problem.rules)
    cause = f"Sampling {size:,} units over {steps:,} steps"
    require(8 * (12 + 4 * cores()) * size * steps, cause, "Use fewer `steps`.", effort.memory)
    values = np.zeros(problem.cascade.start.shape[1])
    values[: len(question.values)] = question.values
    at_stake, counted = values[problem.nodes], (problem.nodes < len(question.values)).astype(int)
    sure_loss = values[problem.sure].sum()
    simulator = Simulator(problem, effort.seed)
    proposal = steered(simulator) if problem.observed else simulator.unsteered

    def piece(first: int, number: int) -> Tally:
        runs, log_weight, *_ = simulator.draw(proposal, first, number)
        loss, count = kernels.losses(runs, at_stake, counted)
        events = {
            "on": lambda weight: kernels.ignitions(runs, weight, steps + 1).cumsum(axis=0),
            "count": lambda weight: np.bincount(count, weight, size + 1),
        }
        return Tally.of(log_weight, events, {"loss": loss})

    def on(tally: Tally) -> Estimate:
        value, low, high = tally.share("on")
        return Estimate(value, low, high * problem.within_reach())

    work = simulator.run_work
    tally = sample(piece, lambda so_far: on(so_far).half_width(), effort, work, share, on_all_cores)
    count, known = None, problem.log_scale
    if question.by_count:
        units = len(question.values)
        count = Estimate(*(whole_count(problem, units, part) for part in tally.share("count")))
    return Forecast(
        SAMPLED,
        Estimate(*map(problem.widened, on(tally))),
        Estimate(*np.array(tally.mean("loss", 0, at_stake.sum())) + sure_loss),
        count,
        tally.log_evidence(known) if problem.observed else Estimate.exactly(known),
        tally.runs,
        tally.effective_runs,
        None if problem.observed else tally.first_amounts["loss"] + sure_loss,
    )
