"""Writing a file whole or not at all, and never over a file that the answer came from.

A public function runs inside `tracked`. Readers call `note_input`, and whatever is built meanwhile
(a plant, a network, a result) keeps `input_files` in an attribute ``_input_files``. Passing such an
object to another tracked function, as to its own ``save``, makes them inputs of that call too.
"""

import os
import stat
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import wraps
from pathlib import Path
from typing import NamedTuple, ParamSpec, TypeVar

from dbn.errors import InputError

PathLike = str | os.PathLike[str]

P = ParamSpec("P")
R = TypeVar("R")


class _Files(NamedTuple):
    """What one call reads and means to write, by real path."""

    inputs: set[Path]
    outputs: set[Path]


_call: ContextVar[_Files | None] = ContextVar("files", default=None)


def tracked(function: Callable[P, R]) -> Callable[P, R]:
    """A function that writes over no file which it reads, or from which an argument was read."""

    @wraps(function)
    def call(*arguments: P.args, **named: P.kwargs) -> R:
        files = _call.get() or _Files(set(), set())
        token = _call.set(files)
        try:
            for argument in (*arguments, *named.values()):
                for path in _files_behind(argument):
                    note_input(path)
            return function(*arguments, **named)
        finally:
            _call.reset(token)

    return call


def _files_behind(argument: object) -> set[Path]:
    if isinstance(argument, Mapping):
        argument = list(argument.values())
    owners = argument if isinstance(argument, list | tuple) else [argument]
    return {path for owner in owners for path in getattr(owner, "_input_files", ())}


def input_files() -> set[Path]:
    """The inputs of the current call. The set grows as the call reads more."""
    files = _call.get()
    return set() if files is None else files.inputs


def note_input(path: PathLike) -> None:
    """Record a file that is being read, and refuse if it is a reserved output."""
    if (files := _call.get()) is not None:
        real = _real(path)
        if any(_same(real, output) for output in files.outputs):
            raise _is_an_input(path)
        files.inputs.add(real)


def reserve_output(path: PathLike) -> None:
    """Refuse now, ahead of a long calculation, an output that `atomic` would refuse after it."""
    target = _writable(path)
    if (files := _call.get()) is not None:
        if any(_same(target, other) for other in files.outputs):
            raise InputError(f"Two outputs would go to one file, {target}. Give each its own.")
        files.outputs.add(target)


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """A scratch path, with the same suffix, whose content goes to `path` if the block succeeds.

    A link is followed, and a file that is already there keeps its mode and, if allowed, its owner.
    """
    target = _writable(path)
    scratch = target.parent / f".{os.urandom(6).hex()}{Path(path).suffix}"
    try:
        old = target.stat() if target.exists() else None
        scratch.touch(0o666 if old is None else 0o600, exist_ok=False)
        yield scratch
        _put_in_place(scratch, target, old)
    except OSError as error:
        raise _failed(path, error) from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def _put_in_place(scratch: Path, target: Path, old: os.stat_result | None) -> None:
    if old is not None and (old.st_nlink > 1 or not stat.S_ISREG(old.st_mode)):
        # Replacing would part a hard link from its other names, or remove a pipe or a device.
        target.write_bytes(scratch.read_bytes())
        return
    if old is not None:
        with suppress(OSError, AttributeError):  # Windows has no chown
            os.chown(scratch, -1, old.st_gid)
            os.chown(scratch, old.st_uid, -1)
        with suppress(OSError):  # some network drives have no modes
            scratch.chmod(stat.S_IMODE(old.st_mode))
    scratch.replace(target)


def _writable(path: PathLike) -> Path:
    """The file that a path leads to, if it may be written."""
    try:
        target = _real(path)
        mode = target.stat().st_mode
    except FileNotFoundError:
        mode = None
    except (OSError, ValueError) as error:
        raise _failed(path, error) from None
    if any(_same(target, source) for source in input_files()):
        raise _is_an_input(path)
    if not target.parent.is_dir():
        fault = f"there is no folder {target.parent}. Check that the folder exists."
    elif mode is not None and stat.S_ISDIR(mode):
        fault = "it is a folder. Name a file."
    elif mode is not None and not (mode & 0o222 and os.access(target, os.W_OK)):
        fault = "the file is read-only. Choose another name, or allow writing to it."
    elif not os.access(target.parent, os.W_OK):
        fault = f"you may not write in the folder {target.parent}. Choose another."
    else:
        return target
    raise InputError(f"Cannot write {path}: {fault}")


def _real(path: PathLike) -> Path:
    # Path's own methods raise for an unknown user and for a loop of links.
    return Path(os.path.realpath(os.path.expanduser(path)))  # noqa: PTH111


def _same(one: Path, other: Path) -> bool:
    """Hard links, and names that a file system does not tell apart, are one file too."""
    try:
        return one == other or one.samefile(other)
    except OSError:
        return False


def _is_an_input(path: PathLike) -> InputError:
    return InputError(
        f"{path} is an input, and the output would overwrite it. Give the output another name."
    )


def _failed(path: PathLike, error: Exception) -> InputError:
    return InputError(
        f"Cannot write {path}: {getattr(error, 'strerror', None) or error}. Check the name, that "
        "the disk has room, and that no other program has the file open."
    )
