"""Sampling, with 95 % intervals. Under evidence, runs are steered towards it and weighted.

How to steer is learnt from a few rounds of trial runs, by the cross-entropy method (Rubinstein and
Kroese 2004): a move is favoured if the runs of high weight make it more often than they are offered
it. The trial runs are then thrown away, so the answer is a plain importance sample.
"""

from dataclasses import replace

import numpy as np

from dbn import cost
from dbn.arrays import FloatArray
from dbn.cascade.forecast import Forecast, Question
from dbn.compiled import cores, on_all_cores
from dbn.effort import SAMPLED, Effort
from dbn.estimate import Estimate
from dbn.memory import require
from dbn.sampling import Tally, sample
from dbn.states.kernels import sampler as kernels
from dbn.states.kernels.plain import plain, room_for
from dbn.states.kernels.rule import CELL, LABELS, REACHED, scene_for
from dbn.states.machine import UNCALLED
from dbn.states.process import ReducedProcess

_ROUNDS, _TRIAL_RUNS = 12, 2000
_ENOUGH = 0.5
"""Steering is good enough once the trial runs are worth this share of as many plain ones."""
_LEAST_WORTH = 0.1
"""Weights are flattened until they are worth this share, so that a few runs cannot decide."""
_SIGNIFICANT = 2.5
"""A favour changes only for a gap of this many standard errors; many small errors would add up."""


class Sampler:
    """Samples one problem. Runs come in pieces fixed by the problem, whatever the cores."""

    def __init__(self, problem: ReducedProcess, question: Question, effort: Effort) -> None:
        self.problem, self.question, self.effort = problem, question, effort
        rule, size, times = problem.rule, len(problem.nodes), problem.steps + 1
        cells = times * (2 * problem.shown.size + 6 * size * len(problem.shown))
        cause = f"Sampling {size:,} units over {problem.steps:,} steps"
        require(8.0 * (2 + cores()) * cells, cause, "Use fewer `steps`.", effort.memory)
        self._laws = [
            s.custom_law
            and s.custom_law.for_sampling(s.load, s.threshold, problem.nodes[: problem.moving])
            for s in problem.laws
        ]
        self._rule = rule._replace(
            address=np.array([law.address if law else 0 for law in self._laws])
        )
        counted = problem.nodes < len(question.values)
        self._values = np.where(counted, problem.values(question.values), -1.0)
        firsts = np.append(0, problem.start.sum(axis=1).cumsum())
        nodes = problem.start.nonzero()[1].copy()
        self._origins = kernels.Origins(problem.process.weights.cumsum(), firsts, nodes)
        self._resting = rule.node[:-1, LABELS] + [m.label[UNCALLED] for m in problem.machines]
        scanning = 0.5 * rule.timing[:, REACHED].sum()
        self.run_work = 50 + scanning + 2 * rule.first_block[size] + size * 2 * cost.STATE_MOVE
        if problem.observed >= 0:
            self.run_work = 2 * (self.run_work + times * size * cost.STATE_MOVE / 2)
            self._guide = self._learnt()

    def forecast(self, share: float) -> Forecast:
        """Sample on that share of the usual work."""
        problem = self.problem
        tally = sample(self._piece, self._widest, self.effort, self.run_work, share, on_all_cores)
        values, (least, most) = np.maximum(self._values, 0), problem.limits
        observed, shown = problem.observed >= 0, self._shown(tally)
        return Forecast(
            SAMPLED,
            Estimate(*map(problem.widened, shown)),
            tally.mean("loss", least[-1, 0] @ values, most[-1, 0] @ values),
            tally.share("count") if self.question.by_count else None,
            tally.log_evidence(problem.log_scale) if observed else Estimate.exactly(0.0),
            tally.runs,
            tally.effective_runs,
            None if observed else tally.first_amounts["loss"],
            problem.damage(shown.value),
        )

    def _widest(self, tally: Tally) -> float:
        return self._shown(tally).half_width()

    def _shown(self, tally: Tally) -> Estimate:
        masses = np.maximum(tally.sums["flow"].cumsum(axis=1), 0)
        shown = replace(tally, sums={"shown": np.array([*map(self.problem.expected, masses)])})
        return self.problem.narrowed(shown.share("shown"))

    def _runs(self, number: int, weights: FloatArray) -> kernels.Runs:
        flow = np.zeros((len(weights), self.problem.steps + 1, self.problem.shown.shape[1]))
        return kernels.Runs(
            weights, flow, np.zeros(number), np.zeros(number), np.zeros(number, int)
        )

    def _guided(
        self, guide: kernels.Guide, first: int, number: int, weights: FloatArray | None = None
    ) -> kernels.Runs:
        """Some runs under evidence. The same are made again, with their weights, to tally them."""
        runs = self._runs(number, np.empty((0, number)) if weights is None else weights)
        rule, seed = self._rule, self.effort.seed
        kernels.guided(rule, scene_for(rule), self._origins, self._values, guide, seed, first, runs)
        self.problem.check()
        return runs

    def _piece(self, first: int, number: int) -> Tally:
        problem, rule = self.problem, self._rule
        if problem.observed >= 0:
            runs = self._guided(self._guide, first, number)
        else:
            runs, seed = self._runs(number, np.ones((1, number))), self.effort.seed
            scene = scene_for(rule)
            plain(
                rule, scene, room_for(rule, scene), self._origins, self._values, seed, first, runs
            )
            problem.check()
            runs.flow[0, 0, self._resting] += number
        counts = len(self.question.values) + 1
        events = {"count": lambda weight: np.bincount(runs.count, weight, counts)}
        tally, flow = Tally.of(runs.log_weight, events, {"loss": runs.loss}), runs.flow
        if problem.observed >= 0:
            weight = np.exp(runs.log_weight - (tally.log_heaviest if tally.weights[0] else 0))
            unread = self._guide._replace(
                chosen=self._guide.chosen * 0, offered=self._guide.chosen * 0
            )
            flow = self._guided(unread, first, number, np.array([weight, weight**2])).flow
        return replace(tally, sums={**tally.sums, "flow": flow[[0, -1]]})

    def _learnt(self) -> kernels.Guide:
        """The best guide that some rounds of trial runs find."""
        rule = self._rule
        favour = np.ones((self.problem.observed + 1, rule.node[-1, CELL] + 2 * len(rule.failure)))
        number = int(np.clip(cost.SEARCH_WORK / self.run_work, 200, _TRIAL_RUNS))
        explore = 0.0
        for turn in range(_ROUNDS):
            guide = kernels.Guide(favour, explore, np.zeros(favour.shape), np.zeros(favour.shape))
            first = -(turn + 1) * number
            log_weight = self._guided(guide, first, number).log_weight
            if log_weight.max() == -np.inf:
                explore = min(0.9, max(0.02, 3 * explore))
                continue
            if turn and _worth(log_weight) > _ENOUGH * number:
                break
            hits = np.count_nonzero(log_weight > -np.inf)
            while _worth(log_weight) < _LEAST_WORTH * hits:
                log_weight = log_weight * 0.7
            weight = np.exp(log_weight - log_weight.max())
            weight *= weight.sum() / (weight @ weight)  # They now add up to what they are worth.
            self._guided(guide, first, number, weight[None])
            chosen, offered = guide.chosen, guide.offered
            clear = np.abs(chosen - offered) > _SIGNIFICANT * np.sqrt(np.maximum(offered, 0.5))
            favour = favour * np.where(clear, (chosen + 0.5) / (offered + 0.5), 1)
            # Exploring in about one choice of each run leaves the weights nearly as even as before.
            explore = 1 / (4 + 2 * chosen.sum() / weight.sum())
        return guide._replace(favour=favour, explore=explore)


def _worth(log_weight: FloatArray) -> float:
    weight = np.exp(log_weight - log_weight.max())
    return float(weight.sum() ** 2 / (weight @ weight))
