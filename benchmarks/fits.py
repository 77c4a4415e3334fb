"""Choosing a model, on one thread and in CPU seconds without start-up.

The default `fit` solves 14 paths to 1e-9 λ and checks its choice by literal CV. It is set against
scikit-learn's `LassoCV(cv=10, eps=0.01)`, and the quick fit against R's `cv.glmnet`. Each of those
solves 11 paths to its default tolerance.
"""

import time
import tracemalloc
import warnings
from functools import partial

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

import replica_scad
from replica_scad.reports import aligned

from . import glmnet

# M, N and the number of non-zeros
TABLES = [
    (200, 1000, 10),
    (500, 1000, 200),
    (1000, 2000, 400),
    (20_000, 200, 20),
    (500, 20_000, 20),
]
QUICK_TABLES = [(180, 1100, 10), (550, 1100, 200), (16_000, 220, 20), (450, 15_000, 20)]
NOISE = 0.22
SEEDS = 3


def table(rows, columns, nonzeros, seed=0):
    """Gaussian X, and y from a signal of variance 1."""
    rng = np.random.default_rng(seed)
    X, signal = rng.standard_normal((rows, columns)), rng.standard_normal(nonzeros)
    chosen = rng.choice(columns, nonzeros, replace=False)
    return X, X[:, chosen] @ signal / np.linalg.norm(signal) + NOISE * rng.standard_normal(rows)


def cpu_seconds(call, *arguments, **options):
    start = time.process_time()
    call(*arguments, **options)
    return time.process_time() - start


def compared(shapes, methods):
    """A row for each size. The work of a fit depends on its table, so times are means of seeds.

    `methods` holds ours and theirs by name. Each gives the seconds that it took on X and y.
    """
    for method in methods.values():
        method(*table(250, 600, 5))  # compiling is not timed
    rows, ratios = [["table", "non-zeros", *methods, "ratio"]], []
    for shape in shapes:
        tables = (table(*shape, seed) for seed in range(SEEDS))
        ours, theirs = np.mean(
            [[each(*data) for each in methods.values()] for data in tables], axis=0
        )
        ratios.append(ours / theirs)
        rows.append([f"{shape[0]} × {shape[1]}", shape[2], ours, theirs, ratios[-1]])
    return [*rows, ["geometric mean", "", "", "", np.exp(np.log(ratios).mean())]]


def against_lasso_cv():
    from sklearn.linear_model import LassoCV

    ours = partial(cpu_seconds, replica_scad.fit, jobs=1)
    return compared(
        TABLES, {"fit": ours, "LassoCV": partial(cpu_seconds, LassoCV(cv=10, eps=0.01).fit)}
    )


def against_glmnet():
    if not glmnet.installed():
        return [["cv.glmnet is skipped: it needs R with glmnet, which is r-cran-glmnet in Debian"]]
    ours = partial(cpu_seconds, replica_scad.fit, quick=True, jobs=1)
    methods = {"fit --quick": ours, "cv.glmnet": lambda X, y: glmnet.cv_glmnet(X, y)[2]}
    return compared(QUICK_TABLES, methods)


def large_sparse_path():
    """One default path with the CV formula, on a matrix that would take 20 GB if it were dense."""
    rng = np.random.default_rng(0)
    shape, draw = (5000, 500_000), rng.standard_normal
    X = sparse.random_array(shape, density=0.001, format="csc", rng=rng, data_sampler=draw)
    y = X[:, :200] @ draw(200) + 0.1 * draw(shape[0])
    tracemalloc.start()
    seconds = cpu_seconds(replica_scad.fit_path, X, y)
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return [
        ["sparse path", "seconds", "peak MB"],
        ["5000 × 500000, 0.1% filled", seconds, round(peak)],
    ]


def main():
    """Print the tables."""
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded before it can be limited)
    from sklearn.exceptions import ConvergenceWarning

    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # LassoCV's
        for measure in (against_glmnet, against_lasso_cv, large_sparse_path):
            print("\n".join(aligned(measure(), digits=3)), end="\n\n", flush=True)
