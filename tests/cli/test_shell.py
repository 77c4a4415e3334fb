"""The command line in a real shell: redirections, links, the environment and completion."""

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import replica_scad as rs

FORMATS = Path(__file__).parents[1] / "formats"
SWEEP = "sweep --alpha 0.5 --rho0 0.2 --noise 0.1 --penalty lasso --lam 1"
needs_dev_full = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="no /dev/full")


@pytest.fixture
def shell(tmp_path, monkeypatch):
    """Run bash in a folder that holds scan.h5, with `replica-scad` on the path."""
    monkeypatch.chdir(tmp_path)
    shutil.copy(FORMATS / "scan-v1.h5", "scan.h5")
    program = Path("bin/replica-scad")
    program.parent.mkdir()
    program.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -m replica_scad "$@"\n')
    program.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"), prepend=os.pathsep)
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)

    def run(script):
        done = subprocess.run(["bash", "-c", script], capture_output=True, encoding="utf-8")
        assert "Traceback" not in done.stderr and "Exception ignored" not in done.stderr
        return done

    return run


@pytest.mark.slow
def test_a_run_needs_none_of_its_standard_streams(shell):
    assert shell(f"replica-scad {SWEEP} <&- >&- 2>&-").returncode == 0
    assert rs.load("phase.h5").input_mse.shape == (1, 1)
    assert shell("replica-scad export scan.h5 >&-").returncode == 0
    assert shell("replica-scad info missing.h5 2>&-").returncode == 2


@needs_dev_full
def test_lost_messages_stop_nothing_but_lost_results_are_an_error(shell):
    Path("c.toml").write_text('[[step]]\ncommand = "export"\nfile = "scan.h5"\noutput = "a.csv"')
    assert shell("replica-scad run c.toml 2>/dev/full").returncode == 0 and Path("a.csv").exists()
    run = shell("replica-scad export scan.h5 >/dev/full")
    assert run.returncode == 1 and run.stderr == "error: No space left on device\n"


def test_standard_output_by_name_is_appended_to(shell, cli):
    Path("log").write_text("earlier\n")
    run = shell("replica-scad export scan.h5 -o /dev/stdout >> log")
    expected = "earlier\n" + cli("export scan.h5").out
    assert run.returncode == 0 and Path("log").read_text() == expected
    run = shell(f"replica-scad {SWEEP} --force -o /dev/stdout >> log")
    assert run.returncode == 2 and Path("log").read_text() == expected


def test_csv_is_utf8_under_any_console(shell):
    X = [[1, 0], [2, 1], [3, 0], [4, 1], [5, 1], [6, 0]]
    rs.fit(X, [1, 2, 3.1, 4, 5, 6], names=["α", "b"], penalty="lasso", output="fit.h5")
    run = shell("PYTHONIOENCODING=cp1252 replica-scad export fit.h5 --what selected")
    assert run.returncode == 0 and "α" in run.stdout


@pytest.mark.parametrize(
    "words",
    [
        f"{SWEEP} -o loop.h5",
        f"{SWEEP} -o loop.h5/inside.h5",
        f"simulate {SWEEP.removeprefix('sweep')} --n 20 -o loop.h5",
        f"simulate {SWEEP.removeprefix('sweep')} --n 20 --save-data loop.csv",
        "export scan.h5 -o loop.csv",
        "plot scan.h5 -o loop.png",
        "plot-penalty -o loop.png",
        "recovery --rho0 0.2 -o loop.h5",
        "fit loop.csv --target y",
        "info loop.h5",
        "simulate loop.h5",
        "run loop.toml",
    ],
)
def test_a_loop_of_links_is_named(cli, words):
    shutil.copy(FORMATS / "scan-v1.h5", "scan.h5")
    for name in ("loop.h5", "loop.csv", "loop.png", "loop.toml"):
        os.symlink(name, name)
    run = cli(words)
    assert run.status == 2 and "loop." in run.err and "symbolic links" in run.err


@pytest.mark.slow
def test_plot_under_the_backend_of_a_notebook_elsewhere(shell):
    run = shell("MPLBACKEND=module://not_installed.backend_inline replica-scad plot-penalty")
    assert run.returncode == 0 and Path("penalty.png").stat().st_size


def test_tab_completes_commands_options_choices_and_paths(shell):
    lines = ["sw", "sweep --rh", "sweep --penalty m", "info sc", "sweep -o sc"]
    script = 'eval "$(_REPLICA_SCAD_COMPLETE=bash_source replica-scad)"\n'
    script += 'compopt() { echo -n "$2"; }\n'  # the real one works only under a pressed Tab
    for line in lines:
        script += f"COMP_WORDS=(replica-scad {line}) COMP_CWORD={len(line.split())} COMPREPLY=()\n"
        script += '_replica_scad_completion replica-scad; echo "${COMPREPLY[*]}"\n'
    # "default" hands over to the shell's own completion of paths.
    assert shell(script).stdout.split() == ["sweep", "--rho0", "mcp", "default", "default"]
