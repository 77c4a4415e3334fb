"""Reading a result file of any format version. `writer` has the layout."""

import os
import stat
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import MISSING, Field, is_dataclass
from typing import Any

import h5py
import numpy as np

from ..common.dispatch import KINDS
from ..common.records import Array, Result
from ..errors import InputError
from .atomic import FilePath
from .checksum import is_damaged
from .settings import DIGEST, Attributes, defaults, field_types, from_attribute, is_array

FORMAT = "replica-scad"
FORMAT_VERSION = 3
# What h5py, or the constructor of a record, raises on a damaged file.
_DAMAGE = (KeyError, OSError, ValueError, TypeError, IndexError, RuntimeError, OverflowError)


def load(path: FilePath) -> Any:
    """Read a result file, written by this release or an earlier one.

    Parameters
    ----------
    path
        A file that a command wrote, or `save`, or a function that was given `output`. One that is
        damaged, or is no result, raises InputError.

    Returns
    -------
    The PhaseDiagram, Scan, Simulation, Recovery or Fit that it holds.

    Examples
    --------
    >>> import replica_scad
    >>> model = replica_scad.Model(alpha=0.5, rho0=0.2, noise=0.1, penalty="lasso")
    >>> _ = replica_scad.sweep(model, lam=[0.5, 1, 2], output="lasso.h5")
    >>> replica_scad.load("lasso.h5").input_mse.shape
    (1, 3)
    """
    with _open(path) as file:
        if (kind := file.attrs["kind"]) not in KINDS:
            raise InputError(f"{path} holds the unknown kind {kind!r}: upgrade replica-scad")
        try:
            return _read(file, KINDS[kind].part("result"))
        except InputError as error:
            raise InputError(f"{path} is damaged or incomplete: {error}") from None


def as_result(source: Result | FilePath) -> Any:
    """A result, given itself or the path of its file."""
    if hasattr(source, "KIND"):
        return source
    if not isinstance(source, str) and not hasattr(source, "__fspath__"):
        raise InputError(f"expected a result or the path of one, not a {type(source).__name__}")
    return load(source)


def read_attributes(path: FilePath) -> Attributes:
    """The root attributes of a result file: its header and settings."""
    with _open(path) as file:
        return dict(file.attrs)


@contextmanager
def _open(path: FilePath) -> Iterator[h5py.File]:
    """A result file of a known version. Whatever fails in reading it is reported as damage."""
    with ExitStack() as stack:
        try:
            if not stat.S_ISREG(os.stat(path).st_mode):
                raise InputError(f"{path}: not a file")
            # Given a name, HDF5 refuses a file that this process has open in another mode.
            stream = stack.enter_context(open(path, "rb"))
            if is_damaged(stream):
                raise InputError(f"{path} is truncated or damaged")
        except FileNotFoundError:
            raise InputError(f"{path}: no such file") from None
        except OSError as error:
            raise InputError(f"cannot read {path}: {str(error.strerror).lower()}") from None
        try:
            file = stack.enter_context(h5py.File(stream, "r"))
        except _DAMAGE:
            cause = "truncated or damaged" if h5py.is_hdf5(path) else "not an HDF5 file"
            raise InputError(f"{path} is {cause}") from None
        try:
            if "_NCProperties" in file.attrs:
                raise InputError(f"{path} was written by a netCDF library: give the original file")
            if "format" not in file.attrs or str(file.attrs["format"]) != FORMAT:
                raise InputError(f"{path} is an HDF5 file, but not a replica-scad result")
            if (version := int(file.attrs["format_version"])) > FORMAT_VERSION:
                raise InputError(
                    f"{path} has the newer format version {version}: upgrade replica-scad"
                )
            yield file
        except InputError:
            raise
        except _DAMAGE as error:
            raise InputError(f"{path} is damaged or incomplete: {error}") from None


def _read(group: h5py.Group, cls: Any, flat: bool = False) -> Any:
    """A record from its group; with `flat`, settings from the attributes of the root."""
    return cls(**{x.name: _read_field(group, x, kinds, flat) for x, kinds in field_types(cls)})


def _read_field(group: h5py.Group, item: Field, kinds: tuple[Any, ...], flat: bool) -> Any:
    name, nested = item.name, next(filter(is_dataclass, kinds), None)
    if is_array(item):
        if flat and name + DIGEST in group.attrs:
            return _read_array(group["settings"][name], item)
        if not flat and name in group:
            return _read_array(group[name], item)
    elif nested and not flat and name != "settings":
        if name in group:
            return _read(group[name], nested)
    elif name in group.attrs:
        return from_attribute(group.attrs[name], kinds)
    else:
        for kind in filter(is_dataclass, kinds):
            if any(key in group.attrs for key in defaults(kind)):
                return _read(group, kind, flat=True)
    if group.file.attrs["format_version"] < FORMAT_VERSION and item.default is not MISSING:
        return item.default  # the field is younger than the file
    if type(None) in kinds:
        return None
    raise ValueError(f"{name} is missing from {group.name}")


def _read_array(dataset: h5py.Dataset, item: Field) -> Array:
    if h5py.check_string_dtype(dataset.dtype):
        return np.array(dataset.asstr()[()], dtype=str)
    _check_chunks(dataset)
    values = dataset[()]
    # An older file has no checksum on texts, so those that say what the numbers mean are checked.
    if flags := item.metadata["flags"]:
        meanings = dataset.attrs["flag_meanings"].split()
        if not set(meanings) <= set(flags):
            raise ValueError(f"{dataset.name} has the unknown flags {' '.join(meanings)}")
        return np.array(meanings)[values]
    if (dtype := dataset.attrs.get("dtype")) not in (None, "bool"):
        raise ValueError(f"{dataset.name} has the unknown type {dtype}")
    return values.astype(bool) if dtype else values


def _check_chunks(dataset: h5py.Dataset) -> None:
    """An older file has no checksum on its index of chunks, and HDF5 gives zeros for a lost one."""
    if dataset.chunks and dataset.size:
        for chunk in dataset.iter_chunks():
            try:
                dataset.id.read_direct_chunk(tuple(axis.start for axis in chunk))
            except _DAMAGE:
                raise ValueError(f"a part of {dataset.name} is lost") from None
