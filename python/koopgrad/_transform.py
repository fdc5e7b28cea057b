"""Evaluates a model on any kind of data: in NumPy where that is quicker, and otherwise by `train apply`."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from koopgrad import _arrays, _data, _frames
from koopgrad._arrays import Array
from koopgrad._job import Job
from koopgrad._network import Network
from koopgrad._settings import Applying
from koopgrad._systems import System

# The keywords that change nothing for an array whose values are all there.
_HARMLESS = {"skip_missing", "top", "delimiter", "decimal", "header", "encoding", "threads", "memory", "progress"}


def each_run(data: Any, lagged: bool, function: Callable[[Any, str, bool], Any]) -> Any:
    """Calls function(run, label, lagged) for each trajectory, and returns the results in the form of the data."""
    if isinstance(data, System):
        raise ValueError("a System can only be fitted; koopgrad.simulate gives its frames")
    if pairs := _data.as_pairs(data):
        return function(pairs[0], "x", False), function(pairs[1], "y", True)
    results = [function(run, label, lagged) for label, run in _data.labelled_runs(data).items()]
    return results if _data.is_runs(data) else results[0]


def check_reading(reading: Mapping[str, Any], *others: str) -> None:
    if unknown := reading.keys() - Applying.__annotations__.keys() - set(others):
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")


def stage_model(job: Job, content: bytes) -> str:
    """Writes a model file into a job's folder, and returns its word on the command line."""
    (job.folder / "model.npz").write_bytes(content)
    return job.alias("./model.npz", "the model")


def stage_run(job: Job, network: Network, run: Any, label: str) -> None:
    """Gives a job one trajectory, for a model to read. Delays, a cycle and a trend need the index of a DataFrame too."""
    if group := (network.preparation or {}).get("group"):
        job.settings["group"] = group if _frames.has_label(run, group) else None
    job.settings["data"] = _data.stage_runs(job, {label: run}, applying=True, timed=network.preparation is not None)
    for keyword in ("time", "group"):  # The model knows these.
        job.settings.pop(keyword, None)


def evaluate(network: Network, content: bytes, run: Any, label: str, lagged: bool, reading: Mapping[str, Any]) -> Array:
    """Returns the functions of one trajectory, less the constant."""
    if not _data.is_array(run):
        table = _frames.select(run, network.meta["columns"] or []) if _frames.is_frame(run) else None
        quick = network.evaluate(table, lagged) if table is not None and reading.keys() <= _HARMLESS else None
        return _apply(network, content, run, label, lagged, reading) if quick is None else quick

    array = _arrays.as_numbers(run, label)
    is_one_frame = network.is_one_frame(array)
    if is_one_frame:
        array = array[np.newaxis]
    functions = None
    if reading.keys() <= _HARMLESS and array.ndim <= 2 and array.size > 0:
        functions = network.evaluate(_own_columns(network, array.reshape(len(array), -1)), lagged)
    if functions is None:
        functions = _apply(network, content, array, label, lagged, reading)
    if array.ndim == 3 and len(functions) != len(array) and len(functions) % len(array) == 0:  # a stack of runs
        return functions.reshape(len(array), -1, functions.shape[1])
    return functions[0] if is_one_frame else functions


def _own_columns(network: Network, table: NDArray[Any]) -> NDArray[Any]:
    """Picks the columns that the fit chose, if the table is as wide as the fit's was."""
    indices = network.meta.get("indices")
    return table[:, indices] if indices and table.shape[1] == network.meta["width"] else table


def _apply(network: Network, content: bytes, run: Any, label: str, lagged: bool, reading: Mapping[str, Any]) -> Array:
    with Job({**reading, "lagged": lagged}) as job:
        out = job.output("functions.npy")
        stage_run(job, network, run, label)
        job.run("apply", stage_model(job, content))
        return np.array(np.load(out, mmap_mode="r")[:, 1:])
