"""The recovery diagram against a default sweep, as whole processes."""

import numpy as np

from replica_scad.reports import aligned

from .timing import MODEL, command

DIAGRAM = "recovery --rho0 0.02:0.8:40 --a 3.7"


def main():
    """Print the table."""
    # The two take turns, in case the machine's speed drifts.
    turns = [(command(f"sweep {MODEL}")[0], command(DIAGRAM)[0]) for _ in range(5)]
    sweep, diagram = np.median(turns, axis=0)
    rows = [["whole process", "seconds", "default sweeps"]]
    rows += [["default sweep", sweep, 1], [DIAGRAM, diagram, diagram / sweep]]
    for other in ("--prior sign", "--design geometric:10"):
        seconds, _ = command(f"{DIAGRAM} {other}")
        rows.append([f"the same with {other}", seconds, seconds / sweep])
    print("\n".join(aligned(rows, 3)))
