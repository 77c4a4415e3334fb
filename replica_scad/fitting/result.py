"""The result of `fit`: paths over (a, λ), their errors, and the chosen model."""

import warnings
from dataclasses import dataclass
from numbers import Integral
from typing import Any, ClassVar

import numpy as np

from ..checks import Grid, grid
from ..errors import InputError
from ..records import Array, Described, over
from .design import numbers


@dataclass(frozen=True, eq=False)
class FitSettings:
    """Everything that determines a fit. `data` is a hash of X, y, the names and any fold labels."""

    penalty: str
    a: Array
    lam: Array | None
    intercept: bool
    standardize: bool
    cv: str
    instability: str
    select: str
    confirm: bool
    order: str
    seed: int
    max_iter: int
    target: str
    rows: int
    columns: int
    data: str


@dataclass(frozen=True, eq=False)
class Selected:
    """The chosen model: its non-zero coefficients, in the table's units.

    `cv_error` is the formula's, and `confirmed` says that literal CV bore it out. `chosen_by`
    names the error that decided the choice: "formula" or "literal".
    """

    lam: float
    a: float
    intercept: float
    cv_error: float
    cv_se: float
    literal_cv_error: float
    literal_cv_se: float
    confirmed: bool
    chosen_by: str
    name: Array = over("term")
    position: Array = over("term")
    coef: Array = over("term")

    @property
    def deciding_error(self) -> tuple[float, float]:
        """The error that made the choice, and its error bar."""
        if self.chosen_by == "literal":
            return self.literal_cv_error, self.literal_cv_se
        return self.cv_error, self.cv_se


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Described):
    """Paths for ascending `a` along descending `lam`, and the model chosen from them.

    `coef` covers the columns `used`, those that are non-zero anywhere; `scale` is what
    standardising divided them by. `cv_error` is the formula's. `literal_cv_error`, from the
    folds that `literal` names, is NaN where it was not computed, and `hopeful` marks where it is
    clearly above the formula's. `selected` is None if no point is stable. `grid_too_short` says
    that a λ below the grid could still lower the error.
    """

    KIND: ClassVar[str] = "fit"

    settings: FitSettings
    literal: str
    selected: Selected | None
    a: Array = over("a")
    lam: Array = over("lam")
    column: Array = over("column")
    used: Array = over("used")
    scale: Array = over("used")
    coef: Array = over("a", "lam", "used")
    intercept: Array = over("a", "lam")
    nonzeros: Array = over("a", "lam")
    training_error: Array = over("a", "lam")
    cv_error: Array = over("a", "lam")
    cv_se: Array = over("a", "lam")
    literal_cv_error: Array = over("a", "lam")
    literal_cv_se: Array = over("a", "lam")
    stable: Array = over("a", "lam")
    converged: Array = over("a", "lam")
    hopeful: Array = over("a", "lam")
    grid_too_short: bool = False

    def summary(self) -> dict[str, Any]:
        """The chosen model, and how many points are stable."""
        counts = {
            "stable": int(self.stable.sum()),
            "unstable": int((~self.stable).sum()),
            "unconverged": int((~self.converged).sum()),
        }
        if self.selected is None:
            return {"selected": None, "counts": counts}
        model = {k: v for k, v in vars(self.selected).items() if not isinstance(v, np.ndarray)}
        coef = dict(zip(self.selected.name.tolist(), self.selected.coef.tolist(), strict=True))
        model |= {"literal": self.literal, "last_stable": self.last_stable}
        model |= {"nonzeros": len(coef), "coef": coef}
        return {"selected": model, "counts": counts}

    @property
    def last_stable(self) -> bool:
        """Whether the next λ below the chosen model is unstable, and may hide a better one."""
        below = np.count_nonzero(self.lam >= self.model().lam)
        return not self.stable[self.rows_at(None)[0], below : below + 1].all()

    def model(self) -> Selected:
        """`selected`, or an error if there is none."""
        if self.selected is None:
            raise InputError("the fit has no stable point, so no model: use a larger lam or a")
        return self.selected

    def predict(self, X: Any) -> Array:
        """The chosen model's prediction for each row.

        A Table, a data frame or one row of it is matched by column name, and needs the chosen
        columns only. An array needs all N columns in the order of the fit; a single row may be
        shaped (N,).
        """
        model = self.model()
        if hasattr(X, "numbered"):
            values = X.numbers(self._names_in(X.names, X.numbered))
        elif labels := self._labels_of(X):
            names = [str(label) for label in labels]
            for name in model.name.tolist():
                if names.count(name) != 1:
                    fault = "more than one" if name in names else "no"
                    raise InputError(f"X has {fault} column {name!r}, which the model needs")
            chosen = [labels[names.index(name)] for name in model.name.tolist()]
            values = np.atleast_2d(numbers("X", X[chosen]))
        else:
            values = np.atleast_2d(numbers("X", X))
            if values.shape[1:] != self.column.shape:
                count = len(self.column)
                raise InputError(f"X must have the fit's {count} columns, not {values.shape}")
            values = values[:, model.position]
        return values @ model.coef + model.intercept

    def _labels_of(self, X: Any) -> list[Any]:
        """The labels of a data frame or of one row of it; none if X is to be taken by position."""
        if hasattr(X, "columns"):
            labels, named = list(X.columns), frame_names(X) is not None
        else:
            labels = list(X.index) if hasattr(X, "iloc") else []
            counted = all(isinstance(label, Integral) for label in labels)
            # The row of a frame that was fitted as a bare array has names that the fit never saw.
            named = labels != [*range(len(labels))] if counted else bool({*labels} & {*self.column})
        return labels if named or {*map(str, labels)} == {*self.column} else []

    def _names_in(self, names: tuple[str, ...], numbered: tuple[str, ...]) -> list[str]:
        """What the chosen columns are called in a table. Its `numbered` ones had no names."""
        model, fitted = self.model(), {*self.column}
        # Numbers that stand in for names shift when the response or another column is left out.
        if numbered and not fitted <= {*names}:
            if len(numbered) == len(fitted):
                return [numbered[j] for j in model.position]
            raise InputError(
                f"the table has {len(numbered)} columns without names: name them, or give "
                f"the fit's {len(fitted)} columns in their order"
            )
        if numbered and numbered[-1] not in {*fitted, self.settings.target}:
            message = (
                f"the table has {len(numbered)} columns without names, and the fit knows nothing "
                "of the last: the predictions hold only if it is laid out like the fitted table"
            )
            warnings.warn(message, stacklevel=3)
        return model.name.tolist()

    def best_line(self) -> dict[str, Array]:
        """For each a with a stable point, the one where the formula's error is least."""
        rows, places = least_error(self.cv_error, self.stable)
        values = {name: getattr(self, name)[rows, places] for name in POINT_VALUES}
        return {"a": self.a[rows], "lam": self.lam[places]} | values

    def rows_at(self, a: Grid | None) -> list[int]:
        """The rows that hold these values of a; by default that of the chosen model."""
        if a is None:
            return [int(np.searchsorted(self.a, self.selected.a)) if self.selected else -1]
        if np.isinf(self.a).all():
            raise InputError("this fit has no parameter a: leave it out")
        rows = []
        for value in grid("a", a):
            rows.append(int(np.abs(self.a - value).argmin()))
            if abs(self.a[rows[-1]] / value - 1) > 1e-3:
                listed = ", ".join(f"{each:.4g}" for each in self.a)
                raise InputError(f"the fit has no path at a = {value:g}: choose from {listed}")
        return rows


# What a Fit holds at each (a, λ), besides the coefficients.
POINT_VALUES = (
    "nonzeros",
    "training_error",
    "cv_error",
    "cv_se",
    "literal_cv_error",
    "literal_cv_se",
    "stable",
    "converged",
    "hopeful",
)


def least_error(cv_error: Array, stable: Array) -> tuple[Array, Array]:
    """The rows that have a stable point, and the first place of the least stable error in each."""
    rows = np.flatnonzero(stable.any(axis=1))
    return rows, ties_for_least(np.where(stable, cv_error, np.inf)[rows], axis=1).argmax(axis=1)


def ties_for_least(values: Array, axis: int | None = None) -> Array:
    """Where `values` is least. An unshrunk model holds over a range of λ and a, up to rounding."""
    return values <= values.min(axis=axis, keepdims=True, initial=np.inf) * (1 + 1e-8)


def frame_names(X: Any) -> tuple[str, ...] | None:
    """The column names of a data frame as text, unless they only count from 0."""
    labels = list(getattr(X, "columns", ()))
    return None if labels == list(range(len(labels))) else tuple(map(str, labels))
