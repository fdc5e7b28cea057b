"""Writes variables as classic NetCDF (CDF-5), in one pass and a piece at a time.

Values and attributes are copied as they are: the command alone knows the CF conventions.
"""

import math
import struct
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from koopgrad import _arrays

# A piece holds whole chunks of a compressed store if they fit. Otherwise each is unpacked more than once.
PIECE_BYTES = 32 << 20
_LARGEST_PIECE_BYTES = 256 << 20

_DIMENSIONS, _VARIABLES, _ATTRIBUTES = 10, 11, 12
_TEXT = 2
_TYPES = {"i1": 1, "i2": 3, "i4": 4, "f4": 5, "f8": 6, "u1": 7, "u2": 8, "u4": 9, "i8": 10, "u8": 11}


class Variable(NamedTuple):
    """An array with named dimensions. Its values need only a shape, a dtype and slicing, so they may stay on disk."""

    values: Any
    dimensions: tuple[str, ...]
    attributes: Mapping[str, Any]
    chunks: Sequence[int] = ()

    @classmethod
    def of_xarray(cls, variable: Any) -> "Variable":
        chunks = variable.encoding.get("chunksizes") or variable.encoding.get("chunks") or ()
        return cls(variable, tuple(map(str, variable.dims)), variable.attrs, chunks if len(chunks) == variable.ndim else ())

    @property
    def size(self) -> int:
        return math.prod(map(int, self.values.shape))

    def axes(self) -> list[tuple[str, int]]:
        return list(zip(self.dimensions, self.values.shape))


def is_numeric(array: Any) -> bool:
    return isinstance(array.dtype, np.dtype) and array.dtype.kind in "biuf"


def are_particles(dimensions: Iterable[object]) -> bool:
    """Reports whether the command may take a store with these dimensions for one of particles."""
    return any(str(name).lower().startswith(("traj", "particle", "drifter", "float")) for name in dimensions)


def stream(file: BinaryIO, array: Any, dtype: np.dtype[Any], chunks: Sequence[int]) -> None:
    """Writes the numbers of a store's array."""
    row_of_chunks = chunks[0] * dtype.itemsize * math.prod(array.shape[1:]) if chunks else 0
    _arrays.stream(file, array, dtype, max(PIECE_BYTES, min(row_of_chunks, _LARGEST_PIECE_BYTES)), chunks)


def write(file: BinaryIO, variables: Mapping[str, Variable], attributes: Mapping[str, Any]) -> None:
    """Writes variables of numbers, none of them empty, and the file's own attributes."""
    lengths = dict(axis for variable in variables.values() for axis in variable.axes())
    dimensions = [_text(name) + _count(length) for name, length in lengths.items()]
    start = b"CDF\x05" + _count(0) + _list(_DIMENSIONS, dimensions) + _attributes(attributes)
    descriptions = [_describe(name, variable, list(lengths)) for name, variable in variables.items()]

    offset = len(start + _list(_VARIABLES, [description + _count(0) for description in descriptions]))
    entries = []
    for description, variable in zip(descriptions, variables.values()):
        entries.append(description + _count(offset))
        offset += _size(variable) + len(_padding(_size(variable)))
    file.write(start + _list(_VARIABLES, entries))

    for variable in variables.values():
        stream(file, variable.values, _stored_type(variable.values.dtype), variable.chunks)
        file.write(_padding(_size(variable)))


def _stored_type(dtype: np.dtype[Any]) -> np.dtype[Any]:
    name = f"{dtype.kind}{dtype.itemsize}"
    return np.dtype(">" + (name if name in _TYPES else {"b1": "u1", "f2": "f4"}.get(name, "f8")))


def _type_code(dtype: np.dtype[Any]) -> bytes:
    return struct.pack(">i", _TYPES[_stored_type(dtype).str[1:]])


def _size(variable: Variable) -> int:
    return variable.size * _stored_type(variable.values.dtype).itemsize


def _describe(name: str, variable: Variable, dimensions: list[str]) -> bytes:
    """Returns a variable's entry in the header, but for the offset that ends it."""
    shape = _count(len(variable.dimensions)) + b"".join(_count(dimensions.index(dimension)) for dimension in variable.dimensions)
    size = _size(variable) + len(_padding(_size(variable)))
    return _text(name) + shape + _attributes(variable.attributes) + _type_code(variable.values.dtype) + _count(size)


def _attributes(attributes: Mapping[Any, Any]) -> bytes:
    """Encodes the attributes that are text or numbers."""
    entries = []
    for name, value in attributes.items():
        if isinstance(value, str | bytes):
            entries.append(_text(str(name)) + struct.pack(">i", _TEXT) + _text(value))
        elif _are_numbers(value):
            numbers = np.asarray(value).ravel()
            content = numbers.astype(_stored_type(numbers.dtype)).tobytes()
            entries.append(_text(str(name)) + _type_code(numbers.dtype) + _count(numbers.size) + content + _padding(len(content)))
    return _list(_ATTRIBUTES, entries)


def _are_numbers(value: object) -> bool:
    try:
        return is_numeric(np.asarray(value))
    except ValueError:  # a ragged list, as Zarr's JSON allows
        return False


def _list(tag: int, entries: list[bytes]) -> bytes:
    return struct.pack(">i", tag if entries else 0) + _count(len(entries)) + b"".join(entries)


def _text(text: str | bytes) -> bytes:
    content = text.encode(errors="replace") if isinstance(text, str) else text
    return _count(len(content)) + content + _padding(len(content))


def _count(count: int) -> bytes:
    return struct.pack(">q", count)


def _padding(size: int) -> bytes:
    return bytes(-size % 4)
