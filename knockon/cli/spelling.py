"""The command line's spelling of the parameters that messages name."""

import shlex
from collections.abc import Callable, Iterable

from dbn.messages import respelled
from knockon.options.command import Flag


def as_flags(flags: Iterable[Flag]) -> Callable[[str], str]:
    """A function that writes a message's parameters as these flags.

    >>> spell = as_flags([Flag("min_flux", float, ""), Flag("fire", str, "")])
    >>> spell("Raise `min_flux`, or try `fire='T1'`. See `chains`.")
    'Raise --min-flux, or try --fire T1. See `chains`.'
    """
    spellings = {flag.name: flag.spelling for flag in flags if not flag.positional}

    def spell(name: str, value: str | None) -> str | None:
        if name not in spellings:
            return None
        if value in (None, "True"):
            return spellings[name]
        text = value.strip("'\"")
        return f"{spellings[name]} {shlex.quote(text) if ' ' in text else text}"

    return lambda message: respelled(message, spell)
