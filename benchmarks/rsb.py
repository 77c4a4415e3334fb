"""The default sweep with --rsb against without, as whole commands on one worker."""

from replica_scad.reports import aligned

from .timing import MODEL, command

SWEEP = f"sweep {MODEL} --jobs 1"


def main():
    """Print the table."""
    command(f"solve {MODEL} --lam 0.5 --a 3 --rsb")  # compiling is not timed
    (plain, _), (broken, peak) = command(SWEEP, repeats=5), command(f"{SWEEP} --rsb")
    rows = [["work", "without --rsb", "with --rsb", "ratio", "target", "peak MB"]]
    rows.append(["default sweep", plain, broken, broken / plain, "≤ 60", peak])
    print("\n".join(aligned(rows, 3)))
