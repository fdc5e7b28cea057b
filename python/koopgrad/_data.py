"""Turns what the caller gives as data into the command's input."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from koopgrad import _arrays, _fields, _frames, _molecules
from koopgrad._job import Job
from koopgrad._settings import FilePath
from koopgrad._systems import System

Run: TypeAlias = ArrayLike | FilePath
Data: TypeAlias = Run | Sequence[Run] | tuple[Run, Run] | System
"""One trajectory, a list of them, a tuple (x, y) of pairs, or a built-in system.

A trajectory is an array, a DataFrame, an xarray, MDTraj or MDAnalysis object, or a path.
"""
Weights: TypeAlias = ArrayLike | Sequence[ArrayLike] | FilePath
"""A number for each frame, in one array or one for each run; or the name of a column, or a path."""

# From this many runs on, one pattern stands for their files, as a command line has a limit.
_MANY_RUNS = 500


def is_path(data: object) -> bool:
    return isinstance(data, str | os.PathLike)


def is_array(run: object) -> bool:
    """Reports whether a trajectory is plain numbers, and none of the other kinds that `_stage_run` knows."""
    return not (is_path(run) or _frames.is_frame(run) or _fields.is_labelled(run) or _molecules.is_molecule(run))


def as_pairs(data: Any) -> tuple[Any, Any] | None:
    """Returns the starts and ends of ready-made pairs, or None for trajectories."""
    if isinstance(data, tuple) and len(data) == 2 and not isinstance(data[0], int | float):
        return data
    if hasattr(type(data), "data_lagged"):  # deeptime's TimeLaggedDataset
        return data.data, data.data_lagged
    if hasattr(type(data), "subsets"):  # several of those
        return np.concatenate([part.data for part in data.subsets]), np.concatenate([part.data_lagged for part in data.subsets])
    return None


def is_runs(data: object) -> bool:
    """Tells a list of trajectories from a list of numbers, or of rows."""
    if not isinstance(data, list | tuple) or not data:
        return False
    first = data[0]
    if isinstance(first, list | tuple):
        return bool(first) and np.ndim(first[0]) > 0
    return not isinstance(first, int | float | np.generic) or is_path(first)


def labelled_runs(data: Any) -> dict[str, Any]:
    """Returns trajectories under the names by which messages call them."""
    if not is_runs(data):
        return {"data": data}
    digits = len(str(len(data))) if len(data) >= _MANY_RUNS else 1
    return {f"data[{i:0{digits}}]": run for i, run in enumerate(data)}


def stage(job: Job, data: Any, weights: Weights | None = None, log_weights: Weights | None = None) -> None:
    """Gives a job its input and its weights."""
    _stage_weights(job, "sample_weights", "weights", weights, data)
    _stage_weights(job, "log_weights", "log_weights", log_weights, data)
    _stage_weights(job, "bias", "bias", None, data)
    if isinstance(data, System):
        job.settings |= {"system": data.name, "samples": data.samples}
    elif pairs := as_pairs(data):
        job.settings["x"] = "x"  # The index of a DataFrame is then no time.
        job.settings["x"], job.settings["y"] = stage_runs(job, dict(zip("xy", pairs)))
    else:
        runs = labelled_runs(data)
        words = stage_runs(job, runs)
        job.settings["data"] = "data*" if len(runs) >= _MANY_RUNS and words == list(runs) else words


def stage_runs(job: Job, runs: Mapping[str, Any], applying: bool = False, timed: bool = False) -> list[str]:
    """Returns the word for each run on the command line. If applying, a model chooses the columns, and reads times only if timed."""
    if frames := {label: run for label, run in runs.items() if _frames.is_frame(run)}:
        _frames.stage(job, frames, applying, timed)
    return [label if label in frames else _stage_run(job, run, label) for label, run in runs.items()]


def _stage_run(job: Job, run: Any, label: str) -> str:
    """Knows each kind of trajectory. One in memory is written into the job's folder, under its label."""
    if is_path(run):
        return job.outside(run)
    if _molecules.is_molecule(run):
        return _molecules.stage(job, run, label)
    if _fields.is_labelled(run):
        return _fields.stage(job, run, label)
    array = _arrays.as_numbers(run, label)
    if mapped := _arrays.mapped_file(array):
        return mapped
    _arrays.write(job.folder / label, array)
    return label


def _stage_weights(job: Job, keyword: str, label: str, weights: Any, data: Any) -> None:
    if weights is not None and keyword in job.settings:
        raise ValueError(f"give {label} to the call or {keyword} to the estimator, not both")
    weights = job.settings.get(keyword) if weights is None else weights
    if weights is None or isinstance(weights, int | np.integer):
        return
    if is_path(weights):
        job.settings[keyword] = job.outside(weights) if names_file(weights) else weights
        return
    parts = [_arrays.as_numbers(part, label).ravel() for part in (weights if is_runs(weights) else [weights])]
    if len(parts) > 1 and is_runs(data) and not as_pairs(data):
        _check_lengths(parts, data, label)
    _arrays.write(job.folder / label, np.concatenate(parts))
    job.settings[keyword] = job.alias(f"./{label}", label)


def _check_lengths(weights: Sequence[Any], runs: Sequence[Any], label: str) -> None:
    """Refuses weights in another order than the runs, which their total would not show."""
    for i, (part, run) in enumerate(zip(weights, runs)):
        shape = getattr(run, "shape", None)
        if shape and len(shape) <= 2 and len(part) not in shape:
            raise ValueError(f"{label}[{i}] has {len(part)} entries, but data[{i}] has {shape[0]} frames")


def names_file(source: Any) -> bool:
    """Tells a file of weights, or FILE:COLUMN, from a column of the data."""
    if not isinstance(source, str):
        return isinstance(source, os.PathLike)
    return os.path.isfile(source) or os.path.isfile(source.rpartition(":")[0])
