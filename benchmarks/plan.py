"""Plans against a default sweep: in one process, and as whole commands."""

from functools import partial

import replica_scad
from replica_scad.reports import aligned

from .timing import MODEL, command, timed

PLANS = [
    {"rho0": 0.1, "snr": 20, "nmse": 0.01},
    {"rho0": 0.1, "snr": 40, "nmse": 0.01},  # the error jumps at the limit
    {"alpha": 0.5, "snr": 20, "nmse": 0.02},
    {"alpha": 0.5, "rho0": 0.15, "nmse": 0.02},
    {"rho0": 0.1, "snr": 20, "tp": 0.9, "fdr": 0.1},
    {"rho0": 0.1, "snr": 20, "nmse": 0.01, "ridge": "best"},
]


def main():
    """Print the table."""
    call, _ = timed(partial(replica_scad.sweep, replica_scad.Model(0.5, 0.2, 0.1), jobs=1))
    whole, _ = command(f"sweep {MODEL}", repeats=3)
    rows = [["plan", "call, s", "default sweeps", "command, s", "default sweeps"]]
    for asked in PLANS:
        words = " ".join(f"--{name} {value}" for name, value in asked.items())
        inside, _ = timed(partial(replica_scad.plan, **asked))
        outside, _ = command(f"plan {words}", repeats=2)
        rows.append([words, inside, inside / call, outside, outside / whole])
    print("\n".join(aligned(rows, 3)))
