"""The summary of a recovery diagram."""

import numpy as np

from .. import designs
from ..common.matching import evenly
from ..priors import prior_of
from ..theory.recovery.result import Recovery
from . import aligned, wrapped

_ROWS, _COLUMNS = 12, 4  # densities and values of a that a table lists
_USUAL_RHO0 = 0.2  # the paper's: the answer is given for the density nearest to it


def describe(result: Recovery) -> list[str]:
    """The answer at one density, then a table of the thresholds, and one of the fits."""
    lead = int(np.abs(np.log(result.rho0 / _USUAL_RHO0)).argmin())
    rows, columns = _some(len(result.rho0), _ROWS, lead), _some(len(result.a), _COLUMNS, 0)
    lines = [*wrapped(*_answer(result, lead, columns)), "", *wrapped(_heading(result))]
    lines += _thresholds(result, rows, columns)
    if result.simulated is not None:
        lines += ["", *_fits(result, rows, columns)]
    notes = _notes(result, len(rows) < len(result.rho0) or len(columns) < len(result.a))
    return lines + ["", *wrapped(*notes)] * bool(notes)


def _some(count: int, most: int, kept: int) -> list[int]:
    """Evenly spaced indices, with `kept` among them."""
    if count <= most:
        return list(range(count))
    return np.union1d(evenly(count, most - bool(kept)), kept).tolist()


def _answer(result: Recovery, k: int, columns: list[int]) -> list[str]:
    """A stable path is enough but not needed, so only a threshold below LASSO's is compared."""
    J, place = result.settings.J, f"At rho0 = {result.rho0[k]:.3g}"
    lasso, best, a = result.alpha_lasso[k], result.alpha_best[k], result.a_best[k]
    by_lasso = f"LASSO needs alpha = {lasso:.4g} for exact recovery."
    if np.isinf(lasso):
        by_lasso = "the rank of this design is too low for LASSO at any alpha."
    if np.isfinite(a):
        near = f"{J.label} with a near {float(f'{a:.2g}'):g}"
        gain = f"needs at least {_percent(result.saving[k])} fewer measurements than LASSO"
        lines = [
            f"{place}, {near} {gain if np.isfinite(lasso) else 'recovers the signal exactly'}.",
            f"Its path stays stable from alpha = {best:.4g} on, and {by_lasso}",
        ]
    else:
        lines = [f"{place}, {by_lasso}"]
        if J.has_a and np.isinf(a) and np.isfinite(lasso):
            lines.append(f"No a keeps the path of {J.label} stable below that.")
    for j in columns:
        alpha, path = result.alpha[k, j], f"With a = {result.a[j]:.6g}, the path"
        if np.isinf(alpha):
            lines.append(f"{path} is not stable at any alpha, though fits may still recover.")
        elif alpha < lasso < np.inf:
            saving = f"{_percent(1 - alpha / lasso)} below what LASSO needs"
            lines.append(f"{path} stays stable from alpha = {alpha:.4g} on: {saving}.")
        elif np.isfinite(alpha):
            lines.append(
                f"{path} stays stable only from alpha = {alpha:.4g} on; fits may recover sooner."
            )
    return lines


def _percent(share: float) -> str:
    """Rounded down, as befits a lower bound."""
    unit = 1.0 if share >= 0.1 else 10 ** (np.floor(np.log10(100 * share)) - 1)
    return f"{100 * share // unit * unit:.2g}%"


def _heading(result: Recovery) -> str:
    settings = result.settings
    what = f"a stable path of {settings.J.label} to " * settings.J.has_a
    model = f"{prior_of(settings.prior).label}, {designs.label(settings)}"
    return f"Least alpha = M/N for {what}exact recovery ({model})"


def _thresholds(result: Recovery, rows: list[int], columns: list[int]) -> list[str]:
    table = [("rho0", result.rho0)]
    table += [(f"a = {result.a[j]:.4g}", result.alpha[:, j]) for j in columns]
    if result.settings.J.has_a:
        best_a = np.array([f"({a:.3g})" if np.isfinite(a) else "(LASSO)" for a in result.a_best])
        table += [("best", result.alpha_best), ("(at a)", np.where(result.a_best > 0, best_a, "-"))]
    table += [("LASSO", result.alpha_lasso), ("message passing", result.alpha_message_passing)]
    body = [["never" if x[k] == np.inf else x[k] for _, x in table] for k in rows]
    return aligned([[name for name, _ in table], *body], 4)


def _fits(result: Recovery, rows: list[int], columns: list[int]) -> list[str]:
    fits, has_a = result.simulated, result.settings.J.has_a
    assert fits is not None
    table = [(f"a = {result.a[j]:.4g}", fits.alpha[:, j], fits.alpha_se[:, j]) for j in columns]
    table.append(("best a" if has_a else "LASSO", fits.alpha_best, fits.alpha_best_se))
    body = [[result.rho0[k], *(_measured(x[k], se[k]) for _, x, se in table)] for k in rows]
    heading = (
        f"Alpha at which fits recover half of the instances (N = {result.settings.n}, "
        f"{fits.rows[0, 0].size} fits for each, ± a standard error)"
    )
    return [*wrapped(heading), *aligned([["rho0", *(name for name, _, _ in table)], *body], 4)]


def _measured(value: float, se: float) -> str:
    if np.isnan(value):
        return "-"
    decimals = max(1 - int(np.floor(np.log10(se))), 0)
    return f"{value:.{decimals}f} ± {se:.{decimals}f}"


def _notes(result: Recovery, shortened: bool) -> list[str]:
    penalty, fits, notes = result.settings.J, result.simulated, []
    if penalty.a_min is not None:
        notes.append(
            "A stable path is sufficient, not necessary: fits can recover at a lower alpha by way "
            "of RSB."
        )
        if np.any(result.alpha > 1) and result.settings.design == "gauss":
            notes.append("From alpha = 1 on, least squares recovers every signal.")
        if np.any(result.a <= penalty.a_min):
            notes.append(f"{penalty.label} has no RS solution at a ≤ {penalty.a_min:g}.")
    if failed := np.count_nonzero(~result.converged):
        notes.append(f"The solver failed at {failed} of the densities, and left those values out.")
    if fits is not None:
        if lost := np.isnan(fits.alpha).sum() + np.isnan(fits.alpha_best).sum():
            notes.append(f"The fits do not locate the half-way point in {lost} of the cases.")
        if unconverged := np.count_nonzero(~fits.converged):
            notes.append(f"{unconverged} of the fits did not converge.")
    if shortened:
        notes.append("This is a selection: export and --json give every threshold.")
    return notes
