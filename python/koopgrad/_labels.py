"""Metastable states and coherent sets."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from numpy.typing import NDArray

from koopgrad._arrays import Array, numbers
from koopgrad._data import Data
from koopgrad._settings import Applying

if TYPE_CHECKING:
    from koopgrad._model import Model


def _each(function: Callable[[Array], Any], functions: Any) -> Any:
    """Maps over what `Model.transform` returns."""
    return type(functions)(map(function, functions)) if isinstance(functions, list | tuple) else function(functions)


def _best(merits: Array) -> NDArray[np.int64]:
    """Returns the column of each row's largest entry, or -1 for a frame that was skipped."""
    return np.where(np.isnan(merits).any(axis=-1), -1, merits.argmax(axis=-1))


class States:
    """Metastable states by PCCA+, numbered from 0, the most populated first.

    >>> from koopgrad import RaNNDy, simulate
    >>> x = simulate("graphon", 5000)
    >>> states = RaNNDy(lagtime=1, dim=2, states=3, report=False).fit_fetch(x).states
    >>> states.memberships(x).shape, bool((states.assign(x) == states.labels).all())
    ((5001, 3), True)
    """

    def __init__(self, model: "Model", record: Mapping[str, Any]) -> None:
        self._model, self._rotation = model, numbers(record["rotation"])
        self.populations: Array = numbers(record["populations"])
        self.transition: Array = numbers(record["transition"])
        """Row i holds the chances of each state, one lag after state i."""
        self.lifetimes: Array = numbers(record["lifetimes"])
        self.crispness: float = record["crispness"]

    @property
    def labels(self) -> NDArray[np.int64]:
        """The state of each frame of the fit, run after run, or -1 for one that was skipped."""
        return self._model._array("states.npy", "fit with states=K, or call assign(data)")

    def memberships(self, data: Data, **reading: Unpack[Applying]) -> Any:
        """Returns how far each frame belongs to each state, in rows that sum to 1."""
        return _each(self._memberships, self._model.transform(data, **reading))

    def assign(self, data: Data, **reading: Unpack[Applying]) -> Any:
        """Returns the state of each frame. For a list of runs this is a list, as deeptime's Markov models take it."""
        return _each(_best, self.memberships(data, **reading))

    def _memberships(self, functions: Array) -> Array:
        rotation = self._rotation
        shares: Array = np.maximum(rotation[0] + functions[..., : len(rotation) - 1] @ rotation[1:], 0)
        shares /= shares.sum(axis=-1, keepdims=True)
        return shares

    def __repr__(self) -> str:
        return f"States(populations={self.populations.round(3).tolist()}, crispness={self.crispness:.2f})"


class Clusters:
    """Coherent sets by k-means, numbered from 0, the most populated first."""

    def __init__(self, model: "Model", record: Mapping[str, Any]) -> None:
        self._model = model
        self.populations: Array = numbers(record["populations"])
        self.scales: Array = numbers(record["scales"])
        self.centres: Array = numbers(record["centres"])
        """A row for each set, in the space of the leading functions, each times its entry of `scales`."""

    @property
    def labels(self) -> NDArray[np.int64]:
        """The set of each frame or start point of the fit, or -1 for one that was skipped."""
        return self._model._array("clusters.npy", "call assign(data)")

    def assign(self, data: Data, **reading: Unpack[Applying]) -> Any:
        """Returns the set with the nearest centre, for each frame."""
        return _each(self._nearest, self._model.transform(data, **reading))

    def _nearest(self, functions: Array) -> NDArray[np.int64]:
        points = functions[..., : len(self.scales)] * self.scales
        return _best(2 * points @ self.centres.T - np.sum(self.centres**2, axis=1))

    def __repr__(self) -> str:
        return f"Clusters(populations={self.populations.round(3).tolist()})"
