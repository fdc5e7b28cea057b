"""xarray's objects as data, and patterns as xarray's objects. Data reaches the command as classic NetCDF, to be read as a file is."""

import json
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from koopgrad import _netcdf
from koopgrad._arrays import Array
from koopgrad._job import Job

# xarray keeps these through unpacking and arithmetic, after which they no longer hold.
_BOUNDS = ("valid_range", "valid_min", "valid_max")
_STILL_PACKED = ("scale_factor", "add_offset", "_FillValue")


def is_labelled(data: object) -> bool:
    xarray = sys.modules.get("xarray")
    return xarray is not None and isinstance(data, xarray.DataArray | xarray.Dataset)


def stage(job: Job, data: Any, label: str) -> str:
    """Writes the data into a job's folder, and returns its word on the command line. A Dataset's fields are taken together."""
    _write(job.folder / label, data, label)
    arrays = [array for array in getattr(data, "data_vars", {}).values() if _netcdf.is_numeric(array)]
    most_axes = max((array.ndim for array in arrays), default=0)
    fields = [str(array.name) for array in arrays if array.ndim == most_axes > 1]
    if len(fields) < 2 or _netcdf.are_particles(data.dims):
        return label
    return job.alias(f"{label}:{','.join(fields)}", label)


def _write(path: Path, data: Any, label: str) -> None:
    """Writes a DataArray or a Dataset with its coordinates. One that is not loaded is read a piece at a time."""
    is_array = isinstance(data, sys.modules["xarray"].DataArray)
    if is_array and not _netcdf.is_numeric(data):
        raise ValueError(f"{label} must hold real numbers, not {data.dtype}")
    if 0 in data.sizes.values():
        raise ValueError(f"{label} is empty")
    own = {label if data.name is None or data.name in data.coords else data.name: data} if is_array else data.data_vars
    coordinates = {str(name): _encoded(coordinate.variable) for name, coordinate in data.coords.items()}
    variables = {name: variable for name, variable in coordinates.items() if _netcdf.is_numeric(variable)}
    for name, array in own.items():
        variable = _encoded(array.variable)
        variable.attrs["coordinates"] = " ".join(map(str, array.coords))
        if "cell_measures" in array.encoding:
            variable.attrs["cell_measures"] = array.encoding["cell_measures"]
        if _netcdf.is_numeric(variable):
            variables[str(name)] = variable
    with path.open("wb") as file:
        _netcdf.write(file, {name: _netcdf.Variable.of_xarray(variable) for name, variable in variables.items()}, data.attrs)


def _encoded(variable: Any) -> Any:
    """Returns a variable whose dates and durations are numbers, and whose attributes are true of its values."""
    variable = variable.to_base_variable().copy(deep=False)
    if not any(name in variable.attrs for name in _STILL_PACKED):
        variable.attrs = {name: value for name, value in variable.attrs.items() if name not in _BOUNDS}
    if variable.dtype.kind == "m":
        variable = variable.copy(data=variable.values / np.timedelta64(1, "s"))
        variable.attrs["units"] = "s"
    elif variable.dtype.kind in "MO":
        variable.attrs = {name: value for name, value in variable.attrs.items() if name not in ("units", "calendar")}
        variable.encoding = {"units": "seconds since 1970-01-01", "dtype": np.dtype(float)}
        variable = sys.modules["xarray"].coders.CFDatetimeCoder().encode(variable)
    return variable


def encode_coordinates(data: Any, field: Mapping[str, Any]) -> bytes:
    """Returns as JSON the coordinates of a grid that a model file lacks: names, and those that are not along one axis."""
    axes = {axis["name"] for axis in field["axes"]}
    kept = {
        str(name): [coordinate.dims, coordinate.values.tolist(), {k: v for k, v in coordinate.attrs.items() if isinstance(v, str)}]
        for name, coordinate in data.coords.items()
        if coordinate.dims and set(coordinate.dims) <= axes and coordinate.dtype.kind in ("U" if name in axes else "Uiuf")
    }
    return json.dumps(kept).encode()


def label_patterns(patterns: Array, field: Mapping[str, Any], coordinates: bytes) -> Any:
    """Returns functions × grid as a DataArray, or as it is if the data was a plain array or xarray is not installed."""
    names = [variable.get("name") for variable in field["variables"]]
    if not names[0]:
        return patterns
    try:
        import xarray
    except ImportError:
        return patterns
    along: dict[str, Any] = {"function": [f"phi{i + 2}" for i in range(len(patterns))]}
    if len(names) > 1:
        along["variable"] = names
    along |= {axis["name"]: (axis["name"], axis["values"], _units(axis)) for axis in field["axes"]}
    further = {name: tuple(parts) for name, parts in json.loads(coordinates).items()}
    if len(names) > 1:
        return xarray.DataArray(patterns, along | further, list(along))
    return xarray.DataArray(patterns, along | further, list(along), names[0], _units(field["variables"][0]))


def _units(described: Mapping[str, Any]) -> dict[str, str]:
    return {"units": described["units"]} if "units" in described else {}
