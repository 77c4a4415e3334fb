"""Timing calls and whole commands."""

import os
import subprocess
import sys
import tempfile
import time

MODEL = "--alpha 0.5 --rho0 0.2 --noise 0.1"
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
# A child's peak memory starts from its parent's, so a small process launches the command.
_LAUNCH = (
    "import resource, subprocess, sys, time; start = time.perf_counter();"
    "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
    "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def timed(call):
    """The least time of up to five runs, fewer if they are slow, and the result."""
    times = []
    while len(times) < 5 and sum(times) < 4:
        start = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - start)
    return min(times), result


def command(words, repeats=1):
    """The least seconds and peak megabytes of a whole command, run in an empty folder."""
    runs = []
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as folder:
            run = subprocess.run(
                [
                    sys.executable,
                    "-c",
                    _LAUNCH,
                    sys.executable,
                    "-m",
                    "replica_scad",
                    *words.split(),
                ],
                cwd=folder,
                env=os.environ | _ONE_THREAD,
                check=True,
                capture_output=True,
            )
        runs.append(tuple(map(float, run.stdout.split())))
    seconds, peak = min(runs)
    return seconds, round(peak / (1e6 if sys.platform == "darwin" else 1e3))
