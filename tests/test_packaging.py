"""The sdist, and the wheel that is built from it."""

import os
import shutil
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import replica_scad as rs

ROOT = Path(__file__).parents[1]
PACKAGES = {"replica_scad": "replica_scad", "cli": "replica_scad_cli"}
NO_SOURCE = shutil.ignore_patterns(".*", "__pycache__", "build", "dist", "*.egg-info")


def python(*words, cwd):
    done = subprocess.run([sys.executable, *words], cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def build(kind, source):
    python("-c", f"import setuptools.build_meta as b; b.build_{kind}('dist')", cwd=source)
    (built,) = (source / "dist").iterdir()
    return built


def files(folder):
    return {path.relative_to(folder) for path in folder.rglob("*") if path.is_file()}


def test_the_wheel_holds_all_the_source_under_names_of_ours(tmp_path):
    clone, site = shutil.copytree(ROOT, tmp_path / "clone", ignore=NO_SOURCE), tmp_path / "site"
    expected = {folder: files(clone / folder) for folder in (*PACKAGES, "tests")}
    with tarfile.open(build("sdist", clone)) as sdist:
        sdist.extraction_filter = getattr(tarfile, "data_filter", None)
        sdist.extractall(tmp_path)
    source = tmp_path / f"replica_scad-{rs.__version__}"
    assert files(source / "tests") == expected["tests"]
    with zipfile.ZipFile(build("wheel", source)) as wheel:
        wheel.extractall(site)
    assert set(os.listdir(site)) == {*PACKAGES.values(), f"{source.name}.dist-info"}
    for folder, package in PACKAGES.items():
        assert files(site / package) == expected[folder]
    assert rs.__version__ in python("-m", "replica_scad", "--version", cwd=site)
