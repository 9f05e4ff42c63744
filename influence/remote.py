"""Jobs on an existing Dask cluster.

Jobs go to the scheduler as ordinary tasks, which it can run again when a worker dies. joblib's
Dask backend would scatter their arguments instead, and scattered data dies with its worker.
"""

import logging
import pickle
import time
import uuid
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any, TypeVar

from dbn.errors import InputError, KnockonError, MissingExtraError, listing

T = TypeVar("T")
R = TypeVar("R")

CONNECT_SECONDS = 10.0
WORKERLESS_SECONDS = 60.0
"""How long a cluster may have no worker, as when its workers are starting or being replaced."""

_POLL_SECONDS = 0.5
_MOST_TASKS = 1_000


@contextmanager
def connected(address: str) -> Iterator["Cluster"]:
    """The cluster whose scheduler is at `address`, if its workers run this version of knockon."""
    hint = "Give the address that `dask scheduler` printed, such as tcp://127.0.0.1:8786."
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"The scheduler's address must be text, not {address!r}. {hint}")
    try:
        from distributed import Client
    except ImportError:
        raise MissingExtraError(
            '`scheduler` needs Dask. In the knockon folder, run: pip install ".[cluster]"'
        ) from None
    try:
        client = Client(address.strip(), timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"No Dask scheduler answers at {address!r} ({error}). {hint}") from None
    with _quiet("distributed.client"), _quiet("distributed.batched"), closing(client):
        cluster = Cluster(client, address)
        with cluster.answering():
            _check_versions(client)
        yield cluster


@contextmanager
def _quiet(name: str) -> Iterator[None]:
    """Silence a logger that answers a lost connection with tracebacks; knockon has its error."""
    logger = logging.getLogger(name)
    was_disabled, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = was_disabled


def _check_versions(client: Any) -> None:
    own = version("knockon")
    theirs = client.run(version, "knockon", on_error="return")
    # A worker that cannot be reached is dying, and the scheduler will do without it.
    reached = {name: found for name, found in theirs.items() if not isinstance(found, OSError)}
    other = [name for name, found in reached.items() if found != own]
    if other:
        raise InputError(
            f"These Dask workers do not have knockon {own}: {listing(other)}. "
            "Install the same version on every machine, and start the workers again."
        )


@dataclass(frozen=True)
class Cluster:
    """A connection to a scheduler."""

    client: Any
    address: str

    def each(self, function: Callable[[T], R], items: Sequence[T]) -> Generator[R, None, None]:
        """`function` of each item, in order. Closing the generator cancels what has not begun."""
        import cloudpickle

        try:
            # As bytes, the jobs need no knockon on the scheduler, and Dask does not look inside.
            code = cloudpickle.dumps(function)
            size = -(-len(items) // _MOST_TASKS) or 1
            starts = range(0, len(items), size)
            batches = [cloudpickle.dumps(items[start : start + size]) for start in starts]
        except (TypeError, pickle.PicklingError) as error:
            raise InputError(
                f"The work cannot be sent to the cluster ({error}). If the law is your own "
                "function, let it hold only plain data; or run without a scheduler."
            ) from None
        key = f"knockon-{uuid.uuid4().hex}"
        with self.answering():
            shared = self.client.submit(bytes, code, key=f"{key}-function")
            keys = [f"{key}-{start}" for start in starts]
            futures = self.client.map(_runner(), [shared] * len(batches), batches, key=keys)
        try:
            for future in futures:
                yield from self._result(future)
        finally:
            for future in (*futures, shared):
                future.release()

    @contextmanager
    def answering(self) -> Iterator[None]:
        """Turn the loss of the scheduler, which Dask reports in several ways, into one error."""
        try:
            yield
        except Exception as error:
            if self.client.status == "running" and not isinstance(error, OSError | CancelledError):
                raise
            raise KnockonError(
                f"The Dask scheduler at {self.address} stopped answering. Start it and try again."
            ) from None

    def _result(self, future: Any) -> Any:
        from distributed import KilledWorker

        while True:
            with self.answering():
                error = self._wait(future)
                if error is not None:
                    break
                # A finished result can still be lost with its worker, and be waited for afresh.
                with suppress(TimeoutError):
                    return future.result(timeout=WORKERLESS_SECONDS)
        if isinstance(error, KilledWorker):
            raise KnockonError(
                "Several Dask workers died on the same job, most likely for want of memory. "
                "Raise each worker's memory limit, or lower `memory`."
            )
        raise error

    def _wait(self, future: Any) -> BaseException | None:
        """What the job raised, if anything, once it has ended."""
        staffed = time.monotonic()
        while True:
            with suppress(TimeoutError):
                return future.exception(timeout=_POLL_SECONDS)
            if self.client.nthreads():
                staffed = time.monotonic()
            elif time.monotonic() - staffed > WORKERLESS_SECONDS:
                raise KnockonError(
                    f"The cluster at {self.address} has had no worker for "
                    f"{WORKERLESS_SECONDS:g} s. Start one: dask worker {self.address}"
                )


def _runner() -> Callable[[bytes, bytes], list[Any]]:
    """What a worker runs. It is nested so that it is sent whole, not imported by the scheduler."""

    def run(code: bytes, batch: bytes) -> list[Any]:
        return list(map(pickle.loads(code), pickle.loads(batch)))

    return run
