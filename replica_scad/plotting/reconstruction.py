"""The figure of a reconstruction."""

import numpy as np

from ..common.checks import whole
from ..errors import InputError
from ..reconstruction.result import Reconstruction
from .layout import style
from .layout.panel import Panel
from .layout.titles import a_label, penalty_words


def signal(result: Reconstruction, panel: Panel, sample: int = 0) -> None:
    """The fit of one measurement, with the debiased estimate and interval of every unknown."""
    count = np.size(result.consistent)
    if whole("sample", sample, 0) >= count:
        raise InputError(f"there is no measurement {sample}: they count from 0 to {count - 1}")
    x, w, low, high = (
        getattr(result, name).reshape(-1, count)[:, sample]
        for name in ("x", "debiased", "low", "high")
    )
    index, fixed = np.arange(len(x)), np.isfinite(low)
    for part, colour, words, depth in [
        (x == 0, style.KEY_GREY, "where the fit is 0", 1),
        (x != 0, style.colour(0), "elsewhere", 3),
    ]:
        if (part := part & fixed).any():
            bars = index[part], w[part], (high - low)[part] / 2
            label = f"{100 * result.level:g}% interval {words}"
            panel.errorbar(*bars, fmt="none", color=colour, lw=0.7, zorder=depth, label=label)
    panel.hline(0, color=style.ink(), lw=0.5)
    look = style.sized({"ms": 2.5, "color": style.colour(1), "label": "fit"})
    panel.keys += panel.ax.plot(index[x != 0], x[x != 0], "o", **look)  # named even if all 0
    panel.ax.set(xlabel="unknown $i$", ylabel="signal $x_i$", xlim=(-1, len(x)))
    panel.notes.append("Each interval is centred on the debiased estimate.")
    if not np.ravel(result.consistent)[sample]:
        panel.caveat = "These measurements do not fit the swept model: distrust the intervals."
    panel.title = penalty_words(result.model.J) | {
        "lam": rf"$\lambda$ = {style.number(result.lam)}" if result.lam else r"$\lambda \to 0$",
        "a": a_label(result.a) if result.a else "",
        "sample": f"measurement {sample} (of {count:,})" if count > 1 else "",
    }


VIEWS = {"signal": signal}
