"""The one family of errors and warnings."""

import difflib
import warnings
from collections.abc import Iterable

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


def warn(message: str) -> None:
    """Issue a `KnockonWarning`."""
    warnings.warn(message, KnockonWarning, stacklevel=3)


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
