"""A fitted model."""

import numbers as abstract
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Unpack

import numpy as np
from numpy.typing import NDArray

from koopgrad import _data, _export, _fields, _forecast, _modes, _plots, _score, _store, _transform
from koopgrad._arrays import Array, numbers
from koopgrad._data import Data, Weights
from koopgrad._errors import MissingFileError
from koopgrad._forecast import Skill
from koopgrad._labels import Clusters, States
from koopgrad._modes import Mode
from koopgrad._network import Network
from koopgrad._record import Record
from koopgrad._settings import Applying, FilePath, Scoring

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Rounding cannot tell a larger value from 1.
_ALMOST_ONE = 1 - 1e-12
_CARRIED_OVER = {"skip_missing", "threads", "memory", "progress"}


class Model(Record):
    """The leading functions of a system, and what the fit found out about them.

    It comes from an estimator or from `load`, and can be pickled. As in deeptime, every array leaves out the constant function.
    A number that is not defined is NaN.

    >>> from koopgrad import RaNNDy, simulate
    >>> x = simulate("ou", 20_000)
    >>> model = RaNNDy(lagtime=1, dt=0.1, dim=2, report=False).fit_fetch(x[:10_000])
    >>> low, high = model.timescale_intervals[0]
    >>> bool(low < model.timescales()[0] < high)
    True
    >>> round(model.score(x[10_000:]), 1)
    2.5
    """

    _record_name = _store.RESULT

    def __init__(self, files: _store.Files, sample: _score.Sample | None = None) -> None:
        super().__init__(files)
        self._network = Network(files[_store.MODEL])
        self._meta = self._network.meta
        self._keywords = _store.decode_keywords(files)
        self._sample = sample  # for `score`; it is not pickled

    @property
    def kind(self) -> str:
        """Is "ranndy", "vampnet" or "linear"."""
        return str(self._meta["model"])

    @property
    def operator(self) -> str:
        return str(self._meta["operator"])

    @property
    def lagtime(self) -> int:
        """The lag, in frames."""
        return int(self._keywords.get("lagtime", self._meta["lag"]))

    @property
    def dt(self) -> float:
        """The time between two frames."""
        return float(self._meta["lag"] * self._meta["dt"] / self.lagtime)

    @property
    def time_unit(self) -> str:
        """The unit of `dt` and of the timescales, or "" if it is not known."""
        return str(self.result["time_unit"]) if _store.RESULT in self._files else ""

    @property
    def columns(self) -> list[str]:
        """The names of the features of a frame."""
        names = list(self._meta["columns"] or ())
        return names[: len(names) // self.delays]

    @property
    def delays(self) -> int:
        """The number of frames, one lag apart, that make a state."""
        return self._network.delays

    @property
    def dim(self) -> int:
        """The number of functions."""
        return len(self._network.values) - 1

    @property
    def values(self) -> Array:
        """The eigenvalues, or for "forward-backward" the singular values, or for "koopman" the eigenvalues' moduli."""
        return self._network.values[1:].copy()

    @property
    def singular_values(self) -> Array:
        """Is `values`, under deeptime's name."""
        return self.values

    @property
    def heldout_values(self) -> Array:
        """What each value comes to on the blocks that the fit held out. A "koopman" model has each mode's residual instead."""
        return self._by_output("heldout_values")

    @property
    def value_intervals(self) -> Array:
        """The 95% interval of each value, as rows of (low, high)."""
        return np.column_stack([self._by_output("values_low"), self._by_output("values_high")])

    @property
    def eigenvalues(self) -> NDArray[np.complex128]:
        """The eigenvalues as complex numbers. Under "koopman", a conjugate pair has two functions: Re φ and Im φ."""
        return _modes.eigenvalues(self._network)

    @cached_property
    def modes(self) -> list[Mode]:
        """The modes of a "koopman" model, most important first. Other models have none."""
        return _modes.read(self._network, self.result["modes"]) if self.operator == "koopman" else []

    @property
    def periods(self) -> Array:
        """The period of each function, or NaN if its eigenvalue is real. `modes` tells which are clear cycles."""
        if self.operator != "koopman":
            return np.full(self.dim, np.nan)
        values = self.eigenvalues
        return 2 * np.pi * self.lagtime * self.dt / np.where(values.imag != 0, np.abs(np.angle(values)), np.nan)

    @property
    def period_intervals(self) -> Array:
        """The 95% interval of each period, as rows of (low, high). An open end is infinite."""
        intervals = np.full((self.dim, 2), np.nan)
        for mode in self.modes:
            intervals[list(mode.functions)] = mode.period_interval
        return intervals

    def timescales(self, k: int | None = None, lagtime: float | None = None) -> Array:
        """Returns -lagtime / ln|value| for the first k functions.

        The lag defaults to `lagtime * dt`, so `model.timescales(lagtime=model.lagtime)` is in frames.
        For "forward-backward" this is no decay time, as a singular value gives none. For "koopman" it is NaN where the data shows no decay.
        """
        sizes = np.abs(self.values[:k])
        if self.operator == "koopman" and _store.RESULT in self._files:
            sizes[np.isnan(self._by_output("timescales")[:k])] = 1
        with np.errstate(divide="ignore"):
            return np.where(sizes < _ALMOST_ONE, -(self.lagtime * self.dt if lagtime is None else lagtime) / np.log(sizes), np.nan)

    @property
    def timescale_intervals(self) -> Array:
        """The 95% interval of each timescale, as rows of (low, high). An open end is infinite."""
        low, high = self._by_output("timescales_low"), self._by_output("timescales_high")
        return np.column_stack([low, np.where(np.isnan(high) & ~np.isnan(low), np.inf, high)])

    @property
    def slow(self) -> int:
        """The number of slow processes."""
        return int(self.result["slow"])

    @property
    def heldout_score(self) -> float:
        """The VAMP-2 score on the blocks that the fit held out."""
        return float(numbers(self.result["heldout_score"]))

    @cached_property
    def states(self) -> States | None:
        """The metastable states, if they were asked for, or the spectrum showed some."""
        return States(self, self.result["states"]) if "states" in self.result else None

    @cached_property
    def clusters(self) -> Clusters | None:
        """The coherent sets, if they were asked for."""
        return Clusters(self, self.result["clusters"]) if "clusters" in self.result else None

    @property
    def patterns(self) -> Any:
        """What one unit of each function adds to a field: functions × grid, in the field's units, with NaN where it has no data.

        It is a DataArray with the grid's coordinates if the field had any, and xarray is installed.
        """
        patterns = self._array("patterns.npy", "only a field has patterns, and its model.npz alone lacks them")
        return _fields.label_patterns(patterns[1:], self._meta["field"], self._files.get(_store.COORDINATES, b"{}"))

    @property
    def history(self) -> list[dict[str, Any]]:
        """For each epoch from 0: its "epoch", "seconds", "score", "omega", "gradient" and "ridge"."""
        return list(self.result["history"])

    def _by_output(self, field: str) -> Array:
        """Returns a list of result.json, less the constant's entry."""
        return numbers(self.result[field][1:]) if self.result.get(field) else np.full(self.dim, np.nan)

    def _reading(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Adds to the keywords for new data those of the fit that carry over."""
        return {name: value for name, value in self._keywords.items() if name in _CARRIED_OVER} | dict(given)

    def transform(self, data: Data, *, lagged: bool = False, **reading: Unpack[Applying]) -> Any:
        """Returns the functions of each frame: an array of frames × dim, or a list of them for a list of runs.

        One frame gives one row. A DataFrame or a file is matched to the model's columns by name. With lagged, the functions are
        those of a pair's end, which differ for "forward-backward"; a tuple (x, y) gives both. The other keywords are those of
        `train apply`. With skip_missing, as in the fit or given here, a frame with a missing value gives NaN.
        """
        _transform.check_reading(reading)
        settings = self._reading(reading)

        def evaluate(run: Any, label: str, lagged: bool) -> Array:
            return _transform.evaluate(self._network, self._files[_store.MODEL], run, label, lagged, settings)

        return _transform.each_run(data, lagged, evaluate)

    __call__ = transform

    def predict(
        self, data: Data, steps: int, *, start: Literal["last", "all"] = "last", return_band: bool = False, **reading: Unpack[Applying]
    ) -> Any:
        """Returns what follows the data's last frame, one lag apart: steps × columns, or steps × grid for a field.

        It needs `operator="koopman"`. With start="all" there is a forecast from every frame, and NaN where one lacks its delays.
        A list of runs gives a list. With return_band it returns (forecast, band), where forecast ± band held 90% of held-out truths.

        >>> from koopgrad import RaNNDy, simulate
        >>> x = simulate("lorenz", 3000)
        >>> model = RaNNDy(lagtime=1, operator="koopman", report=False).fit_fetch(x[:2900])
        >>> bool(abs(model.predict(x[:2950], 20) - x[2950:2970]).max() < 0.1)
        True
        """
        _transform.check_reading(reading)
        if start not in ("last", "all"):
            raise ValueError(f'start must be "last" or "all", not {start!r}')
        settings = self._reading(reading) | {"steps": steps, "from": start}

        def forecast(run: Any, label: str, _: bool) -> Any:
            paths, band = _forecast.predict(self._network, self._files[_store.MODEL], run, label, settings)
            return (paths, band) if return_band else paths

        return _transform.each_run(data, False, forecast)

    @property
    def skill(self) -> Skill | None:
        """The held-out errors of `predict` by lead, or None if the model cannot forecast."""
        return _forecast.skill(self._network)

    def score(
        self,
        data: Data | None = None,
        *,
        r: float | Literal["E"] = 2,
        dim: int | None = None,
        test_model: "Model | None" = None,
        weights: Weights | None = None,
        log_weights: Weights | None = None,
        **reading: Unpack[Scoring],
    ) -> float:
        """Returns the VAMP-r or VAMP-E score of the first dim functions on the data, counting 1 for the constant.

        Without data it takes that of test_model, as deeptime's `vamp_score_cv` asks, or else its own. A model refers to its data
        until it is pickled or saved. Pairs, breaks in time and weights are found as in the fit.
        """
        _transform.check_reading(reading, "time", "group")
        if "stride" in reading:
            raise ValueError("stride does not apply to a score, which takes every pair")
        if r != "E" and not (isinstance(r, abstract.Real) and r >= 1):
            raise ValueError(f'r must be a number, at least 1, or "E", not {r!r}')
        if r == "E" and self.operator == "koopman":
            raise ValueError('VAMP-E needs orthonormal functions, which a "koopman" model lacks; use r=2, or `validate`')
        if dim is not None and dim < 1:
            raise ValueError(f"dim must be at least 1, not {dim!r}")
        sample = (test_model or self)._sample if data is None else _score.Sample(data, weights, log_weights)
        if sample is None:
            raise ValueError("give the data to score: a model that was loaded or unpickled has none of its own")

        applying: Any = {name: value for name, value in reading.items() if name not in ("time", "group")}
        pairs = _data.as_pairs(sample.data)
        starts, ends = pairs or (sample.data, sample.data)
        f = self.transform(starts, **applying)
        g = self.transform(ends, lagged=True, **applying) if pairs or self.operator == "forward-backward" else f
        f, g, shares = _score.pair_up(sample, f, g, self.lagtime, {**self._keywords, **reading})
        return _score.score(f[:, :dim], g[:, :dim], shares, self.values[:dim], r)

    def save(self, path: FilePath) -> None:
        """Writes one file, such as model.npz, that `load` and the command both open. It holds the results and the report too."""
        _store.write(Path(path), self._files)

    def export(
        self,
        to: _export.Target,
        out: FilePath,
        *,
        functions: int | Sequence[int] | None = None,
        top: FilePath | None = None,
        data: Data | None = None,
        force: bool = False,
    ) -> dict[str, Any]:
        """Writes the functions into the folder out as collective variables, as `train export` does. Returns its export.json.

        functions chooses some by number: 2 is φ₂, the slowest. top is the topology of the system to simulate, if the model was
        fitted on a stripped one. data sets the range of the example bias. Read the "notes": they say what the simulation must provide.
        """
        settings = {"to": to, "out": out, "functions": functions, "top": top, "force": force, "progress": self._keywords.get("progress")}
        return _export.write(self._files[_store.MODEL], settings, data)

    def plot_spectrum(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draws the values with their intervals and the level of noise, or a "koopman" model's eigenvalues in the unit circle.

        The style goes to Matplotlib's `errorbar`.
        """
        return _plots.spectrum(self, ax, style)

    def plot_timescales(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draws the timescales with their intervals, and the lag. The style goes to Matplotlib's `errorbar`."""
        return _plots.timescales(self, ax, style)

    def __repr__(self) -> str:
        values = ", ".join(f"{value:.4f}" for value in self.values)
        return f"Model(kind={self.kind!r}, operator={self.operator!r}, lagtime={self.lagtime}, values=[{values}])"


def load(path: FilePath) -> Model:
    """Opens a model file, or the folder of a run, from the package or the command. Nothing is unpickled.

    The command's model.npz alone has the functions and their values. Its folder has the intervals, states and report too.
    """
    import zipfile
    import zlib

    try:
        return Model(_store.read(Path(path)))
    except FileNotFoundError as error:
        raise MissingFileError(error.errno, error.strerror, error.filename) from None
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, KeyError, TypeError, ValueError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise ValueError(f"{path} is not a model that can be read: {cause}") from None
