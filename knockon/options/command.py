"""How a command is described. Its flags are the keyword arguments of the function of its name."""

from dataclasses import dataclass, replace
from typing import Any

MAIN = "Options"


@dataclass(frozen=True)
class Flag:
    """An option ``--some-name``, passed as ``some_name=`` only if the user gives it.

    `kind` is str, int, float, bool, or ``list[str]`` for a flag that may be repeated. `spellings`
    replaces the usual spelling. A `positional` flag is an argument, and is passed by position.
    `section` is its heading in ``--help``, where the command's main flags come first.
    """

    name: str
    kind: Any
    help: str
    metavar: str | None = None
    required: bool = False
    positional: bool = False
    spellings: tuple[str, ...] = ()
    section: str = MAIN

    @property
    def spelling(self) -> str:
        """How messages and the manual write the flag."""
        return self.spellings[0] if self.spellings else "--" + self.name.replace("_", "-")


def section(heading: str, *flags: Flag) -> tuple[Flag, ...]:
    """Flags that stand apart in ``--help``, under a heading."""
    return tuple(replace(flag, section=heading) for flag in flags)


@dataclass(frozen=True)
class Command:
    """A command, which calls ``knockon.<name>``. Its summary is in knockon/cli/topics.py.

    Unless it has an `output` flag of its own, it gets ``--output`` and ``--table`` if `tables` is
    set. It gets ``--plot`` and ``--plot-kind`` if `plots` names the kinds.
    """

    name: str
    example: str
    flags: tuple[Flag, ...]
    plots: tuple[str, ...] = ()
    tables: bool = True
