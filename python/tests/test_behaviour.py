"""Errors, warnings, progress and interruptions are Python's."""

import doctest
import importlib
import os
import pkgutil
import signal
import subprocess
import sys
import time
import warnings

import numpy as np
import psutil
import pytest
from conftest import linear, red_noise, small

import koopgrad
from koopgrad import _progress

X = red_noise(200)
HOLED = np.where(np.arange(600).reshape(200, 3) == 22, np.nan, X)


@pytest.mark.parametrize(
    ("estimator", "data", "message"),
    [
        (linear(), HOLED, r"^data: row 7, column 1.*skip_missing=True"),
        (linear(), [X, HOLED], r"^data\[1\]: row 7"),
        (linear(), [X, X[:, :2]], r"^data\[1\]: .*2 columns"),
        (linear(), (X, X[1:]), "199"),
        (linear(), X[:0], "empty"),
        (linear(), [], "empty"),
        (linear(), None, "not NoneType"),
        (linear(), X * 1j, "complex"),
        (linear(), np.array(["a", "b"]), "real numbers"),
        (linear(), [[1, 2], [3]], "not an array"),
        (linear(), "absent.npy", "^absent.npy"),
        (linear(lagtime=500), X, "too short for the lag of 500"),
        (linear(lagtime=None), X, "lagtime"),
        (linear(lagtime=0), X, "^lagtime=0 must be"),
        (linear(lagtime=1.5), X, "^lagtime=1.5 must be a whole number"),
        (linear(lagtime=1.5), (X, X), "^lagtime=1.5 must be a whole number"),
        (linear(dim=0.9), X, "^dim=0.9 must be a whole number"),
        (linear(dim=1, states=4), X, "states=4 .* dim is 1"),
        (linear(operator="adjoint"), X, '^operator="adjoint" is unknown; choose from'),
        (linear(columns=["a"]), X, '^(data: )?columns: no column matches "a"'),
        (linear(skip_missing="no"), X, "must be True or False"),
        (linear(seed=np.random.default_rng()), X, "^seed cannot be"),
        (small(hidden=[8, 0]), X, r"^hidden=\[8,0\]"),
        (small(activation="tanh(z"), X, "activation"),
    ],
)
def test_bad_input_is_a_value_error_in_the_callers_terms(estimator, data, message, tmp_path):
    with pytest.raises(ValueError, match=message) as raised:
        estimator.fit(data)
    assert "--" not in str(raised.value)
    assert str(tmp_path) not in str(raised.value)
    assert not estimator.has_model


def test_bad_weights_and_points_are_named():
    with pytest.raises(ValueError, match="^weights: .*negative.*log_weights"):
        linear().fit(X, weights=-np.ones(200))
    with pytest.raises(ValueError, match="one tuple"):
        linear(lagtime=None).fit(X[:-1], X[1:])
    model = linear().fit_fetch(X)
    with pytest.raises(ValueError, match="^data: .*2 columns.*3 columns"):
        model.transform(X[:, :2])
    with pytest.raises(ValueError, match="^data: row 7"):
        model.transform(HOLED)
    with pytest.raises(TypeError, match="lagtime"):
        model.transform(X, lagtime=2)


def test_warnings_point_at_the_caller():
    ramped = np.column_stack([np.arange(200), X])
    with pytest.warns(koopgrad.KoopgradWarning) as caught:
        model = linear(dim=7).fit_fetch(ramped)
    assert {warning.filename for warning in caught} == {__file__}
    assert [str(warning.message) for warning in caught] == model.warnings
    assert "time=0" in model.warnings[0]
    assert "the features do not give 7 independent functions of this data, so the model has dim=4" in model.warnings
    with pytest.warns(koopgrad.KoopgradWarning, match="far outside"):
        model.transform(100 * ramped)
    with warnings.catch_warnings(action="error"):
        linear().fit(red_noise())
        with pytest.raises(koopgrad.KoopgradWarning):
            linear().fit(ramped)


def test_only_a_long_fit_shows_progress(capsys, monkeypatch):
    monkeypatch.setattr(_progress, "DELAY", 1000)
    small().fit(X)
    monkeypatch.setattr(_progress, "DELAY", 0)
    small(progress=False).fit(X)
    assert capsys.readouterr() == ("", "")
    monkeypatch.setattr(_progress, "_LOG_INTERVAL", 0)
    small().fit(X)
    assert "epoch 0" in capsys.readouterr().err


ENDLESS = """
import numpy, koopgrad, koopgrad._progress
koopgrad._progress.DELAY = koopgrad._progress._LOG_INTERVAL = 0
koopgrad.VAMPnet(1, epochs=10**6, patience=10**6, tol=0, threads=1).fit(numpy.random.default_rng(0).normal(size=(500, 2)))
"""


@pytest.mark.skipif(sys.platform == "win32", reason="it has no such signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_a_signal_leaves_no_child_and_no_scratch(name, scratch):
    restore = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"  # A shell's background job ignores it.
    with subprocess.Popen([sys.executable, "-c", restore + ENDLESS], stderr=subprocess.PIPE, text=True) as caller:
        try:
            assert any("epoch" in line for line in caller.stderr)
            (child,) = psutil.Process(caller.pid).children()
            assert os.listdir(scratch)
            caller.send_signal(getattr(signal, name))
            assert ("KeyboardInterrupt" in caller.communicate(timeout=20)[1]) == (name == "SIGINT")
        finally:
            caller.kill()
    deadline = time.monotonic() + (20 if name == "SIGKILL" else 0)
    while is_alive(child) and time.monotonic() < deadline:
        time.sleep(0.01)
    assert not is_alive(child)
    assert not os.listdir(scratch)


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_crash_is_no_value_error(monkeypatch):
    monkeypatch.setenv("KOOPGRAD_TRAIN", sys.executable)
    with pytest.raises(RuntimeError, match="status 2:\n.*option"):
        linear().fit(X)


def imported_by(statement):
    code = f"import sys; {statement}; print(*{{name.partition('.')[0] for name in sys.modules}} - sys.stdlib_module_names)"
    return set(subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split())


def test_only_numpy_is_imported():
    assert imported_by("import koopgrad") - imported_by("import numpy") == {"koopgrad"}
    slow = "{'subprocess', 'tempfile', 'zipfile'}"
    imported_by(f"import numpy; before = set(sys.modules); import koopgrad; assert not {slow} & sys.modules.keys() - before")
    assert "numpy" not in imported_by("import _koopgrad_train")


def test_the_launcher_becomes_the_command():
    launcher = [sys.executable, "-c", "import _koopgrad_train; _koopgrad_train.main()"]
    assert subprocess.run([*launcher, "--version"], capture_output=True, text=True).stdout.startswith("train (koopgrad)")
    assert subprocess.run([*launcher, "--lag", "0"], capture_output=True).returncode == 2


def test_the_examples_in_docstrings_hold():
    names = ["koopgrad", *(module.name for module in pkgutil.walk_packages(koopgrad.__path__, "koopgrad."))]
    results = [doctest.testmod(importlib.import_module(name)) for name in names]
    assert sum(result.failed for result in results) == 0
    assert sum(result.attempted for result in results) > 20
