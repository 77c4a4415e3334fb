"""Workers and BLAS threads."""

import os
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import joblib
import numpy as np
import pytest
from sklearn.model_selection import cross_val_score
from threadpoolctl import threadpool_info, threadpool_limits

import replica_scad as rs
from replica_scad.running import workers
from replica_scad.running.blas import single_thread
from replica_scad.running.tasks import Runner


def blas_threads():
    return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}


@pytest.fixture
def two_blas_threads():
    # From a thread that ends: threadpoolctl would otherwise let no other thread set a limit.
    with ThreadPoolExecutor(1) as pool:
        limit = pool.submit(threadpool_limits, 2, "blas").result()
    if blas_threads() != {2}:
        pytest.skip("this BLAS has a limit for each thread")
    yield
    with limit:
        pass


def test_threads_that_overlap_leave_blas_as_they_found_it(two_blas_threads):
    entered, leave = threading.Event(), threading.Event()

    def other():
        with single_thread():
            entered.set()
            leave.wait(60)

    thread = threading.Thread(target=other)
    with single_thread():
        thread.start()
        entered.wait(60)
    meanwhile = blas_threads()
    leave.set()
    thread.join()
    assert meanwhile == {1} and blas_threads() == {2}


def test_threaded_cross_validation_leaves_blas_as_it_found_it(two_blas_threads):
    X = np.random.default_rng(0).normal(size=(40, 10))
    with joblib.parallel_config("threading"):
        scores = cross_val_score(rs.SparseRegressorCV(a=3), X, X[:, 0], cv=8, n_jobs=4)
    assert scores.min() > 0.99 and blas_threads() == {2}


@pytest.mark.parametrize(
    ("jobs", "cores", "started"), [(64, 2, 5), (-1, 64, 5), (2, 64, 2), (9, 1, 4)]
)
def test_no_more_workers_than_tasks(jobs, cores, started, monkeypatch):
    asked, parallel = [], joblib.Parallel

    def in_this_process(n_jobs, **_):
        asked.append(n_jobs)
        return parallel(return_as="generator")

    monkeypatch.setattr(joblib, "Parallel", in_this_process)
    monkeypatch.setattr(joblib, "cpu_count", lambda: cores)
    outcomes = Runner(jobs).map(lambda x: {"x": np.array(x)}, [(x,) for x in range(5)], "tasks")
    assert asked == [started] and [each["x"] for each in outcomes] == [0, 1, 2, 3, 4]


def test_parts_are_joined_in_order():
    def task(part, factor):
        return {"x": factor * np.array(part), "size": np.array([len(part)])}

    joined = Runner(1).in_parts(task, range(7), 3, "parts", 2)
    np.testing.assert_equal(joined, {"x": [0, 2, 4, 6, 8, 10, 12], "size": [3, 3, 1]})
    assert Runner(1).in_parts(task, [], 3, "parts", 2) == {}


@pytest.mark.parametrize("alive", [True, False])
def test_on_windows_a_worker_waits_on_the_handle_of_its_parent(alive, monkeypatch):
    waited = []

    def open_process(access, inherit, pid):
        if not alive:
            raise OSError("no such process")
        return f"handle of {pid}"

    winapi = SimpleNamespace(
        SYNCHRONIZE=1,
        INFINITE=-1,
        OpenProcess=open_process,
        WaitForSingleObject=lambda *args: waited.append(args),
    )
    monkeypatch.setitem(sys.modules, "_winapi", winapi)
    monkeypatch.setattr(workers, "sys", SimpleNamespace(platform="win32"))
    workers._wait_for_end_of(os.getppid())  # an id that, as on Windows, never changes
    assert waited == ([(f"handle of {os.getppid()}", -1)] if alive else [])


def test_progress_without_a_standard_error(monkeypatch):
    monkeypatch.setattr(sys, "stderr", None)
    monkeypatch.setattr("replica_scad.running.tasks._BAR_DELAY_SECONDS", 0)
    assert Runner(1, progress=True).map(lambda: {"x": np.array(1)}, [()], "tasks")[0]["x"] == 1
