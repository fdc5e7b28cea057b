"""Runs the notebook, and the examples of the README and the guide."""

import re
from pathlib import Path

import nbclient
import nbformat
import numpy as np
import pandas as pd
import xarray as xr
from conftest import red_noise

ROOT = Path(__file__).parents[2]
WITH_PROGRESS = "koopgrad._progress.DELAY = 0; koopgrad.Linear(1, dim=1, report=False).fit(x);"


def test_the_notebook_runs():
    notebook = nbformat.read(ROOT / "examples" / "states.ipynb", as_version=4)
    checks = "assert (validation.verdict, model.slow) == ('pass', 2) and model.timescales()[1] > 2 * tica.timescales()[1]"
    notebook.cells += map(nbformat.v4.new_code_cell, [checks, WITH_PROGRESS])
    nbclient.execute(notebook, timeout=300)
    *_, report, _, progress = notebook.cells
    assert "<iframe" in report.outputs[-1].data["text/html"]
    assert sum("image/png" in output.get("data", ()) for cell in notebook.cells for output in cell.get("outputs", ())) == 3
    assert [output.data["text/plain"] for output in progress.outputs] == [""]  # shown, and taken away


def test_the_manuals_examples_run():
    x = red_noise(600)
    months = {"time": pd.date_range("1970-01-01", periods=len(x), freq="MS")}
    angles = 2 * np.pi * np.arange(len(x))[:, None, None] / 40 + np.arange(12).reshape(3, 4)
    sst = xr.DataArray(np.sin(angles) + 0.1 * np.random.default_rng(0).normal(size=angles.shape), months, ("time", "lat", "lon"))
    sst.to_dataset(name="sst").to_netcdf("sst.nc")
    names = {"x": x, "runs": [x[:300], x[300:]]}
    for page in "README.md", "docs/guide-python.md":
        blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)
        assert blocks
        for block in blocks:
            exec(block, names)
