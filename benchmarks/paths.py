"""Paths and cross-validation against other solvers, on one thread.

Every solver gets the same columns of norm 1 and the same 100 λ. Beside each time stands the
largest violation of the optimality conditions, in units of λ, computed here from the coefficients.
"""

import contextlib
import io
import tracemalloc
import warnings
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

import replica_scad
from replica_scad.reports import aligned

from .timing import timed

A = 5.0
RESIDUAL = 1e-9
RAW = {"intercept": False, "standardize": False}


def problem(rows, columns, nonzeros, correlation=0.0, last=None):
    """X, y and 100 λ down to `last`, or to 5% of the first. Neighbouring columns are correlated."""
    rng = np.random.default_rng(0)
    X = rng.standard_normal((columns, rows))
    for j in range(1, columns if correlation else 0):
        X[j] = correlation * X[j - 1] + np.sqrt(1 - correlation**2) * X[j]
    X = (X / np.linalg.norm(X, axis=1, keepdims=True)).T
    signal = np.zeros(columns)
    signal[rng.choice(columns, nonzeros, replace=False)] = rng.normal(0, np.sqrt(5), nonzeros)
    y = X @ signal + rng.normal(0, np.sqrt(0.1), rows)
    first = np.abs(X.T @ y).max()
    return X, y, np.geomspace(first, last or first / 20, 100)


def residual(X, y, lam, coef, penalty):
    """The worst violation of the optimality conditions along a path."""
    gradient, lam = (y - coef @ X.T) @ X, lam[:, None]
    slope = lam if penalty == "lasso" else np.clip((A * lam - np.abs(coef)) / (A - 1), 0, lam)
    miss = np.where(coef != 0, np.abs(gradient - np.sign(coef) * slope), np.abs(gradient) - lam)
    return float((miss / lam).max())


def ours(X, y, lam, penalty, cv=None):
    a = A if penalty == "scad" else None
    return replica_scad.fit_path(X, y, penalty=penalty, a=a, lam=lam, cv=cv, **RAW).coef


# The peers divide the loss by M, so they get columns of variance 1 and λ/√M.


def with_skglm(X, y, lam):
    from skglm.datafits import Quadratic
    from skglm.penalties import SCAD
    from skglm.solvers import AndersonCD

    root = np.sqrt(len(y))
    solver = AndersonCD(tol=RESIDUAL * lam[-1] / root, fit_intercept=False, max_iter=1000)
    path = solver.path(X * root, y, Quadratic(), SCAD(1.0, A), alphas=lam / root)
    return path[1].T * root


def with_pycasso(X, y, lam):
    import pycasso

    root = np.sqrt(len(y))
    options = {"useintercept": False, "standardize": False, "prec": 1e-16, "max_ite": 100_000}
    with contextlib.redirect_stdout(io.StringIO()):
        solver = pycasso.Solver(X * root, y, lambdas=lam / root, penalty="scad", gamma=A, **options)
        solver.train()
    return solver.coef()["beta"] * root


def with_sklearn(X, y, lam, tol):
    from sklearn.linear_model import lasso_path

    return lasso_path(X, y, alphas=lam / len(y), tol=tol, max_iter=100_000)[1].T


def against_peers(label, data, penalty):
    """Table rows for one problem."""
    if penalty == "scad":
        peers = {"skglm": with_skglm, "pycasso": with_pycasso}
    else:
        # Its tolerance is on the duality gap: take the loosest that reaches the same residual.
        for tol in 10.0 ** -np.arange(9, 16):
            if residual(*data, with_sklearn(*data, tol), penalty) <= RESIDUAL:
                break
        peers = {"scikit-learn": partial(with_sklearn, tol=tol)}
    solvers = {"replica-scad": partial(ours, penalty=penalty)} | peers
    for solve in solvers.values():
        solve(*problem(40, 80, 5))  # compiling is not timed
    runs = {name: timed(partial(solve, *data)) for name, solve in solvers.items()}
    own = runs["replica-scad"][0]
    return [
        [f"{penalty.upper()}, {label}", name, seconds, residual(*data, coef, penalty)]
        + ([seconds / own] if name in peers else [""])
        for name, (seconds, coef) in runs.items()
    ]


def against_folds(label, data):
    """Table rows for the formula, with the path that it needs, and for ten folds alone."""
    formula, _ = timed(partial(ours, *data, "scad", "approx"))
    X, y, lam = data
    folds, _ = timed(partial(replica_scad.cross_validate, X, y, a=A, lam=lam, cv=10, **RAW))
    return [
        [f"SCAD with CV, {label}", "approximate", formula, "", ""],
        [f"SCAD with CV, {label}", "literal 10-fold", folds, "", folds / formula],
    ]


def growth():
    """Table rows for a path with approximate CV, as the table grows tenfold in each direction."""
    rows = [["table", "seconds", "growth", "peak MB", "growth"]]
    for shape in [(1000, 2000), (10_000, 2000), (1000, 20_000)]:
        run = partial(ours, *problem(*shape, 100, last=1.0), "scad", "approx")
        seconds, _ = timed(run)
        tracemalloc.start()
        run()
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        if len(rows) == 1:
            usual = seconds, peak
        rows.append(
            [f"{shape[0]} × {shape[1]}", seconds, seconds / usual[0], round(peak), peak / usual[1]]
        )
    return rows


def main():
    """Print the tables."""
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded before it can be limited)

    rows = [["work", "solver", "seconds", "residual", "times ours"]]
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of the peers; the residual tells how each one ended
        for n in (2000, 4000):
            label, data = f"{n // 2} × {n}", problem(n // 2, n, n // 5, last=0.5)
            rows += against_peers(label, data, "scad") + against_peers(label, data, "lasso")
            rows += against_folds(label, data)
        for label, data in {
            "wide 200 × 10000, r = 0.7": problem(200, 10_000, 10, 0.7, last=0.6),
            "tall 5000 × 500, r = 0.9": problem(5000, 500, 100, 0.9, last=0.2),
        }.items():
            rows += against_peers(label, data, "scad") + against_peers(label, data, "lasso")
        print("\n".join([*aligned(rows, digits=3), "", *aligned(growth(), digits=3)]))
