"""A plan: what was asked, and the answer of each method."""

import math
from dataclasses import asdict, dataclass
from typing import Any

from ...common.records import described
from ...errors import InputError
from ..model import Model


@dataclass(frozen=True)
class Target:
    """The most `nmse`, the most `input_mse`, or the least `tp` with the most `fdr`."""

    nmse: float | None = None
    input_mse: float | None = None
    tp: float | None = None
    fdr: float | None = None

    def __post_init__(self) -> None:
        if list(self.given) not in (["nmse"], ["input_mse"], ["tp", "fdr"]):
            raise InputError("give one target: nmse, input_mse, or both tp and fdr")
        for name, value in self.given.items():
            if name != "input_mse" and value >= 1:
                raise InputError(
                    f"the target {name} is a share and must lie below 1, not {value:g}"
                )

    @property
    def given(self) -> dict[str, float]:
        """The quantities that it bounds."""
        return {name: value for name, value in vars(self).items() if value is not None}

    def shortfall(self, values: dict[str, Any]) -> float:
        """The logarithm of the factor by which these values miss it; at most 0 if they meet it."""
        factors = [
            (1 - values[name]) / (1 - bound) if name == "tp" else values[name] / bound
            for name, bound in self.given.items()
        ]
        return math.log(max(*factors, 1e-3))  # an error may be exactly 0


@dataclass(frozen=True, kw_only=True)
class Answer:
    """One method at its limit, or where it comes nearest to a target that it cannot meet.

    `value` is the unknown there. `at_end` says that the range of the unknown ends there, and
    `missed_beyond` is an easier value at which the target is missed again, if one was seen.
    The rest mean what they do for a diagram's optimum, and are None for a floor.
    """

    met: bool
    value: float
    at_end: bool
    missed_beyond: float | None
    input_mse: float
    nmse: float
    tp: float | None = None
    fdr: float | None = None
    lam: float | None = None
    a: float | None = None
    ridge: float | None = None
    at: float | None = None
    at_cut: bool = False
    through_rsb: bool = False
    jumps: bool = False  # whether the error is far larger just beyond the limit
    converged: bool = True

    @property
    def limit(self) -> float | None:
        """The value, if the target is met."""
        return self.value if self.met else None


@dataclass(frozen=True)
class Fits:
    """How many of `samples` fits at the answer met the target, and how many did not converge."""

    samples: int
    met: int
    unconverged: int
    median: dict[str, float]  # of each quantity of the target


@dataclass(frozen=True, kw_only=True, repr=False)
class Plan:
    """The limit of the `unknown`, "alpha", "rho0" or "snr", at which each method meets `target`.

    `answers` has the details for "tuned", "lasso", and for a target in the error also "bayes" and
    "message_passing". `model` is the one at the tuned penalty's answer.
    """

    unknown: str
    target: Target
    model: Model
    answers: dict[str, Answer]
    fixed_a: float | None = None
    n: int | None = None
    fits: Fits | None = None

    def __repr__(self) -> str:
        return described("plan", self)

    def _limit(self, method: str) -> float | None:
        return self.answers[method].limit if method in self.answers else None

    @property
    def tuned(self) -> float | None:
        """The limit of the tuned penalty; None if the target is out of its reach."""
        return self._limit("tuned")

    @property
    def lasso(self) -> float | None:
        """The limit of plain LASSO."""
        return self._limit("lasso")

    @property
    def bayes(self) -> float | None:
        """The limit of any method, for a target in the error."""
        return self._limit("bayes")

    @property
    def message_passing(self) -> float | None:
        """The limit of approximate message passing that knows the prior."""
        return self._limit("message_passing")

    @property
    def lam(self) -> float | None:
        """The λ to use at the tuned penalty's limit; 0 stands for λ → 0."""
        return self.answers["tuned"].lam if self.answers["tuned"].met else None

    @property
    def a(self) -> float | None:
        """The a to use; None also where the limit of large a is best."""
        return self.answers["tuned"].a if self.answers["tuned"].met else None

    @property
    def ridge(self) -> float | None:
        """The ridge to use."""
        return self.answers["tuned"].ridge if self.answers["tuned"].met else None

    def count(self, method: str) -> int | None:
        """For `n` unknowns, the least measurements or the most non-zeros that a method allows."""
        if self.n is None or (limit := self._limit(method)) is None or self.unknown == "snr":
            return None
        return (math.ceil if self.unknown == "alpha" else math.floor)(limit * self.n)

    def summary(self) -> dict[str, Any]:
        """Each method's limit, the λ, a and ridge to use, and the details."""
        names = ("unknown", "tuned", "lasso", "bayes", "message_passing", "lam", "a", "ridge")
        summary = {name: getattr(self, name) for name in names} | {"target": self.target.given}
        if self.n is not None:
            counted = {"alpha": "measurements", "rho0": "non_zeros"}.get(self.unknown)
            summary |= {"n": self.n} | ({counted: self.count("tuned")} if counted else {})
        if self.fits:
            summary["fits"] = asdict(self.fits) | {"share": self.fits.met / self.fits.samples}
        return summary | {"answers": {name: asdict(x) for name, x in self.answers.items()}}
