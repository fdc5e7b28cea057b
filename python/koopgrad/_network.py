"""Reads a model file, and evaluates the usual models in NumPy, for which a few frames need no child process."""

import io
import json
import re
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from koopgrad._arrays import Array
from koopgrad._errors import warn

LATEST_FORMAT = 2


def _softmax(z: Array) -> Array:
    powers: Array = np.exp(z - z.max(axis=1, keepdims=True))
    powers /= powers.sum(axis=1, keepdims=True)
    return powers


# Each may overwrite its argument.
_ACTIVATIONS: dict[str, Callable[[Array], Array]] = {
    "tanh": lambda z: np.tanh(z, out=z),
    "elu": lambda z: np.maximum(z, np.expm1(np.minimum(z, 0))),
    "identity": lambda z: z,
    "relu": lambda z: np.maximum(z, 0),
    "sigmoid": lambda z: (1 + np.tanh(z / 2)) / 2,
    "softplus": lambda z: np.logaddexp(z, 0),
    "sin": np.sin,
    "cos": np.cos,
    "gaussian": lambda z: np.exp(-z * z),
    "softmax": _softmax,
}
# A model with anything else in its file is left to the command, so that nothing new is silently ignored.
_KNOWN_META = {
    "model", "operator", "lag", "dt", "layers", "input_periods", "columns", "periods",
    "named", "commented", "missing", "width", "indices", "molecule", "carries_inputs", "modes", "forecast",
}  # fmt: skip
_KNOWN_ARRAYS = re.compile(
    r"format|meta|values|input_(shift|scale)|[Wb]\d+|output(_lagged)?(_bias)?"
    r"|range_(min|max|std)|output_(min|max|core)|patterns|forecast_\w+"
)

# The entries of a layer that are computed at once, so that they stay in the cache.
_TILE = 1 << 15
# Past this many entries in all, the command's kernels repay the cost of starting it.
_MOST_ENTRIES = 1 << 23
# A point is far outside the training data if it passes their range by this share of its width, as in `train apply`.
_FAR = 0.5


class Network:
    """The arrays and the description of a model.npz."""

    def __init__(self, content: bytes) -> None:
        with np.load(io.BytesIO(content)) as archive:
            self.arrays: dict[str, NDArray[Any]] = dict(archive)
        if (version := int(self.arrays["format"])) > LATEST_FORMAT:
            raise ValueError(f"it has format {version}, and this release reads up to format {LATEST_FORMAT}; use a later release")
        self.meta: dict[str, Any] = json.loads(self.arrays["meta"].tobytes())
        self.values: Array = self.arrays["values"]
        self._layers = [
            (self.arrays[f"W{i}"].T, self.arrays[f"b{i}"], _ACTIVATIONS.get(layer["activation"]))
            for i, layer in enumerate(self.meta["layers"])
        ]
        self._periods = np.array(self.meta.get("input_periods") or self.meta.get("periods") or [], dtype=float)
        inputs = len(self.arrays["input_shift"])
        self.width = len(self._periods) or inputs
        self.preparation: dict[str, Any] | None = self.meta.get("preparation")
        self.delays: int = self.preparation["delays"] if self.preparation else 1
        self._entries = [inputs, *(len(bias) for _, bias, _ in self._layers)]
        self._is_usual = (
            self.meta.keys() <= _KNOWN_META
            and all(map(_KNOWN_ARRAYS.fullmatch, self.arrays))
            and all(activation for _, _, activation in self._layers)
        )

    def is_one_frame(self, array: NDArray[Any]) -> bool:
        """Tells the columns of one frame from the frames of one column."""
        columns = self.width // self.delays
        return array.ndim == 1 and len(array) > 1 and len(array) in (columns, self.meta.get("width"))

    def evaluate(self, x: NDArray[Any], lagged: bool) -> Array | None:
        """Returns the functions of a table of the model's columns, less the constant.

        It returns None if the command must do it, or say what is wrong.
        """
        if not self._is_usual or x.shape[1] != self.width or not 0 < len(x) * sum(self._entries) <= _MOST_ENTRIES:
            return None
        if not np.isfinite(x).all() or self._has_fill_values(x):
            return None
        head = "output_lagged" if lagged else "output"
        weights, bias = self.arrays[head][1:].T, self.arrays[f"{head}_bias"][1:]
        functions = np.empty((len(x), len(bias)))
        rows = max(16, _TILE // max(self._entries))
        with np.errstate(all="ignore"):
            for first in range(0, len(x), rows):
                functions[first : first + rows] = self._features(x[first : first + rows].astype(float)) @ weights + bias
        if not np.isfinite(functions).all():
            return None
        self._warn_if_outside(x)
        return functions

    def _has_fill_values(self, x: NDArray[Any]) -> bool:
        """They are compared in single precision, as the command does."""
        if "missing" not in self.meta:
            return False
        with np.errstate(over="ignore"):
            return bool(np.isin(x.astype(np.float32), np.array(self.meta["missing"], dtype=np.float32)).any())

    def _features(self, x: Array) -> Array:
        inputs: Array = (self._unfold(x) - self.arrays["input_shift"]) / self.arrays["input_scale"]
        h = inputs
        for weights, bias, activation in self._layers:
            assert activation
            h = np.dot(h, weights)
            h += bias
            h = activation(h)
        return np.hstack([h, inputs]) if self.meta.get("carries_inputs") else h

    def _unfold(self, x: Array) -> Array:
        """Puts the cosine and the sine of each periodic column in its place."""
        periodic = self._periods != 0
        if not periodic.any():
            return x
        angles = 2 * np.pi / self._periods[periodic] * x[:, periodic]
        sines = np.cumsum(1 + periodic)[periodic] - 1
        inputs = np.repeat(x, 1 + periodic, axis=1)
        inputs[:, sines - 1], inputs[:, sines] = np.cos(angles), np.sin(angles)
        return inputs

    def _warn_if_outside(self, x: NDArray[Any]) -> None:
        if "range_min" not in self.arrays:
            return
        low, high = self.arrays["range_min"], self.arrays["range_max"]
        counts = (high > low) & (self._periods == 0 if len(self._periods) else True)
        margin = np.where(counts, _FAR * (high - low), np.inf)
        far = (x < low - margin) | (x > high + margin)
        if far.any():
            row, j = np.argwhere(far)[0]
            name = self.meta["columns"][j] if self.meta.get("columns") else j
            warn(
                f"far outside the training data, where the model's functions mean little: {far.any(axis=1).sum()} of {len(x)} points. "
                f"Column {name!r} reaches {x[row, j]:.6g}, but ran from {low[j]:.6g} to {high[j]:.6g} in training; check its units."
            )
