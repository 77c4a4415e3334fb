"""A program written against a release keeps working. releases/snapshot.py records each release."""

import itertools
import json
import pickle
import warnings
from dataclasses import fields, is_dataclass, replace
from pathlib import Path

import numpy as np
import pytest
from releases import snapshot
from sklearn.base import clone

import replica_scad as rs
from replica_scad.cli import cli as group

RECORDS = sorted((Path(__file__).parent / "releases").glob("*.json"))


@pytest.fixture(scope="module", params=RECORDS, ids=lambda path: path.stem)
def record(request):
    return request.param


@pytest.fixture
def promised(record):
    return json.loads(record.read_text())


@pytest.fixture
def pickled(record):
    return pickle.loads(record.with_suffix(".pickle").read_bytes())


def broken_calls(old, new):
    """Why a call that fitted the arguments `old` may not fit `new`, or may mean something else."""

    def parsed(arguments):
        named = {word.split()[1].split("=")[0]: word.split(maxsplit=1) for word in arguments}
        return {name: parts for name, parts in named.items() if not name.startswith("_")}

    def by_position(arguments):
        return [name for name, (kind, _) in arguments.items() if kind.startswith("POSITIONAL")]

    old, new = parsed(old), parsed(new)
    faults = [f"{name} is gone" for name in old if name not in new]
    for name, (kind, text) in new.items():
        if name not in old and "=" not in text and not kind.startswith("VAR"):
            faults.append(f"{name} is new, and has no default")
        elif name in old and "=" in old[name][1] and text != old[name][1]:
            faults.append(f"{old[name][1]} is now {text}")
    if by_position(new)[: len(by_position(old))] != by_position(old):
        faults.append("the order has changed")
    return faults


@pytest.mark.parametrize(
    ("later", "fault"),
    [
        (lambda x, y=1, w=0, *, z=2, v=0, **more: 0, None),
        (lambda x=0, y=1, z=2: 0, None),
        (lambda x, y=1: 0, "z is gone"),
        (lambda x, *, y=1, z=2: 0, "the order has changed"),
        (lambda x, w=0, y=1, *, z=2: 0, "the order has changed"),
        (lambda x, y=3, *, z=2: 0, "y=1 is now y=3"),
        (lambda x, y=1, *, z: 0, "z=2 is now z"),
        (lambda x, y=1, *, z=2, w: 0, "w is new, and has no default"),
    ],
)
def test_a_broken_call_would_be_noticed(later, fault):
    earlier = snapshot.arguments(lambda x, y=1, *, z=2: 0)
    assert broken_calls(earlier, snapshot.arguments(later)) == ([fault] if fault else [])


def test_names_and_arguments(promised):
    assert set(promised["all"]) <= set(rs.__all__)
    faults = [
        f"{path}: {fault}"
        for path, old in promised["calls"].items()
        for fault in broken_calls(old, snapshot.arguments(snapshot.resolve(path)))
    ]
    assert faults == []


def test_attributes_and_methods(promised):
    faults = []
    for path, members in promised["classes"].items():
        today = snapshot.members(snapshot.resolve(path))
        for name, old in members.items():
            if name not in today:
                faults.append(f"{path}.{name} is gone")
            elif old is not None:
                faults += [f"{path}.{name}: {x}" for x in broken_calls(old, today[name] or [])]
    assert faults == []


def test_commands_and_flags(promised):
    faults = []
    for command, flags in promised["commands"].items():
        today = snapshot.flags(group.commands[command])
        for flag, old in flags.items():
            new = today.get(flag)
            if not new or new["takes"] != old["takes"] or old["repeats"] > new["repeats"]:
                faults.append(f"{command} {flag} was {old}, and is {new}")
        for flag, new in today.items():
            if new["required"] and not flags.get(flag, {}).get("required"):
                faults.append(f"{command} now requires {flag}")
    assert faults == []


def test_penalties_priors_plots_and_tables(promised):
    today = snapshot.words()
    for name, words in promised["words"].items():
        assert set(words) <= set(today[name]) and words[0] == today[name][0], name


def assert_close(old, new, where):
    """Whatever the release stored, `new` has too. Searches end within 1e-6 of their answer."""
    if where.endswith(("at_line", "rs_limit")):
        return  # where a line has its points is free: the next test holds them to the line
    if is_dataclass(old):
        for name, value in vars(old).items():
            assert_close(value, getattr(new, name), f"{where}.{name}")
    elif np.asarray(old).dtype.kind == "f":
        np.testing.assert_allclose(new, old, rtol=1e-6, atol=1e-12, err_msg=where)
    else:
        np.testing.assert_array_equal(new, old, err_msg=where)


@pytest.fixture(scope="module")
def today():
    with warnings.catch_warnings(action="ignore", category=rs.TableNote):
        return snapshot.objects()


def test_the_same_calls_give_the_same_numbers(pickled, today):
    for name in pickled.keys() & {"design phase", "matrix phase", "noiseless phase", "rsb phase"}:
        assert_close(pickled[name], today[name], name)
    for name in ("model", "mixture model", "points", "bayes", "phase", "scan", "path", "cv"):
        assert_close(pickled[name], today[name], name)
    for name in ("input_mse", "cv_error"):  # a seed still stands for the same samples
        assert_close(getattr(pickled["simulation"], name), getattr(today["simulation"], name), name)
    assert_close(pickled["fit"].coef, today["fit"].coef, "fit")


def test_the_released_lines_lie_on_ours(pickled):
    old = pickled["phase"]
    for name in ("at_line", "rs_limit"):
        released = getattr(old, name)
        line = getattr(rs.sweep(old.model, lam=old.lam, a=released.a), name)
        for lam, a in zip(released.lam, released.a, strict=True):
            assert np.abs(line.lam[line.a == a] / lam - 1).min() < 1e-9
        today = getattr(rs.sweep(old.model, lam=old.lam, a=old.a), name)
        assert today.lam[[0, -1]] == pytest.approx(released.lam[[0, -1]], rel=1e-9)


def test_pickles_have_the_fields_that_came_later(pickled):
    def visit(value):
        if is_dataclass(value):
            for item in fields(value):
                visit(getattr(value, item.name))

    for value in pickled.values():
        visit(value)
        assert repr(value) and repr(pickle.loads(pickle.dumps(value))) == repr(value)


def test_a_pickled_model_is_solved(pickled):
    model, grids = pickled["model"], {"lam": pickled["points"].lam, "a": 5}
    assert model == rs.Model(0.5, 0.2, 0.1) and hash(model) == hash(rs.Model(0.5, 0.2, 0.1))
    assert replace(model, design="orthogonal").noise == 0.1
    assert_close(pickled["points"], rs.solve(model, **grids), "points")
    assert rs.solve(pickled["mixture model"], lam=2, a=5).phase == "rs"


def pickled_results():
    first = [(RECORDS[0], kind) for kind in ("phase", "scan", "simulation", "fit")]
    later = ["phase", "rsb phase", "scan", "simulation", "matrix simulation", "fit", "worded fit"]
    slow = [pytest.param(path, x, marks=pytest.mark.slow) for path in RECORDS[1:] for x in later]
    return first + [(path, "recovery") for path in RECORDS[1:]] + slow


@pytest.mark.parametrize(("path", "kind"), pickled_results(), ids=lambda x: getattr(x, "stem", x))
def test_a_pickled_result_is_saved_exported_and_drawn(path, kind, tmp_path):
    result = pickle.loads(path.with_suffix(".pickle").read_bytes())[kind]
    rs.save(result, tmp_path / "result.h5")
    assert_close(result, back := rs.load(tmp_path / "result.h5"), kind)
    np.testing.assert_equal(result.summary(), back.summary())
    np.testing.assert_equal(rs.export(result), rs.export(back))
    rs.plot(result, output=tmp_path / "result.svg")
    assert "<path" in (tmp_path / "result.svg").read_text("utf-8")


def test_a_pickled_fit_with_a_category_predicts(today):
    pickled = pickle.loads(RECORDS[1].with_suffix(".pickle").read_bytes())
    y = pickled["y"] + np.arange(20) % 2
    for fit, table in itertools.product(
        *([x[k] for x in (pickled, today)] for k in ("worded fit", "worded table"))
    ):
        assert np.std(fit.predict(table) - y) < 0.5
        np.testing.assert_allclose(
            fit.predict(table), today["worded fit"].predict(today["worded table"])
        )


def test_a_pickled_fit_estimator_and_table_predict(pickled):
    X, y, fit, estimator = (pickled[name] for name in ("X", "y", "fit", "estimator"))
    expected = X @ estimator.coef_ + estimator.intercept_
    for predicted in (estimator.predict(X), fit.predict(X), fit.predict(pickled["table"])):
        np.testing.assert_allclose(predicted, expected, rtol=1e-12)
    np.testing.assert_array_equal(pickled["table"].split("y")[0], X)
    for each in (clone(estimator), pickled["new estimator"], estimator):
        assert each.fit(X, y).score(X, y) > 0.99
