"""The settings of a run as one flat table of attributes: how a file says what it holds."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import MISSING, Field, fields, is_dataclass
from types import UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

import numpy as np

from ..common.records import Array

Attributes = dict[str, Any]
# An array is too large for an attribute, so the attribute NAME_sha256 stands for it.
DIGEST = "_sha256"


def leaves(settings: Any) -> Iterator[tuple[Field, Any]]:
    """Each field that is not None with its value, nested settings on one level."""
    for item in fields(settings):
        value = getattr(settings, item.name)
        if is_dataclass(value):
            yield from leaves(value)
        elif value is not None:
            yield item, value


def flatten(settings: Any) -> Attributes:
    """The attributes of settings. A field that is declared with `over` gives its digest."""
    found: Attributes = {}
    for item, value in leaves(settings):
        name = item.name + DIGEST if is_array(item) else item.name
        if name in found:
            raise TypeError(f"two settings would share the attribute {name!r}")
        found[name] = digest(value) if is_array(item) else to_attribute(value)
    return found


def defaults(cls: Any) -> Attributes:
    """The attributes that tell one run from another, each with its default or else None."""
    found: Attributes = {}
    for item, kinds in field_types(cls):
        if is_array(item):
            found[item.name + DIGEST] = None
        elif item.compare:
            found[item.name] = None if item.default is MISSING else item.default
        for kind in filter(is_dataclass, kinds):
            found |= defaults(kind)
    return found


def is_array(item: Field) -> bool:
    """Whether a field is declared with `over`, and so stored as a dataset."""
    return "dims" in item.metadata


def field_types(cls: Any) -> list[tuple[Field, tuple[Any, ...]]]:
    """Each field of a dataclass, with the types that it may hold."""
    hints = get_type_hints(cls)
    pairs = [(item, hints[item.name]) for item in fields(cls)]
    return [(f, get_args(h) if get_origin(h) in (Union, UnionType) else (h,)) for f, h in pairs]


def digest(values: Array) -> str:
    """A hash of the shape and the entries of an array, however it lies in memory."""
    values = np.asarray(values)
    hashed = hashlib.sha256(repr(values.shape).encode())
    if values.dtype.kind in "UO":
        hashed.update(repr(values.tolist()).encode())
    else:
        hashed.update(np.ascontiguousarray(values, "<f8").reshape(-1).data)
    return hashed.hexdigest()


def to_attribute(value: Any) -> Any:
    """A value in a type that both HDF5 and netCDF have."""
    if isinstance(value, bool | np.bool_):
        return np.int8(value)
    if isinstance(value, str):
        return str(value)  # HDF5 has no type for NumPy's strings
    if isinstance(value, tuple | list | np.ndarray):
        values = np.asarray(value)
        return values.tolist() if values.dtype.kind == "U" else values
    return value


def from_attribute(value: Any, kinds: tuple[Any, ...]) -> Any:
    """The value that `to_attribute` was given, for a field of these types."""
    if isinstance(value, np.ndarray):
        listed = any(get_origin(kind) in (tuple, Sequence) for kind in kinds)
        return tuple(value.tolist()) if listed else value
    if bool in kinds and isinstance(value, np.int8):
        return bool(value)
    return value.item() if isinstance(value, np.generic) else value
