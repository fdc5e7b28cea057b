"""xarray's objects as data. They reach the command as classic NetCDF, so it reads them as it does a file."""

import sys
from pathlib import Path
from typing import Any

import numpy as np

from koopgrad import _netcdf

# xarray keeps these through unpacking and arithmetic, after which they no longer hold.
_BOUNDS = ("valid_range", "valid_min", "valid_max")
_STILL_PACKED = ("scale_factor", "add_offset", "_FillValue")


def is_labelled(data: object) -> bool:
    xarray = sys.modules.get("xarray")
    return xarray is not None and isinstance(data, xarray.DataArray | xarray.Dataset)


def write(path: Path, data: Any, label: str) -> None:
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
