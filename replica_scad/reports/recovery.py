"""The summary of a recovery diagram."""

import numpy as np

from .. import designs
from ..common.records import Array
from ..penalties import PENALTIES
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
    return sorted(
        {kept, *np.linspace(0, count - 1, most - bool(kept)).round().astype(int).tolist()}
    )


def _answer(result: Recovery, k: int, columns: list[int]) -> list[str]:
    penalty, place = PENALTIES[result.settings.penalty], f"At rho0 = {result.rho0[k]:.3g}"
    lasso, best, a = result.alpha_lasso[k], result.alpha_best[k], result.a_best[k]
    if np.isfinite(a):
        near = f"{penalty.label} with a near {float(f'{a:.2g}'):g}"
        if np.isinf(lasso):
            lines = [f"{place}, {near} recovers the signal exactly from alpha = {best:.4g} on."]
        else:
            saving = _percent(result.saving[k])
            lines = [
                f"{place}, {near} needs {saving} fewer measurements than LASSO.",
                f"It recovers the signal exactly from alpha = {best:.4g} on, and LASSO from "
                f"{lasso:.4g}.",
            ]
    else:
        lines = [f"{place}, LASSO recovers the signal exactly from alpha = {lasso:.4g} on."]
        if np.isinf(lasso):
            lines = [f"{place}, the rank of this design is too low for LASSO at any alpha."]
        if penalty.a_min and np.isinf(a):
            lines.append(f"{penalty.label} does no better at any a.")
    for j in columns:
        alpha, given = result.alpha[k, j], f"With a = {result.a[j]:.6g}, {penalty.label}"
        if np.isinf(alpha):
            lines.append(f"{given} has no stable way to exact recovery at any alpha.")
        elif np.isfinite(alpha):
            lines.append(f"{given} needs alpha = {alpha:.4g}{_against(alpha, lasso)}.")
    return lines


def _percent(share: float) -> str:
    return f"{100 * share:,.0f}%" if share >= 0.1 else f"{100 * share:.2g}%"


def _against(alpha: float, lasso: float) -> str:
    if np.isinf(lasso) or alpha == lasso:
        return ""
    if alpha > 2 * lasso:
        return f": {alpha / lasso:,.1f} times as many as LASSO"
    return f": {_percent(abs(alpha / lasso - 1))} {'fewer' if alpha < lasso else 'more'} than LASSO"


def _heading(result: Recovery) -> str:
    settings = result.settings
    prior = settings.prior if isinstance(settings.prior, str) else "mixture"
    model = f"{'Gaussian' if prior == 'gauss' else prior} prior, {designs.label(settings)}"
    return f"Least alpha = M/N for exact recovery without noise ({model})"


def _thresholds(result: Recovery, rows: list[int], columns: list[int]) -> list[str]:
    table: list[tuple[str, Array]] = [("rho0", result.rho0)]
    table += [(f"a = {result.a[j]:.4g}", result.alpha[:, j]) for j in columns]
    if PENALTIES[result.settings.penalty].a_min:
        best_a = np.array([f"({a:.3g})" if np.isfinite(a) else "(LASSO)" for a in result.a_best])
        table += [("best", result.alpha_best), ("(at a)", np.where(result.a_best > 0, best_a, "-"))]
    table += [("LASSO", result.alpha_lasso), ("message passing", result.alpha_message_passing)]
    cells = zip(*(values[rows].tolist() for _, values in table), strict=True)
    body = [["never" if cell == np.inf else cell for cell in row] for row in cells]
    return aligned([[name for name, _ in table], *body], digits=4)


def _fits(result: Recovery, rows: list[int], columns: list[int]) -> list[str]:
    fits, has_a = result.simulated, PENALTIES[result.settings.penalty].a_min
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
    penalty, fits, notes = PENALTIES[result.settings.penalty], result.simulated, []
    if penalty.a_min:
        notes.append(
            f"{penalty.label}'s thresholds are sufficient, not necessary: fits can recover below "
            "them by way of RSB."
        )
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
