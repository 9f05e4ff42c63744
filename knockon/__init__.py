"""Domino effects in process plants: how far a fire spreads, and what to protect.

The public names are listed in ``__init__.pyi``, where editors and type checkers find them too.
Each loads on first use, so that a command imports only what it needs.
"""

import re
import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import FunctionType
from typing import Any

__version__ = "0.1.0"

_LIST = Path(__file__).with_name("__init__.pyi").read_text(encoding="utf-8")
_HOME = {name: module for module, name in re.findall(r"^from (\S+) import (\w+) as", _LIST, re.M)}

__all__ = sorted(_HOME)


def __getattr__(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module 'knockon' has no attribute {name!r}")
    _refuse_namesakes()  # again, since a notebook can change its folder
    value = getattr(import_module(_HOME[name]), name)
    if isinstance(value, FunctionType):
        from dbn.output import tracked

        value = tracked(value)
        value.__module__ = __name__  # where pickle finds this very function
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return __all__


def _refuse_namesakes() -> None:
    """Name a user's file that Python would import in place of one of knockon's packages."""
    for package in ("dbn", "builders", "influence"):
        spec = find_spec(package)
        own = Path(__file__).resolve().parents[1] / package / "__init__.py"
        if spec is None or spec.origin is None or Path(spec.origin).resolve() == own:
            continue
        message = (
            f"{spec.origin} hides knockon's own package {package!r}, which has the same name. "
            "Rename it, or work in another folder. In a notebook, then restart the kernel."
        )
        # While Python looks for the module of ``python -m knockon``, the first argument is "-m".
        is_module = sys.argv[0] == "-m" and __name__ in sys.orig_argv
        if is_module or Path(sys.argv[0]).stem == __name__:
            print(f"Error: {message}", file=sys.stderr)
            raise SystemExit(2)
        raise ImportError(message, name=package, path=spec.origin)


_refuse_namesakes()
