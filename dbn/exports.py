"""A package's public names, listed in its ``__init__.pyi`` and loaded on first use.

Editors and type checkers read that list too, and a command imports only what it needs.
"""

import re
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any


def lazy(package: str) -> tuple[Callable[[str], Any], Callable[[], list[str]], list[str]]:
    """The ``__getattr__``, ``__dir__`` and ``__all__`` of a package."""
    module = sys.modules[package]
    listed = Path(module.__path__[0], "__init__.pyi").read_text(encoding="utf-8")
    homes = {name: home for home, name in re.findall(r"^from (\S+) import (\w+) as", listed, re.M)}
    names = sorted(homes)

    def load(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        setattr(module, name, getattr(import_module(homes[name]), name))
        return getattr(module, name)

    return load, lambda: names, names
