"""The default sweep with --rsb against without, as whole commands on one worker."""

import numpy as np

from replica_scad.reports import aligned

from .timing import MODEL, command

SWEEP = f"sweep {MODEL} --jobs 1"


def main():
    """Print the table."""
    command(f"solve {MODEL} --lam 0.5 --a 3 --rsb")  # compiling is not timed
    # The two take turns, in case the machine's speed drifts.
    turns = [(*command(SWEEP), *command(f"{SWEEP} --rsb")) for _ in range(3)]
    plain, _, broken, peak = np.median(turns, axis=0).tolist()
    rows = [["work", "without --rsb", "with --rsb", "ratio", "peak MB"]]
    rows.append(["default sweep", plain, broken, broken / plain, peak])
    print("\n".join(aligned(rows, 3)))
