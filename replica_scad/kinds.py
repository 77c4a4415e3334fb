"""Every kind of result: its class, its report, its figures and its tables."""

from .common.dispatch import KINDS, Kind


def _add(name: str, command: str, result: str = "", views: str = "", tables: str = "") -> None:
    """A kind that has a module of its name in reports/, plotting/ and exports/."""
    KINDS[name] = Kind(
        command, f"reports.{name}", result, f"plotting.{name}", f"exports.{name}", views, tables
    )


KINDS["points"] = Kind("solve", report="reports.points")
KINDS["plan"] = Kind("plan", report="reports.plan")
_add(
    "phase",
    command="sweep",
    result="theory.diagram:PhaseDiagram",
    views="phase heatmap mse roc fdr roc-imse rates errors least-r compare compare-mse compare-roc",
    tables="grid at rs-limit imse optimum mse roc fdr roc-imse",
)
_add(
    "scan",
    command="scan",
    result="theory.scan:Scan",
    views="gain gap best-a best-lam best-ridge nmse fdr at a-low a-high compare",
    tables="grid boundary",
)
_add(
    "recovery",
    command="recovery",
    result="theory.recovery.result:Recovery",
    views="plane ratio best-a compare",
    tables="grid trials",
)
_add(
    "simulation",
    command="simulate",
    result="simulation.result:Simulation",
    views="mse roc cv stability restarts lam-c lam-c-mode lam-c-median accuracy time "
    "rsb-cost rsb-at",
    tables="summary samples restarts lam-c",
)
_add(
    "fit",
    command="fit",
    result="fitting.result:Fit",
    views="phase cv coef best-line ridge",
    tables="phase cv coef best-line selected ridge",
)
_add("reconstruction", command="reconstruct")
