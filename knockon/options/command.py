"""How a command is described. Its flags are the keyword arguments of the function of its name."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Flag:
    """An option ``--some-name``, passed as ``some_name=`` only if the user gives it.

    `kind` is str, int, float, bool, or ``list[str]`` for a flag that may be repeated. `spellings`
    replaces the usual spelling. A `positional` flag is an argument, and is passed by position.
    """

    name: str
    kind: Any
    help: str
    metavar: str | None = None
    required: bool = False
    positional: bool = False
    spellings: tuple[str, ...] = ()

    @property
    def spelling(self) -> str:
        """How messages and the manual write the flag."""
        return self.spellings[0] if self.spellings else "--" + self.name.replace("_", "-")


@dataclass(frozen=True)
class Command:
    """A command, which calls ``knockon.<name>``.

    Unless it has an `output` flag of its own, it gets ``--output`` and ``--table`` if `tables` is
    set. It gets ``--plot`` and ``--plot-kind`` if `plots` names the kinds.
    """

    name: str
    help: str
    example: str
    flags: tuple[Flag, ...]
    plots: tuple[str, ...] = ()
    tables: bool = True
