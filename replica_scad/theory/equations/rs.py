"""The replica-symmetric equations of state, the AT condition and the quantities of a solution.

The paper's six equations (27a-f) have two independent unknowns: χ, or with it κ = 1/Q̃, and the
variance v = χ̃κ² of the effective noise. With E = E[(η − x⁰)²] = Q − 2m + ρ₀σ_x² (27b, 27c),

    χ = κ E[η′]         (27a)
    v = G σ² + C E      (27d)

The signal side (signal.py) supplies the averages of η, and the design side (design.py) κ, C and G.
The paper's Gaussian design has κ = 1 + χ/α (27e, 27f), C = 1/α and G = 1.
"""

from functools import cached_property

from ...common.records import Array
from .design import DesignTerms
from .signal import Averages


class EquationsOfState:
    """Both sides of the equations at some (λ, χ, v), which need not solve them."""

    def __init__(self, averages: Averages, design: DesignTerms, alpha: Array, noise: Array) -> None:
        self.averages, self.design, self._alpha, self._noise = averages, design, alpha, noise
        self.kappa = 1 + design.excess

    @property
    def chi_mismatch(self) -> Array:
        """The equation for χ (27a), divided by κ: E[η′] − χ/κ, which is 0 at a solution."""
        return self.averages.response - self.design.response

    @cached_property
    def next_v(self) -> Array:
        """The equation for χ̃ (27d), times κ²: this is v at a solution."""
        return self.design.G * self._noise + self.design.C * self.averages.error

    @property
    def at_value(self) -> Array:
        """The AT condition (33): the solution is stable where C·E[η′²] is below 1."""
        return self.design.C * self.averages.mean_square_slope

    @cached_property
    def at_less_one(self) -> Array:
        """The AT value less 1 at a solution, in a form that keeps its sign however large κ is."""
        return self.design.C * self.averages.steepness - self.design.G / self.kappa

    def quantities(self, power: Array | float) -> dict[str, Array]:
        """Every quantity of a solution, for non-zeros of mean square `power`."""
        averages, design, alpha, kappa = self.averages, self.design, self._alpha, self.kappa
        seen, error, noise = averages.observables(), power * averages.error, power * self._noise
        Q_hat = 1 / kappa
        # For the Gaussian design this is χ̃/2 (30).
        output_mse = (design.unfitted * noise + design.G * Q_hat**2 * error) / (2 * alpha)
        return {
            "chi": kappa * averages.response,  # (27a)
            "Q": power * seen["Q"],  # (27b)
            "m": power * seen["m"],  # (27c)
            "chi_hat": power * self.next_v * Q_hat**2,  # (27d)
            "Q_hat": Q_hat,  # (27e)
            "m_hat": Q_hat,  # (27f)
            "input_mse": error / 2,  # (29)
            "output_mse": output_mse,
            "generalization_error": (noise + error / alpha) / 2,  # (41), for a new Gaussian row
            "free_energy": alpha * output_mse + power * seen["penalty"],  # (19) at its extremum
            "density": seen["density"],  # (28d)
            "tp": seen["tp"],  # (31)
            "fp": seen["fp"],  # (32)
            "at": self.at_value,  # (33)
        }
