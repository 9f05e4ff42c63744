"""Gathering all the faults of an input, so that one message can name them."""

from collections.abc import Iterator
from contextlib import contextmanager

from dbn.errors import InputError

_MOST_SHOWN = 20


class Faults:
    """The faults found so far. On leaving a ``with`` block they are raised as one error.

    >>> with Faults() as faults:
    ...     faults.add(InputError("One."))
    ...     raise InputError("Another.")
    Traceback (most recent call last):
    dbn.errors.InputError: There are 2 problems:
    - One.
    - Another.
    """

    def __init__(self) -> None:
        self.found: list[InputError] = []

    def add(self, error: InputError) -> None:
        """Keep an error, or each of those that it was gathered from."""
        self.found += getattr(error, "gathered", [error])

    @contextmanager
    def noted(self) -> Iterator[None]:
        """Keep the error that ends this block, and carry on after it."""
        try:
            yield
        except InputError as error:
            self.add(error)

    def __enter__(self) -> "Faults":
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if isinstance(error, InputError):
            self.add(error)
        elif error is not None:
            return
        self.check()

    def check(self) -> None:
        """Raise what has been found, if anything."""
        found = list({str(error): error for error in self.found}.values())
        if len(found) == 1:
            raise found[0] from None
        if found:
            lines = [f"There are {len(found):,} problems:"]
            lines += [f"- {error}" for error in found[:_MOST_SHOWN]]
            if len(found) > _MOST_SHOWN:
                lines.append(f"- and {len(found) - _MOST_SHOWN:,} more.")
            together = InputError("\n".join(lines))
            together.gathered = found  # type: ignore[attr-defined]
            raise together from None
