"""How an answer may be obtained, and at what cost."""

from collections.abc import Iterable
from dataclasses import dataclass

from dbn.checks import choice, number, whole
from dbn.errors import InputError
from dbn.memory import DEFAULT_BUDGET

EXACT, BOUNDED, SAMPLED = METHODS = ("exact", "bounded", "sampled")
"""From the strongest claim to the weakest."""

MAX_RUNS = 10**9


@dataclass(frozen=True, init=False)
class Effort:
    """The user's choices for inference. None leaves a choice to the engine.

    Attributes:
        method: ``exact``, ``bounded`` or ``sampled``. Stating `runs` selects ``sampled``.
        precision: The wanted half-width of each probability's interval.
        runs: Sample exactly this many runs.
        seed: Fixes the samples.
        memory: The budget in GiB.
    """

    method: str | None
    precision: float | None
    runs: int | None
    seed: int
    memory: float

    def __init__(
        self,
        method: str | None = None,
        precision: float | None = None,
        runs: int | None = None,
        seed: int | None = 0,
        memory: float | None = DEFAULT_BUDGET,
    ) -> None:
        if method is not None:
            method = choice(method, "method", (*METHODS, "auto"))
            method = None if method == "auto" else method
        if precision is not None:
            precision = number(precision, "precision", 0, 0.5, above=True)
        if runs is not None:
            runs = whole(runs, "runs", 2, MAX_RUNS)
            if method not in (None, SAMPLED):
                raise InputError(f"The method {method} makes no runs. Drop `runs` or `method`.")
            if precision is not None:
                raise InputError("`runs` and `precision` each say when to stop. Give only one.")
            method = SAMPLED
        self.__dict__.update(
            method=method,
            precision=precision,
            runs=runs,
            seed=whole(0 if seed is None else seed, "seed", 0, 2**63 - 1),
            memory=number(DEFAULT_BUDGET if memory is None else memory, "memory", 0, above=True),
        )

    def wanted(self, method: str | None) -> float:
        """The half-width at which a method stops: the stated `precision`, or else its usual one."""
        return self.precision or (1e-9 if method == BOUNDED else 0.002)

    def with_other_runs(self) -> "Effort":
        """The same choices, with samples that are independent of this one's."""
        return Effort(self.method, self.precision, self.runs, self.seed ^ 2**62, self.memory)


def weakest(methods: Iterable[str]) -> str:
    """The method that a result made of several parts can claim.

    >>> weakest(["bounded", "exact"])
    'bounded'
    """
    return max(methods, key=METHODS.index, default=EXACT)
