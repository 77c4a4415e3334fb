"""The second axis of a phase diagram: what varies from row to row, while λ varies along each."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..common.checks import Grid, grid
from ..common.records import Array
from ..errors import InputError
from .model import Model
from .solver.conditions import Lift
from .solver.rows import Rows

PER_DECIBEL = float(np.log(10)) / 10
_BELOW_SQUARE = 1 - 1e-6


@dataclass(frozen=True, eq=False)
class Axis:
    """Gives the row, a model at one a, for each value of `name`.

    Lines are followed, and best drawn, in the height: ln(value − origin), or for the SNR, which is
    `linear`, a multiple of the value itself.
    """

    name: str
    model: Model
    origin: float
    a: float | None = None  # of every row, unless a is what varies

    @classmethod
    def of_a(cls, model: Model) -> "Axis":
        """The paper's axis."""
        return cls("a", model, model.a_min)

    @classmethod
    def of(cls, name: str, model: Model, a: float, values: Array) -> "Axis":
        """Another axis at a fixed `a`, with an origin that suits these ascending values."""
        origin = -np.inf if name == "snr" else 0.0
        if name == "ridge":
            origin = max(-1 - model.J.pieces(a, 0).curvature.min(), 0) if model.J.has_a else 0.0
            if not origin and not values[0]:  # so that no ridge has a place too
                origin = -values[values > 0].min(initial=values[-1] or 1) / 2
        return cls(name, model, float(origin), a)

    @property
    def linear(self) -> bool:
        """Whether the height is proportional to the value."""
        return self.name == "snr"

    def height(self, values: ArrayLike) -> Array:
        """The coordinate in which lines are smooth."""
        values = np.asarray(values, float)
        return PER_DECIBEL * values if self.linear else np.log(values - self.origin)

    def value(self, heights: ArrayLike) -> Array:
        """The inverse of `height`."""
        heights = np.asarray(heights, float)
        return heights / PER_DECIBEL if self.linear else self.origin + np.exp(heights)

    def solvable(self, values: Array) -> Array:
        """Whether each row can have an RS solution, that is, whether its a is above its a_min."""
        return values > self.origin

    def model_at(self, value: float) -> Model:
        """The model of a row."""
        return self.model if self.a is None else self.model.varied(**{self.name: float(value)})

    def models_at(self, values: Array) -> list[Model]:
        """The model of each row."""
        return [self.model_at(value) for value in values]

    def a_at(self, values: ArrayLike) -> Array:
        """The a of each row."""
        return np.array(values, float) if self.a is None else np.full(np.shape(values), self.a)

    def signal(self, values: Array) -> tuple[Array, Array]:
        """ρ₀ and the mean square of a non-zero at each value, which derived quantities need."""
        if self.name != "rho0":
            ones = np.ones(np.shape(values))
            return self.model.rho0 * ones, self.model.power * ones
        power = [model.power for model in self.models_at(np.ravel(values))]
        return values, np.reshape(power, np.shape(values))

    def fields(self, values: Array) -> dict[str, Array]:
        """What a result holds of these rows: `a`, and the values under the name of the axis."""
        return {"a": self.a_at(values), self.name: values}

    def rows(self, values: Array) -> Rows:
        """The rows as the solver takes them."""
        models = [self.model] if self.a is None else self.models_at(values)
        return Rows.of(models, self.a_at(values))

    def checked(self, values: Grid) -> Array:
        """Values of this axis from a caller's GRID. `inf` is the limit of large a."""
        if self.a is not None:
            return checked_values(self.name, self.model, values)
        return self.model.J.a_grid(values, endless=True)

    def lift(self, values: Array, rows: Rows) -> Lift:
        """How to move `rows`, which are those of two or more ascending `values`, along the axis."""
        if self.a is None:
            return rows.lifted
        heights = self.height(values)
        # Whatever the model derives from the axis is a power of exp(height).
        ends = {name: getattr(rows, name)[[0, -1]] for name in ("alpha", "rho0", "noise", "power")}
        exponent = {name: np.log(x[1] / x[0]) / np.ptp(heights) for name, x in ends.items()}

        def lifted(index: Array, height: Array) -> Rows:
            start, rise = rows.take(index), height - heights[index]
            moved = {name: getattr(start, name) * np.exp(k * rise) for name, k in exponent.items()}
            if self.name == "ridge":
                moved["ridge"] = self.value(height)
            return replace(start, design=start.design.moved(moved["alpha"]), **moved)

        return lifted

    def kinks(self) -> Array:
        """Values that lines must not be followed across: a spectrum loses its zeros at α = 1."""
        spectral = self.name == "alpha" and self.model.design != "gauss"
        return np.array([_BELOW_SQUARE, 1.0] if spectral else [])


def checked_values(name: str, model: Model, given: Grid) -> Array:
    """The values of an axis other than a, in the order given. Each must make a model."""
    values = grid(name, given, zero=name != "alpha")
    if len(values) > 1 and (np.isinf(values).any() or (name == "noise" and not values.all())):
        raise InputError(f"no noise has no place on an axis of {name}: sweep that model by itself")
    if name == "alpha" and model.matrix is not None:
        raise InputError("a matrix sets alpha, so alpha cannot vary")
    for end in (values.min(), values.max()):
        model.varied(**{name: end})
    return values
