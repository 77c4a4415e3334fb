"""Every kind of result: its class, its report, its figures and its tables."""

from .common.dispatch import KINDS, Kind

KINDS["points"] = Kind("solve", report="reports.points")

KINDS["plan"] = Kind("plan", report="reports.plan")

KINDS["phase"] = Kind(
    "sweep",
    result="theory.diagram:PhaseDiagram",
    report="reports.phase",
    plotting="plotting.phase",
    views="phase heatmap mse roc fdr roc-imse rates errors least-r compare compare-mse compare-roc",
    exports="exports.phase",
    tables="grid at rs-limit imse optimum mse roc fdr roc-imse",
)

KINDS["scan"] = Kind(
    "scan",
    result="theory.scan:Scan",
    report="reports.scan",
    plotting="plotting.scan",
    views="gain gap best-a best-lam best-ridge nmse fdr at a-low a-high compare",
    exports="exports.scan",
    tables="grid boundary",
)

KINDS["recovery"] = Kind(
    "recovery",
    result="theory.recovery.result:Recovery",
    report="reports.recovery",
    plotting="plotting.recovery",
    views="plane ratio best-a compare",
    exports="exports.recovery",
    tables="grid trials",
)

KINDS["simulation"] = Kind(
    "simulate",
    result="simulation.result:Simulation",
    report="reports.simulation",
    plotting="plotting.simulation",
    views="mse roc cv stability restarts lam-c lam-c-mode lam-c-median accuracy time "
    "rsb-cost rsb-at",
    exports="exports.simulation",
    tables="summary samples restarts lam-c",
)

KINDS["fit"] = Kind(
    "fit",
    result="fitting.result:Fit",
    report="reports.fit",
    plotting="plotting.fit",
    views="phase cv coef best-line ridge",
    exports="exports.fit",
    tables="phase cv coef best-line selected ridge",
)

KINDS["reconstruction"] = Kind(
    "reconstruct",
    report="reports.reconstruction",
    plotting="plotting.reconstruction",
    exports="exports.reconstruction",
)
