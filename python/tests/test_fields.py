"""NetCDF-4, HDF5, MAT 7.3, Zarr and xarray's objects give what the same numbers give in a file that Go reads itself."""

import json
import os
import subprocess
import sys
import tracemalloc
from pathlib import Path

import h5py
import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
import zarr
from conftest import linear, red_noise, run_train
from numpy.testing import assert_allclose, assert_array_equal

import _koopgrad_train
import koopgrad
from koopgrad import _netcdf, _stores

pytestmark = pytest.mark.filterwarnings("ignore:Consolidated metadata", "ignore:numpy.ndarray size changed")

LATITUDES, LONGITUDES = np.linspace(-60, 60, 5), np.linspace(0, 300, 6)
SLOW = np.outer(np.cos(np.radians(LATITUDES)), np.cos(np.radians(LONGITUDES)))
PACKING = {"dtype": "int16", "scale_factor": 0.001, "add_offset": 280.0, "_FillValue": -30_000}


@pytest.fixture(scope="module")
def sst():
    """A monthly field with one cell of land, and one slow pattern."""
    frames = 400
    noise = 0.1 * np.random.default_rng(1).normal(size=(frames, *SLOW.shape))
    values = 280 + red_noise(frames, [0.9])[..., None] * SLOW + noise
    values[:, 1, 2] = np.nan
    coordinates = {
        "time": pd.date_range("1980-01-01", periods=frames, freq="MS"),
        "lat": ("lat", LATITUDES, {"units": "degrees_north"}),
        "lon": ("lon", LONGITUDES, {"units": "degrees_east"}),
    }
    return xr.DataArray(values, coordinates, ("time", "lat", "lon"), "sst", {"units": "K"})


def converted(path, name=""):
    """Converts in this process, which spares starting Python for each case."""
    with open("converted", "wb") as out:
        _stores.convert(path, name, out)
    return "converted"


@pytest.mark.parametrize("store", ["a.nc", "2.zarr", "3.zarr"])
def test_a_packed_store_is_read_as_its_classic_twin(sst, store):
    dataset = xr.Dataset({"sst": sst.transpose("lat", "time", "lon"), "other": sst})
    dataset.to_netcdf("classic.nc", format="NETCDF3_64BIT", encoding={"sst": PACKING})
    if store == "a.nc":
        dataset.to_netcdf(store, encoding={"sst": PACKING | {"zlib": True, "chunksizes": (2, 70, 6)}})
    else:
        dataset.to_zarr(store, zarr_format=int(store[0]), encoding={"sst": PACKING})
    model, twin = linear(dim=1).fit_fetch(converted(store, "sst")), linear(dim=1).fit_fetch("classic.nc:sst")
    assert_array_equal(model.values, twin.values)
    assert (model.time_unit, len(model.columns)) == ("months", 29)


def test_the_command_keeps_the_users_path(sst):
    sst.to_netcdf("my sea.nc")
    Path("h5py.py").write_text("raise SystemExit('a module of the user was imported')")
    summary = run_train("--data", "my sea.nc:sst", "--lag", 1, "--model", "linear", "--no-report", "--out", "run").stdout
    result = json.loads(Path("run/result.json").read_text())
    assert "my sea.nc:sst" in summary
    assert result["settings"]["command"].startswith("train --data 'my sea.nc:sst' ")
    run_train("apply", "run", "--data", "my sea.nc", "--out", "f.npy")
    assert_allclose(np.load("f.npy")[:, 1:], koopgrad.load("run").transform(sst), atol=1e-9)
    with pytest.raises(ValueError, match='^my sea.nc:ssh: there is no variable "ssh"; the file holds .*"sst"'):
        linear().fit("my sea.nc:ssh")


def test_the_conversion_is_valid_netcdf(sst):
    kinds = {f"v{kind}": ("n", np.arange(3).astype(kind), {"list": [1, 2], "é": "ü"}) for kind in ("i1", "u2", "i8", "f4")}
    xr.Dataset(kinds | {"scalar": 2.5, "text": ("n", list("abc"))}, attrs={"title": "odd"}).to_netcdf("a.nc")
    with netCDF4.Dataset(converted("a.nc")) as file:
        assert (file.data_model, file.title, set(file.variables)) == ("NETCDF3_64BIT_DATA", "odd", {*kinds, "scalar"})
        assert file["scalar"][()] == 2.5
        for name, (_, values, _) in kinds.items():
            assert_array_equal(file[name][:].data, values, strict=True)
            assert (list(file[name].list), file[name].é) == ([1, 2], "ü")


def test_a_variable_of_a_group_has_its_parents_coordinates(sst):
    xr.DataTree.from_dict({"/": sst.to_dataset().drop_vars("sst"), "ocean": xr.Dataset({"sst": sst.variable})}).to_netcdf("a.nc")
    model = linear(dim=1).fit_fetch(converted("a.nc", "ocean/sst") + ":ocean/sst")
    assert_array_equal(model.values, linear(dim=1).fit_fetch(sst).values)
    with pytest.raises(_stores.RefusedError, match="ocean/sst"):
        converted("a.nc", "sst")


def test_particles_are_runs():
    walks = red_noise(600, [0.9, 0.5]).reshape(6, 100, 2)
    axes = ("trajectory", "obs")
    times = np.tile(pd.date_range("2020-01-01", periods=100, freq="6h"), (6, 1))
    xr.Dataset({"lon": (axes, walks[..., 0]), "lat": (axes, walks[..., 1]), "time": (axes, times)}).to_zarr("p.zarr", zarr_format=2)
    model = linear(operator="forward-backward").fit_fetch("p.zarr")
    assert (model.dt, model.time_unit, model.columns) == (6, "hours", ["lon", "lat"])
    assert_array_equal(model.values, linear(operator="forward-backward").fit_fetch(list(walks)).values)
    assert linear().fit_fetch(converted("p.zarr", "lat") + ":lat").dt == 6


def test_plain_arrays_keep_their_shape(x):
    with h5py.File("a.h5", "w") as file:
        file.create_dataset("runs/x", data=x, compression="gzip")
        file["w"], file["title"] = np.exp(x[:, 0]), "text"
    zarr.save_array("x.zarr", x)
    assert_array_equal(np.load(converted("x.zarr")), x)
    assert_allclose(linear().fit_fetch("a.h5:/runs/x", weights="a.h5:w").values, linear().fit_fetch(x, log_weights=x[:, 0]).values)
    for name, message in {"": 'the arrays "runs/x", "w"; choose', "y": 'no array "y"', "title": "not an array of real"}.items():
        with pytest.raises(_stores.RefusedError, match=message):
            converted("a.h5", name)


def test_a_matlab_array_has_matlabs_axes(x):
    with h5py.File("a.mat", "w", userblock_size=512) as file:
        file.create_dataset("X", data=x.T).attrs["MATLAB_class"] = np.bytes_("double")
        file.create_dataset("note", data=np.ones((5, 1), "u2")).attrs["MATLAB_class"] = np.bytes_("char")
    with open("a.mat", "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    assert_array_equal(koopgrad.Features().transform("a.mat"), x)


def test_a_damaged_store_is_named():
    Path("cut.h5").write_bytes(b"\x89HDF\r\n\x1a\n" + bytes(100))
    with pytest.raises(ValueError, match="^cut.h5: the store is damaged"):
        linear().fit("cut.h5")


def test_without_the_extra_the_remedy_is_named():
    Path("a.h5").write_bytes(b"\x89HDF\r\n\x1a\n")
    code = "import sys; sys.modules['h5py'] = None; from koopgrad._stores import main; main()"
    done = subprocess.run([sys.executable, "-c", code, "a.h5", ""], capture_output=True, text=True)
    assert done.stderr.strip().endswith("-m pip install xarray netCDF4 h5py zarr")
    bare = subprocess.run([_koopgrad_train.binary(), "features", "--data", "a.h5", "-o", "a.npy"], capture_output=True, text=True, env={})
    assert "pip install '.[fields]'" in bare.stderr


@pytest.mark.parametrize("store", ["a.nc", "a.zarr"])
def test_a_store_is_never_whole_in_memory(store, monkeypatch):
    values = np.broadcast_to(np.arange(200_000, dtype="f4").reshape(1, 400, 500), (40, 400, 500))
    dataset = xr.Dataset({"v": (("time", "y", "x"), values)})
    if store == "a.nc":
        dataset.to_netcdf(store)
    else:
        dataset.to_zarr(store, encoding={"v": {"chunks": (1, 400, 500)}})
    monkeypatch.setattr(_netcdf, "PIECE_BYTES", 1 << 19)
    tracemalloc.start()
    try:
        converted(store)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < values.nbytes / 4
    assert_array_equal(np.fromfile("converted", ">f4", offset=os.path.getsize("converted") - values.nbytes), values.ravel())


def test_a_data_array_is_read_as_its_file(sst):
    sst.to_netcdf("classic.nc", format="NETCDF3_64BIT")
    twin = linear(dim=1).fit_fetch("classic.nc")
    in_another_calendar = sst.convert_calendar("360_day", align_on="date")
    with_stale_bounds = sst.assign_attrs(valid_range=[-300, 100])
    for data in sst, sst.to_dataset(), sst.rename(None).transpose("lat", "lon", "time"), in_another_calendar, with_stale_bounds:
        model = linear(dim=1).fit_fetch(data)
        assert_array_equal(model.values, twin.values)
        assert (model.dt, model.time_unit) == (1, "months")
    assert model.score(sst) == pytest.approx(1 + 0.9**2, abs=0.15)
    with pytest.raises(ValueError, match="^data: none of the dimensions .* give field=True"):
        linear().fit(xr.DataArray(sst.values))


def test_patterns_have_their_coordinates(sst):
    sst = sst.assign_coords(basin=("lon", list("aabbcc")), depth=(("lat", "lon"), SLOW, {"units": "m"}))
    linear(dim=1).fit_fetch(sst).save("model.npz")
    patterns = koopgrad.load("model.npz").patterns
    xr.testing.assert_identical(patterns.sel(function="phi2", drop=True).coords, sst.isel(time=0, drop=True).coords)
    assert (patterns.name, patterns.units, patterns.dims) == ("sst", "K", ("function", "lat", "lon"))
    assert_array_equal(patterns[0].isnull(), sst[0].isnull())
    assert abs(xr.corr(patterns[0], sst.depth)) > 0.99
    assert linear(dim=1).fit_fetch(xr.Dataset({"u": sst, "v": -sst})).patterns.sel(variable="v").shape == (1, 5, 6)
    assert type(linear(dim=1, field=True).fit_fetch(sst.values).patterns) is np.ndarray
