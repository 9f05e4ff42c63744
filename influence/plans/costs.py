"""What a plan costs: a price for each measure, or a total for each number of measures."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress

from builders.plant import Plant
from dbn.checks import number
from dbn.errors import InputError, listing

Prices = float | str | Mapping[str, float]
"""One price for every unit, or prices by unit: a mapping, or text such as ``T1=500,T2=800``."""

Totals = str | Sequence[float] | Callable[[int], float]
"""The total cost of 1, 2, ... measures: a list, text such as ``1000,2500``, or a function."""

_DEAREST = 1e100


def paper_cost(measures: int) -> float:
    """``1000 exp(n - 1)`` for n measures, and 0 for none (Khakzad and Reniers 2018).

    >>> [int(paper_cost(n)) for n in range(5)]
    [0, 1000, 2718, 7389, 20085]
    """
    return 1000 * math.exp(measures - 1) if measures else 0.0


def unit_prices(plant: Plant, kind: str, given: Prices | None = None) -> dict[int, float]:
    """The price of one kind of measure by unit: `given` where it speaks, else the unit's own."""
    own = (getattr(unit, f"{kind}_cost") for unit in plant.units)
    prices = {i: price for i, price in enumerate(own) if price is not None}
    flag = f"`{kind}_cost`"
    if (isinstance(given, str) and "=" in given) or hasattr(given, "items"):
        prices |= plant.numbers(given, flag)  # type: ignore[arg-type]
    elif given is not None:
        prices = dict.fromkeys(range(len(plant)), _amount(given, flag))
    return {i: _amount(price, f"{plant.ids[i]}: {kind}_cost") for i, price in prices.items()}


def require_prices(plant: Plant, kind: str, units: Iterable[int], prices: Iterable[int]) -> None:
    """Refuse to add up prices when some of `units` have none."""
    if lacking := sorted(set(units) - set(prices)):
        raise InputError(
            f"Some measures have a price, but there is no {kind}_cost for "
            f"{listing(plant.names(lacking))}. Fill in that column of the unit table, or pass "
            f"`{kind}_cost`."
        )


def totals(given: Totals | None, most: int, budget: float | None = None) -> tuple[float, ...]:
    """The total cost of 0, 1, ... `most` measures.

    With a `budget` the list may be shorter: it ends where a given list ends, or else before the
    first total that is past the budget.
    """
    if given is None or callable(given):
        found = [0.0]
        for n in range(1, most + 1):
            total = _total(given or paper_cost, n)
            if budget is not None and total > budget and n > 1:
                break
            found.append(total)
        return tuple(found)
    parts = given.split(",") if isinstance(given, str) else given
    if not isinstance(parts, Iterable) or hasattr(parts, "items"):
        parts = []
    listed = [_amount(part, "Each total of `cost`") for part in parts]
    if not listed or (budget is None and len(listed) != most):
        raise InputError(
            f"`cost` lists the total cost of 1, 2, ... measures, so it needs {most} numbers here, "
            f"not {given!r}. For a price per unit, use `empty_cost`."
        )
    return (0.0, *listed[:most])


def _total(cost: Callable[[int], float], measures: int) -> float:
    try:
        total = cost(measures)
    except Exception as error:
        raise InputError(
            f"The cost failed for {measures} measures: {error!r}. It is called as cost(n)."
        ) from error
    return number(total, f"The cost of {measures} measures", 0, _DEAREST)


def _amount(value: object, what: str) -> float:
    """A cost, which may be written as text."""
    if isinstance(value, str):
        with suppress(ValueError):
            value = float(value)
    return number(value, what, 0, _DEAREST)
