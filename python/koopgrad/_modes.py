"""The modes of a model of the Koopman operator."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from koopgrad._network import Network


class Mode(NamedTuple):
    """A real eigenvalue or a conjugate pair. Times are in the model's unit, and NaN where there is none."""

    kind: str
    """Is "cycle", "harmonic", "relaxation", "alternation", "aliased" or "spurious"."""
    functions: tuple[int, ...]
    """The columns of `Model.transform` that hold φ: its real and, for a pair, its imaginary part."""
    eigenvalue: complex
    """One lag later, φ is on average this times what it is now."""
    period: float
    period_interval: tuple[float, float]
    decay: float
    decay_interval: tuple[float, float]
    share: float
    """The part of the standardised inputs' variance that it explains, beyond the modes before it."""
    residual: float
    """Its relative error one lag ahead, on held-out data."""
    pattern: NDArray[np.complex128]
    """The mode adds Re(φ · pattern) to a frame, in the data's own units. A periodic column has two entries: cosine and sine."""


def eigenvalues(network: Network) -> NDArray[np.complex128]:
    """Returns one for each function, less the constant."""
    if "modes" not in network.meta:
        if network.meta["operator"] == "forward-backward":
            raise AttributeError('a "forward-backward" model has singular values; operator="koopman" gives eigenvalues and periods')
        return network.values[1:].astype(complex)
    values: list[complex] = []
    for mode in network.meta["modes"]:
        value = complex(mode["real"], mode["imag"])
        values += [value, value.conjugate()] if value.imag else [value]
    return np.array(values)


def read(network: Network, records: list[Mapping[str, Any]]) -> list[Mode]:
    """Joins the modes of result.json to their patterns, which with delays are those of the newest frame."""
    patterns = network.arrays["patterns"]
    patterns = patterns[:, : patterns.shape[1] // network.delays]
    modes = []
    for record in records:
        k, is_pair = record["output"], record["imag"] != 0
        modes.append(
            Mode(
                kind=record["kind"],
                functions=(k - 1, k) if is_pair else (k - 1,),
                eigenvalue=complex(record["real"], record["imag"]),
                period=_time(record["period"]),
                period_interval=_interval(record["period_low"], record["period_high"]),
                decay=_time(record["decay"]),
                decay_interval=_interval(record["decay_low"], record["decay_high"]),
                share=record["share"],
                residual=record["residual"],
                pattern=patterns[k] - 1j * (patterns[k + 1] if is_pair else 0),
            )
        )
    return modes


def _time(time: float | None) -> float:
    return math.nan if time is None else time


def _interval(low: float | None, high: float | None) -> tuple[float, float]:
    if low is None:
        return math.nan, math.nan
    return low, math.inf if high is None else high
