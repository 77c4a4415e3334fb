"""`read_table` against `pandas.read_csv`: 100,000 rows, 14 columns of numbers and 6 of words."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from replica_scad import read_table
from replica_scad.reports import aligned

ROWS, NUMBERS, WORDS = 100_000, 14, 6
READERS = {"pandas": "from pandas import read_csv", "ours": "from replica_scad import read_table"}
# Memory is the rise of a fresh process's peak. A child's peak starts from its parent's, so a small
# process launches it.
_LAUNCH = (
    "import subprocess, sys; subprocess.run([sys.executable, '-c', *sys.argv[1:]], check=True)"
)
_MEASURE = """{} as read
import resource, sys
before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
read(sys.argv[1])
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before)
"""


def tables():
    """The table as programs and people save it."""
    rng = np.random.default_rng(0)
    levels = np.array(["north", "south", "east", "west", "centre", "abroad", "not stated"])
    numbers = pd.DataFrame(rng.normal(size=(ROWS, NUMBERS))).add_prefix("x")
    frame = numbers.join(pd.DataFrame(rng.choice(levels, (ROWS, WORDS))).add_prefix("w"))
    short = frame.round(3)
    yield "3 decimals", short
    yield "all digits", frame
    yield "5% gaps", short.mask(rng.random(short.shape) < 0.05)
    yield "a name for each row", short.assign(w0=[f"s{i}" for i in range(ROWS)]).sort_index(axis=1)


def seconds(read, path):
    """The processor time of one reading."""
    start = time.process_time()
    read(path)
    return time.process_time() - start


def megabytes(reader, path):
    """What one reading adds to the peak memory of a process."""
    words = [sys.executable, "-c", _LAUNCH, _MEASURE.format(READERS[reader]), path]
    rise = int(subprocess.run(words, check=True, capture_output=True).stdout)
    return rise / (1e6 if sys.platform == "darwin" else 1e3)


def main():
    """Print the table."""
    rows = [["table", "pandas s", "ours s", "ratio", "pandas MB", "ours MB", "ratio"]]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        for name, frame in tables():
            frame.to_csv(path, index=False)
            # The two take turns, in case the machine's speed drifts.
            turns = [[seconds(read, path) for read in (pd.read_csv, read_table)] for _ in range(3)]
            row = [name]
            for theirs, ours in (np.min(turns, axis=0), [megabytes(r, path) for r in READERS]):
                row += [theirs, ours, ours / theirs]
            rows.append(row)
    print("\n".join(aligned(rows, 3)))
