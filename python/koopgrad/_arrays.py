"""Checks arrays, and hands them to the command as .npy files."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]

# An array that is not contiguous is written in pieces of this size.
_PIECE_BYTES = 1 << 22


def as_numbers(data: object, label: str) -> NDArray[Any]:
    """Returns an array of real numbers, and copies nothing that is one already. Masked entries become NaN."""
    if isinstance(data, np.ma.MaskedArray) and np.ma.is_masked(data):
        return np.where(np.ma.getmaskarray(data), np.nan, as_numbers(data.data, label))
    try:
        array = np.asarray(data)
        if array.dtype == object and array.ndim > 0:
            array = array.astype(float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{label} is not an array of numbers: {error}") from None
    if array.ndim == 0:
        raise ValueError(f"{label} must be an array with a row per frame, a DataFrame or a path, not {type(data).__name__}")
    if array.dtype.kind == "c":
        raise ValueError(f"{label} is complex; give numpy.column_stack([a.real, a.imag]) instead")
    if array.dtype.kind not in "biuf":
        raise ValueError(f"{label} must hold real numbers, not {array.dtype}")
    return array


def pieces(shape: tuple[int, ...], item_bytes: int, limit: int, chunks: Sequence[int] = ()) -> Iterator[tuple[slice, ...]]:
    """Cuts an array into pieces that follow each other in C order, of at most limit bytes, and of whole chunks where they fit.

    >>> [piece[0].indices(10)[:2] for piece in pieces((10, 2), 8, 80, chunks=(4, 1))]
    [(0, 4), (4, 8), (8, 10)]
    """
    if not shape:
        yield ()
        return
    rows = limit // max(1, item_bytes * math.prod(shape[1:]))
    if rows == 0:
        for row in range(shape[0]):
            yield from ((slice(row, row + 1), *rest) for rest in pieces(shape[1:], item_bytes, limit, chunks[1:]))
        return
    if chunks and rows > chunks[0]:
        rows -= rows % chunks[0]
    yield from ((slice(first, first + rows),) for first in range(0, shape[0], rows))


def stream(file: BinaryIO, array: Any, dtype: np.dtype[Any], limit: int, chunks: Sequence[int] = ()) -> None:
    """Writes the numbers of anything that can be sliced, in C order, with one piece in memory at a time."""
    for piece in pieces(array.shape, dtype.itemsize, limit, chunks):
        file.write(np.ascontiguousarray(array[piece], dtype).data)


def write_header(file: BinaryIO, shape: tuple[int, ...], dtype: np.dtype[Any], fortran_order: bool = False) -> None:
    npy.write_array_header_1_0(file, {"descr": dtype.str, "fortran_order": fortran_order, "shape": shape})


def write(path: Path, array: NDArray[Any]) -> None:
    """Writes a .npy file in C order, which the command reads in place."""
    with path.open("wb") as file:
        write_header(file, array.shape, array.dtype)
        if array.size:
            stream(file, array, array.dtype, _PIECE_BYTES)


def mapped_file(array: NDArray[Any]) -> str | None:
    """Returns the .npy file that the array maps, whole and unchanged, or None."""
    mapping: Any = array
    while isinstance(mapping.base, np.ndarray):
        mapping = mapping.base
    if not isinstance(mapping, np.memmap) or mapping.filename is None or mapping.mode == "c" or array.size == 0:
        return None
    with contextlib.suppress(OSError, ValueError):  # The file is gone, or is no .npy file.
        stored = npy.open_memmap(mapping.filename, mode="r")
        same_start = array.ctypes.data == mapping.ctypes.data and mapping.offset == stored.offset
        same_layout = (array.shape, array.strides, array.dtype) == (stored.shape, stored.strides, stored.dtype)
        # The name may have passed to another file since it was mapped.
        rows = [0, len(array) // 2, -1]
        if same_start and same_layout and array[rows].tobytes() == stored[rows].tobytes():
            return str(mapping.filename)
    return None


def numbers(values: Any) -> Array:
    """Returns a list of result.json as an array, with NaN for null."""
    return np.array(values, dtype=float)
