"""What a simulation was asked for, and what it measured."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..common.records import Array, over
from ..quantities import value_of
from ..theory.axis import Axis
from ..theory.diagram import OverRows, SweepSettings
from ..theory.model import Model
from ..theory.one_rsb.result import OneRSB
from ..theory.points import Points

_EACH = ("n", "sample", "a", "lam")
_EACH_RESTART = ("n", "sample", "restart", "a", "lam")


@dataclass(frozen=True, eq=False)
class SimulationSettings:
    """What was asked for. `samples` has a count for each size.

    `points` is "grid" for every pair of a and λ, "solvable" for those with an annealed RS
    solution, and "imse" for each a with its own λ on the IMSE line. On another `axis` than a, the
    rows lie at `axis_grid` and `a_grid` holds one value, as in SweepSettings. `optimum_lam` and
    `optimum_row` are the sweep's optimum, if the grids were chosen to hold it.
    """

    model: Model
    lam_grid: Array
    a_grid: Array
    points: str
    n_grid: Array
    samples: Array
    seed: int
    cv: str | None
    instability: str
    restarts: int
    timing: bool
    rsb: bool = False
    axis: str = "a"
    axis_grid: Array | None = None
    held: str | None = None
    optimum_lam: float | None = None
    optimum_row: float | None = None

    @property
    def rows(self) -> Array:
        """The values along the second axis."""
        return self.a_grid if self.axis_grid is None else self.axis_grid

    @property
    def a(self) -> Array:
        """The a of each row."""
        return np.broadcast_to(self.a_grid, self.rows.shape).copy()

    def with_rows(self, values: Array) -> "SimulationSettings":
        """The same with other such values."""
        return replace(self, a_grid=values) if self.axis == "a" else replace(self, axis_grid=values)

    @property
    def sweep(self) -> SweepSettings:
        """The theory's settings for the same points."""
        plane = self.model, self.lam_grid, self.a_grid, "newton", None
        return SweepSettings(*plane, axis=self.axis, axis_grid=self.axis_grid, held=self.held)

    @property
    def second_axis(self) -> Axis:
        """The row at any value of the second axis."""
        return self.sweep.axis_of(self.model)

    @property
    def models(self) -> list[Model]:
        """The model of each row."""
        return self.second_axis.models_at(self.rows)

    @property
    def optimum(self) -> tuple[int, int] | None:
        """Its indices (a, lam). The least λ of the grid stands for λ → 0."""
        if self.optimum_lam is None:
            return None
        j = np.abs(self.lam_grid - self.optimum_lam).argmin()
        return self.rows.tolist().index(self.optimum_row), int(j)

    @property
    def literal_cv(self) -> str | int | None:
        """The word "loo" or a number of folds, if `cv` asks for refits."""
        if self.cv in (None, "approx"):
            return None
        return self.cv if self.cv == "loo" else int(self.cv)


@dataclass(frozen=True, eq=False, kw_only=True)
class Twin:
    """The control of a given matrix: the same signals and noise, on the matrix rotated at random.

    The first five are as in a Simulation, at the points that the verdict judges. The others are
    input MSEs at the optimum, NaN where a fit did not converge: of all pairs of samples, and of
    the model's own signal if it is as long as the matrix is wide.
    """

    input_mse: Array = over(*_EACH)
    output_mse: Array = over(*_EACH)
    tp: Array = over(*_EACH)
    fp: Array = over(*_EACH)
    converged: Array = over(*_EACH)
    on_matrix: Array = over("pair")
    on_twin: Array = over("pair")
    in_own_order: Array | None = over("sample", default=None)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Samples(OverRows):
    """The fields of a Simulation, which describes them."""

    settings: SimulationSettings = field(repr=False)
    n: Array = over("n")
    a: Array = over("a")
    lam: Array = over("lam")
    simulated: Array = over("a", "lam")
    lam_at: Array = over("a")
    theory: Points = field(repr=False)
    input_mse: Array = over(*_EACH)
    output_mse: Array = over(*_EACH)
    tp: Array = over(*_EACH)
    fp: Array = over(*_EACH)
    density: Array = over(*_EACH)
    cost: Array = over(*_EACH)
    converged: Array = over(*_EACH)
    cv_error: Array | None = over(*_EACH)
    cv_se: Array | None = over(*_EACH)
    stable: Array | None = over(*_EACH)
    lam_c: Array | None = over("n", "sample", "a")
    literal_cv_error: Array | None = over(*_EACH)
    literal_cv_se: Array | None = over(*_EACH)
    restart_input_mse: Array | None = over(*_EACH_RESTART)
    restart_cost: Array | None = over(*_EACH_RESTART)
    restart_distance: Array | None = over(*_EACH_RESTART)
    restart_cv_error: Array | None = over(*_EACH_RESTART)
    restart_converged: Array | None = over(*_EACH_RESTART)
    descent_seconds: Array | None = over("n", "sample", "a")
    formula_seconds: Array | None = over("n", "sample", "a")
    one_rsb: OneRSB | None = field(default=None, repr=False)
    twin: Twin | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if self.one_rsb is not None:
            object.__setattr__(self, "one_rsb", self.one_rsb.of_signal(*signal_of(self)))

    @property
    def model(self) -> Model:
        """The model that was sampled; on another axis than a, that of the sweep's first row."""
        return self.settings.model

    @property
    def axis(self) -> str:
        """The name of the second axis, which is also the attribute that holds its values."""
        return self.settings.axis

    @property
    def nmse(self) -> Array:
        """The squared error of each fit, over the square of a signal of the usual norm."""
        return value_of("nmse", self, *signal_of(self))

    @property
    def fdr(self) -> Array:
        """The share of each fit's non-zeros that are false; 0 where it has none."""
        # An instance has its own share of non-zeros, which density = ρ TP + (1 − ρ) FP gives.
        tp, fp = np.nan_to_num(self.tp), np.nan_to_num(self.fp)
        with np.errstate(divide="ignore", invalid="ignore"):
            share = np.round((self.density - fp) / (tp - fp), 12)
        share = np.where(self.tp == self.fp, of_rows(self, "rho0"), share)
        return np.where(self.density == 0, 0, value_of("fdr", {"tp": tp, "fp": fp}, share))

    @property
    def ran(self) -> Array:
        """Which entries of the (n, sample, a, lam) arrays were computed."""
        drawn = np.arange(self.converged.shape[1]) < self.settings.samples[:, None]
        return drawn[:, :, None, None] & self.simulated


def of_rows(samples: Samples, name: str) -> Array:
    """A number of each row's model, shaped (a, 1)."""
    return np.array([[getattr(model, name)] for model in samples.settings.models])


def signal_of(samples: Samples) -> tuple[Array, Array]:
    """ρ₀ and the mean square of a non-zero, which derived quantities need."""
    return of_rows(samples, "rho0"), of_rows(samples, "power")


def place(samples: Samples, k: int, i: int, j: int | None = None) -> dict[str, Any]:
    """The n and a of a point, its value on any other axis, and its λ."""
    found = {"n": int(samples.n[k]), "a": float(samples.a[i])}
    found[samples.axis] = float(samples.settings.rows[i])
    return found if j is None else found | {"lam": float(samples.lam[j])}
