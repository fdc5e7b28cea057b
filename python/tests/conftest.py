import subprocess
import tempfile

import numpy as np
import pytest

import _koopgrad_train
import koopgrad


def red_noise(frames=2000, memories=(0.95, 0.7, 0.2), seed=0):
    """Returns independent AR(1) columns of variance 1, whose eigenvalues at lag 1 are the memories."""
    memories = np.array(memories)
    x = np.random.default_rng(seed).normal(size=(frames, len(memories)))
    for t in range(1, frames):
        x[t] = memories * x[t - 1] + np.sqrt(1 - memories**2) * x[t]
    return x


def two_wells(frames=3000, seed=0):
    """Returns a trajectory that hops between two wells with a chance of 0.02 a frame, and the well of each frame."""
    rng = np.random.default_rng(seed)
    well = np.cumsum(rng.random(frames) < 0.02) % 2
    return np.column_stack([2 * well - 1, np.zeros(frames)]) + rng.normal(size=(frames, 2)) * [0.05, 1], well


def run_train(*words, check=True):
    command = [_koopgrad_train.binary(), *map(str, words)]
    done = subprocess.run(command, capture_output=True, text=True, env=_koopgrad_train.environment())
    assert not check or done.returncode == 0, done.stderr
    return done


def linear(**keywords):
    return koopgrad.Linear(**{"lagtime": 1, "report": False, **keywords})


def small(**keywords):
    return koopgrad.RaNNDy(**{"lagtime": 1, "dim": 2, "hidden": 16, "epochs": 2, "report": False, **keywords})


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """Runs each test in a folder of its own, and fails it if it leaves a scratch folder."""
    folder = tmp_path / "scratch"
    folder.mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    yield folder
    assert not list(folder.glob("koopgrad-*"))


@pytest.fixture(scope="session")
def x():
    frames = red_noise()
    frames.setflags(write=False)
    return frames


@pytest.fixture(scope="session")
def wells():
    return two_wells()


@pytest.fixture(scope="session")
def model(wells):
    """A model with a report, states and clusters."""
    return small(states=2, clusters=2, report=True).fit_fetch(wells[0])
