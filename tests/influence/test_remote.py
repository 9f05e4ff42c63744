import os
import socket
import sys
import threading
import time

import pytest

import knockon
from dbn.errors import InputError, KnockonError, MissingExtraError, warn
from influence import remote
from influence.parallel import cluster, run_all
from tests.influence.dask_cluster import dask_cluster, local_cluster  # noqa: F401

pytest.importorskip("distributed")


@pytest.fixture
def address(dask_cluster):  # noqa: F811
    return dask_cluster.scheduler_address


def test_jobs_run_in_the_workers_and_return_in_order(address, monkeypatch):
    monkeypatch.setattr(remote, "_MOST_TASKS", 4)
    with cluster(address):
        found = run_all(lambda item: (item * item, os.getpid()), range(10), "Squaring")
        assert run_all(abs, [], "Nothing") == []
    assert [square for square, _ in found] == [item * item for item in range(10)]
    assert os.getpid() not in {process for _, process in found}
    assert run_all(lambda _: os.getpid(), range(2), "Back here") == [os.getpid()] * 2


def test_sweeps_and_measures_equal_local_ones(address, cli):
    for command in (
        "sweep khakzad2018-six --vary fire=each --vary empty=none,T2 --vary steps=1,3",
        "sweep chen2021 --vary spray=0,0.2 --runs 2000 --seed 3",
        "measures chen2021 --fire T3",
    ):
        local = cli.json(*command.split())
        assert cli.json(*command.split(), "--scheduler", address) == local


def test_a_warning_in_a_worker_reaches_the_user(address):
    models = {"fire_model": ["solid-flame", "shokri-beyler"]}
    with pytest.warns(knockon.KnockonWarning, match="ignores the wind"):
        knockon.sweep("terminal", vary=models, fire="T4", steps=1, scheduler=address)


def test_the_threads_of_one_worker_lose_no_warning(tmp_path):
    def job(item):
        (tmp_path / str(item)).touch()
        while len(list(tmp_path.iterdir())) < 3:  # until all three overlap
            time.sleep(0.01)
        time.sleep(0.05 * item)
        warn(f"From job {item}.")

    with (
        local_cluster(1, threads=3) as threaded,
        cluster(threaded.scheduler_address),
        pytest.warns(knockon.KnockonWarning) as caught,
    ):
        run_all(job, range(3), "Warning")
    own = [str(one.message) for one in caught if one.category is knockon.KnockonWarning]
    assert own == ["From job 0.", "From job 1.", "From job 2."]


def test_an_error_in_a_worker_reaches_the_user_as_a_message(address, cli):
    arguments = ["sweep", "chen2021", "--vary", "spray=0,0.2", "--method", "bounded", "--scheduler"]
    assert "no bounded method" in cli.error(*arguments, address)


def test_work_that_cannot_be_sent_is_refused(address):
    lock = threading.Lock()
    with cluster(address), pytest.raises(InputError, match="cannot be sent"):
        run_all(lambda _: lock.locked(), range(2), "Locking")


def test_workers_with_another_version_are_refused(address, monkeypatch):
    here = os.getpid()
    monkeypatch.setattr(remote, "version", lambda name: "1" if os.getpid() == here else "2")
    with pytest.raises(InputError, match="do not have knockon 1"), cluster(address):
        pass


def test_a_connection_that_breaks_under_a_result_is_reported(address, monkeypatch):
    def broken(future, timeout):
        raise ConnectionResetError

    monkeypatch.setattr("distributed.Future.result", broken)
    with cluster(address), pytest.raises(KnockonError, match="stopped answering"):
        run_all(abs, [-1], "Fetching")


def test_a_sweep_gives_the_same_when_a_worker_dies(address, tmp_path):
    here, died = os.getpid(), tmp_path / "died"

    def law(flux, unit):
        if unit.volume == 5 and os.getpid() != here and not died.exists():
            died.touch()
            os._exit(1)
        return flux / (flux + 10 * unit.volume)

    settings = {"vary": "volume=1:8", "fire": "T2", "law": law}
    local = knockon.sweep("khakzad2018-six", **settings).to_dict()
    assert knockon.sweep("khakzad2018-six", **settings, scheduler=address).to_dict() == local
    assert died.exists()


def test_a_cluster_without_workers_is_given_up(monkeypatch):
    monkeypatch.setattr(remote, "WORKERLESS_SECONDS", 0.1)
    with (
        local_cluster(0) as empty,
        cluster(empty.scheduler_address),
        pytest.raises(KnockonError, match="no worker"),
    ):
        run_all(abs, [-1], "Waiting")


def test_a_scheduler_that_stops_is_reported(monkeypatch):
    monkeypatch.setattr(remote, "CONNECT_SECONDS", 1.0)
    with local_cluster(0) as empty, cluster(empty.scheduler_address):
        closing = threading.Timer(0.2, empty.close)
        closing.start()
        with pytest.raises(KnockonError, match="stopped answering"):
            run_all(abs, [-1], "Waiting")
        closing.join()


def test_an_address_at_which_nothing_listens_is_reported(monkeypatch):
    monkeypatch.setattr(remote, "CONNECT_SECONDS", 0.2)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        silent = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        with pytest.raises(InputError, match="No Dask scheduler answers"), cluster(silent):
            pass


@pytest.mark.parametrize("wrong", ["", 8786])
def test_an_address_must_be_text(wrong):
    with pytest.raises(InputError, match="must be text"), cluster(wrong):
        pass


def test_without_dask_the_extra_is_named(address, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(MissingExtraError, match=r"\[cluster\]"), cluster(address):
        pass
