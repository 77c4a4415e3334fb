"""The one way to produce a result file: locked, resumable and replaced in one step."""

import errno
import shutil
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ..common.dispatch import KINDS
from ..common.records import Stored
from ..errors import InputError
from ..running.tasks import Runner
from .atomic import FilePath, check_writable, is_stream, replacing
from .checkpoints import Checkpoints
from .settings import DIGEST, Attributes, defaults, flatten

R = TypeVar("R", bound=Stored)


def save(result: Stored, path: FilePath, *, force: bool = False) -> None:
    """Write a result to an HDF5 file, which `load` and every command read.

    Parameters
    ----------
    result
        What `sweep`, `scan`, `simulate`, `recovery` or `fit` returned.
    path
        The file. It appears in one step, once it is whole.
    force
        Replace a file that holds anything but this same run. Without it, that raises InputError.

    Returns
    -------
    None.

    Examples
    --------
    >>> import replica_scad
    >>> model = replica_scad.Model(alpha=0.5, rho0=0.2, noise=0.1, penalty="lasso")
    >>> replica_scad.save(replica_scad.sweep(model, lam=1), "lasso.h5")
    >>> replica_scad.load("lasso.h5").model == model
    True
    """
    if not hasattr(result, "KIND") or not KINDS[result.KIND].result:
        raise InputError(
            f"a {type(result).__name__} has no file format: save takes the result of sweep, scan, "
            "simulate, recovery or fit"
        )
    produce(result.KIND, result.settings, lambda _: result, Runner(), path, force)


def produce(
    kind: str,
    settings: Any,
    compute: Callable[[Runner], R],
    runner: Runner,
    output: FilePath | None,
    force: bool,
    growing: Collection[str] = (),
) -> R:
    """Run `compute` and write its result to `output`, if there is one.

    Finished tasks wait in the folder `OUTPUT.partial` until the file is in place. The settings
    named in `growing` may be larger than the stored run's, which is then `runner.earlier`.
    """
    if output is None:
        return compute(runner)
    from .writer import write_result  # work without a file starts sooner without h5py

    target = check_writable(output)
    if is_stream(target):
        raise InputError(f"cannot write a result to {target}: it is not a regular file")
    wanted = {"kind": kind} | flatten(settings)
    with _work_folder(target) as folder:
        if target.exists() and not force:
            runner = replace(runner, earlier=_same_run(target, wanted, type(settings), growing))
        fixed = {key: value for key, value in wanted.items() if key not in growing}
        store = Checkpoints(folder, fixed)
        result = compute(replace(runner, store=store))
        store.folder.mkdir(exist_ok=True)
        with replacing(target, staging=store.folder) as file:
            write_result(result, file)
        shutil.rmtree(store.folder, ignore_errors=True)
    return result


@contextmanager
def _work_folder(target: Path) -> Iterator[Path]:
    """Own the folder `TARGET.partial`. The system drops the lock if the process is killed."""
    import filelock

    folder = Path(f"{target.resolve()}.partial")
    lock = filelock.FileLock(folder / "lock", blocking=False)
    try:
        lock.acquire()
    except (filelock.Timeout, FileNotFoundError):  # the latter while that run tidies up
        raise InputError(
            f"another run is writing {target}: wait, or choose another output"
        ) from None
    except (FileExistsError, NotADirectoryError):
        raise InputError(f"{folder} is in the way of the run's folder: move it") from None
    except OSError as error:
        # On a file system without locks, the final rename is atomic all the same.
        if error.errno not in (errno.ENOLCK, errno.ENOTSUP):
            raise InputError(f"cannot write {folder}: {error.strerror}") from None
    try:
        yield folder
    finally:
        with suppress(OSError):  # while it is held, or the next run could lock it as it goes
            (folder / "lock").unlink()
        lock.release()
        with suppress(OSError):
            folder.rmdir()


def _same_run(target: Path, wanted: Attributes, cls: type, growing: Collection[str]) -> Any:
    """Refuse a file that holds another run. Gives its result, if that can be extended."""
    from .hdf5 import FORMAT_VERSION, load, read_attributes

    advice = "use --force to replace it, or choose another output"
    try:
        stored = read_attributes(target)
    except InputError as error:
        raise InputError(f"{error}; {advice}") from None
    if stored["format_version"] < FORMAT_VERSION:
        stored = defaults(cls) | stored  # for the settings that are younger than the file
    for key in ["kind", *defaults(cls)]:
        old: Any = stored.get(key)
        new: Any = wanted.get(key)
        if (
            key in growing
            and new is not None
            and np.shape(old) == np.shape(new)
            and np.all(old <= new)
        ):
            continue
        if not np.array_equal(old, new):
            difference = f"{key.removesuffix(DIGEST)} differs"
            if np.size(old) == np.size(new) == 1 and not key.endswith(DIGEST):
                difference = f"{key} is {np.ravel(old)[0]}, not {np.ravel(new)[0]}"
            raise InputError(f"{target} holds another run ({difference}); {advice}")
    return load(target) if wanted.keys() & growing else None
