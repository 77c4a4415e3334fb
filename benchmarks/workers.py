"""Two workers against one, and ten times the samples, as whole commands."""

from replica_scad.reports import aligned

from .timing import MODEL, command

SIMULATE = f"simulate {MODEL} --a 5,10 --lam 0.5:3:10 --n 1000 --samples"
SCAN = "scan --alpha 0.1:2:30 --rho0 0.02:0.8:30 --noise 0.1"


def main():
    """Print the tables."""
    command(f"{SIMULATE} 2")  # compiling is not timed
    rows = [["work", "one worker", "two workers", "ratio"]]
    runs = {}
    for label, words in [
        ("simulate, 100 samples", f"{SIMULATE} 100"),
        ("simulate, 1000 samples", f"{SIMULATE} 1000"),
        ("scan, 30 × 30", SCAN),
    ]:
        runs[label], (two, _) = command(f"{words} --jobs 1"), command(f"{words} --jobs 2")
        rows.append([label, runs[label][0], two, runs[label][0] / two])
    growth = [["one worker", "seconds", "peak MB"]]
    growth += [[label, *run] for label, run in runs.items()]
    print("\n".join([*aligned(rows, 3), "", *aligned(growth, 3)]))
