"""The leave-one-out error that the theory predicts."""

import numpy as np

from ..common.records import Array


@np.errstate(divide="ignore", invalid="ignore")
def cv_error(solution: dict[str, Array], alpha: float | Array) -> Array:
    """From the quantities of an RS solution, by name.

    Leaving a row out divides its residual by 1 − leverage (eq. 46), and the mean leverage is χQ̃/α.
    Only for the Gaussian design does that give the generalisation error.
    """
    return solution["output_mse"] / (1 - solution["chi"] * solution["Q_hat"] / alpha) ** 2
