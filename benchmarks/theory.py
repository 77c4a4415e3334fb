"""Sweeps against the cost of the equations, and against the plain iteration."""

from math import erfc, exp, pi, sqrt

import numpy as np
from scipy import special

import replica_scad
from replica_scad.reports import aligned

from .timing import MODEL, command, timed

ALPHA, RHO, NOISE = 0.5, 0.2, 0.1
MAX_ITERATIONS = 10_000


def evaluate_once(points):
    """Six erfc and six exp for each point, in blocks of 1000."""
    x = np.random.default_rng(0).uniform(0, 4, (6, 1000))
    for _ in range(points // 1000):
        special.erfc(x)
        np.exp(x)


def plain_iteration(lam, a):
    """The input MSE of SCAD by the paper's equations, from a cold start with damping 0.1.

    It gives up as soon as it passes the bound, which flatters it.
    """
    chi, distance, bend = 0.0, 1.0, 1 / (a - 1)
    for _ in range(MAX_ITERATIONS):
        q = 1 / (1 + chi / ALPHA)
        if q <= bend:
            break
        chi_hat = (distance / ALPHA + NOISE) * q * q
        new_chi = power = 0.0
        for weight, variance in ((1 - RHO, chi_hat), (RHO, chi_hat + q * q / RHO)):
            t1 = lam / sqrt(2 * variance)
            t2, t3 = t1 * (1 + q), t1 * a * q
            c1, c2, c3 = erfc(t1), erfc(t2), erfc(t3)
            e1, e2, e3 = (2 / sqrt(pi) * exp(-t * t) for t in (t1, t2, t3))
            shift = t1 * a * bend
            soft = (1 + 2 * t1 * t1) * (c1 - c2) - t1 * (e1 + (q - 1) * e2)
            middle = t2 * e2 - t3 * e3 - 2 * shift * (e2 - e3) + (1 + 2 * shift**2) * (c2 - c3)
            power += weight * variance * ((soft + t3 * e3 + c3) / q**2 + middle / (q - bend) ** 2)
            response = c1 + bend * (c2 - c3) / (q - bend)
            new_chi += weight * response / q
        steps = new_chi - chi, power - 2 * response + 1 - distance
        if max(abs(steps[0]), abs(steps[1])) < 1e-10:
            return distance / 2
        chi, distance = chi + 0.1 * steps[0], distance + 0.1 * steps[1]
    return np.nan


def harder_sweeps():
    """Each against the default sweep, in turns. A fresh spectrum each time finds nothing cached."""
    rng, t = np.random.default_rng(0), np.expm1(np.linspace(0, np.log(21), 33))
    signal = rng.standard_t(2.5, 4096)

    def sweep(*, a=None, axis=None, **changes):
        model = replica_scad.Model(ALPHA, RHO, NOISE).varied(**changes)
        return replica_scad.sweep(model, a=a, jobs=1, **axis or {})

    sweeps = {
        "default": sweep,
        "1000 singular values": lambda: sweep(design=10 ** rng.random(1000)),
        "optimum at a cut": lambda: sweep(rho0=0.28, noise=1e-4),
        "a given ridge": lambda: sweep(ridge=0.03),
        "the best ridge": lambda: sweep(axis={"ridge": "best"}),
        "33 knots": lambda: sweep(penalty=replica_scad.Penalty.from_knots(t, 1 / (1 + t))),
        "Laplace prior": lambda: sweep(prior="laplace"),
        "Student prior, ν = 3": lambda: sweep(prior="student:3"),
        "a heavy-tailed signal": lambda: replica_scad.sweep(
            replica_scad.Model.from_signal(rng.permutation(signal), 0.3, snr=35), jobs=1
        ),
        "100 values of alpha": lambda: sweep(a=3.7, axis={"alpha": "0.2:2:100"}),
        "100 values of rho0": lambda: sweep(a=3.7, axis={"rho0": "0.02:0.8:100"}),
        "100 values of the SNR": lambda: sweep(a=3.7, axis={"snr": "0:40:100"}),
        "100 values of the ridge": lambda: sweep(a=3.7, axis={"ridge": "0.001:1:100"}),
    }
    least = dict.fromkeys(sweeps, np.inf)
    for _ in range(2):
        for name, call in sweeps.items():
            least[name] = min(least[name], timed(call)[0])
    default = least.pop("default")
    return [
        [f"{name}, in process", seconds, "default sweep", default, seconds / default]
        for name, seconds in least.items()
    ]


def main():
    """Print the tables."""
    model = replica_scad.Model(ALPHA, RHO, NOISE)
    own, diagram = timed(lambda: replica_scad.sweep(model, jobs=1))
    lams, values = diagram.lam.tolist(), diagram.a.tolist()
    plain, errors = timed(lambda: np.array([[plain_iteration(x, a) for x in lams] for a in values]))
    # The short runs are timed before and after the long ones, in case the machine's speed drifts.
    own = min(own, timed(lambda: replica_scad.sweep(model, jobs=1))[0])
    grid = f"sweep {MODEL} --jobs 1 --a 2.05:100:1000 --lam 0.01:10:"
    turns = [(timed(lambda: evaluate_once(10**6))[0], *command(f"{grid}1000")) for _ in range(7)]
    unit, large, peak = np.median(turns, axis=0)
    rows = [
        ["work", "seconds", "against", "seconds", "ratio"],
        ["1000 × 1000 sweep, process", large, "6 erfc + 6 exp", unit, large / unit],
        ["default sweep, in process", own, "plain iteration", plain, plain / own],
        *harder_sweeps(),
    ]
    print("\n".join(aligned(rows, 3)))
    missed = np.count_nonzero(np.isnan(errors) & np.isfinite(diagram.input_mse))
    difference = np.nanmax(np.abs(errors / diagram.input_mse - 1))
    print(f"The plain iteration misses {missed} solutions, and is else within {difference:.0e}.\n")

    rows = [["whole process", "seconds", "peak MB"]]
    rows += [["--help", *command("--help", 5)], ["default sweep", *command(f"sweep {MODEL}", 3)]]
    knots = ",".join(f"{21 ** (k / 32) - 1:.6g}:{21 ** (-k / 32):.6g}" for k in range(33))
    for name, words in [
        ("the best ridge", "--ridge best"),
        ("33 knots", f"--penalty {knots}"),
        ("Student prior, ν = 3", "--prior student:3"),
    ]:
        rows.append([name, *command(f"sweep {MODEL} {words}", 3)])
    rows += [
        ["632 × 316 sweep", *command(f"sweep {MODEL} --jobs 1 --lam 0.01:10:632 --a 2.05:100:316")]
    ]
    rows += [
        ["1000 × 1000 sweep", large, round(peak)],
        ["10000 × 1000 sweep", *command(f"{grid}10000")],
    ]
    print("\n".join(aligned(rows, 3)))
