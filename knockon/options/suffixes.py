"""The kinds of file in which a result can be saved."""

from pathlib import Path

from dbn.errors import InputError
from dbn.output import PathLike

TABLES = (".csv", ".xlsx")
PLOTS = (".png", ".svg", ".pdf")


def check_suffix(path: PathLike, suffixes: tuple[str, ...]) -> None:
    """Refuse a name that ends with none of these."""
    if Path(path).suffix.lower() not in suffixes:
        *others, last = suffixes
        raise InputError(f"Cannot save as {path}. End the name with {', '.join(others)} or {last}.")
