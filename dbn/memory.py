"""The memory budget, checked before anything large is allocated."""

from dbn.errors import TooLargeError

GIB = 2**30
DEFAULT_BUDGET = 2.0
"""GiB."""

_INTERPRETER = 0.25 * GIB


def usable(budget: float) -> float:
    """Bytes left for arrays in a budget of that many GiB, once the libraries are loaded."""
    return max(budget * GIB - _INTERPRETER, budget * GIB / 2)


def budget_for(size: float) -> float:
    """The least budget in GiB of which that many bytes are `usable`."""
    return min(size + _INTERPRETER, 2 * size) / GIB


def require(size: float, cause: str, fix: str, budget: float = DEFAULT_BUDGET) -> None:
    """Refuse work that would need `size` bytes if that is past the budget."""
    if size > usable(budget):
        raise TooLargeError(
            f"{cause}: that needs about {budget_for(size):.3g} GiB, "
            f"and the memory budget is {budget:g} GiB. {fix}"
        )
