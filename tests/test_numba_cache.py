"""No state of numba's cache stops a run."""

import errno

import numba
import numpy as np
import pytest
from numba.core import caching

from replica_scad.running.numba_cache import Compiled


def doubled():
    """A compiled function as a new process would have it."""

    def double(values):
        values[0] *= 2
        return values[0]

    return Compiled(double)


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return tmp_path


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("share", [0, 0.5])
def test_a_damaged_file_is_replaced(cache, suffix, share):
    doubled()(np.ones(1))
    (file,) = cache.rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[: int(share * file.stat().st_size)])
    assert doubled()(np.ones(1)) == 2
    later = doubled()
    assert later(np.ones(1)) == 2 and later.dispatcher.stats.cache_hits


@pytest.mark.parametrize("damaged", [False, True])
def test_a_full_disk(cache, monkeypatch, damaged):
    def refuse(*args):
        raise OSError(errno.ENOSPC, "No space left on device")

    if damaged:
        doubled()(np.ones(1))
        next(cache.rglob("*.nbi")).write_bytes(b"")
    monkeypatch.setattr(caching.IndexDataCacheFile, "_open_for_write", refuse)
    assert doubled()(np.ones(1)) == 2


def test_no_writable_folder(monkeypatch):
    # With this locator alone, numba finds nowhere to keep a file's functions.
    monkeypatch.setattr(numba.config, "CACHE_LOCATOR_CLASSES", "IPythonCacheLocator")
    double = doubled()
    assert double(np.ones(1)) == 2 and double.dispatcher.stats.cache_path is None
