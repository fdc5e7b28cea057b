"""One of a model's functions as an energy of the atoms, with its exact forces."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from koopgrad._geometry import Floats, Geometry

_erf = np.vectorize(math.erf, otypes=[float])

# Each function of one argument, and its derivative from that argument x and the value y.
_FUNCTIONS: dict[str, tuple[Callable[[Any], Any], Callable[[Any, Any], Any]]] = {
    "abs": (np.abs, lambda x, y: np.where(x >= 0, 1.0, -1.0)),
    "cos": (np.cos, lambda x, y: -np.sin(x)),
    "cosh": (np.cosh, lambda x, y: np.sinh(x)),
    "erf": (_erf, lambda x, y: 2 / math.sqrt(math.pi) * np.exp(-x * x)),
    "exp": (np.exp, lambda x, y: y),
    "log": (np.log, lambda x, y: 1 / x),
    "sin": (np.sin, lambda x, y: np.cos(x)),
    "sinh": (np.sinh, lambda x, y: np.cosh(x)),
    "sqrt": (np.sqrt, lambda x, y: 0.5 / np.where(y > 0, y, np.inf)),
    "tan": (np.tan, lambda x, y: 1 + y * y),
    "tanh": (np.tanh, lambda x, y: 1 - y * y),
}


def _activate(formula: Any, z: Floats) -> tuple[Any, Any]:
    """Returns the value and the derivative of a number, of "z", or of a list of an operation and its arguments."""
    if formula == "z":
        return z, 1.0
    if not isinstance(formula, list):
        return float(formula), 0.0
    operation = formula[0]
    x, dx = _activate(formula[1], z)
    if operation in _FUNCTIONS:
        function, derivative = _FUNCTIONS[operation]
        value = function(x)
        return value, derivative(x, value) * dx
    y, dy = _activate(formula[2], z)
    match operation:
        case "+":
            return x + y, dx + dy
        case "-":
            return x - y, dx - dy
        case "*":
            return x * y, dx * y + x * dy
        case "/":
            return x / y, (dx - x / y * dy) / y
        case "max":
            return np.maximum(x, y), np.where(x >= y, dx, dy)
        case "min":
            return np.minimum(x, y), np.where(x >= y, dy, dx)
        case "^":
            # A term whose factor is 0 is left out, where its power or logarithm may not exist.
            value = np.power(x, y)
            by_base = y * np.power(np.where(dx != 0, x, 1.0), y - 1) * dx
            return value, by_base + value * np.log(np.where(dy != 0, x, 1.0)) * dy
    raise ValueError(f"the export has the unknown operation {operation!r}")


class Coordinate:
    """The computation of an `openmm.PythonForce`. It holds only arrays, since OpenMM copies a force by pickling it."""

    def __init__(self, description: Mapping[str, Any], output: int, periodic: bool) -> None:
        self._geometry = Geometry(description["molecule"])
        self.periodic = periodic and self._geometry.uses_box
        inputs = description["inputs"]
        self._columns = np.array([i["column"] for i in inputs])
        self._shift = np.array([i["shift"] for i in inputs], dtype=float)
        self._scale = np.array([i["scale"] for i in inputs], dtype=float)
        self._waves = np.flatnonzero([i["wave"] != "" for i in inputs])
        self._rates = np.array([inputs[k]["rate"] for k in self._waves], dtype=float)
        self._phases = np.array([math.pi / 2 if inputs[k]["wave"] == "cos" else 0.0 for k in self._waves])
        *hidden, head = description["layers"]
        self._layers = [(np.array(h["weights"], dtype=float), np.array(h["bias"], dtype=float), h["activation"]) for h in hidden]
        self._weights, self._bias = np.array(head["weights"][output], dtype=float), head["bias"][output]

    def __call__(self, state: Any) -> tuple[float, Floats]:
        # A State is always in nm. Reading `_value` saves a conversion that would cost as much as the network.
        positions = state.getPositions(asNumpy=True)._value
        box = state.getPeriodicBoxVectors(asNumpy=True)._value if self.periodic else None
        features, used, slopes = self._geometry.measure(positions, box)
        value, gradient = self._network(features)
        return value, self._geometry.forces(gradient, used, slopes, len(positions))

    def _network(self, features: Floats) -> tuple[float, Floats]:
        """Returns the function and its gradient by the features."""
        x = features.take(self._columns)
        if len(self._waves):
            angles = self._rates * x[self._waves] + self._phases
            x[self._waves] = np.sin(angles)
        h, slopes = (x - self._shift) / self._scale, []
        for weights, bias, activation in self._layers:
            h, slope = _activate(activation, weights @ h + bias)
            slopes.append(slope)
        gradient = self._weights
        for weights, _, _ in reversed(self._layers):
            gradient = (gradient * slopes.pop()) @ weights
        gradient = gradient / self._scale
        if len(self._waves):
            gradient[self._waves] *= self._rates * np.cos(angles)
        return float(self._weights @ h + self._bias), np.asarray(np.bincount(self._columns, gradient), dtype=float)
