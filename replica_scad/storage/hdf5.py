"""Results to and from HDF5, in a layout that netCDF readers such as xarray also open."""

import io
from dataclasses import MISSING, Field, fields, is_dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from .. import __version__
from ..errors import InputError
from ..records import Array, Result
from .atomic import FilePath
from .settings import (
    DIGEST,
    default_of,
    defaults,
    field_types,
    flatten,
    from_attribute,
    is_array,
    leaves,
    to_attribute,
)

FORMAT = "replica-scad"
FORMAT_VERSION = 2
_HEADER = ("format", "kind", "format_version", "package_version")
_CLASSES = {
    "phase": ("theory.diagram", "PhaseDiagram"),
    "scan": ("theory.scan", "Scan"),
    "simulation": ("simulation.result", "Simulation"),
    "fit": ("fitting.result", "Fit"),
    "recovery": ("theory.recovery.result", "Recovery"),
}


def encode(result: Result) -> memoryview:
    """The bytes of a result file.

    They are built in memory because HDF5 does not recover from a full disk.
    """
    buffer = io.BytesIO()
    with h5py.File(buffer, "w", track_order=True) as file:
        header = (FORMAT, result.KIND, FORMAT_VERSION, __version__)
        file.attrs.update(zip(_HEADER, header, strict=True))
        file.attrs.update(flatten(result.settings))
        _write_group(file, result)
        if arrays := [(item, x) for item, x in leaves(result.settings) if is_array(item)]:
            _write_arrays(file.create_group("settings", track_order=True), arrays)
    return buffer.getbuffer()


def load(path: FilePath) -> Any:
    """Read a result file: a PhaseDiagram, Scan, Simulation or Fit."""
    with _open(path) as file:
        try:
            module, name = _CLASSES[file.attrs["kind"]]
            return _read(file, getattr(import_module(f"..{module}", __package__), name))
        except (KeyError, OSError, ValueError, TypeError, IndexError, RuntimeError) as error:
            raise InputError(f"{path} is damaged or incomplete: {error}") from None


def as_result(source: Result | FilePath) -> Any:
    """A result, given itself or the path of its file."""
    if hasattr(source, "KIND"):
        return source
    if not isinstance(source, str) and not hasattr(source, "__fspath__"):
        raise InputError(f"expected a result or the path of one, not a {type(source).__name__}")
    return load(source)


def read_attributes(path: FilePath) -> dict[str, Any]:
    """The root attributes of a result file: its header and settings."""
    with _open(path) as file:
        return dict(file.attrs)


def _open(path: FilePath) -> h5py.File:
    if not Path(path).is_file():
        raise InputError(f"{path}: " + ("not a file" if Path(path).exists() else "no such file"))
    try:
        file = h5py.File(path, "r", locking=False)
    except PermissionError:
        raise InputError(f"cannot read {path}: permission denied") from None
    except OSError:
        cause = "truncated or damaged" if h5py.is_hdf5(path) else "not an HDF5 file"
        raise InputError(f"{path} is {cause}") from None
    try:
        ours = str(file.attrs.get("format")) == FORMAT
        version = int(file.attrs["format_version"]) if ours else 0
    except (KeyError, OSError, ValueError, TypeError, RuntimeError):
        file.close()
        raise InputError(f"{path} is damaged: its attributes cannot be read") from None
    if ours and version <= FORMAT_VERSION:
        return file
    file.close()
    if ours:
        raise InputError(f"{path} has the newer format version {version}: upgrade replica-scad")
    raise InputError(f"{path} is an HDF5 file, but not a replica-scad result")


def _write_group(group: h5py.Group, record: Any) -> None:
    items = [(item, getattr(record, item.name)) for item in fields(record)]
    items = [(item, x) for item, x in items if x is not None and item.name != "settings"]
    _write_arrays(group, [(item, value) for item, value in items if is_array(item)])
    for item, value in items:
        if is_dataclass(value):
            _write_group(group.create_group(item.name, track_order=True), value)
        elif not is_array(item):
            group.attrs[item.name] = to_attribute(value)


def _write_arrays(group: h5py.Group, arrays: list[tuple[Field, Array]]) -> None:
    for item, value in arrays:
        _write_array(group, item.name, np.asarray(value), item.metadata["flags"])
    for item, value in arrays:
        for axis, dim in enumerate(item.metadata["dims"]):
            if dim not in group:
                _write_array(group, dim, np.arange(np.shape(value)[axis]), ())
            if not group[dim].is_scale:
                group[dim].make_scale(dim)
            if dim != item.name:
                group[item.name].dims[axis].attach_scale(group[dim])


def _write_array(group: h5py.Group, name: str, values: Array, flags: tuple[str, ...]) -> None:
    attributes: dict[str, Any] = {}
    if flags:
        codes = np.zeros(values.shape, np.int8)
        for code, flag in enumerate(flags):
            codes[values == flag] = code
        values = codes
        attributes = {
            "flag_values": np.arange(len(flags), dtype=np.int8),
            "flag_meanings": " ".join(flags),
        }
    elif values.dtype == bool:
        values, attributes = values.astype(np.int8), {"dtype": "bool"}
    elif values.dtype.kind in "UO":
        values = values.astype(h5py.string_dtype())
    # A checksum turns a damaged number into an error.
    checked = values.size > 0 and values.dtype.kind != "O"
    chunks = (max(1, min(len(values), 2**17 * len(values) // values.size)),) if checked else ()
    dataset = group.create_dataset(
        name,
        data=values,
        track_order=True,
        fletcher32=checked,
        chunks=chunks + values.shape[1:] if checked else None,
    )
    dataset.attrs.update(attributes)


def _read(group: h5py.Group, cls: Any, flat: bool = False) -> Any:
    """A record from its group; with `flat`, settings from the attributes of the root."""
    values = {item: _read_field(group, item, kinds, flat) for item, kinds in field_types(cls)}
    record = cls(**{item.name: value for item, value in values.items() if item.init})
    for item, value in values.items():
        if not item.init:
            object.__setattr__(record, item.name, value)
    return record


def _read_field(group: h5py.Group, item: Field, kinds: tuple[Any, ...], flat: bool) -> Any:
    name, nested = item.name, next(filter(is_dataclass, kinds), None)
    if is_array(item):
        if flat and name + DIGEST in group.attrs:
            return _read_array(group["settings"][name])
        if not flat and name in group:
            return _read_array(group[name])
    elif name in group.attrs:
        return from_attribute(group.attrs[name], kinds)
    elif nested and (flat or name == "settings"):
        if any(key in group.attrs for key in defaults(nested)):
            return _read(group, nested, flat=True)
    elif nested and name in group:
        return _read(group[name], nested)
    if group.file.attrs["format_version"] < FORMAT_VERSION and default_of(item) is not MISSING:
        return default_of(item)  # the field is younger than the file
    if type(None) in kinds:
        return None
    raise ValueError(f"{name} is missing from {group.name}")


def _read_array(dataset: h5py.Dataset) -> Array:
    if h5py.check_string_dtype(dataset.dtype):
        return np.array(dataset.asstr()[()], dtype=str)
    values = dataset[()]
    if "flag_meanings" in dataset.attrs:
        return np.array(dataset.attrs["flag_meanings"].split())[values]
    return values.astype(bool) if dataset.attrs.get("dtype") == "bool" else values
