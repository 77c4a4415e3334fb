"""What a simulation refuses, and what it keeps of the first release."""

from pathlib import Path

import numpy as np
import pytest

import replica_scad as rs

WORDS = "simulate --alpha 0.5 --rho0 0.2 --noise 0.1"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--samples 20000000", "the limit is 1,000,000"),
        ("--samples 1e30", "the limit is 1,000,000"),
        ("--samples 2.5", "whole numbers"),
        ("--n 100000", "limit of 500,000,000 matrix entries"),
        ("--n 20000 --design orthogonal", "limit of 100,000,000 matrix entries"),
        ("--n 4", "3 are needed"),
        ("--restarts 1000000", "the limit is 100,000"),
        ("--lam 0.1:1:1000 --a 3:9:1000", "the limit is 500,000"),
        ("--lam 0.1:1:100 --a 3 --samples 900000", "the limit is 20,000,000"),
        ("--lam 1 --a 3 --n 30000 --cv loo", "would take months"),
        (f"--seed {2**64}", "at most 2**64 - 1"),
        ("--seed -1", "at least 0"),
    ],
)
def test_what_cannot_finish_is_refused_at_once(cli, options, cause):
    run = cli(f"{WORDS} {options}")
    assert run.status == 2 and cause in run.err and not list(Path().iterdir())


def test_the_largest_seed_survives_a_file(cli):
    words = f"{WORDS} --a 5 --lam 1 --n 20 --seed {2**64 - 1}"
    assert cli(f"{words} --samples 2").status == cli(f"{words} --samples 3").status == 0
    assert rs.load("simulation.h5").settings.seed == 2**64 - 1


def test_a_seed_gives_the_samples_that_it_gave_in_the_first_release():
    old = rs.load(Path(__file__).parents[1] / "formats" / "simulation-v1.h5")
    asked = {name: getattr(old.settings, name) for name in ("samples", "seed", "cv", "restarts")}
    new = rs.simulate(old.model, lam=old.lam, a=old.a, n=old.n, jobs=1, **asked)
    assert old.converged.any() and np.array_equal(new.converged, old.converged)
    for name in ("input_mse", "output_mse", "tp", "fp", "cost", "cv_error", "literal_cv_error"):
        if (stored := getattr(old, name)) is not None:
            assert getattr(new, name) == pytest.approx(stored, rel=1e-6, nan_ok=True), name
