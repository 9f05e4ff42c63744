"""A real Dask cluster of two worker processes, on loopback and without a dashboard."""

import logging

import pytest

_ANY_PORT = "127.0.0.1:0"


def local_cluster(workers, threads=1):
    distributed = pytest.importorskip("distributed")
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=threads,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": _ANY_PORT},
        memory_limit=None,
        silence_logs=logging.CRITICAL,
    )


@pytest.fixture(scope="module")
def dask_cluster():
    with local_cluster(2) as cluster:
        yield cluster
