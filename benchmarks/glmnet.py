"""R's `cv.glmnet` with its defaults, run as a program. The package itself never needs R."""

import os
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import numpy as np

# R times the call itself, after a small one has loaded all that it needs.
_SCRIPT = """
suppressMessages(library(glmnet))
size <- as.integer(commandArgs(TRUE))
X <- matrix(readBin("X", "double", prod(size)), size[1])
y <- readBin("y", "double", size[1])
set.seed(0)
invisible(cv.glmnet(matrix(rnorm(400), 40), rnorm(40)))
time <- system.time(model <- cv.glmnet(X, y))
writeBin(c(time[[1]] + time[[2]], as.numeric(coef(model, s = "lambda.min"))), "found")
"""


@cache
def installed():
    """Whether R and glmnet are here."""
    probe = ["Rscript", "-e", "stopifnot(nzchar(system.file(package = 'glmnet')))"]
    return (
        bool(shutil.which("Rscript")) and not subprocess.run(probe, capture_output=True).returncode
    )


def cv_glmnet(X, y):
    """The coefficients and intercept of least CV error, and the CPU seconds on one thread."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "run.R").write_text(_SCRIPT)
        X.T.astype(float).tofile(Path(folder, "X"))
        y.astype(float).tofile(Path(folder, "y"))
        one_thread = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        command = ["Rscript", "run.R", *map(str, X.shape)]
        subprocess.run(command, cwd=folder, env=one_thread, check=True, capture_output=True)
        found = np.fromfile(Path(folder, "found"))
    return found[2:], found[1], found[0]
