"""Results to and from HDF5, in a layout that netCDF readers such as xarray also open."""

import io
from dataclasses import fields, is_dataclass
from importlib import import_module
from pathlib import Path
from types import UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

import h5py
import numpy as np

from .. import __version__
from ..errors import InputError
from ..records import Array, Result
from .atomic import FilePath

FORMAT = "replica-scad"
FORMAT_VERSION = 1
_HEADER = ("format", "kind", "format_version", "package_version")
_CLASSES = {
    "phase": ("theory.diagram", "PhaseDiagram"),
    "scan": ("theory.scan", "Scan"),
    "simulation": ("simulation.result", "Simulation"),
    "fit": ("fitting.result", "Fit"),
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


def flatten(settings: Any) -> dict[str, Any]:
    """Settings as attributes: nested ones on one level, None left out, booleans as integers."""
    flat: dict[str, Any] = {}
    for item in fields(settings):
        value = getattr(settings, item.name)
        if is_dataclass(value):
            flat |= flatten(value)
        elif value is not None:
            flat[item.name] = _attribute(value)
    return flat


def setting_names(cls: Any) -> list[str]:
    """Every attribute that `flatten` can make of a settings class."""
    names = []
    for name, kinds in _field_types(cls).items():
        names.append(name)
        for kind in filter(is_dataclass, kinds):
            names += setting_names(kind)
    return names


def _field_types(cls: Any) -> dict[str, tuple[Any, ...]]:
    hints = get_type_hints(cls)
    pairs = [(item.name, hints[item.name]) for item in fields(cls)]
    return {n: get_args(h) if get_origin(h) in (Union, UnionType) else (h,) for n, h in pairs}


def _attribute(value: Any) -> Any:
    return np.int8(value) if isinstance(value, bool | np.bool_) else value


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
    items = [
        (item, value) for item, value in items if value is not None and item.name != "settings"
    ]
    arrays = [(item, value) for item, value in items if "dims" in item.metadata]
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
    for item, value in items:
        if is_dataclass(value):
            _write_group(group.create_group(item.name, track_order=True), value)
        elif "dims" not in item.metadata:
            group.attrs[item.name] = _attribute(value)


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
    values: dict[str, Any] = {}
    for item, (name, kinds) in zip(fields(cls), _field_types(cls).items(), strict=True):
        nested = next((kind for kind in kinds if is_dataclass(kind)), None)
        inline = flat or name == "settings"
        if inline and name in group.attrs:
            values[name] = _read_attribute(group.attrs[name], kinds)
        elif inline and nested and any(key in group.attrs for key in setting_names(nested)):
            values[name] = _read(group, nested, flat=True)
        elif not inline and name in group and nested:
            values[name] = _read(group[name], nested)
        elif not inline and name in group and "dims" in item.metadata:
            values[name] = _read_array(group[name])
        elif name in group.attrs and "dims" not in item.metadata:
            values[name] = _read_attribute(group.attrs[name], kinds)
        elif type(None) in kinds:
            values[name] = None
        else:
            raise ValueError(f"{name} is missing from {group.name}")
    return cls(**values)


def _read_attribute(value: Any, kinds: tuple[Any, ...]) -> Any:
    if bool in kinds:
        return bool(value)
    if any(get_origin(kind) is tuple for kind in kinds):
        return tuple(np.asarray(value).tolist())
    return value.item() if isinstance(value, np.generic) else value


def _read_array(dataset: h5py.Dataset) -> Array:
    if h5py.check_string_dtype(dataset.dtype):
        return np.array(dataset.asstr()[()], dtype=str)
    values = dataset[()]
    if "flag_meanings" in dataset.attrs:
        return np.array(dataset.attrs["flag_meanings"].split())[values]
    return values.astype(bool) if dataset.attrs.get("dtype") == "bool" else values
