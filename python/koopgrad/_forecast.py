"""Forecasts, by `train forecast`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from koopgrad import _arrays, _data, _transform
from koopgrad._arrays import Array, numbers
from koopgrad._job import Job
from koopgrad._network import Network


@dataclass(frozen=True)
class Skill:
    """The held-out error of forecasts at each of `leads`, which count lags, in standard deviations.

    `error` is the model's. The others are those of the best linear rule, of no change, and of the mean.
    """

    leads: Array
    error: Array
    linear: Array
    persistence: Array
    climatology: Array


def skill(network: Network) -> Skill | None:
    stored = network.meta.get("forecast")
    if stored is None:
        return None
    return Skill(np.array(stored["leads"]), *(numbers(stored[name]) for name in ("error", "linear", "persistence", "climatology")))


def predict(network: Network, content: bytes, run: Any, label: str, settings: Mapping[str, Any]) -> tuple[Array, Array]:
    """Returns the forecast from one trajectory, and the half-widths of its band."""
    if _data.is_array(run):
        run = _arrays.as_numbers(run, label)
        if network.is_one_frame(run):
            run = run[np.newaxis]
    with Job(settings) as job:
        out = job.output("forecast.npy")
        _transform.stage_run(job, network, run, label)
        job.run("forecast", _transform.stage_model(job, content))
        return np.load(out), np.load(out.with_suffix(".band.npy"))
