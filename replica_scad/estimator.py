"""`fit` as a scikit-learn estimator."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .api.fit import Multiplicities, fit
from .common.checks import Grid
from .common.records import Array
from .errors import InputError
from .fitting.inputs import by_row, unmasked
from .fitting.result import Fit, effects
from .penalties import Penalty
from .tables.frames import frame_names, is_frame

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


@dataclass(kw_only=True, eq=False, repr=False)
class SparseRegressorCV(RegressorMixin, BaseEstimator):
    """SCAD, MCP or LASSO regression, with λ, a and any ridge chosen by cross-validation.

    Parameters
    ----------
    penalty, a, lam, ridge, quick, intercept, standardize, instability, select, confirm
        As in `replica_scad.fit`.
    order, seed, jobs, penalty_weights, nested, missing
        Likewise.
    cv
        As there, or a splitter such as `KFold`, or a list of (train, test) pairs. These must hold
        out each row once.

    Attributes
    ----------
    coef_, intercept_
        The chosen model. Where a data frame has categories, `coef_` goes with the columns and
        indicators that `result_.column` names.
    feature_importances_
        For each column of X, the size of its coefficient after any standardising, summed over the
        indicators of a category.
    lam_, a_, ridge_
        Where the model lies.
    cv_error_, cv_se_
        Those of literal CV where that made the choice, else the formula's.
    result_
        The whole `Fit`.

    Notes
    -----
    In `SelectFromModel`, give `threshold=1e-300` to keep exactly the chosen columns. Its default
    keeps those whose coefficient is above average. For a data frame with categories, add
    `importance_getter="feature_importances_"`.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> X = rng.standard_normal((40, 6))
    >>> y = 3 * X[:, 0] - 2 * X[:, 4] + 0.1 * rng.standard_normal(40)
    >>> SparseRegressorCV(a=3.7, select="1se").fit(X, y).coef_.round(1).tolist()
    [3.0, 0.0, 0.0, 0.0, -2.0, 0.0]
    """

    penalty: str | Penalty = "scad"
    a: Grid | None = None
    lam: Grid | None = None
    intercept: bool = True
    standardize: bool = True
    cv: Any = "approx"
    instability: str = "auto"
    select: str = "min"
    confirm: bool = True
    order: str = "cyclic"
    seed: int = 0
    jobs: int | None = 1
    penalty_weights: ArrayLike | Mapping[str, float] | None = None
    nested: int | None = None
    missing: str = "refuse"
    ridge: Grid | None = None
    quick: bool = False

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.allow_nan = self.missing != "refuse"
        return tags

    def fit(self, X: Any, y: Any, groups: Any = None, sample_weight: Any = None) -> Self:
        """Choose and fit a model, and return the estimator.

        Parameters
        ----------
        X
            M rows and N columns, as an array, a sparse matrix or a data frame.
        y
            M values.
        groups
            A label for each row, for a splitter that keeps them together, such as `GroupKFold`.
        sample_weight
            A weight for each row. Where `cv` gives the folds, small whole numbers repeat a row
            within its fold, as scikit-learn defines them.
        """
        per_row = {"y": y, "groups": groups, "sample_weight": sample_weight}
        y, groups, sample_weight = (by_row(X, *pair) for pair in per_row.items())
        X, y = unmasked(X), unmasked(y)
        if is_frame(X):  # `fit` reads it, categories and all
            y = validate_data(self, y=y, y_numeric=True)
            validate_data(self, X, skip_check_array=True)
        else:
            X, y = validate_data(self, X, y, y_numeric=True, ensure_min_samples=2, **self._accepted)
        options = self.get_params(deep=False) | {"cv": _cv_option(self.cv, X, y, groups)}
        if np.isscalar(sample_weight) and not isinstance(sample_weight, str):
            sample_weight = np.full(len(y), sample_weight)
        weights = None if sample_weight is None else Multiplicities(sample_weight)
        result = fit(X, y, weights=weights, group=groups, **options)
        model = result.model()
        # Columns that were left out, such as free text, keep their place with a coefficient of 0.
        offered = frame_names(X) or [f"x{j + 1}" for j in range(self.n_features_in_)]
        columns = offered if {*result.column} <= {*offered} else result.column
        chosen = dict(zip(model.name, model.coef, strict=True))
        self.coef_ = np.array([chosen.get(name, 0.0) for name in columns])
        self.feature_importances_ = _importances(result, offered)
        self.result_, self.intercept_ = result, model.intercept
        self.lam_, self.a_, self.ridge_ = model.lam, model.a, model.ridge
        self.cv_error_, self.cv_se_ = model.deciding_error
        return self

    def predict(self, X: Any) -> Array:
        """The chosen model's prediction for each row of X, which has the columns of the fit."""
        check_is_fitted(self)
        result = self.result_
        if is_frame(X) and (hasattr(self, "feature_names_in_") or result.encoding or result.schema):
            validate_data(self, X, reset=False, skip_check_array=True)
        else:
            X = validate_data(self, unmasked(X), reset=False, **self._accepted)
        return result.predict(X)

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """R² on these rows. As in `fit`, a Series goes with the rows of a frame by its index."""
        y, sample_weight = by_row(X, "y", y), by_row(X, "sample_weight", sample_weight)
        return float(super().score(X, unmasked(y), sample_weight))

    @property
    def _accepted(self) -> dict[str, Any]:
        finite = True if self.missing == "refuse" else "allow-nan"
        return {"accept_sparse": ("csc", "csr", "coo"), "ensure_all_finite": finite}


def _importances(result: Fit, offered: Sequence[str]) -> Array:
    """For each column as it was given, the summed sizes of its standardised coefficients."""
    model = result.model()
    indicators = result.encoding.indicators() if result.encoding else {}
    sizes = dict.fromkeys(offered, 0.0)
    for name, size in zip(model.name.tolist(), effects(result), strict=True):
        sizes[indicators[name][0] if name in indicators else name] += size
    return np.array([*sizes.values()])


def _cv_option(cv: Any, X: Any, y: Array, groups: Any) -> Any:
    """The `cv` of `replica_scad.fit`: a splitter or its pairs become a fold label for each row."""
    hint = "if these are weights, pass them as sample_weight="
    labels = np.asarray(groups)
    if labels.dtype.kind == "f" and (labels % 1 > 0).any():
        raise InputError(f"the third argument is groups, which cannot be fractions: {hint}")
    if hasattr(cv, "get_n_splits"):
        folds = _fold_labels(cv.split(X, y, groups), len(y))
        if groups is None or len({*zip(labels.flat, folds, strict=False)}) == len({*labels.flat}):
            return folds
    if groups is not None:
        raise InputError(
            f"groups needs a splitter that reads them, such as cv=GroupKFold(); {hint}"
        )
    if np.iterable(cv) and not isinstance(cv, str):
        cv = list(cv)
        if cv and not np.isscalar(cv[0]):
            return _fold_labels(cv, len(y))
    return cv


def _fold_labels(splits: Iterable[Any], rows: int) -> Array:
    every = np.arange(rows)
    labels, times, whole = np.zeros(rows, int), np.zeros(rows, int), True
    for fold, pair in enumerate(splits):
        try:
            train, test = (every[np.asarray(part)] if len(part) else every[:0] for part in pair)
        except (IndexError, TypeError, ValueError):
            message = f"cv must hold (train, test) pairs of row numbers below {rows}"
            raise InputError(message) from None
        labels[test] = fold
        times[test] += 1
        whole &= np.array_equal(np.sort(np.concatenate([train, test])), every)
    if not whole or (times != 1).any():
        raise InputError("cv must hold out each row once and train on all others, as KFold does")
    return labels
