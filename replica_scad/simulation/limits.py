"""The sizes past which a simulation would run out of memory, or never end."""

from ..errors import InputError
from ..theory.model import Model
from .ensemble import row_count
from .samples import SimulationSettings

MAX_MATRIX_ENTRIES = 500_000_000  # 4 GB, of which the fitter makes a copy
MAX_ROTATED_ENTRIES = 100_000_000  # drawing singular vectors holds about five copies
MAX_SAMPLES = 1_000_000  # each takes 2 kB beside its numbers
MAX_RESTARTS = 100_000
MAX_POINTS = 500_000  # each takes 2.5 kB in a summary
MAX_STORED_FITS = 20_000_000  # each takes up to 100 bytes, held twice
MAX_PATH_ENTRIES = 100_000_000  # the coefficients along one path
# Paths times matrix entries. An entry takes some 30 ns, so this is a month of CPU time.
MAX_WORK = 1e14


def check_instances(model: Model, n: int, samples: int = 0, restarts: int = 0) -> None:
    """Refuse what is too large whatever the λ and a."""
    most, which = MAX_MATRIX_ENTRIES, ""
    if model.design != "gauss":
        most, which = MAX_ROTATED_ENTRIES, " for this design"
    if row_count(model, n) * n > most:
        raise InputError(f"n = {n} passes the limit of {most:,} matrix entries{which}")
    if samples > MAX_SAMPLES:
        raise InputError(f"too many samples: the limit is {MAX_SAMPLES:,}, over all sizes")
    if restarts > MAX_RESTARTS:
        raise InputError(f"too many restarts: the limit is {MAX_RESTARTS:,}")


def check_fits(settings: SimulationSettings) -> None:
    """Refuse more fits than can be stored or computed."""
    lams, rows, starts = len(settings.lam_grid), len(settings.rows), 1 + settings.restarts
    sizes, counts = settings.n_grid.tolist(), settings.samples.tolist()
    points = len(sizes) * rows * lams
    for amount, limit, text in [
        (points, MAX_POINTS, "this would run {:,} combinations of n, a and lam"),
        (points * max(counts) * starts, MAX_STORED_FITS, "this would store {:,} fits"),
        (lams * sizes[-1], MAX_PATH_ENTRIES, "a path would hold {:,} coefficients (lam × n)"),
    ]:
        if amount > limit:
            raise InputError(f"{text.format(amount)}; the limit is {limit:,}")
    work = 0
    for n, count in zip(sizes, counts, strict=True):
        m = max(row_count(model, n) for model in settings.models)
        refits = settings.literal_cv
        work += count * rows * starts * (1 + (m if refits == "loo" else int(refits or 0))) * m * n
    if work > MAX_WORK:
        raise InputError(
            f"this would take months: its paths times their matrix entries come to {work:.2g}, "
            f"and the limit is {MAX_WORK:.0g}"
        )
