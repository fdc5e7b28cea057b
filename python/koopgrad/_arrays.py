"""Checks arrays, and hands them to the command as .npy files."""

import contextlib
from pathlib import Path
from typing import Any, TypeAlias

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


def write(path: Path, array: NDArray[Any]) -> None:
    """Writes a .npy file in C order, which the command reads in place."""
    with path.open("wb") as file:
        npy.write_array_header_1_0(file, {"descr": array.dtype.str, "fortran_order": False, "shape": array.shape})
        rows = max(1, _PIECE_BYTES // max(1, array[:1].nbytes))
        for first in range(0, len(array), rows):
            file.write(np.ascontiguousarray(array[first : first + rows]).data)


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
