"""Ending the process with one line, not a traceback, on Ctrl-C or when its output is lost."""

import errno
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, NoReturn

BAD_INPUT, INTERRUPTED = 2, 130

_WRITE_FAULTS = (errno.EBADF, errno.EFBIG, errno.EINVAL, errno.EIO, errno.ENOSPC, errno.EDQUOT)


def tell(line: str) -> None:
    """Print on standard error, if that can be written."""
    with suppress(OSError):
        print(line, file=sys.stderr, flush=True)


@contextmanager
def ending_cleanly() -> Iterator[None]:
    """For the whole run of the command line."""
    _prepare_streams()
    interrupted = _watch_for_interrupt()
    try:
        try:
            yield
        finally:
            sys.stdout.flush()
    except BaseException as error:
        # A library that is interrupted while it loads or compiles can raise anything.
        if interrupted.is_set():
            if not isinstance(error, SystemExit):
                tell("Interrupted.")
            _end(INTERRUPTED)
        if isinstance(error, BrokenPipeError):  # The reader has all it wants, as with `head`.
            _end(1)
        if isinstance(error, OSError) and error.errno in _WRITE_FAULTS and not error.filename:
            tell(f"Error: Cannot write to standard output: {error.strerror}.")
            _end(BAD_INPUT)
        raise


def _prepare_streams() -> None:
    # Python leaves a closed stream as None. Writing to this standard output fails, as it should.
    for name, access in (("stdout", os.O_RDONLY), ("stderr", os.O_WRONLY)):
        if getattr(sys, name) is None:
            setattr(sys, name, os.fdopen(os.open(os.devnull, access), "w"))
    for stream in (sys.stdout, sys.stderr):
        # A console whose code page lacks a letter of some name must not end the run.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")


def _watch_for_interrupt() -> threading.Event:
    """An event that Ctrl-C sets. It still raises `KeyboardInterrupt`."""
    interrupted = threading.Event()

    def on_signal(*details: Any) -> NoReturn:
        interrupted.set()
        raise KeyboardInterrupt

    def on_dropped_error(dropped: Any) -> None:
        # The compiler calls back into Python, which drops an exception that is raised there.
        if isinstance(dropped.exc_value, KeyboardInterrupt):
            threading.Timer(0.01, signal.raise_signal, [signal.SIGINT]).start()
        elif not interrupted.is_set():
            sys.__unraisablehook__(dropped)

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, on_signal)
        sys.unraisablehook = on_dropped_error
    return interrupted


def _end(status: int) -> NoReturn:
    """At once: a usual exit would wait for a thread that compiles, or flush a dead stream."""
    os._exit(status)
