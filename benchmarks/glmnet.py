"""R's `cv.glmnet` with its defaults, run as a program. The package itself never needs R."""

import os
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import numpy as np


@cache
def installed():
    """Whether R and glmnet are here."""
    probe = ["Rscript", "-e", "stopifnot(nzchar(system.file(package = 'glmnet')))"]
    return (
        bool(shutil.which("Rscript")) and not subprocess.run(probe, capture_output=True).returncode
    )


@cache
def _session():
    """One R for all tables, since loading glmnet takes longer than most fits. It ends with us."""
    one_thread = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen(["Rscript", Path(__file__).with_suffix(".R")], env=one_thread, **pipes)


def cv_glmnet(X, y):
    """The coefficients and intercept of least CV error, and the CPU seconds on one thread."""
    with tempfile.TemporaryDirectory() as folder:
        X.T.astype(float).tofile(Path(folder, "X"))
        y.astype(float).tofile(Path(folder, "y"))
        print(folder, *X.shape, sep="\t", file=_session().stdin, flush=True)
        _session().stdout.readline()
        found = np.fromfile(Path(folder, "found"))
    return found[2:], found[1], found[0]
