"""The result of `fit`: paths over (a, λ), their errors, and the chosen model."""

import textwrap
from dataclasses import asdict, dataclass, fields
from typing import Any, ClassVar

import numpy as np

from ..common.checks import Grid
from ..common.matching import rows_at
from ..common.records import Array, Described, over
from ..errors import InputError
from ..penalties import Penalty, penalty_of
from ..tables.encode.new_rows import Fitted, weighted_sum
from ..tables.encoding import Encoding, Schema

# Errors that differ by less than this share are equal but for rounding.
_TIE = 1e-8
_TERMS_WIDTH = 75  # so that a printed model fits 100 columns
UNSTABLE = (
    "the point that you named looks unstable, so these coefficients may be one local minimum of "
    "many, and the CV formula is not to be trusted. A larger lam or a is safer"
)


@dataclass(frozen=True, eq=False)
class FitSettings:
    """Everything that determines a fit.

    `data` is a hash of X, y, the names, and any fold labels and groups. `groups` is their number.
    """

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
    weights: Array | None = over("row", default=None)
    penalty_weights: Array | None = over("column", default=None)
    nested: int | None = None
    missing: str = "refuse"
    ridge: Array | None = None
    quick: bool = False
    groups: int | None = None

    @property
    def one_point(self) -> bool:
        """Whether the caller named a single λ, a and ridge, which leaves nothing to choose."""
        one_ridge = self.ridge is None or len(self.ridge) == 1
        return one_ridge and self.lam is not None and len(self.lam) == len(self.a) == 1


@dataclass(frozen=True, eq=False, repr=False)
class Selected:
    """The chosen model. Each error is half a mean squared error, and has a standard error.

    Attributes
    ----------
    lam, a, ridge
        Where the model lies; a is infinite for LASSO.
    name, position, coef
        Its non-zero coefficients in the table's units, with the names of their columns and their
        places in `Fit.column`.
    intercept
        0 if none was fitted.
    cv_error, cv_se
        By the CV formula (the paper's equations 46 to 48).
    literal_cv_error, literal_cv_se
        By refitting without each fold; NaN if that was not done.
    confirmed
        Whether literal CV bore out the formula.
    chosen_by
        The error that decided the choice, "formula" or "literal".
    nested_cv_error, nested_cv_se
        Of the whole procedure; None unless `nested` asked for it.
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
    nested_cv_error: float | None = None
    nested_cv_se: float | None = None
    ridge: float = 0.0

    def __repr__(self) -> str:
        terms = [f"{name}={value:.4g}" for name, value in zip(self.name, self.coef, strict=True)]
        shown = textwrap.shorten(", ".join(terms) or "none", _TERMS_WIDTH, placeholder=" …")
        ridge = f", ridge={self.ridge:.6g}" if self.ridge else ""
        return (
            f"Model at lam={self.lam:.6g}, a={self.a:.6g}{ridge}, with CV error "
            f"{self.deciding_error[0]:.6g} and intercept {self.intercept:.6g}\n"
            f"  non-zeros ({len(terms):,}): {shown}"
        )

    @property
    def deciding_error(self) -> tuple[float, float]:
        """The error that made the choice, and its error bar."""
        if self.chosen_by == "literal":
            return self.literal_cv_error, self.literal_cv_se
        return self.cv_error, self.cv_se


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Described):
    """Paths for ascending `a` along descending `lam`, and the model chosen from them.

    It prints as a summary, and `predict` applies it to new rows.

    Attributes
    ----------
    selected
        The chosen model, or None if no point is stable.
    column
        The names of the N columns of X, a category's indicators among them.
    used, scale
        The places of the columns that are non-zero anywhere, and what standardising divided by.
    coef
        Shaped (a, lam, used), in the table's units. With a ridge, the paths are the chosen one's.
    intercept, nonzeros, training_error, stable, converged
        Of each point, shaped (a, lam) like the next four entries.
    cv_error, cv_se
        By the CV formula.
    literal_cv_error, literal_cv_se
        From the folds that `literal` names; NaN where not computed.
    hopeful
        Where the literal error is clearly above the formula's.
    solved
        None unless the fit was quick. Where it is false, numbers are NaN, `nonzeros` is -1, and
        the flags are false.
    ridge, ridge_cv_error, ridge_cv_se
        None without a ridge; else each value that was tried, and the least CV error with it.
    grid_too_short
        Whether a λ below the grid could still lower the error.
    encoding, schema
        The levels and means of a table that needed them, and its columns as they were given.
    named
        False if the columns came without names.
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
    encoding: Encoding | None = None
    named: bool = True
    schema: Schema | None = None
    solved: Array | None = over("a", "lam", default=None)
    ridge: Array | None = over("ridge", default=None)
    ridge_cv_error: Array | None = over("ridge", default=None)
    ridge_cv_se: Array | None = over("ridge", default=None)

    @property
    def J(self) -> Penalty:
        """The penalty of the paths. Where no model was chosen, they have the largest ridge."""
        largest = 0.0 if self.ridge is None else self.ridge[-1]
        return penalty_of(self.settings.penalty, self.selected.ridge if self.selected else largest)

    @property
    def unsolved(self) -> Array:
        """The points that a quick fit left out, shaped (a, lam)."""
        return np.zeros_like(self.stable) if self.solved is None else ~self.solved

    def summary(self) -> dict[str, Any]:
        """The chosen model, and how many points are stable."""
        counts = {
            "stable": int(self.stable.sum()),
            "unstable": int((~self.stable & ~self.unsolved).sum()),
            "unconverged": int((~self.converged & ~self.unsolved).sum()),
        }
        if self.solved is not None:
            counts["unsolved"] = int(self.unsolved.sum())
        if self.selected is None:
            return {"selected": None, "counts": counts}
        model: dict[str, Any] = {k: v for k, v in asdict(self.selected).items() if np.isscalar(v)}
        coef = dict(zip(self.selected.name.tolist(), self.selected.coef.tolist(), strict=True))
        model |= {"literal": self.literal, "last_stable": self.last_stable}
        model |= {"nonzeros": len(coef), "coef": coef}
        return {"selected": model, "counts": counts}

    @property
    def last_stable(self) -> bool:
        """Whether the next λ below the chosen model is unstable, and may hide a better one."""
        below = np.count_nonzero(self.lam >= self.model().lam)
        return not (self.stable | self.unsolved)[self.rows_at(None)[0], below : below + 1].all()

    def model(self) -> Selected:
        """`selected`, or an error if there is none."""
        if self.selected is None:
            raise InputError("the fit has no stable point, so no model: use a larger lam or a")
        return self.selected

    def predict(self, X: Any) -> Array:
        """The chosen model's prediction for each row of X, shaped (rows,).

        Parameters
        ----------
        X
            A Table, a data frame or one row of it is matched by column name, needs the chosen
            columns only, and is encoded as the fitted table was. An array or a sparse matrix needs
            all the columns of the fit, in order; a single row may be shaped (N,).

        Examples
        --------
        >>> from replica_scad import fit
        >>> X = np.random.default_rng(0).standard_normal((30, 3))
        >>> fit(X, 1 + 2 * X[:, 0], a=3.7).predict([[0, 5, 5], [1, 5, 5]]).round(6).tolist()
        [1.0, 3.0]
        """
        model = self.model()
        coef = dict(zip(model.name.tolist(), model.coef.tolist(), strict=True))
        fitted = Fitted(
            self.column.tolist(), self.named, self.settings.target, self.encoding, self.schema
        )
        return weighted_sum(X, coef, fitted) + model.intercept

    def best_line(self) -> dict[str, Array]:
        """For each a with a stable point, the one where the formula's error is least."""
        rows, places = least_error(self.cv_error, self.stable)
        values = {name: getattr(self, name)[rows, places] for name in POINT_VALUES}
        return {"a": self.a[rows], "lam": self.lam[places]} | values

    def rows_at(self, a: Grid | None) -> list[int]:
        """The rows that hold these values of a; by default that of the chosen model."""
        if a is None:
            return [int(np.searchsorted(self.a, self.selected.a)) if self.selected else -1]
        return rows_at(self.a, a).tolist()


def effects(result: Fit) -> Array:
    """The size of each chosen coefficient as the penalty saw it, after any standardising."""
    model = result.model()
    return np.abs(model.coef) * result.scale[np.searchsorted(result.used, model.position)]


# What a table shows of each (a, λ).
POINT_VALUES = [
    each.name
    for each in fields(Fit)
    if each.metadata.get("dims") == ("a", "lam") and each.name not in ("intercept", "solved")
]


def least_error(cv_error: Array, stable: Array) -> tuple[Array, Array]:
    """The rows that have a stable point, and the first place of the least stable error in each."""
    rows = np.flatnonzero(stable.any(axis=1))
    return rows, ties_for_least(np.where(stable, cv_error, np.inf)[rows], axis=1).argmax(axis=1)


def ties_for_least(values: Array, axis: int | None = None) -> Array:
    """Where `values` is least. An unshrunk model holds over a range of λ and a, up to rounding."""
    return values <= values.min(axis=axis, keepdims=True, initial=np.inf) * (1 + _TIE)
