"""Record what a release promises: run this with that release installed, and keep its two files.

VERSION.json lists the public names, arguments and flags. VERSION.pickle holds a model, each
result and the estimator. tests/test_release.py holds every later version to both.
"""

import dataclasses
import inspect
import json
import pickle
import tempfile
import typing
from importlib import import_module
from pathlib import Path

import numpy as np

import replica_scad as rs
from replica_scad.cli import cli

# Besides `replica_scad.__all__`, the manual names these.
DOCUMENTED = ["replica_scad.penalties.Penalty", "replica_scad.cli.main"]
KINDS = [each.KIND for name in rs.__all__ if hasattr(each := getattr(rs, name), "KIND")]


def resolve(path):
    module, _, name = path.rpartition(".")
    return getattr(import_module(module), name)


def arguments(function):
    """Each argument as "KIND name=default"."""
    parameters = inspect.signature(function).parameters.values()
    return [
        f"{each.kind.name} {each.name}"
        + ("" if each.default is each.empty else f"={each.default!r}")
        for each in parameters
    ]


def members(cls):
    """The public fields, properties and methods of a class; a method with its arguments."""
    ours = [base for base in cls.__mro__ if base.__module__.startswith("replica_scad")]
    names = {name for base in ours for name in [*vars(base), *inspect.get_annotations(base)]}
    return {
        name: arguments(member) if inspect.isroutine(member := getattr(cls, name, None)) else None
        for name in sorted(names)
        if not name.startswith("_") and not name.endswith("_request")  # scikit-learn's own
    }


def parts(cls):
    """The dataclasses that a dataclass holds, such as a diagram's Optimum."""
    hints = typing.get_type_hints(cls).values() if dataclasses.is_dataclass(cls) else []
    kinds = [kind for hint in hints for kind in (hint, *typing.get_args(hint))]
    return [x for kind in kinds if dataclasses.is_dataclass(kind) for x in (kind, *parts(kind))]


def flags(command):
    """For each flag or argument of a command, how it is given."""
    return {
        name: {
            "takes": "nothing" if getattr(each, "is_flag", False) else "a value",
            "repeats": each.multiple or each.nargs == -1,
            "required": each.required,
        }
        for each in command.params
        for name in (*each.opts, *each.secondary_opts)
    }


def words():
    """The names that options accept, where a table lists them."""
    tables = {"penalty": resolve("replica_scad.penalties.PENALTIES")}
    tables["prior"] = resolve("replica_scad.priors.PRIORS")
    for kind in KINDS:
        tables[f"plot {kind}"] = resolve(f"replica_scad.plotting.{kind}.VIEWS")
        tables[f"export {kind}"] = resolve(f"replica_scad.exports.{kind}.VIEWS")
    return {name: list(table) for name, table in tables.items()}


def surface():
    named = {path: resolve(path) for path in [f"replica_scad.{x}" for x in rs.__all__] + DOCUMENTED}
    classes = [x for cls in named.values() if inspect.isclass(cls) for x in (cls, *parts(cls))]
    errors = (rs.InputError, rs.ConvergenceWarning, rs.TableNote)
    return {
        "all": rs.__all__,
        "calls": {path: arguments(each) for path, each in named.items() if each not in errors},
        "classes": {f"{cls.__module__}.{cls.__name__}": members(cls) for cls in classes},
        "commands": {name: flags(command) for name, command in cli.commands.items()},
        "words": words(),
    }


def objects():
    """One of everything that a user may have pickled, and the data that was fitted."""
    random = np.random.default_rng(0)
    X = random.normal(size=(20, 4))
    y = 2 * X[:, 0] - X[:, 1] + 0.1 * random.normal(size=20)
    mixture = rs.Mixture(weights=[0.5, 0.5], means=[0, 2], variances=[1, 0])
    model, grids = rs.Model(0.5, 0.2, 0.1), {"lam": [2.0, 1.0, 0.5], "a": 5}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        np.savetxt(path, np.c_[y, X], "%.17g", ",", header="y,x1,x2,x3,x4", comments="")
        table = rs.read_table(path)
        rows = [
            f"{'ab'[k % 2]},{y[k] + k % 2:.17g},{X[k, 0]:.17g},{X[k, 1]:.17g}" for k in range(20)
        ]
        path.write_text("\n".join(["site,y,x1,x2", *rows]))
        worded = rs.read_table(path)
    measured = rs.Model.from_matrix(X.T, rho0=0.05, noise=0.1)
    return {
        "X": X,
        "y": y,
        "model": model,
        "mixture model": rs.Model(0.5, 0.2, 0.1, prior=mixture, penalty="mcp"),
        "points": rs.solve(model, **grids),
        "bayes": rs.bayes_floor(model),
        "phase": rs.sweep(model, lam="0.1:5:6", a=[3, 10]),
        "scan": rs.scan(alpha=[0.5, 1], rho0=0.2, noise=1),
        "simulation": rs.simulate(model, n=20, samples=3, cv="approx", **grids),
        "fit": rs.fit(X, y, **grids),
        "path": rs.fit_path(X, y, **grids),
        "cv": rs.cross_validate(X, y, **grids),
        "estimator": rs.SparseRegressorCV(**grids).fit(X, y),
        "new estimator": rs.SparseRegressorCV(**grids),
        "table": table,
        "design phase": rs.sweep(rs.Model(0.5, 0.2, 0.1, design="geometric:10"), **grids),
        "matrix phase": rs.sweep(measured, **grids),
        "noiseless phase": rs.sweep(rs.Model(0.5, 0.2, 0), **grids),
        "rsb phase": rs.sweep(model, lam=[0.2, 1], a=10, rsb=True),
        "matrix simulation": rs.simulate(measured, samples=3, **grids),
        "recovery": rs.recovery(rho0=[0.1, 0.2], a=3.7),
        "worded table": worded,
        "worded fit": rs.fit(worded, "y", category=["site"], **grids),
    }


if __name__ == "__main__":
    stem = Path(__file__).parent / rs.__version__
    Path(f"{stem}.json").write_text(json.dumps(surface(), indent=1) + "\n")
    Path(f"{stem}.pickle").write_bytes(pickle.dumps(objects()))
