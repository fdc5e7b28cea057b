"""Converts NetCDF-4, HDF5, MAT 7.3 and Zarr for the command, which runs `python -m koopgrad._stores PATH NAME`.

Variables with named dimensions go to standard output as classic NetCDF, and a plain array as a .npy file.
The other side is internal/host/bridge.
"""

import json
import os
import posixpath
import re
import shlex
import signal
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, BinaryIO, TypeAlias

from koopgrad import _arrays, _netcdf
from koopgrad._netcdf import Variable

Group: TypeAlias = tuple[dict[str, Variable], Mapping[str, Any]]
"""Its variables and its attributes."""

# The exit status that tells the command to show the last line of standard error as it is.
_REFUSED = 3
# What the extra "fields" installs.
LIBRARIES = ("xarray", "netCDF4", "h5py", "zarr")
# The attributes by which a variable names others that describe it.
_REFERENCES = ("coordinates", "cell_measures", "bounds")
_NAMES_SHOWN = 20


class RefusedError(Exception):
    """The store can be opened, but does not hold what was asked for."""


def convert(path: str, name: str, out: BinaryIO) -> None:
    """Writes the named variables, or all of them if name is empty."""
    path = os.path.abspath(path)  # No library then takes it for a URL.
    if os.path.isdir(path):
        _convert_zarr(path, name, out)
    else:
        _convert_hdf5(path, name, out)


def _convert_hdf5(path: str, name: str, out: BinaryIO) -> None:
    import h5py

    with h5py.File(path, "r") as file:
        arrays: dict[str, Any] = {}
        file.visititems(lambda key, item: arrays.update({key: item}) if isinstance(item, h5py.Dataset) else None)
        if "_NCProperties" not in file.attrs and not any("_Netcdf4Dimid" in array.attrs for array in arrays.values()):
            is_matlab = any("MATLAB_class" in array.attrs for array in arrays.values())
            _write_plain({key: array for key, array in arrays.items() if not key.startswith("#")}, name, is_matlab, out)
            return
    _convert_netcdf(path, name, out)


def _convert_netcdf(path: str, name: str, out: BinaryIO) -> None:
    """Goes without xarray, which takes a second to start: data often comes as hundreds of files."""
    import netCDF4

    def walk(group: Any) -> Iterator[Any]:
        yield group
        for child in group.groups.values():
            yield from walk(child)

    with netCDF4.Dataset(path) as file:
        file.set_auto_maskandscale(False)
        groups = {group.path.strip("/"): group for group in walk(file)}
        stored = [posixpath.join(key, own) for key, group in groups.items() for own in group.variables]
        _write_labelled(lambda key: _netcdf_group(groups[key]), stored, name, out)


def _netcdf_group(group: Any) -> Group:
    variables = {}
    for name, stored in group.variables.items():
        chunks = stored.chunking()
        variables[name] = Variable(stored, stored.dimensions, stored.__dict__, chunks if isinstance(chunks, list) else ())
    return variables, group.__dict__


def _zarr_group(path: str, key: str) -> Group:
    import xarray

    dataset = xarray.open_dataset(path, engine="zarr", group=key or None, decode_cf=False, cache=False)
    return {str(name): Variable.of_xarray(variable) for name, variable in dataset.variables.items()}, dataset.attrs


def _convert_zarr(path: str, name: str, out: BinaryIO) -> None:
    import zarr

    store = zarr.open(path, mode="r")
    if isinstance(store, zarr.Array):
        _write_plain({os.path.basename(path): store}, name, False, out)
        return
    arrays = {key: item for key, item in store.members(max_depth=None) if isinstance(item, zarr.Array)}
    if any("_ARRAY_DIMENSIONS" in array.attrs or getattr(array.metadata, "dimension_names", None) for array in arrays.values()):
        _write_labelled(lambda key: _zarr_group(path, key), arrays.keys(), name, out)
    else:
        _write_plain(arrays, name, False, out)


def _write_plain(arrays: Mapping[str, Any], name: str, is_matlab: bool, out: BinaryIO) -> None:
    """Writes the named array, or the only one. MATLAB stores its axes in reverse."""
    usable = [key for key, array in arrays.items() if _holds_numbers(array) and (array.size or 0) > 1]
    key = name.strip("/")
    if not key and len(usable) != 1:
        choice = f"the arrays {_listed(usable)}; choose one with FILE:NAME" if usable else "no array of real numbers"
        raise RefusedError(f"the file holds {choice}")
    key = key or usable[0]
    if key not in arrays:
        raise RefusedError(f"there is no array {_listed([name])}; the file holds {_listed(usable or arrays)}")
    array = arrays[key]
    if not _holds_numbers(array) or not array.shape:
        raise RefusedError(f"{_listed([key])} is not an array of real numbers")
    _arrays.write_header(out, array.shape[::-1] if is_matlab else array.shape, array.dtype, fortran_order=is_matlab)
    if array.size:
        _netcdf.stream(out, array, array.dtype, array.chunks or ())


def _holds_numbers(array: Any) -> bool:
    """MATLAB stores its text, objects, empty arrays and the parts of sparse ones as numbers too."""
    kind = array.attrs.get("MATLAB_class", "double")
    kind = kind.decode() if isinstance(kind, bytes) else kind
    is_sparse = "MATLAB_sparse" in getattr(array, "parent", array).attrs
    is_plain = re.fullmatch(r"double|single|logical|u?int\d+", kind) and "MATLAB_empty" not in array.attrs and not is_sparse
    return bool(is_plain) and _netcdf.is_numeric(array)


def _write_labelled(open_group: Callable[[str], Group], stored: Iterable[str], name: str, out: BinaryIO) -> None:
    """Writes the named variables of one group with all that describes them, or else all its variables."""
    stored = sorted(stored)
    names = [name] if name.strip("/") in stored else list(filter(None, name.split(",")))
    if absent := [key for key in names if key.strip("/") not in stored]:
        raise RefusedError(f"there is no variable {_listed(absent[:1])}; the file holds {_listed(stored)}")
    groups = {posixpath.dirname(key.strip("/")) for key in names or stored}
    if len(groups) > 1 and (names or "" not in groups):
        raise RefusedError(f"the file holds {_listed(stored)}; choose variables of one group with FILE:GROUP/NAME")
    group = min(groups, default="")
    variables, attributes = open_group(group)
    if "AMBER" in str(attributes.get("Conventions")):
        raise RefusedError("an AMBER trajectory is read only as classic NetCDF; convert it with nccopy -k cdf5")

    lengths = {axis for variable in variables.values() for axis in variable.axes()}
    while group:  # A group shares the coordinates of those above it.
        group = posixpath.dirname(group)
        above, _ = open_group(group)
        variables = {key: v for key, v in above.items() if v.dimensions == (key,) and v.axes()[0] in lengths} | variables
    variables = {key: v for key, v in variables.items() if _netcdf.is_numeric(v.values) and v.size}

    chosen = {posixpath.basename(key): key for key in names}
    if unusable := [key for own, key in chosen.items() if own not in variables]:
        raise RefusedError(f"variable {_listed(unusable[:1])} holds no real numbers")
    kept = _with_companions(variables, set(chosen)) if chosen else variables
    _netcdf.write(out, {chosen.get(key, key): variable for key, variable in kept.items()}, attributes)


def _with_companions(variables: Mapping[str, Variable], chosen: set[str]) -> dict[str, Variable]:
    """Adds what may tell the chosen variables' times, places and areas."""
    dimensions = {dimension for key in chosen for dimension in variables[key].dimensions}
    most_axes = 2 if _netcdf.are_particles(dimensions) else 1
    kept = chosen | {key for key, v in variables.items() if set(v.dimensions) <= dimensions and len(v.dimensions) <= most_axes}
    kept |= {word for key in kept for name in _REFERENCES for word in str(variables[key].attributes.get(name, "")).split()}
    return {key: variable for key, variable in variables.items() if key in kept}


def _listed(names: Iterable[str]) -> str:
    quoted = [json.dumps(name, ensure_ascii=False) for name in names]
    more = f" and {len(quoted) - _NAMES_SHOWN} more" if len(quoted) > _NAMES_SHOWN else ""
    return ", ".join(quoted[:_NAMES_SHOWN]) + more


def _explain(error: Exception) -> str:
    if isinstance(error, RefusedError):
        return str(error)
    if isinstance(error, ModuleNotFoundError) or "unrecognized engine" in str(error):
        remedy = shlex.join([sys.executable, "-m", "pip", "install", *LIBRARIES])
        return f'NetCDF-4, HDF5, MAT 7.3 and Zarr need the extra "fields" of the Python package: run {remedy}'
    return f"the store is damaged, or of a kind that cannot be read ({type(error).__name__}: {error})"


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The command gets Ctrl-C too, and ends this process.
    warnings.simplefilter("ignore")
    os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")  # Many clusters cannot lock a file.
    path, name = sys.argv[1:]
    with os.fdopen(os.dup(1), "wb") as out:
        os.dup2(2, 1)  # Whatever a library prints stays out of the stream.
        try:
            convert(path, name, out)
        except Exception as error:  # Each library has exceptions of its own.
            sys.stderr.buffer.write(f"\n{' '.join(_explain(error).split())}\n".encode(errors="replace"))
            sys.exit(_REFUSED)


if __name__ == "__main__":
    main()
