"""A reconstruction against its annealed path, and how well its intervals and verdict hold."""

import sys
import time

import numpy as np
from scipy.fft import dct

import replica_scad as rs
from replica_scad.reports import aligned
from replica_scad.running.tasks import single_thread
from replica_scad.simulation.annealing import anneal

RHO0, POWER, SNR = 0.1, 4, 15


def matrices(m, n, rng):
    """Five kinds, in odd units."""
    waves = np.fft.fft(np.eye(n))[rng.choice(np.arange(1, n // 2), m // 2, replace=False)]
    return {
        "Gaussian": 37 * rng.standard_normal((m, n)),
        "±1": 0.003 * rng.choice([-1, 1], (m, n)),
        "partial Fourier": waves,
        "DCT rows": dct(np.eye(n), axis=0)[rng.choice(n, m, replace=False)],
        "pooling": 250.0 * (rng.random((m, n)).argsort(axis=0) < 6),
    }


def swept(A):
    given = {"snr": SNR, "signal_var": POWER, "real_signal": np.iscomplexobj(A)}
    return rs.sweep(rs.Model.from_matrix(A, RHO0, **given), lam=1, a=5, jobs=1)


def measured(A, model, count, rng, density=RHO0):
    shape = (A.shape[1], count)
    x = (rng.random(shape) < density) * rng.normal(0, POWER**0.5, shape)
    real, imaginary = rng.normal(0, model.raw_noise**0.5, (2, len(A), count))
    return x, A @ x + ((real + 1j * imaginary) / 2**0.5 if model.real_signal else real)


def seconds(call):
    start = time.process_time()
    with single_thread():
        call()
    return time.process_time() - start


def speed(rng):
    A = rng.standard_normal((2000, 4000))
    diagram = swept(A)
    model, best, y = diagram.model, diagram.optimum, measured(A, diagram.model, 100, rng)[1]
    scaled = y[:, 0] * model.matrix_factor
    calls = [
        lambda: anneal(model, model.matrix, scaled, best.lam, best.a),
        lambda: rs.reconstruct(diagram, y[:, 0]),
    ]
    path, one = np.min([[seconds(call) for call in calls] for _ in range(3)], axis=0)
    hundred = seconds(lambda: rs.reconstruct(diagram, y))
    rows = [("annealed path", path), ("reconstruct", one), ("each of a hundred", hundred / 100)]
    return [["2000 × 4000", "seconds", "over the path"]] + [[k, t, t / path] for k, t in rows]


def quality(rng, kinds):
    rows = [
        ["matrix", "MSE over predicted", "covered", "of non-zeros", "inconsistent", "if denser"]
    ]
    for name, A in kinds.items():
        diagram = swept(A)
        x, y = measured(A, diagram.model, 100, rng)
        found = rs.reconstruct(diagram, y)
        denser = rs.reconstruct(diagram, measured(A, diagram.model, 40, rng, 2.5 * RHO0)[1])
        inside = (found.low <= x) & (x <= found.high)
        ratio = np.mean((found.x - x) ** 2) / 2 / found.predicted_mse
        shares = inside, inside[x != 0], ~found.consistent, ~denser.consistent
        rows.append([name, ratio, *map(np.mean, shares)])
    return rows


def main(files=()):
    """Print the tables. With .npy `files`, print the second alone, for those matrices."""
    rng = np.random.default_rng(2024)
    if not files:
        print("\n".join(aligned(speed(rng), 3)), end="\n\n")
    kinds = {name: np.load(name) for name in files} or matrices(400, 800, rng)
    print("\n".join(aligned(quality(rng, kinds), 3)))


if __name__ == "__main__":
    main(sys.argv[1:])
