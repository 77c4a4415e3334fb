"""Writing a result as HDF5, in a layout that netCDF readers such as xarray also open.

A dataclass becomes a group, each array a dataset with named axes, and anything else an attribute.
"""

import io
from dataclasses import Field, fields, is_dataclass
from typing import Any, BinaryIO

import h5py
import numpy as np

from .. import __version__
from ..common.records import Array, Stored
from .checksum import append_checksum
from .hdf5 import FORMAT, FORMAT_VERSION
from .settings import Attributes, flatten, is_array, leaves, to_attribute

Axes = dict[str, h5py.Dataset]
_LAYOUT = ("v110", "v110")  # of HDF5 1.10, the first with checksums on the addresses of chunks
_CHUNK_VALUES = 2**16  # small enough to stay in the processor's cache from checksum to disk


def write_result(result: Stored, file: BinaryIO) -> None:
    """Write a result into an empty file that is open for writing and reading."""
    header = {"format": FORMAT, "kind": result.KIND, "format_version": FORMAT_VERSION}
    renamed = getattr(result, "renamed_axes", {"a": getattr(result, "axis", "a")})
    with (
        _Sink(file.fileno(), "r+", closefd=False) as sink,
        h5py.File(sink, "w", libver=_LAYOUT, track_order=True, rdcc_nbytes=0) as root,
    ):
        _set_attributes(root, header | {"package_version": __version__})
        _set_attributes(root, flatten(result.settings))
        axes = _write_group(root, result, {}, renamed)
        if arrays := [(item, x) for item, x in leaves(result.settings) if is_array(item)]:
            _write_arrays(root.create_group("settings", track_order=True), arrays, axes, renamed)
    append_checksum(file)


class _Sink(io.FileIO):
    """A file that keeps a failed write to itself until the end, as HDF5 cannot recover from one."""

    failure: BaseException | None = None

    def write(self, data: Any) -> int:
        try:
            rest = memoryview(data)
            while rest and not self.failure:
                rest = rest[super().write(rest) :]
        except (OSError, KeyboardInterrupt) as failure:
            self.failure = failure
        return len(data)

    def truncate(self, size: Any = None) -> int:
        try:
            super().truncate(size)
        except OSError as failure:
            self.failure = failure
        return size

    def __exit__(self, *_: object) -> None:
        self.close()
        if self.failure:
            raise self.failure


def _set_attributes(group: h5py.Group, attributes: Attributes) -> None:
    for name, value in attributes.items():
        if name in group.attrs:
            raise TypeError(f"two fields would share the attribute {name!r} of {group.name}")
        group.attrs[name] = value


def _write_group(group: h5py.Group, record: Any, inherited: Axes, renamed: dict[str, str]) -> Axes:
    items = [(item, getattr(record, item.name)) for item in fields(record)]
    items = [(item, x) for item, x in items if x is not None and item.name != "settings"]
    arrays = [(item, x) for item, x in items if is_array(item)]
    axes = _write_arrays(group, arrays, inherited, renamed)
    for item, value in items:
        if is_dataclass(value):
            _write_group(group.create_group(item.name, track_order=True), value, axes, renamed)
        elif not is_array(item):
            _set_attributes(group, {item.name: to_attribute(value)})
    return axes


def _write_arrays(
    group: h5py.Group, arrays: list[tuple[Field, Array]], inherited: Axes, renamed: dict[str, str]
) -> Axes:
    """Write the arrays of a group and name their axes. Gives the axes that its groups inherit.

    `renamed` has the axes that this result names otherwise than its class declares them.
    """
    dims, datasets = {}, {}
    for item, values in arrays:
        dims[item.name] = tuple(renamed.get(dim, dim) for dim in item.metadata["dims"])
        datasets[item.name] = _write_array(group, item.name, values, item.metadata["flags"])
    labels = {name: dataset for name, dataset in datasets.items() if dims[name] == (name,)}
    for name, dataset in labels.items():
        dataset.make_scale(name)
    axes = inherited | labels
    data = [name for name in datasets if name not in labels]
    for name in data:
        for axis, (dim, length) in enumerate(zip(dims[name], datasets[name].shape, strict=True)):
            if dim not in axes:
                axes[dim] = _write_array(group, dim, np.arange(length), ())
                axes[dim].make_scale(dim)
            if len(axes[dim]) != length:
                raise TypeError(f"{datasets[name].name} does not fit the axis {axes[dim].name}")
            datasets[name].dims[axis].attach_scale(axes[dim])

    # In xarray the root's axis `lam` would hide a line's own `lam`, unless that is a coordinate.
    hidden = [name for name in data if name in inherited]
    for name in data:
        along = [other for other in hidden if set(dims[other]) <= set(dims[name])]
        if along and name not in hidden:
            datasets[name].attrs["coordinates"] = " ".join(along)
    return axes


def _write_array(
    group: h5py.Group, name: str, values: Array, flags: tuple[str, ...]
) -> h5py.Dataset:
    values = np.asarray(values)
    attributes: Attributes = {}
    if flags:
        codes = np.zeros(values.shape, np.int8)
        for code, flag in enumerate(flags[1:], 1):
            codes[values == flag] = code
        values, attributes["flag_values"] = codes, np.arange(len(flags), dtype=np.int8)
        attributes["flag_meanings"] = " ".join(flags)
    elif values.dtype == bool:
        values, attributes = values.view(np.int8), {"dtype": "bool"}
    elif values.dtype.kind in "UO":
        values = values.astype(h5py.string_dtype())
    dataset = group.create_dataset(name, data=values, track_order=True, **_layout(values))
    dataset.attrs.update(attributes)
    return dataset


def _layout(values: Array) -> dict[str, Any]:
    """How a dataset lies in the file."""
    if not values.size:
        # In netCDF, only an unlimited axis can be empty.
        return {
            "maxshape": tuple(length or None for length in values.shape),
            "chunks": tuple(length or 1 for length in values.shape),
        }
    if values.dtype.kind == "O" or not values.ndim:
        return {}
    chunks, room = [], _CHUNK_VALUES
    for length in reversed(values.shape):
        pieces = -(-length // room)
        chunks.append(-(-length // pieces))  # even pieces, since the last one is stored in full
        room = max(1, room // length)
    # A checksum turns a damaged number into an error.
    return {"chunks": tuple(reversed(chunks)), "fletcher32": True}
