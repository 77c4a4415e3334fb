"""`fit` as a scikit-learn estimator."""

from typing import Any, Self

import numpy as np

from .api.fit import fit
from .checks import Grid
from .errors import InputError
from .records import Array

try:
    from sklearn.base import BaseEstimator, RegressorMixin
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError:
    # The name must still exist, or `from replica_scad import *` would fail.

    class RegressorMixin:  # type: ignore[no-redef]
        pass

    class BaseEstimator:  # type: ignore[no-redef]
        def __new__(cls, *args: Any, **kwargs: Any) -> Self:
            raise ImportError(f"{cls.__name__} needs scikit-learn 1.6: install the 'sklearn' extra")


class SparseRegressorCV(RegressorMixin, BaseEstimator):
    """SCAD, MCP or LASSO regression, with λ and a chosen by approximate cross-validation.

    The parameters are as in `replica_scad.fit`; `cv` may also be a splitter such as `KFold`.
    After `fit` it has `coef_`, `intercept_`, `lam_`, `a_`, and the whole `Fit` as `result_`.
    `cv_error_` and `cv_se_` are those of literal CV where that made the choice, else the formula's.
    """

    def __init__(
        self,
        *,
        penalty: str = "scad",
        a: Grid | None = None,
        lam: Grid | None = None,
        intercept: bool = True,
        standardize: bool = True,
        cv: Any = "approx",
        instability: str = "auto",
        select: str = "min",
        confirm: bool = True,
        order: str = "cyclic",
        seed: int = 0,
        jobs: int | None = 1,
    ) -> None:
        self.penalty = penalty
        self.a = a
        self.lam = lam
        self.intercept = intercept
        self.standardize = standardize
        self.cv = cv
        self.instability = instability
        self.select = select
        self.confirm = confirm
        self.order = order
        self.seed = seed
        self.jobs = jobs

    def fit(self, X: Any, y: Any, groups: Any = None) -> Self:
        """Choose and fit a model for X, (M, N), and y, (M,). `groups` goes to a splitter."""
        X, y = validate_data(self, X, y, y_numeric=True, ensure_min_samples=2)
        names = getattr(self, "feature_names_in_", None)
        options = self.get_params(deep=False)
        if hasattr(self.cv, "get_n_splits"):
            options["cv"] = _fold_labels(self.cv.split(X, y, groups), len(X))
        elif groups is not None:
            raise InputError("groups needs a splitter that reads them, such as cv=GroupKFold()")
        result = fit(X, y, names=names, **options)
        model = result.model()
        self.result_, self.coef_, self.intercept_ = result, np.zeros(X.shape[1]), model.intercept
        self.coef_[model.position] = model.coef
        self.lam_, self.a_ = model.lam, model.a
        self.cv_error_, self.cv_se_ = model.deciding_error
        return self

    def predict(self, X: Any) -> Array:
        """The chosen model's prediction for each row of X."""
        check_is_fitted(self)
        return validate_data(self, X, reset=False) @ self.coef_ + self.intercept_


def _fold_labels(splits: Any, rows: int) -> Array:
    labels, times, whole = np.zeros(rows, int), np.zeros(rows, int), True
    for fold, (train, test) in enumerate(splits):
        labels[test] = fold
        times[test] += 1
        whole &= len(train) + len(test) == rows
    if not whole or (times != 1).any():
        raise InputError("cv must hold out each row once and train on all others, as KFold does")
    return labels
