"""The error of the chosen model on new rows, beside LassoCV, cv.glmnet and ten-fold SCAD.

Synthetic tables are judged by their exact error on a new row, and public ones by held-out folds.
Those are read from the folder REPLICA_SCAD_DATA, if it is set. Every figure is a mean squared error
over that of LassoCV. cv.glmnet is left out where R is absent.
"""

import os
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import replica_scad

from . import glmnet

SEEDS, OUTER_FOLDS = 10, 5
SHUFFLES, FEW_ROWS = 3, 200  # a public table with few rows is divided into folds several times
# M, N, non-zeros, the noise's sd beside a signal of variance 1, and the correlation of neighbours
SYNTHETIC = {
    "sparse": (100, 500, 8, 0.3, 0.0),
    "dense": (250, 300, 100, 0.3, 0.0),
    "correlated": (120, 400, 10, 0.3, 0.9),
    "weak": (150, 400, 15, 1.5, 0.0),
    "pure noise": (60, 600, 0, 1.0, 0.0),
    "small": (50, 100, 5, 0.5, 0.5),
}
PUBLIC = {"gasoline": "octane", "eyedata": "TRIM32", "fermentation": "glucose", "ames": "SalePrice"}


def synthetic(kind, seed):
    """X, y, and a function that gives a model's mean squared error on new rows."""
    rows, columns, nonzeros, noise, correlation = SYNTHETIC[kind]
    rng = np.random.default_rng(seed)
    covariance = correlation ** np.abs(np.subtract.outer(range(columns), range(columns)))
    X = rng.standard_normal((rows, columns)) @ np.linalg.cholesky(covariance).T
    signal = np.zeros(columns)
    signal[rng.choice(columns, nonzeros, replace=False)] = rng.standard_normal(nonzeros)
    signal /= np.sqrt(signal @ covariance @ signal) or 1

    def error(coef, intercept):
        return (coef - signal) @ covariance @ (coef - signal) + intercept**2 + noise**2

    return X, X @ signal + noise * rng.standard_normal(rows), error


def public(folder, name):
    """X and y. Ames gets an indicator for each level, means in its gaps and a log price."""
    import pandas as pd

    frame = pd.read_csv(Path(folder, f"{name}.csv"))
    y, frame = frame[PUBLIC[name]].to_numpy(float), pd.get_dummies(frame.drop(columns=PUBLIC[name]))
    return frame.fillna(frame.mean()).to_numpy(float), np.log(y) if name == "ames" else y


def linear_model(result):
    """All N coefficients of a fit's chosen model, and its intercept."""
    coef = np.zeros(len(result.column))
    coef[result.selected.position] = result.selected.coef
    return coef, result.selected.intercept


def with_lasso_cv(X, y):
    from sklearn.linear_model import LassoCV

    scale = np.where(np.ptp(X, axis=0) > 0, X.std(axis=0), 1)
    model = LassoCV(cv=10, eps=0.01).fit(X / scale, y)
    return model.coef_ / scale, model.intercept_


def with_ten_folds(X, y):
    """The usual practice: the least ten-fold error on one path, stable or not."""
    path = replica_scad.fit_path(X, y, a=3.7, cv=10)
    best = path.cv_error.argmin()
    return path.coef[best], path.intercept[best]


def with_fit(X, y, **options):
    return linear_model(replica_scad.fit(X, y, jobs=1, **options))


METHODS = {
    "LassoCV": with_lasso_cv,
    "cv.glmnet": lambda X, y: glmnet.cv_glmnet(X, y)[:2],
    "ten-fold SCAD": with_ten_folds,
    "fit": with_fit,
    "--quick": partial(with_fit, quick=True),
    "--ridge 0,0.02,0.2": partial(with_fit, ridge=[0, 0.02, 0.2]),
}


def synthetic_errors(kind, method):
    """One for each seed."""
    tables = (synthetic(kind, seed) for seed in range(SEEDS))
    return np.array([error(*method(X, y)) for X, y, error in tables])


def held_out_errors(X, y, method):
    """One for each outer fold."""
    errors, rng = [], np.random.default_rng(0)
    for _ in range(SHUFFLES if len(y) <= FEW_ROWS else 1):
        for out in rng.permutation(len(y)) % OUTER_FOLDS == np.arange(OUTER_FOLDS)[:, None]:
            rest = np.random.default_rng(1).permutation(np.flatnonzero(~out))  # for LassoCV
            coef, intercept = method(X[rest], y[rest])
            errors.append(np.mean((y[out] - X[out] @ coef - intercept) ** 2))
    return np.array(errors)


def against_others():
    """A row for each table. The last column has the standard error of the paired differences."""
    methods = {k: v for k, v in METHODS.items() if k != "cv.glmnet" or glmnet.installed()}
    tables = {kind: partial(synthetic_errors, kind) for kind in SYNTHETIC}
    if folder := os.environ.get("REPLICA_SCAD_DATA"):
        tables |= {name: partial(held_out_errors, *public(folder, name)) for name in PUBLIC}
    rows = [["table", "LassoCV's error", *list(methods)[1:], "--quick over fit", "±"]]
    for table, errors_of in tables.items():
        errors = {name: errors_of(method) for name, method in methods.items()}
        lasso, *others = (each.mean() for each in errors.values())
        gap = (errors["--quick"] - errors["fit"]) / errors["fit"].mean()
        scatter = gap.std(ddof=1) / np.sqrt(len(gap))
        rows.append([table, lasso, *np.divide(others, lasso), 1 + gap.mean(), scatter])
    return [*rows, ["mean", "", *np.mean([row[2:-1] for row in rows[1:]], axis=0), ""]]


def reported_errors(kind, seed):
    """The error on new rows, the one that made the choice, and the nested one."""
    X, y, error = synthetic(kind, seed)
    result = replica_scad.fit(X, y, nested=10, jobs=1)
    model = result.selected
    return error(*linear_model(result)), 2 * model.deciding_error[0], 2 * model.nested_cv_error


def honesty():
    """For each synthetic table, the errors that `fit` reports over its error on new rows."""
    rows = [["table", "chosen model's CV error", "nested error"]]
    for kind in SYNTHETIC:
        true, *reported = np.mean([reported_errors(kind, seed) for seed in range(SEEDS)], axis=0)
        rows.append([kind, *(each / true for each in reported)])
    return rows


def main():
    """Print the tables."""
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded before it can be limited)

    from replica_scad.reports import aligned

    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the error tells how each method ended
        print("\n".join(aligned(against_others(), digits=3)), end="\n\n", flush=True)
        print("\n".join(aligned(honesty(), digits=3)))
