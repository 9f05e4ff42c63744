"""The one family of errors and warnings."""

import difflib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from dbn.messages import parameters_in


class KnockonError(Exception):
    """Base of every error that knockon raises on purpose. The message names the fix."""

    @property
    def parameters(self) -> tuple[str, ...]:
        """The arguments that the message names, the one at fault first."""
        return parameters_in(str(self))


class InputError(KnockonError, ValueError):
    """A file or an argument is wrong or ambiguous."""


class ImpossibleEvidenceError(InputError):
    """The observations have probability zero under the model."""


class TooLargeError(KnockonError):
    """A problem is past the memory budget or a stated limit."""


class MissingExtraError(KnockonError, ImportError):
    """An optional dependency is needed and is not installed."""


class KnockonWarning(UserWarning):
    """The input was usable, but the result may not mean what was intended."""


_held: ContextVar[list[str] | None] = ContextVar("held_warnings", default=None)


def warn(message: str) -> None:
    """Issue a `KnockonWarning`, unless warnings are being held back."""
    if (held := _held.get()) is None:
        warnings.warn(message, KnockonWarning, stacklevel=3)
    elif message not in held:
        held.append(message)


@contextmanager
def held_warnings() -> Iterator[list[str]]:
    """Collect this thread's warnings, each once, in place of issuing them.

    `warnings.catch_warnings` acts on the whole process, so threads that use it lose warnings.

    >>> with held_warnings() as held:
    ...     warn("Check the unit.")
    >>> held
    ['Check the unit.']
    """
    held: list[str] = []
    token = _held.set(held)
    try:
        yield held
    finally:
        _held.reset(token)


def listing(names: Iterable[str], most: int = 12) -> str:
    """Names joined for a message, cut short if there are many.

    >>> listing("abcd", most=2)
    'a, b and 2 more'
    """
    names = list(names)
    shown = ", ".join(names[:most])
    return f"{shown} and {len(names) - most} more" if len(names) > most else shown


def unknown(what: str, name: object, choices: Iterable[str]) -> InputError:
    """The error for a name that is none of the choices, with the nearest one as a hint."""
    choices = list(choices)
    folded = {choice.casefold(): choice for choice in choices}
    near = difflib.get_close_matches(str(name).casefold(), folded, n=1, cutoff=0.7)
    hint = f" Did you mean {folded[near[0]]!r}?" if near else ""
    return InputError(f"Unknown {what} {name!r}.{hint} Choose from: {listing(choices)}.")
