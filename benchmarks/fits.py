"""The whole default `fit` against scikit-learn's `LassoCV(cv=10, eps=0.01)`, on one thread.

`fit` solves 14 paths to 1e-9 λ and checks its choice by literal CV. LassoCV solves 11 paths to its
default tolerance. Both are timed in CPU seconds, without start-up.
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

# M, N and the number of non-zeros
TABLES = [
    (200, 1000, 10),
    (500, 1000, 200),
    (1000, 2000, 400),
    (20_000, 200, 20),
    (500, 20_000, 20),
]
NOISE = 0.22
MEAN_TARGET, ROW_TARGET = 1.5, 4
SEEDS = 3


def table(rows, columns, nonzeros, seed=0):
    """Gaussian X, and y from a signal of variance 1."""
    rng = np.random.default_rng(seed)
    X, signal = rng.standard_normal((rows, columns)), rng.standard_normal(nonzeros)
    chosen = rng.choice(columns, nonzeros, replace=False)
    return X, X[:, chosen] @ signal / np.linalg.norm(signal) + NOISE * rng.standard_normal(rows)


def cpu_seconds(call):
    start = time.process_time()
    call()
    return time.process_time() - start


def against_lasso_cv():
    """A row for each size. The work of a fit depends on its table, so times are means of seeds."""
    from sklearn.linear_model import LassoCV

    methods = partial(replica_scad.fit, jobs=1), LassoCV(cv=10, eps=0.01).fit
    for method in methods:
        method(*table(250, 600, 5))  # compiling is not timed
    rows, ratios = [["table", "non-zeros", "fit", "LassoCV", "ratio", "at most"]], []
    for shape in TABLES:
        tables = (table(*shape, seed) for seed in range(SEEDS))
        times = [[cpu_seconds(partial(method, *data)) for method in methods] for data in tables]
        ours, theirs = np.mean(times, axis=0)
        ratios.append(ours / theirs)
        rows.append([f"{shape[0]} × {shape[1]}", shape[2], ours, theirs, ratios[-1], ROW_TARGET])
    return [*rows, ["geometric mean", "", "", "", np.exp(np.log(ratios).mean()), MEAN_TARGET]]


def large_sparse_path():
    """One default path with the CV formula, on a matrix that would take 20 GB if it were dense."""
    rng = np.random.default_rng(0)
    shape, draw = (5000, 500_000), rng.standard_normal
    X = sparse.random_array(shape, density=0.001, format="csc", rng=rng, data_sampler=draw)
    y = X[:, :200] @ draw(200) + 0.1 * draw(shape[0])
    tracemalloc.start()
    seconds = cpu_seconds(partial(replica_scad.fit_path, X, y))
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return [
        ["sparse path", "seconds", "peak MB", "at most"],
        ["5000 × 500000, 0.1% filled", seconds, round(peak), 2000],
    ]


def main():
    """Print the tables."""
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded before it can be limited)
    from sklearn.exceptions import ConvergenceWarning

    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # LassoCV's
        print("\n".join(aligned(against_lasso_cv(), digits=3)), end="\n\n", flush=True)
        print("\n".join(aligned(large_sparse_path(), digits=3)))
