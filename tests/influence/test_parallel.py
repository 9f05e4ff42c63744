import _thread
import signal
import threading
import time

import pytest

from dbn import compiled
from dbn.compiled import on_all_cores
from dbn.errors import InputError
from dbn.progress import listening
from influence import parallel
from influence.parallel import run_all

PATIENCE = 30


@pytest.fixture(autouse=True)
def three_cores(monkeypatch):
    for module in (parallel, compiled):
        monkeypatch.setattr(module, "cores", lambda: 3)


def test_results_keep_their_order_and_progress_is_reported():
    def slow_first(item):
        time.sleep(0.02 * (item == 0))
        return item * item

    heard = []
    with listening(lambda name, fraction: heard.append((name, fraction))):
        assert run_all(slow_first, range(4), "Squaring") == [0, 1, 4, 9]
    assert heard == [("Squaring", 0.25), ("Squaring", 0.5), ("Squaring", 0.75), ("Squaring", 1)]
    assert run_all(abs, [], "Nothing") == []


def test_jobs_run_side_by_side_unless_memory_forbids():
    meeting = threading.Barrier(3, timeout=PATIENCE)
    assert sorted(run_all(lambda _: meeting.wait(), range(3), "Meeting")) == [0, 1, 2]
    threads = run_all(lambda _: threading.get_ident(), range(3), "Alone", at_once=1)
    assert set(threads) == {threading.get_ident()}


def test_jobs_may_use_all_cores():
    def job(item):
        return sum(on_all_cores(lambda piece: piece * item, range(10)))

    assert run_all(job, range(12), "Nesting") == [45 * item for item in range(12)]


def test_jobs_within_a_job_stay_in_its_thread():
    def job(_):
        return set(run_all(lambda _: threading.get_ident(), range(5), "")) == {
            threading.get_ident()
        }

    assert run_all(job, range(4), "Nesting") == [True] * 4


class LongJobs:
    """Jobs of many pieces each, as a kernel's are. `trouble` is called once all three run."""

    def __init__(self, trouble):
        self.trouble, self.begun, self.finished = trouble, [], []
        self.meeting = threading.Barrier(3, timeout=PATIENCE)
        self.ended = threading.Semaphore(0)

    def __call__(self, item):
        self.begun.append(item)
        try:
            self.meeting.wait()
            if item == 1:
                self.trouble()
            for _ in range(PATIENCE * 10):
                for _ in on_all_cores(time.sleep, [0.01] * 10):
                    pass
            self.finished.append(item)
        finally:
            self.ended.release()

    def were_cut_short(self):
        return all(self.ended.acquire(timeout=PATIENCE) for _ in range(3)) and not self.finished


@pytest.fixture
def interruptible():
    """A shell starts a background job with interrupts ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_an_interrupt_ends_the_running_jobs_and_starts_no_more(interruptible):
    jobs = LongJobs(_thread.interrupt_main)
    with pytest.raises(KeyboardInterrupt):
        run_all(jobs, range(50), "Waiting")
    assert jobs.were_cut_short()
    assert sorted(jobs.begun) == [0, 1, 2]
    assert run_all(abs, [-1, -2], "Again") == [1, 2]


def test_an_error_in_one_job_ends_the_others_and_reaches_the_caller():
    def fail():
        raise InputError("The second job is wrong.")

    jobs = LongJobs(fail)
    with pytest.raises(InputError, match="second job"):
        run_all(jobs, range(3), "Waiting")
    assert jobs.were_cut_short()
