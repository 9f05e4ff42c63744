"""Domino effects in process plants: how far a fire spreads, and what to protect.

The public names are listed in ``__init__.pyi``, where editors and type checkers find them too.
Each loads on first use, so that a command imports only what it needs.
"""

from types import FunctionType
from typing import Any

from knockon.namesakes import refuse_namesakes

refuse_namesakes()

from dbn.exports import lazy  # noqa: E402 (only now is dbn known to be the right one)

__version__ = "0.2.0"

_load, __dir__, __all__ = lazy(__name__)


def __getattr__(name: str) -> Any:
    """A public name. A function is `tracked`, so that nothing is ever saved over its inputs."""
    if name in __all__:
        refuse_namesakes()  # again, since a notebook can change its folder
    value = _load(name)
    if isinstance(value, FunctionType):
        from dbn.output import tracked

        value = globals()[name] = tracked(value)
        value.__module__ = __name__  # where pickle finds this very function
    return value
