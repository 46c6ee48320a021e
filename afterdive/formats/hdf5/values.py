"""Attributes and types, including the integer widths that numpy lacks."""

from typing import Any

import h5py
import numpy as np

from afterdive.formats.hdf5.files import LIBRARY_ERRORS
from afterdive.model.arrays import Array
from afterdive.model.text import decode


def is_odd_integer(stored: h5py.h5t.TypeID) -> bool:
    return bool(stored.get_class() == h5py.h5t.INTEGER and stored.get_size() not in (1, 2, 4, 8))


def odd_integers(raw: Array, stored: h5py.h5t.TypeID) -> Array:
    """Python integers from an array whose last axis holds each one's bytes."""
    big, signed = stored.get_order() == h5py.h5t.ORDER_BE, stored.get_sign() != h5py.h5t.SGN_NONE
    rows = raw.reshape(-1, raw.shape[-1])
    values = [int.from_bytes(row.tobytes(), "big" if big else "little", signed=signed) for row in rows]
    return np.array(values, object).reshape(raw.shape[:-1])


def raw_attribute(owner: h5py.HLObject, name: str | bytes) -> Array:
    """An attribute of fixed size as stored, with each element's bytes along a last axis."""
    handle = owner.attrs.get_id(name)
    stored = handle.get_type()
    raw = np.zeros((*handle.shape, stored.get_size()), np.uint8)
    handle.read(raw.view(f"V{stored.get_size()}").reshape(handle.shape), mtype=stored)
    return raw


def attribute(owner: h5py.HLObject, name: str | bytes) -> Any:
    """An attribute's value as h5py gives it, or Python integers where h5py cannot."""
    handle = owner.attrs.get_id(name)
    stored = handle.get_type()
    if is_odd_integer(stored) and handle.shape is not None:
        return odd_integers(raw_attribute(owner, name), stored)
    return owner.attrs[name]


def single(owner: h5py.HLObject, name: str) -> Any:
    """The value of a scalar or one-element attribute. None if it is absent, unreadable or longer."""
    try:
        value = attribute(owner, name)
    except LIBRARY_ERRORS:
        return None
    if isinstance(value, np.ndarray):
        return value.ravel()[0] if value.size == 1 else None
    return None if isinstance(value, h5py.Empty) else value


def as_text(value: str | bytes) -> str:
    """A string from h5py, which hands bytes that are not UTF-8 back either raw or as surrogates."""
    return decode(value if isinstance(value, bytes) else value.encode("utf-8", "surrogateescape"))


def text(owner: h5py.HLObject, name: str) -> str:
    """A string attribute, or nothing."""
    value = single(owner, name)
    return as_text(value) if isinstance(value, str | bytes) else ""


def describe_type(stored: h5py.h5t.TypeID) -> str:
    kind, bits = stored.get_class(), stored.get_size() * 8
    if kind in (h5py.h5t.INTEGER, h5py.h5t.FLOAT):
        name = "float" if kind == h5py.h5t.FLOAT else "uint" if stored.get_sign() == h5py.h5t.SGN_NONE else "int"
        return f"{name}{bits}{' big-endian' if bits > 8 and stored.get_order() == h5py.h5t.ORDER_BE else ''}"
    if kind == h5py.h5t.STRING:
        return "string" if stored.is_variable_str() else f"string[{bits // 8}]"
    if kind == h5py.h5t.COMPOUND:
        members = range(stored.get_nmembers())
        named = (f"{decode(stored.get_member_name(i))}: {describe_type(stored.get_member_type(i))}" for i in members)
        return f"compound ({', '.join(named)})"
    if kind == h5py.h5t.ENUM:
        members = range(stored.get_nmembers())
        named = (f"{decode(stored.get_member_name(i))}={stored.get_member_value(i)}" for i in members)
        return f"enum ({', '.join(named)})"
    if kind == h5py.h5t.ARRAY:
        return f"array {stored.get_array_dims()} of {describe_type(stored.get_super())}"
    if kind == h5py.h5t.VLEN:
        return f"list of {describe_type(stored.get_super())}"
    names = {h5py.h5t.OPAQUE: "opaque", h5py.h5t.BITFIELD: "bit field", h5py.h5t.REFERENCE: "reference"}
    return f"{names.get(kind, 'other')}, {bits} bits"
