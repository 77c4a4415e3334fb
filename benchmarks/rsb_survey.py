"""How often 1RSB converges in default diagrams, how smoothly, and whether it beats the optimum.

python -m benchmarks.rsb_survey paper
python -m benchmarks.rsb_survey random --every 10
"""

import argparse
import warnings

import numpy as np

from replica_scad import ConvergenceWarning, Model, solve, sweep

PAPER = [
    *(Model(0.5, 0.2, noise) for noise in (0.1, 1e-4, 0.01, 1)),
    *(Model(alpha, 0.2, 0.1) for alpha in (0.3, 0.8, 1.5)),
    *(Model(0.5, rho0, 0.1) for rho0 in (0.1, 0.4)),
    *(Model(0.5, 0.2, noise, penalty="mcp") for noise in (0.01, 0.1, 1)),
]
COLUMNS = "penalty prior alpha rho0 noise unstable failed breaks falls below_floor least/optimum"


def random_models(count=30):
    """Log-uniform in α from 0.1 to 3, ρ₀ from 0.02 to 0.8 and noise from 1e-5 to 3."""
    rng = np.random.default_rng(0)
    for _ in range(count):
        numbers = np.exp(rng.uniform(np.log([0.1, 0.02, 1e-5]), np.log([3, 0.8, 3])))
        prior = str(rng.choice(["gauss", "gauss", "sign", "constant"]))
        penalty = str(rng.choice(["scad", "mcp"]))
        yield Model(*(float(f"{x:.2g}") for x in numbers), prior=prior, penalty=penalty)


def breaks(values):
    """How many steps along λ break the trend of the two beside them."""
    steps = np.diff(np.log(values), axis=1)
    before, step, after = steps[:, :-2], steps[:, 1:-1], steps[:, 2:]
    allowed = 0.02 + np.maximum(np.abs(before), np.abs(after)) / 2
    return np.count_nonzero(np.abs(step - (before + after) / 2) > allowed)


def survey(model, every):
    """One line of the table. The least cost can never fall as λ or a grows."""
    diagram = sweep(model)
    points = solve(model, lam=diagram.lam, a=diagram.a[::every], rsb=True)
    ground, unstable = points.one_rsb, np.isin(points.phase, ["rsb", "none"])
    log_cost, least = np.log(ground.free_energy), np.nanmin(ground.input_mse, initial=np.inf)
    return [
        *(model.penalty, model.prior, model.alpha, model.rho0, model.noise),
        np.count_nonzero(unstable),
        np.count_nonzero(unstable & ~ground.converged),
        breaks(ground.input_mse),
        sum(np.count_nonzero(np.diff(log_cost, axis=axis) < -1e-9) for axis in (0, 1)),
        np.count_nonzero(ground.input_mse < (1 - 1e-6) * diagram.bayes.input_mse),
        f"{least / diagram.optimum.input_mse:.4g}",
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("models", choices=["paper", "random"])
    parser.add_argument("--every", type=int, default=1, help="take every so many values of a")
    options = parser.parse_args()
    warnings.simplefilter("ignore", ConvergenceWarning)  # the table counts them
    print(*COLUMNS.split(), sep="\t")
    for model in PAPER if options.models == "paper" else random_models():
        print(*survey(model, options.every), sep="\t", flush=True)
