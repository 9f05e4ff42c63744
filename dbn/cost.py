"""Counting work and memory before they are spent.

Work is in rough nanoseconds of one core. It is counted, never timed, so the same problem gets the
same method on every machine.
"""

from dataclasses import dataclass

from dbn.errors import TooLargeError
from dbn.memory import usable

# The work that each method may spend when the engine chooses. A named method gets more.
DENSE_WORK, SAMPLED_WORK, LISTING_WORK = 4e10, 4e10, 3e9
NAMED_DENSE_WORK, NAMED_WORK = 4e12, 5e10


@dataclass
class WorkBudget:
    """The allowance of one attempt. Passing it raises `TooLargeError` with the cause."""

    limit: float
    memory: float
    spent: float = 0.0
    exhausted: bool = False

    def foresee(self, work: float) -> None:
        """Refuse now if this much more work is not allowed."""
        if self.spent + work > self.limit:
            self.exhausted = True
            raise TooLargeError("there are too many sets of burning units to go through")

    def charge(self, work: float) -> None:
        """Count work that is about to be done."""
        self.foresee(work)
        self.spent += work

    def hold(self, size: float) -> None:
        """Refuse if this many bytes at once are past the budget."""
        if size > usable(self.memory):
            self.exhausted = True
            raise TooLargeError(
                f"the sets of burning units do not fit the memory budget of {self.memory:g} GiB"
            )
