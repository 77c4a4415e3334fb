"""The recovery command: its summary, file, tables, figures and refusals."""

import csv
import io
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import replica_scad as rs
from replica_scad.common.dispatch import view
from replica_scad.plotting.layout.panel import Panel
from replica_scad.simulation import recovery as fits
from replica_scad.theory.recovery.annealed import Annealing

LASSO = {"rho0": [0.2, 0.4], "penalty": "lasso", "n": 30, "jobs": 1}


@pytest.fixture(scope="module")
def scad():
    return rs.recovery(rho0=[0.4, 0.2], a=[3.7, 1.5], n=40, samples=3, jobs=1)


def drawn(result, kind=None, **options):
    ax = Figure().add_subplot()
    return ax, Panel.of(view("plotting", result, kind, **options), ax)


def lines_of(result, kind=None, **options):
    ax, said = drawn(result, kind, **options)
    return ax, {label.replace("stable path, ", ""): x for label, x in said.legend.items()}


def test_json_has_the_documented_shape(cli):
    run = cli("recovery --rho0 0.2 --a 2,3.7 --json")
    found = json.loads(run.out)
    assert found["a"] == [2, 3.7] and found["points"] == [
        {
            "rho0": 0.2,
            "alpha": [None, pytest.approx(0.44071902)],
            "alpha_best": pytest.approx(0.37813166),
            "a_best": pytest.approx(17.899, rel=1e-3),
            "alpha_lasso": pytest.approx(0.51112961),
            "alpha_message_passing": pytest.approx(0.35541083),
            "converged": True,
        }
    ]
    assert json.loads(cli("info recovery.h5 --json").out)["points"] == found["points"]


def test_the_summary_leads_with_the_answer(scad):
    lines = str(scad).splitlines()
    assert lines[0].endswith("a near 18 needs at least 26% fewer measurements than LASSO.")
    assert lines[2].startswith("With a = 1.5, the path is not stable at any alpha")
    assert lines[3].endswith("stable from alpha = 0.4407 on: 13% below what LASSO needs.")
    assert max(map(len, lines)) <= 100 and sum("±" in line for line in lines) == 3


def test_a_threshold_above_lassos_is_not_called_a_need():
    """At a = 2.5 fits recover near 0.41, and least squares needs no more than 1."""
    found = rs.recovery(rho0=[0.2, 0.65], a=2.5)
    assert found.alpha_lasso[0] < found.alpha[0, 0] < 1 < found.alpha[1, 0]
    line = str(found).splitlines()[2]
    assert "stays stable only from alpha = 0.7179" in line
    assert "need" not in line and "LASSO" not in line
    assert "least squares recovers every signal" in str(found)
    said = drawn(found)[1]
    assert "stable path, $a$ = 2.5" in said.legend and "sufficient" in " ".join(said.remarks)


def test_the_file_and_its_tables_hold_every_number(scad, cli):
    rs.save(scad, "scad.h5")
    loaded = rs.load("scad.h5")
    np.testing.assert_equal(loaded.summary(), scad.summary())
    rows = list(csv.DictReader(io.StringIO(cli("export scad.h5").out)))
    assert [(row["rho0"], row["a"]) for row in rows[:2]] == [("0.2", "1.5"), ("0.2", "3.7")]
    assert float(rows[3]["alpha"]) == scad.alpha[1, 1] and rows[0]["alpha"] == "inf"
    assert float(rows[3]["simulated_alpha_best"]) == scad.simulated.alpha_best[1]
    trials = rs.export(loaded, what="trials")
    mine = (trials["rho0"] == 0.4) & (trials["a"] == 3.7)
    again = fits.half_point(trials["alpha"][mine], trials["recovered"][mine])
    assert again == (scad.simulated.alpha[1, 1], scad.simulated.alpha_se[1, 1])


def test_more_samples_extend_a_file_and_an_interrupted_run_carries_on(tmp_path, monkeypatch):
    whole, path = rs.recovery(samples=3, **LASSO), tmp_path / "r.h5"
    rs.recovery(samples=1, output=path, **LASSO)
    calls, search = [], fits._search

    def counted(*args):
        calls.append(args)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return search(*args)

    monkeypatch.setattr(fits, "_search", counted)
    with pytest.raises(KeyboardInterrupt):
        rs.recovery(samples=3, output=path, **LASSO)
    rs.recovery(samples=3, output=path, **LASSO)
    rs.recovery(samples=3, output=path, **LASSO)
    assert len(calls) == 4 + 1
    np.testing.assert_equal(vars(rs.load(path).simulated), vars(whole.simulated))
    with pytest.raises(rs.InputError, match="another run"):
        rs.recovery(samples=2, output=path, **LASSO)


def test_a_failed_search_is_never_silent(monkeypatch):
    monkeypatch.setattr(Annealing, "best", lambda self, rho0, lasso: (rho0 * np.nan, rho0 * np.nan))
    with pytest.warns(rs.ConvergenceWarning, match="failed at 1 of 1"):
        found = rs.recovery(rho0=0.2, n=20, samples=1)
    assert not found.converged[0] and np.isnan([found.alpha_best, found.a_best]).all()
    assert "solver failed" in str(found) and "no better" not in str(found)
    assert any("failed" in text for text in drawn(found)[1].remarks)


def test_the_planes_draw_the_stored_numbers(scad):
    ax, lines = lines_of(scad)
    assert lines["$a$ = 3.7"].get_xydata().tolist() == np.c_[scad.rho0, scad.alpha[:, 1]].tolist()
    assert {"no $a$ = 1.5", "LASSO", "message passing"} < set(lines)
    alpha, se = scad.simulated.alpha_best[0], scad.simulated.alpha_best_se[0]
    assert any(line.get_ydata()[:2].tolist() == [alpha - se, alpha + se] for line in ax.lines)
    _, lines = lines_of(scad, kind="ratio", a=3.7)
    assert lines["LASSO"].get_ydata() == pytest.approx(scad.rho0 / scad.alpha_lasso)
    assert not any("1.5" in label for label in lines)
    _, lines = lines_of(scad, kind="best-a")
    assert lines["best $a$"].get_ydata().tolist() == scad.a_best.tolist()
    with pytest.raises(rs.InputError, match="not at 5"):
        lines_of(scad, a=5)


def test_several_results_share_a_panel(scad):
    def other(**changes):
        return replace(scad, settings=replace(scad.settings, **changes))

    _, lines = lines_of([scad, other(penalty="mcp")])
    assert {"SCAD, best $a$", "MCP, best $a$", "LASSO", "message passing"} < set(lines)
    _, lines = lines_of([scad, other(prior="sign")])
    assert {"LASSO", "sign prior, message passing"} < set(lines)
    _, lines = lines_of([scad, replace(scad, rho0=scad.rho0 + 0.1)])  # one model: one curve
    assert lines["best $a$"].get_xdata() == pytest.approx([0.2, 0.3, 0.4, 0.5])


def test_densities_that_reach_one_keep_their_logarithmic_axes(scad):
    ax, _ = drawn(replace(scad, rho0=np.array([3e-4, 1])))
    assert ax.get_xscale() == "log" and ax.get_xlim() == pytest.approx((2e-4, 1))
    with pytest.raises(rs.InputError, match="no a has a threshold below"):
        drawn(replace(scad, a_best=np.full(2, np.inf)), "best-a")


def test_a_config_without_a(cli):
    Path("r.toml").write_text(
        '[[step]]\ncommand = "recovery"\nrho0 = [1e-4, 1]\npenalty = "lasso"\n'
        '[[step]]\ncommand = "plot"\nfiles = "recovery.h5"\ndpi = 30\n'
    )
    assert cli("run r.toml").status == 0 and Path("recovery.png").exists()
    assert cli("export recovery.h5").out.startswith("rho0,alpha_best,a_best,alpha_lasso,")
    for words in ["plot recovery.h5 --kind best-a", "export recovery.h5 --what trials"]:
        assert cli(words).status == 2


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--rho0 0.2,1.5", "rho0 is a share"),
        ("--rho0 0.2 --ridge 0.1", "with a ridge nothing is recovered exactly"),
        ("--signal x.csv", "recovery takes no signal"),
        ("--rho0 1e-9", "rho0 must lie between"),
        ("--rho0 0.2 --a 1", "a must be above 1"),
        ("--rho0 0.2 --a 1e13", "use the penalty lasso"),
        ("--rho0 0.2 --a 3 --penalty lasso", "no parameter a"),
        ("--rho0 0.2 --design geometric", "condition number"),
        ("--rho0 0.01:1:10000 --a 3:9:10000", "the limit is"),
        ("--rho0 0.2 --samples 5", "give their size n"),
        ("--rho0 0.2 --n 5", "at least 10"),
        ("--rho0 0.001 --n 100", "non-zeros on average"),
        ("--rho0 0.2 --n 100 --design geometric:1e6", "condition number above"),
        ("--rho0 0.2 --n 100000", "matrix entries"),
        ("--rho0 0.2 --n 100 --samples 2000000", "searches; the limit"),
        ("--rho0 0.2 --n 20000 --samples 1000", "months"),
    ],
)
def test_refusals(cli, words, cause):
    run = cli(f"recovery {words}")
    assert run.status == 2 and cause in run.err and not list(Path().iterdir())
