"""The package and the command give the same numbers, and open each other's models."""

import json
from pathlib import Path

import numpy as np
import pytest
from conftest import linear, run_train, small
from numpy.testing import assert_allclose, assert_array_equal

import koopgrad
from koopgrad import _job

ROOT = Path(__file__).parents[2]
RELEASED = sorted([*ROOT.glob("model/testdata/format1-*.npz"), *ROOT.glob("compat/testdata/**/*.npz")])


def apply(model, x, *flags):
    np.save("points.npy", x)
    run_train("apply", model, "--data", "points.npy", "--out", "functions.npy", *flags)
    return np.load("functions.npy")[:, 1:]


@pytest.mark.parametrize(
    ("estimator", "flags"),
    [
        (koopgrad.RaNNDy(lagtime=2, dim=2, seed=7), "--outputs 3 --seed 7"),
        (koopgrad.VAMPnet(lagtime=2, epochs=3, score_method="vamp1", seed=7), "--model vampnet --epochs 3 --score vamp1 --seed 7"),
        (koopgrad.Linear(lagtime=2, stride=3, dt=0.5), "--model linear --stride 3 --dt 0.5"),
    ],
)
def test_the_same_seed_gives_the_same_model(x, estimator, flags):
    np.save("x.npy", x)
    run_train("--data", "x.npy", "--lag", 2, "--no-report", "--out", "run", *flags.split())
    result = json.loads(Path("run/result.json").read_text())
    model = estimator.set_params(report=False).fit_fetch(x)
    assert_array_equal(model.values, result["values"][1:])
    assert_allclose(model.timescales(), result["timescales"][1:], rtol=1e-12)
    assert_array_equal(model.timescale_intervals, koopgrad.load("run").timescale_intervals)
    assert_array_equal(model.transform(x), koopgrad.load("run/model.npz").transform(x))
    model.save("saved.npz")
    assert_allclose(apply("saved.npz", x), model.transform(x), atol=1e-9)


def test_a_system_is_fitted_as_the_command_fits_it():
    run_train("--system", "bickley", "--samples", 300, "--seed", 3, "--model", "linear", "--no-report", "--out", "run")
    model = linear(lagtime=None, seed=3).fit_fetch(koopgrad.System("bickley", 300))
    assert_array_equal(model.values, koopgrad.load("run").values)
    assert model.operator == "forward-backward"


@pytest.mark.parametrize("path", RELEASED, ids=lambda path: str(path.relative_to(ROOT)))
def test_the_releases_models_open(path):
    model = koopgrad.load(path)
    with np.load(path) as stored:
        assert_array_equal(model.values, stored["values"][1:])
        points = np.linspace(stored["range_min"], stored["range_max"], 7)
        is_molecular = "molecule" in json.loads(stored["meta"].tobytes())
    assert model.transform(points).shape == (7, model.dim)
    if not is_molecular:
        assert_allclose(model.transform(points), apply(path, points), atol=1e-9)


def test_some_released_models_are_found():
    assert len(RELEASED) >= 4


@pytest.mark.parametrize("activation", ["tanh", "elu", "relu", "sigmoid", "softplus", "sin", "cos", "gaussian", "gelu", "tanh(a*z) + z"])
def test_transform_agrees_with_apply(x, activation):
    keywords = {"hidden": [8, 8], "epochs": 1, "periodic": {1: 9.0}, "columns": [2, 1], "operator": "forward-backward"}
    model = koopgrad.VAMPnet(1, dim=2, activation=activation, head="softmax", report=False, **keywords).fit_fetch(x[:300])
    model.save("model.npz")
    assert_allclose(model.transform(x[:50], lagged=True), apply("model.npz", x[:50], "--lagged"), atol=1e-8)
    assert_allclose(model.transform(x[:50, [2, 1]]), apply("model.npz", x[:50]), atol=1e-8)


@pytest.mark.parametrize("estimator", [koopgrad.RaNNDy(1), koopgrad.VAMPnet(1, epochs=1), koopgrad.Linear(1)])
def test_a_default_model_takes_one_frame_with_no_child(wells, estimator, monkeypatch):
    x = wells[0][:600]
    model = estimator.set_params(report=False).fit_fetch(x)
    monkeypatch.delattr(_job.Job, "run")
    assert model.transform(x[5]).shape == (model.dim,)
    assert_allclose(model.transform(x[5]), model.transform(x)[5], atol=1e-9)


def test_many_frames_give_what_few_do(x):
    model = small().fit_fetch(x)
    assert_allclose(model.transform(np.tile(x, (300, 1)))[-len(x) :], model.transform(x), atol=1e-9)


def test_out_keeps_the_run_and_guards_it(x):
    model = linear(out="runs/a").fit_fetch(x)
    assert_array_equal(koopgrad.load("runs/a").values, model.values)
    with pytest.raises(ValueError, match="^runs/a .*force=True"):
        linear(out="runs/a").fit(x)
    assert linear(out="runs/a", force=True, lagtime=2).fit_fetch(x).lagtime == koopgrad.load("runs/a").lagtime == 2


def test_validate_gives_the_commands_record(x):
    np.save("x.npy", x)
    run_train("validate", "--data", "x.npy", "--lags", "1,2,4", "--folds", 3, "--model", "linear", "--no-report", "--out", "run")
    record = json.loads(Path("run/validate.json").read_text())
    found = koopgrad.validate(x, np.array([1, 2, 4]), linear(states=2), folds=3)
    assert found.result["lags"] == record["lags"]
    assert (found.verdict, found.scores.shape, found.timescale_intervals.shape) == ("pass", (3,), (3, 3, 2))
    assert_allclose(found.timescales[:, 1], -1 / np.log(0.7), rtol=0.25)
