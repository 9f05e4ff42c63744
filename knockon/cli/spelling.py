"""The command line's spelling of the parameters that messages name."""

import shlex
from collections.abc import Callable, Iterable

from dbn.messages import respelled
from knockon.options.command import Flag


def as_flags(flags: Iterable[Flag]) -> Callable[[str], str]:
    """A function that writes a message's parameters as these flags.

    A parameter with a value is a flag even if it is none of these: it is another command's.

    >>> spell = as_flags([Flag("min_flux", float, ""), Flag("fire", str, "")])
    >>> spell("Raise `min_flux`, or try `fire='T1'`. See `chains`.")
    'Raise --min-flux, or try --fire T1. See `chains`.'
    """
    spellings = {flag.name: flag.spelling for flag in flags if not flag.positional}

    def spell(name: str, value: str | None) -> str | None:
        if value is None:
            return spellings.get(name)
        spelling = spellings.get(name, Flag(name, str, "").spelling)
        if value == "True":
            return spelling
        text = value.strip("'\"")
        return f"{spelling} {shlex.quote(text) if ' ' in text else text}"

    return lambda message: respelled(message, spell)
