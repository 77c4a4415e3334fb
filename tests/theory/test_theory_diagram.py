"""Whole diagrams: random models, the lines, the optimum and the paper's statements."""

import numpy as np
import pytest
from diagram_checks import check_diagram, roots_by_brute_force, seeds

import replica_scad as rs
from replica_scad.theory.points import QUANTITIES
from replica_scad.theory.profiles import least_r
from replica_scad.theory.solver import branches, damped


def random_model(seed):
    rng = np.random.default_rng(seed)
    alpha, rho0, noise = np.exp(rng.uniform(np.log([0.05, 0.005, 1e-8]), np.log([10, 1.3, 100])))
    prior, penalty = (
        ("gauss", "sign", "constant")[seed // 3 % 3],
        ("scad", "mcp", "lasso")[seed % 3],
    )
    return rs.Model(alpha, min(rho0, 1), noise, prior=prior, penalty=penalty)


# At 72 a root lies right at the bound, and at 801 the search for the optimum lands on a cut.
@pytest.mark.parametrize("seed", sorted({*seeds(3), 72, 801}))
def test_random_models(seed):
    check_diagram(rs.sweep(random_model(seed)))


@pytest.mark.parametrize("seed", range(9))
def test_a_fine_grid_gives_the_numbers_of_coarse_ones(seed):
    # Only a fine grid is partly interpolated.
    model, lam = random_model(seed), np.geomspace(1e-3, 10, 1000)
    a = None if model.penalty == "lasso" else [2.5, 4, 30]
    fine = rs.solve(model, lam=lam, a=a)
    coarse = rs.solve(model, lam=lam[1::6], a=a)
    np.testing.assert_array_equal(fine.phase[..., 1::6], coarse.phase)
    for name in QUANTITIES:
        found, expected = getattr(fine, name)[..., 1::6], getattr(coarse, name)
        np.testing.assert_allclose(found, expected, rtol=1e-10, atol=1e-16, err_msg=name)


@pytest.mark.parametrize(
    ("model", "a", "lam"),
    [
        (rs.Model(0.0511, 0.0181, 0.0326, penalty="mcp"), 100, 0.03),  # only at a large κ
        (rs.Model(0.909, 0.21, 0.081, penalty="mcp", prior="sign"), 1.35, 0.9),  # hugs the bound
        (rs.Model(1.7, 1, 1e-4, penalty="mcp", prior="sign"), 5, 1e-3),  # least squares
    ],
)
def test_detached_branches_that_are_hard_to_find(model, a, lam):
    assert roots_by_brute_force(model, [a] * 30, [lam] * 30).any()
    point = rs.solve(model, lam=lam, a=a)
    assert point.phase in ("rs", "rsb") and not point.annealed


@pytest.mark.parametrize("factor", [1e-6, 1e5])
def test_scaling_signal_noise_and_lam_changes_nothing_else(factor):
    plain = rs.sweep(rs.Model(0.5, 0.2, 0.01), a="2.5:30:8")
    scaled = rs.sweep(rs.Model(0.5, 0.2, 0.01 * factor**2, signal_var=5 * factor**2), a="2.5:30:8")
    assert np.array_equal(plain.phase, scaled.phase)
    for name, power in [("lam", 1), ("input_mse", 2), ("free_energy", 2), ("at", 0), ("tp", 0)]:
        np.testing.assert_allclose(
            getattr(scaled, name), getattr(plain, name) * factor**power, 1e-9
        )
    assert scaled.optimum.a == pytest.approx(plain.optimum.a, rel=1e-6)
    assert scaled.at_line.lam == pytest.approx(plain.at_line.lam * factor, rel=1e-6)


@pytest.mark.parametrize("numbers", [(0.5, 0.2, 1e-4), (1.5, 0.2, 0.1), (0.5, 0.28, 1e-4)])
def test_lines_are_single_smooth_curves_through_every_crossing(numbers):
    diagram = rs.sweep(rs.Model(*numbers), lam="0.001:10:150", a="2.1:40:25")
    for line in (diagram.at_line, diagram.rs_limit):
        assert set(line.branch) == {0}
        steps = np.hypot(np.diff(np.log(line.lam)), np.diff(np.log(line.a - 2)))
        assert steps.min() > 0 and steps.max() < 0.05
    # Wherever the phase changes between neighbours in a row, a line passes between them.
    marks = np.hstack([[line.lam, line.a] for line in (diagram.at_line, diagram.rs_limit)])
    for i, j in np.argwhere(diagram.phase[:, 1:] != diagram.phase[:, :-1]):
        lam = marks[0, marks[1] == diagram.a[i]]
        assert np.any((lam > diagram.lam[j]) & (lam < diagram.lam[j + 1]))
    lam, a = diagram.at_line.lam[::25], diagram.at_line.a[::25]
    assert np.diag(rs.solve(diagram.model, lam=lam, a=a).at) == pytest.approx(1, abs=1e-7)


def test_close_pair_of_crossings_is_not_missed():
    model = rs.Model(0.5, 0.2, 1e-4)
    line = rs.sweep(model, lam="0.3:1:2", a="3:3.2:2").at_line
    top = np.polyfit(*(x[line.a.argmax() - 2 : line.a.argmax() + 3] for x in (line.lam, line.a)), 2)
    a = top[2] - top[1] ** 2 / (4 * top[0]) - 1e-5
    pair = np.sort(rs.sweep(model, lam="0.3:1:2", a=a).at_line.lam)
    assert len(pair) == 2 and pair[1] / pair[0] < 1.02
    lam = [pair[0] * 0.999, pair.mean(), pair[1] * 1.001]
    assert list(rs.solve(model, lam=lam, a=a).phase) == ["rs", "rsb", "rs"]


@pytest.mark.parametrize("a", [3, 10])
def test_points_right_beside_the_limit(a):
    model = rs.Model(0.5, 0.2, 0.1)
    (limit,) = rs.sweep(model, lam="0.1:2:2", a=a).rs_limit.lam
    offsets = np.array([1e-3, 1e-6, 1e-9, 1e-12])
    assert set(rs.solve(model, lam=limit * (1 + offsets), a=a).phase) == {"rsb"}
    assert set(rs.solve(model, lam=limit * (1 - offsets), a=a).phase) == {"none"}


def test_where_two_roots_coexist_the_annealed_one_is_reported():
    model = rs.Model(0.7, 0.14, 1e-3, prior="sign", penalty="mcp")
    cut = rs.solve(model, lam=np.geomspace(0.8, 2, 200), a=2)
    first = cut.annealed.argmax()
    assert cut.phase[first - 1] == "rs"
    assert cut.input_mse[first] > 5 * cut.input_mse[first - 1]
    assert np.all(np.abs(np.diff(np.log(cut.input_mse[first:]))) < 0.2)


def test_optimum_on_the_at_line_and_at_a_cut():
    edge = rs.sweep(rs.Model(0.7893, 0.03327, 0.01), lam=1, a=3).optimum
    assert 1 - 1e-5 < edge.at < 1 and not edge.at_cut
    model = rs.Model(0.5, 0.28, 1e-4)
    cut = rs.sweep(model, lam=1, a=3).optimum
    assert cut.at_cut and cut.through_rsb
    sides = rs.solve(model, lam=cut.lam, a=cut.a * np.array([1 - 1e-6, 1]))
    assert list(sides.annealed) == [False, True]


def test_a_cut_is_flagged_where_the_error_is_level_beside_it():
    model = rs.Model(3.49, 0.9, 0.00257, prior="constant")
    best = rs.sweep(model, lam=1, a=3).optimum
    beside = rs.sweep(model, lam=1, a=0.9999 * best.a).imse_line
    assert best.at_cut and beside.input_mse[0] > 10 * best.input_mse


@pytest.mark.parametrize("numbers", [(0.5, 0.2, 1), (0.5, 0.4, 0.1), (0.3, 0.2, 0.1)])
def test_lasso_is_best(numbers):
    diagram = rs.sweep(rs.Model(*numbers), lam=1, a="3:1000:12")
    assert diagram.optimum.a is None and diagram.optimum == diagram.lasso
    assert np.all(np.diff(diagram.imse_line.input_mse) < 0)


def test_a_tiny_gain_at_a_huge_a_counts_as_lasso():
    diagram = rs.sweep(rs.Model(0.3, 0.2, 0.1), lam=1, a=2484)
    assert 1 - diagram.imse_line.input_mse[0] / diagram.optimum.input_mse == pytest.approx(
        2.9e-6, 0.05
    )


def test_a_lost_branch_is_failed_and_never_a_phase(monkeypatch):
    monkeypatch.setattr(branches, "_MAX_PROBES", 12)
    with pytest.warns(rs.ConvergenceWarning):
        diagram = rs.sweep(rs.Model(0.5, 0.2, 0.1), lam=[0.01, 0.3, 50], a=10)
    assert list(diagram.phase[0]) == ["failed", "failed", "rs"]
    assert not diagram.optimum.converged and np.isnan(diagram.imse_line.lam[0])


def test_a_damped_iteration_that_stops_early_is_failed(monkeypatch):
    monkeypatch.setattr(damped, "MAX_ITERATIONS", 20)
    with pytest.warns(rs.ConvergenceWarning, match="1 points"):
        point = rs.solve(rs.Model(0.5, 0.2, 0.1), lam=0.3, a=10, method="damped")
    assert point.phase == "failed" and np.isnan(point.input_mse)


def test_damped_iteration_holds_where_a_cold_start_runs_away():
    model = rs.Model(0.5, 0.2, 0.1)
    slow = rs.solve(model, lam=0.2985, a=10, method="damped", damping=0.1)
    assert slow.input_mse == pytest.approx(rs.solve(model, lam=0.2985, a=10).input_mse, rel=1e-10)


def test_paper_three_at_crossings():
    assert len(rs.sweep(rs.Model(0.5, 0.2, 1e-4), lam="0.001:10:2", a=2.8).at_line.lam) == 3


def test_paper_optimum_is_stable_near_a_ten_with_the_least_r_close_by():
    diagram = rs.sweep(rs.Model(0.5, 0.2, 0.1), lam=1, a="5:30:60")
    line = diagram.imse_line
    assert diagram.optimum.a == pytest.approx(10, abs=0.5) and diagram.optimum.at < 0.9
    assert line.a[((line.tp - 1) ** 2 + line.fp**2).argmin()] == pytest.approx(12, abs=0.5)
    assert line.a[least_r(diagram)["r"].argmin()] == pytest.approx(12, abs=0.5)


def test_paper_no_solution_below_a_two():
    diagram = rs.sweep(rs.Model(0.5, 0.2, 0.1), lam="0.01:100:20", a=[1.1, 1.9, 2, 2.01])
    assert set(diagram.phase[:3].ravel()) == {"none"} and diagram.phase[3, -1] == "rs"
    assert np.isnan(diagram.imse_line.lam[:3]).all()


def test_paper_every_lam_is_stable_at_large_a_above_alpha_one():
    phase = rs.solve(rs.Model(1.5, 0.2, 0.1), lam="1e-6:10:300", a=[4.5, 6, 100]).phase
    assert [set(row) for row in phase] == [{"rs", "rsb"}, {"rs"}, {"rs"}]
