"""Keeping compiled kernels on disk, without ever running stale or damaged code.

A compiled kernel holds copies of the helpers and constants that it uses, but Numba's own cache
watches only the kernel's file. This one is keyed on the content of that file and of every file of
this project that it imports, directly or not. Whatever it cannot read back whole is compiled anew.
"""

import hashlib
import logging
import pickle
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile, NullCache
from numba.core.serialize import dumps

_ROOT = Path(__file__).parents[1]
# A kernel sees only its module's globals, so imports that are indented play no part.
_IMPORT = re.compile(
    r"^(?:from|import) ((?:dbn|builders|influence|knockon)\b[\w.]*)(?: import (\([^)]*|.*))?", re.M
)
_contents_seen: dict[Path, set[str]] = {}


def fingerprint(source: Path) -> str:
    """A digest of a source file and of the project's files that it imports.

    A file that changed while this process ran counts with both contents, since either may be the
    one in memory. What is compiled from such a mixture is then of no use to any later process.
    """
    reached, waiting = {source}, [source]
    while waiting:
        path = waiting.pop()
        status = path.stat()
        digest, imported = _read(path, status.st_mtime_ns, status.st_size)
        _contents_seen.setdefault(path, set()).add(digest)
        waiting += imported - reached
        reached |= imported
    digests = sorted(digest for path in reached for digest in _contents_seen[path])
    return _digest("".join(digests).encode())


@cache
def _read(path: Path, modified: int, size: int) -> tuple[str, frozenset[Path]]:
    """A file's digest and the files that it imports. It is read again if its time or size moves."""
    content = path.read_bytes()
    return _digest(content), frozenset(_imported_files(content.decode()))


def _imported_files(text: str) -> Iterator[Path]:
    for module, names in _IMPORT.findall(text):
        place = _ROOT.joinpath(*module.split("."))
        if place.is_dir():
            candidates = [place / f"{name}.py" for name in ("__init__", *re.findall(r"\w+", names))]
            yield from filter(Path.is_file, candidates)
        else:
            yield place.with_suffix(".py")


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


class KernelCache(NullCache):  # type: ignore[misc]
    """The cache of one kernel, in the folder that Numba would use. No fault of it ends a run."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        try:
            self._fingerprint: str | None = fingerprint(Path(function.__code__.co_filename))
        except OSError:
            self._fingerprint = None

    @cached_property
    def _on_disk(self) -> Any:
        """Numba's cache over checked files, or None without the source or a folder to write in."""
        if self._fingerprint is None:
            return None
        try:
            stored = FunctionCache(self._function)
        except (RuntimeError, OSError):
            return None
        name = stored._impl.filename_base
        stored._cache_file = _CheckedFiles(stored.cache_path, name, self._fingerprint)
        return stored

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The compiled kernel, or None if Numba must compile it."""
        found = None
        if self._on_disk is not None:
            with suppress(Exception):  # unpickling damaged bytes can raise anything
                found = self._on_disk.load_overload(signature, context)
        if found is None:
            _announce(self._on_disk is not None)
        return found

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Keep a compiled kernel, if the disk allows."""
        if self._on_disk is not None:
            with suppress(OSError):
                self._on_disk.save_overload(signature, compiled)


class _CheckedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """Files of machine code that carry a checksum and say what they were compiled from.

    Numba writes its index before the code, so an interrupted or a simultaneous run can leave an
    index that points to other code.
    """

    def save(self, key: Any, data: Any) -> None:
        content = dumps((self._source_stamp, self._version, key, data))
        super().save(key, (_digest(content), content))

    def load(self, key: Any) -> Any:
        entry = super().load(key)
        if entry is None or entry[0] != _digest(entry[1]):
            return None
        *compiled_from, data = pickle.loads(entry[1])
        return data if compiled_from == [self._source_stamp, self._version, key] else None

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:  # a damaged index counts as empty, so that the next save replaces it
            return {}


@cache
def _announce(is_kept: bool) -> None:
    """Explain the wait, once. Unless the program has set up logging, it goes to standard error."""
    outlook = "Later runs reuse the result."
    if not is_kept:
        outlook = "To keep the result, set NUMBA_CACHE_DIR to a folder that you may write to."
    logging.getLogger("knockon").warning(
        "knockon is compiling its calculations for this machine, which takes some seconds. %s",
        outlook,
    )
