"""Real processes, real signals, a full disk and a real cluster."""

import contextlib
import os
import resource
import signal
import socket
import subprocess
import sys
import time
from functools import cache
from pathlib import Path

import h5py
import numpy as np
import psutil
import pytest

from replica_scad.cli import cli as group

MODEL = "--alpha 0.5 --rho0 0.2 --noise 0.1"
RUNS = {
    "sweep": f"sweep {MODEL} --lam 0.1:5:20 --a 2.5:50:1200",
    "scan": "scan --alpha 0.6:1.5:7 --rho0 0.15:0.3:10 --noise 0.3",
    "simulate": f"simulate {MODEL} --a 5 --lam 0.7:2:3 --n 500 --samples 60",
}
# Every process of the cluster tests refuses to reach beyond this machine.
LOOPBACK_ONLY = """
import sys
def guard(event, args):
    if event == "socket.connect" and isinstance(args[1], tuple) and args[1][0] != "127.0.0.1":
        open(NOTE, "a").write(f"{args[1]}\\n")
        raise OSError("loopback only")
sys.addaudithook(guard)
"""


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    """The file that one of RUNS gives when nothing disturbs it."""
    folder = tmp_path_factory.mktemp("unbroken")

    @cache
    def path_of(kind):
        words = [*RUNS[kind].split(), "--jobs", "1", "-o", str(folder / kind)]
        group.main(words, standalone_mode=False)
        return folder / kind

    return path_of


@pytest.fixture
def start(tmp_path):
    """Start a command line, or Python code, in a process group that ends with the test."""
    started, note = [], tmp_path / "refused"

    def popen(words, code="from replica_scad.cli import main; main()", **options):
        code = f"NOTE = {str(note)!r}{LOOPBACK_ONLY}{code}"
        command = [sys.executable, "-c", code, *words.split()]
        options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE} | options
        started.append(
            subprocess.Popen(command, cwd=tmp_path, text=True, process_group=0, **options)
        )
        return started[-1]

    yield popen
    for process in started:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()
    assert not note.exists(), note.read_text()


def finish(process):
    """The exit status and standard error, which every worker must have closed too."""
    return process.communicate(timeout=120)[1], process.returncode


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return found


def checkpoints(folder, name="out.h5"):
    return sorted(Path(folder, f"{name}.partial").glob("*/*.npz"))


def assert_same_numbers(first, second):
    def compare(name, item):
        if isinstance(item, h5py.Dataset):
            np.testing.assert_array_equal(item[()], other[name][()], err_msg=name)
        else:
            assert dict(item.attrs) == dict(other[name].attrs)

    with h5py.File(first) as one, h5py.File(second) as other:
        one.visititems(compare)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "stop", "jobs"),
    [
        ("sweep", "kill", 1),
        ("scan", "interrupt", 1),
        ("simulate", "interrupt", 2),
        ("simulate", "kill", 2),
    ],
)
def test_a_stopped_run_carries_on(kind, stop, jobs, start, cli, unbroken, tmp_path):
    cli(f"sweep {MODEL} --lam 1 --a 5 -o out.h5")
    earlier = Path("out.h5").read_bytes()
    words = f"{RUNS[kind]} --jobs {jobs} -o out.h5 --force"

    process = start(words)
    wait_for(lambda: checkpoints(tmp_path))
    if stop == "kill":
        process.kill()  # the parent alone: its workers must follow
    else:
        os.killpg(process.pid, signal.SIGINT)
    err, status = finish(process)
    assert status == (-signal.SIGKILL if stop == "kill" else 1)
    assert stop == "kill" or ("carries on" in err and "Traceback" not in err)
    assert Path("out.h5").read_bytes() == earlier

    kept = checkpoints(tmp_path)[0]
    stamp = kept.stat().st_ino
    process = start(words)
    while process.poll() is None:
        with contextlib.suppress(FileNotFoundError):
            assert kept.stat().st_ino == stamp  # read, not computed again
        time.sleep(0.01)
    assert finish(process)[1] == 0
    assert_same_numbers(unbroken(kind), "out.h5")
    assert os.listdir() == ["out.h5"]


def workers_of(process):
    with contextlib.suppress(psutil.NoSuchProcess):  # a child that only asked the system something
        children = psutil.Process(process.pid).children()
        return [child for child in children if "popen_loky" in " ".join(child.cmdline())]
    return []


@pytest.mark.parametrize("stop", ["kill", pytest.param("interrupt", marks=pytest.mark.slow)])
def test_workers_that_are_still_starting_end_with_their_parent(stop, start):
    process = start(f"{RUNS['scan']} --jobs 2")
    wait_for(lambda: len(workers_of(process)) == 2)
    time.sleep(0.1)  # they have their orders, and are importing
    if stop == "kill":
        process.kill()
    else:
        os.killpg(process.pid, signal.SIGINT)
    err, status = finish(process)
    assert stop == "kill" or (status == 1 and len(err.strip().splitlines()) == 1)


def test_a_killed_worker_is_reported_in_a_line(start):
    process = start(f"{RUNS['scan']} --jobs 2")
    wait_for(lambda: len(workers_of(process)) == 2)
    time.sleep(0.1)
    workers_of(process)[0].kill()
    err, status = finish(process)
    assert status == 1 and "worker was killed" in err.splitlines()[-1] and "Traceback" not in err


@pytest.mark.slow
def test_a_full_disk_loses_nothing(start, cli, tmp_path):
    words = f"simulate {MODEL} --a 5 --lam 1,2 --n 40 --jobs 1"
    cli(f"{words} --samples 6 -o whole.h5")
    cli(f"{words} --samples 2 -o out.h5")
    earlier = Path("out.h5").read_bytes()

    def no_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, 10_000))

    err, status = finish(start(f"{words} --samples 6 -o out.h5", preexec_fn=no_room))
    assert status == 1 and "out.h5" in err and "Traceback" not in err
    assert Path("out.h5").read_bytes() == earlier and len(checkpoints(tmp_path)) == 4
    checkpoints(tmp_path)[0].write_bytes(b"PK cut short")
    assert cli(f"{words} --samples 6 -o out.h5").status == 0
    assert_same_numbers("whole.h5", "out.h5")


# A run that waits for a signal once its first task is kept.
PAUSING = """
import time
from replica_scad.cli import main
from replica_scad.storage.checkpoints import Checkpoints
put = Checkpoints.put
Checkpoints.put = lambda *args: (put(*args), time.sleep(120))
main()
"""


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL], ids=["interrupt", "kill"])
def test_a_run_keeps_others_from_its_output_until_it_is_stopped(stop, start, cli, tmp_path):
    words = f"sweep {MODEL} --penalty lasso --lam 1,2 --jobs 1 -o out.h5"
    process = start(words, PAUSING)
    wait_for(lambda: checkpoints(tmp_path))
    second = cli(f"sweep {MODEL} -o out.h5 --force")
    assert second.status == 2 and "another run is writing" in second.err
    process.send_signal(stop)
    err, status = finish(process)
    assert stop == signal.SIGKILL or (status == 1 and "carries on" in err)
    assert "Traceback" not in err and checkpoints(tmp_path)
    assert cli(words).status == 0 and os.listdir() == ["out.h5"]


SCHEDULER = """
import asyncio, pathlib, distributed
async def serve():
    async with distributed.Scheduler(
        host="127.0.0.1", port=0, dashboard=False, dashboard_address="127.0.0.1:0"
    ) as scheduler:
        pathlib.Path("address.new").write_text(scheduler.address)
        pathlib.Path("address.new").rename("address")
        await scheduler.finished()
asyncio.run(serve())
"""
WORKER = """
import asyncio, distributed, os
os.mkdir(sys.argv[2]); os.chdir(sys.argv[2])
async def serve():
    async with distributed.Worker(
        sys.argv[1], host="127.0.0.1", nthreads=1, dashboard=False,
        dashboard_address="127.0.0.1:0", local_directory="."
    ) as worker:
        open("ready", "w").close()
        await worker.finished()
asyncio.run(serve())
"""


@pytest.fixture
def cluster(start, tmp_path):
    scheduler = start("", SCHEDULER, stderr=subprocess.DEVNULL)
    wait_for((tmp_path / "address").exists)
    address = (tmp_path / "address").read_text()
    workers = [start(f"{address} {name}", WORKER, stderr=subprocess.DEVNULL) for name in "ab"]
    wait_for(lambda: all((tmp_path / name / "ready").exists() for name in "ab"))
    return address, scheduler, workers


@pytest.mark.slow
def test_a_cluster_survives_losing_a_worker_and_reports_losing_its_scheduler(
    cluster, start, cli, unbroken, tmp_path
):
    address, scheduler, workers = cluster
    process = start(f"{RUNS['simulate']} --scheduler {address} -o out.h5")
    wait_for(lambda: len(checkpoints(tmp_path)) > 5)
    workers[0].kill()
    assert len(checkpoints(tmp_path)) < 60
    assert finish(process)[1] == 0
    assert_same_numbers(unbroken("simulate"), "out.h5")

    for small in (f"sweep {MODEL} --lam 0.2:3:9 --a 3:9:3", "recovery --rho0 0.2 --a 3"):
        cli(f"{small} -o here.h5 --force")
        assert finish(start(f"{small} --scheduler {address} -o there.h5 --force"))[1] == 0
        assert_same_numbers("here.h5", "there.h5")

    process = start(f"{RUNS['scan']} --scheduler {address} -o scan.h5")
    wait_for(lambda: checkpoints(tmp_path, "scan.h5"))
    scheduler.kill()
    err, status = finish(process)
    assert status == 1 and address in err.splitlines()[-1] and "Traceback" not in err
    assert checkpoints(tmp_path, "scan.h5")


LACKING = "sys.modules['replica_scad'] = None"
OLDER = "import replica_scad; replica_scad.__version__ = '0.9'"


@pytest.mark.slow
def test_a_worker_without_the_package_is_named_and_left_alive(start, tmp_path):
    scheduler = start("", SCHEDULER, stderr=subprocess.DEVNULL)
    wait_for((tmp_path / "address").exists)
    address = (tmp_path / "address").read_text()
    words = f"sweep {MODEL} --penalty lasso --lam 1 --scheduler {address}"

    # This worker joins after the work was sent, as under a batch system.
    process = start(words)
    assert "no worker yet" in process.stderr.readline()
    worker = start(f"{address} a", LACKING + WORKER, stderr=subprocess.DEVNULL)
    err, status = finish(process)
    assert status == 2 and "a worker" in err and "cannot import replica-scad" in err
    err, status = finish(start(words))
    assert status == 2 and err.startswith("error: the worker at") and len(err.splitlines()) == 1
    assert worker.poll() is None and scheduler.poll() is None


@pytest.mark.parametrize(
    ("prelude", "cause"), [(LACKING, "cannot import replica-scad"), (OLDER, "has replica-scad 0.9")]
)
@pytest.mark.slow
def test_a_scheduler_without_this_version_is_named(prelude, cause, start, tmp_path):
    start("", prelude + SCHEDULER, stderr=subprocess.DEVNULL)
    wait_for((tmp_path / "address").exists)
    address = (tmp_path / "address").read_text()
    err, status = finish(start(f"sweep {MODEL} --penalty lasso --lam 1 --scheduler {address}"))
    assert status == 2 and f"scheduler at {address} {cause}" in err and len(err.splitlines()) == 1


@pytest.mark.slow
def test_an_unreachable_scheduler_is_named(start, tmp_path):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        err, status = finish(start(f"{RUNS['scan']} --scheduler {address}"))
    assert status == 2 and address in err and len(err.splitlines()) == 1
    assert not os.listdir(tmp_path)
