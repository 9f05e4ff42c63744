"""Sampling, with 95 % intervals. Evidence steers each step and weights each run."""

from itertools import groupby

import numpy as np

from dbn import cost
from dbn.arrays import FloatArray
from dbn.cascade.forecast import Forecast, Question
from dbn.cascade.kernels import sampler as kernels
from dbn.cascade.kernels.lanes import WIDTH
from dbn.cascade.methods.forward import whole_count
from dbn.cascade.packing import law_work
from dbn.cascade.process import ReducedCascade
from dbn.cascade.stage import Stage
from dbn.compiled import cores, on_all_cores
from dbn.custom_law import CustomLaw
from dbn.effort import SAMPLED, Effort
from dbn.estimate import Estimate
from dbn.memory import require
from dbn.sampling import Tally, sample


class Sampler:
    """Samples one problem. Runs come in pieces fixed by the problem, whatever the cores."""

    def __init__(self, problem: ReducedCascade, question: Question, effort: Effort) -> None:
        self.problem, self.question, self.effort = problem, question, effort
        size, steps = len(problem.nodes), len(problem.rules)
        cause = f"Sampling {size:,} units over {steps:,} steps"
        require(8 * (12 + 4 * cores()) * size * steps, cause, "Use fewer `steps`.", effort.memory)
        values = np.zeros(problem.cascade.start.shape[1])
        values[: len(question.values)] = question.values
        self._values, self._sure_loss = values[problem.nodes], values[problem.sure].sum()
        self._counted = (problem.nodes < len(question.values)).astype(np.int64)
        self._start = np.ascontiguousarray(problem.start[:, : problem.reached[0]])
        loads = {id(rule.load): rule.load for rule in problem.rules}
        self._blocks = {key: _blocks(load) for key, load in loads.items()}
        alike = groupby(range(steps), lambda step: id(problem.rules[step]))
        self._spans = [(span[0], span[-1] + 1) for span in (list(run) for _, run in alike)]
        self._laws = [self._fitted(problem.cascade.stages[first]) for first, _ in self._spans]
        self.run_work = 20 + sum(map(self._span_work, self._spans))

    def _fitted(self, stage: Stage) -> CustomLaw | None:
        law = stage.custom_law
        units = self.problem.nodes[self.problem.nodes < len(stage.threshold) - stage.or_gates]
        return law and law.for_sampling(stage.load, stage.threshold, units)

    def _span_work(self, span: tuple[int, int]) -> float:
        rule, reached = self.problem.rules[span[0]], self.problem.reached
        adding = self._blocks[id(rule.load)].first[reached[span[1] - 1]]
        scanning = sum(reached[span[0] + 1 : span[1] + 1]) * (0.5 if rule.plain else 4)
        law = cost.TABULATED_LAW if rule.custom_law else law_work(rule)
        return float(adding + scanning + reached[span[1]] * 2 * law)

    def forecast(self, share: float) -> Forecast:
        """Sample on that share of the usual work."""
        problem, question = self.problem, self.question
        tally = sample(self._piece, self._widest, self.effort, self.run_work, share, on_all_cores)
        count = None
        if question.by_count:
            size = len(question.values)
            count = Estimate(*(whole_count(problem, size, part) for part in tally.share("count")))
        return Forecast(
            SAMPLED,
            Estimate(*map(problem.widened, self._on(tally))),
            Estimate(*np.array(tally.mean("loss", 0, self._values.sum())) + self._sure_loss),
            count,
            tally.log_evidence(problem.log_scale) if problem.observed else Estimate.exactly(0.0),
            tally.runs,
            tally.effective_runs,
            None if problem.observed else tally.first_amounts["loss"] + self._sure_loss,
        )

    def _widest(self, tally: Tally) -> float:
        return self._on(tally).half_width()

    def _on(self, tally: Tally) -> Estimate:
        value, low, high = tally.share("on")
        return Estimate(value, low, high * self.problem.within_reach())

    def _piece(self, first: int, number: int) -> Tally:
        problem, seed = self.problem, self.effort.seed
        size = len(problem.nodes)
        node, time = np.empty((2, number, size + 1), np.uint16)
        runs = kernels.Runs(node, time, np.zeros(number, np.int64), np.zeros(number))
        if self._start.size:
            kernels.begin(seed, first, problem.cascade.weights.cumsum(), self._start, runs)
        reached = np.array(problem.reached)
        for span, law in zip(self._spans, self._laws, strict=True):
            rule = problem.rules[span[0]]._replace(custom_law=law.address if law else 0)
            blocks = self._blocks[id(rule.load)]
            kernels.advance(rule, blocks, problem.nodes, reached, span, seed, first, runs)
            problem.check(span[0])
        loss, count = kernels.losses(runs, self._values, self._counted)
        events = {
            "on": lambda weight: kernels.ignitions(runs, weight, len(reached)).cumsum(axis=0),
            "count": lambda weight: np.bincount(count, weight, size + 1),
        }
        return Tally.of(runs.log_weight, events, {"loss": loss})


def _blocks(load: FloatArray) -> kernels.Blocks:
    rows = load[:-1].copy()
    np.fill_diagonal(rows, -np.inf)
    rows = rows.reshape(len(rows), load.shape[1] // WIDTH, WIDTH)
    used = np.logical_or.reduce(rows != 0, axis=2)
    first = np.concatenate([[0], used.sum(axis=1).cumsum()])
    return kernels.Blocks(first, used.nonzero()[1].copy(), rows[used])
