"""Messages that name a parameter, and statements that come with a hint.

A message names a parameter in backticks, as Python spells it: "Use fewer `steps`", or "Name an
origin, as in `fire='T1'`". Each front end spells it in its own way; see `respelled`.
"""

import re
from collections.abc import Callable
from typing import Any

_PARAMETER = re.compile(r"`([a-z][a-z_]*)(?:=([^`]+))?`")


def parameters_in(message: str) -> tuple[str, ...]:
    """The parameters that a message names, each once.

    >>> parameters_in("Drop `runs`, or use `method='sampled'` with `runs`.")
    ('runs', 'method')
    """
    return tuple(dict.fromkeys(found[1] for found in _PARAMETER.finditer(message)))


def respelled(message: str, spell: Callable[[str, str | None], str | None]) -> str:
    """The message with ``spell(name, value)`` for each parameter, unless that gives None.

    >>> respelled("Use `steps=2`.", lambda name, value: f"{value} {name}")
    'Use 2 steps.'
    """
    return _PARAMETER.sub(lambda found: spell(found[1], found[2]) or found[0], message)


class Hinted(str):
    """A statement about a result, followed by what the caller can do about it.

    It reads as both together. A reader who cannot act on the hint, as that of a report, is shown
    the `statement` alone.

    >>> note = Hinted("The order is not settled.", "A lower `precision` may settle it.")
    >>> note.statement, note.endswith("settle it.")
    ('The order is not settled.', True)
    """

    statement: str
    hint: str

    def __new__(cls, statement: str, hint: str) -> "Hinted":
        text = super().__new__(cls, f"{statement} {hint}")
        text.statement, text.hint = statement, hint
        return text

    def __reduce__(self) -> tuple[Any, ...]:
        return Hinted, (self.statement, self.hint)


def prefixed(start: str, text: str) -> str:
    """A message after some opening words, such as its place. It keeps its hint apart."""
    return Hinted(start + text.statement, text.hint) if isinstance(text, Hinted) else start + text


def statement_of(text: str) -> str:
    """A note or a finding without its hint."""
    return text.statement if isinstance(text, Hinted) else text
