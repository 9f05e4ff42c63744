"""Parsing TOML, and saying where in the file a key is."""

import re
import tomllib
from pathlib import Path
from typing import Any, NamedTuple

from builders.files.tables.sheet import quoted, require_room
from dbn.errors import InputError

_STATEMENT = r"""\s*(\[+[\w. "-]+\]+\s*(#.*)?$|[\w"'.-]+\s*=)"""
_HINTS = (
    (r'"[^"]*\\', "Write a Windows path with / or in single quotes: 'C:\\data\\flux.csv'."),
    (r"=\s*-?\d+,\d", "Write numbers with a decimal point and no thousands separator: 24.8."),
    ("[\u2018\u2019\u201c\u201d]", 'Use straight quotation marks: "linear".'),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r"=\s*[^\s\"'\[{]*\s*[^\W\d]", 'Put text, and a number with its unit, in quotes: "8000 m3".'),
)


class Key(NamedTuple):
    """A place in a TOML file: the names and list positions that lead to a value."""

    file: Path
    text: str
    path: tuple[str | int, ...] = ()

    def child(self, step: str | int) -> "Key":
        """The place of a key or an item inside this one."""
        return self._replace(path=(*self.path, step))

    def __str__(self) -> str:
        names = (f" no. {step + 1}" if isinstance(step, int) else f".{step}" for step in self.path)
        line = self._line()
        parts = (str(self.file), line and f"line {line}", "".join(names)[1:])
        return ", ".join(part for part in parts if part)

    def _line(self) -> int:
        """The line of the key, found by following its path down the text; 0 if it is not found."""
        at, name = -1, ""
        for step in self.path:
            if isinstance(step, str):
                name, skip = re.escape(step), 0
                pattern = rf"""(?m)^[ \t]*(\[+([\w.]+\.)?{name}[].]|["']?{name}["']?[ \t]*[=.])"""
            else:
                pattern, skip = rf"(?m)^[ \t]*\[\[([\w.]+\.)?{name}\]\]", step
            starts = [
                match.start() for match in re.compile(pattern).finditer(self.text, max(at, 0))
            ]
            if len(starts) <= skip:
                break
            at = starts[skip]
            if not re.compile(r"[ \t]*\[").match(self.text, at):
                break  # The rest of the path is inside this key's value, and starts no line.
        return self.text.count("\n", 0, at) + 1 if at >= 0 else 0

    def error(self, message: object) -> InputError:
        """The error for a fault here."""
        section = f"{self.path[-1]}: " if self.path else ""
        return InputError(f"{self}: {str(message).removeprefix(section)}")


def is_toml(path: Path, text: str) -> bool:
    """Whether text is meant as TOML: it is named so, or it opens with a key or a section."""
    if path.suffix.lower() == ".toml":
        return True
    first = re.search(r"(?m)^[ \t]*[^\s#].*", text)
    if first is None or not re.match(_STATEMENT, first[0]):
        return False
    # A table's title may look like a key, as sep=; does, but a plant file needs one of these.
    return bool(re.search(r"(?mi)^[ \t]*\[*(format|matrix|units)[ \t]*[]=.]", text))


def parse(path: Path, text: str) -> dict[str, Any]:
    """The keys of a TOML file."""
    require_room(str(path), text.count("\n"), text.count(","), "Keep the tables in CSV files.")
    try:
        return tomllib.loads(text.replace("\u00a0", " "))
    except (ValueError, RecursionError) as error:
        problem = str(error).partition(" (at ")[0]
        at = re.search(r"at line (\d+)", str(error))
        number = int(at[1]) if at else text.rstrip().count("\n") + 1
        line = text.split("\n")[number - 1].strip()[:200]
        general = 'Write each setting once, as key = 12.5 or key = "text".'
        hint = next((hint for pattern, hint in _HINTS if re.search(pattern, line)), general)
        if "overwrite" in problem or "twice" in problem:
            hint = general
        raise InputError(
            f"{path}, line {number}: {quoted(line)} is not valid TOML ({problem}). {hint}"
        ) from None
