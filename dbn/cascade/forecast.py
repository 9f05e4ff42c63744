"""What inference on a cascade returns."""

from dataclasses import dataclass
from typing import NamedTuple

from dbn.arrays import FloatArray
from dbn.estimate import Estimate


class Question(NamedTuple):
    """What is wanted besides the probabilities at the end.

    Attributes:
        values: What each of the first nodes loses by being on. Later nodes are not counted.
        by_count: The distribution of how many of those are on at the end.
        smooth: Earlier probabilities given all the evidence. Otherwise only those from the last
            observation on may be read.
    """

    values: FloatArray
    by_count: bool = False
    smooth: bool = False


@dataclass(frozen=True)
class Forecast:
    """The answer to a `Question`.

    Attributes:
        method: ``exact``, ``bounded`` or ``sampled``.
        probability: Of being on; a row per time and a column per node.
        loss: The expected sum of the values of the nodes that are on at the end.
        count: Entry k is the probability that k counted nodes are on at the end.
        log_evidence: The natural log of the probability of the evidence.
        runs, effective_runs: If sampled: how many runs, and how many unweighted ones they equal.
        run_losses: If sampled without evidence: the loss in each of the first runs.
        damage: Where a node can be damaged in part: the share of each that is lost in the end.
    """

    method: str
    probability: Estimate
    loss: Estimate
    count: Estimate | None
    log_evidence: Estimate
    runs: int | None = None
    effective_runs: float | None = None
    run_losses: FloatArray | None = None
    damage: FloatArray | None = None
