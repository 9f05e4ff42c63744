"""Sampling, with 95 % intervals. Under evidence, runs are steered towards it and weighted.

How to steer is learnt from a few rounds of trial runs, by the cross-entropy method: a move is
favoured if the runs of high weight make it more often than they are offered it.
The trial runs are then thrown away, so the answer is a plain importance sample.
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

_ROUNDS, _TRIAL_RUNS = 12, (200, 2000)
_UNSTEERED_STARTS = 0.2
_FEW_HITS, _MOST_EXPLORING = 20, 0.9
"""While fewer runs than this agree with the evidence, they explore more, up to this share."""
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
        self.run_work = 50 + scanning + 3 * rule.first_block[size] + size * 4 * cost.STATE_MOVE
        self._guide: kernels.Guide | None = None
        if problem.observed >= 0:
            self.run_work += times * size * cost.STATE_MOVE
            self._guide, self._origins = self._learnt()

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
        masses = tally.sums["labels"]
        if self.problem.observed < 0:
            masses = masses.cumsum(axis=1)
            masses[:, :, self._resting] += tally.runs
        shown = replace(tally, sums={"shown": np.array([*map(self.problem.expected, masses)])})
        return self.problem.narrowed(shown.share("shown"))

    def _runs(
        self, first: int, number: int, origins: kernels.Origins, guide: kernels.Guide | None
    ) -> kernels.Runs:
        labels = np.zeros((2, self.problem.steps + 1, self.problem.shown.shape[1]))
        runs = kernels.Runs(labels, *np.zeros((2, number)), *np.zeros((2, number), np.int64))
        rule, scene, seed = self._rule, scene_for(self._rule), self.effort.seed
        if guide is None:
            room = room_for(rule, scene)
            plain(rule, scene, room, origins, self._values, seed, first, runs)
            labels[:] = room.flow
        else:
            kernels.guided(rule, scene, origins, self._values, guide, seed, first, runs)
        self.problem.check()
        return runs

    def _piece(self, first: int, number: int) -> Tally:
        runs = self._runs(first, number, self._origins, self._guide)
        counts = len(self.question.values) + 1
        events = {"count": lambda weight: np.bincount(runs.damaged, weight, counts)}
        tally = Tally.of(runs.log_weight, events, {"loss": runs.loss})
        return replace(tally, sums={**tally.sums, "labels": runs.labels})

    def _learnt(self) -> tuple[kernels.Guide, kernels.Origins]:
        """The guide, and the steered chances of the origins, after some rounds of trial runs."""
        rule, prior = self._rule, self.problem.process.weights
        favour = np.ones((self.problem.observed + 1, rule.node[-1, CELL] + 2 * len(rule.failure)))
        number = int(np.clip(cost.TRIAL_WORK / _ROUNDS / self.run_work, *_TRIAL_RUNS))
        explore, starts = 0.0, prior
        for turn in range(_ROUNDS + 1):
            chosen, offered = np.zeros((2, *favour.shape))
            ratio = np.log(np.divide(prior, starts, out=np.ones(len(prior)), where=prior > 0))
            guide = kernels.Guide(favour, explore, ratio, np.empty(0), chosen, offered)
            origins, first = (
                self._origins._replace(cumulative=starts.cumsum()),
                -(turn + 1) * number,
            )
            if turn == _ROUNDS:
                break
            runs = self._runs(first, number, origins, guide)
            if (
                np.count_nonzero(runs.log_weight > -np.inf) < _FEW_HITS
                and explore < _MOST_EXPLORING
            ):
                explore = min(_MOST_EXPLORING, max(0.02, 3 * explore))
                continue
            if runs.log_weight.max() == -np.inf:
                continue
            if turn and _worth(runs.log_weight) > _ENOUGH * number:
                break
            weight = _flattened(runs.log_weight)
            self._runs(first, number, origins, guide._replace(weights=weight))
            # What holds at all times comes first, so that it also serves times seldom tried.
            always = _change(chosen.sum(axis=0), offered.sum(axis=0))
            favour = favour * always * np.sqrt(_change(chosen, offered * always))
            # Exploring in about one choice of each run leaves the weights nearly as even as before.
            explore = 1 / (4 + 2 * chosen.sum() / weight.sum())
            found = np.bincount(runs.start, weight, len(prior)) / weight.sum()
            starts = (1 - _UNSTEERED_STARTS) * found + _UNSTEERED_STARTS * prior
        return guide, origins


def _change(chosen: FloatArray, offered: FloatArray) -> FloatArray:
    """The factor by which moves were chosen more often than offered, where that is no chance."""
    clear = np.abs(chosen - offered) > _SIGNIFICANT * np.sqrt(np.maximum(offered, 0.5))
    return np.where(clear, (chosen + 0.5) / (offered + 0.5), 1)


def _flattened(log_weight: FloatArray) -> FloatArray:
    """Weights that are worth enough to learn from, and that add up to what they are worth."""
    hits = np.count_nonzero(log_weight > -np.inf)
    while _worth(log_weight) < max(_LEAST_WORTH * hits, min(hits / 2, 2 * _FEW_HITS)):
        log_weight = log_weight * 0.7
    weight = np.exp(log_weight - log_weight.max())
    return weight * (weight.sum() / (weight @ weight))


def _worth(log_weight: FloatArray) -> float:
    weight = np.exp(log_weight - log_weight.max())
    return float(weight.sum() ** 2 / (weight @ weight))
