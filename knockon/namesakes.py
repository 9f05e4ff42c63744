"""A user's own dbn.py, builders.py or influence.py, which Python would import in place of ours."""

import sys
from importlib.util import find_spec
from pathlib import Path

_INSTALLED = Path(__file__).resolve().parents[1]


def refuse_namesakes() -> None:
    """Name such a file, in place of the obscure error that it would cause."""
    for package in ("dbn", "builders", "influence"):
        spec = find_spec(package)
        origin = spec.origin if spec else None
        if origin is None or Path(origin).resolve().parent == _INSTALLED / package:
            continue
        message = (
            f"{origin} hides knockon's own package {package!r}, which has the same name. "
            "Rename it, or work in another folder. In a notebook, then restart the kernel."
        )
        if _is_the_command_line():
            print(f"Error: {message}", file=sys.stderr)
            raise SystemExit(2)
        raise ImportError(message, name=package, path=origin)


def _is_the_command_line() -> bool:
    # While Python looks for the module of ``python -m knockon``, the first argument is "-m".
    is_module = sys.argv[0] == "-m" and "knockon" in sys.orig_argv
    return is_module or Path(sys.argv[0]).stem == "knockon"
