"""Chooses a lag, and tests whether a model can be trusted."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from koopgrad import _data, _plots, _store
from koopgrad._arrays import Array, numbers
from koopgrad._data import Data, Weights
from koopgrad._estimators import Estimator, RaNNDy
from koopgrad._job import Job
from koopgrad._record import Record

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The estimator's keywords that concern a single fit.
IGNORED = {"lagtime", "start", "states", "clusters", "ensemble", "importance", "hold_out", "resume"}


class Validation(Record):
    """What `validate` found. Its arrays leave out the constant function."""

    _record_name = "validate.json"

    @property
    def lags(self) -> NDArray[np.int64]:
        return np.array([entry["lag"] for entry in self.result["lags"]])

    @property
    def lagtime(self) -> int:
        """The lag from which the slowest timescale is level, or else the shortest. The test and the scores are for it."""
        return int(self.result["lag"])

    @property
    def time_unit(self) -> str:
        return str(self.result["time_unit"])

    @property
    def values(self) -> Array:
        """Is lags × functions."""
        return self._by_lag("values")

    @property
    def timescales(self) -> Array:
        """Is lags × functions."""
        return self._by_lag("timescales")

    @property
    def timescale_intervals(self) -> Array:
        """Is lags × functions × (low, high), at 95%. An open end is infinite."""
        low, high = self._by_lag("timescales_low"), self._by_lag("timescales_high")
        return np.stack([low, np.where(np.isnan(high) & ~np.isnan(low), np.inf, high)], axis=-1)

    @property
    def verdict(self) -> str:
        """That of the Chapman–Kolmogorov test: "pass", "fail" or "inconclusive"."""
        return str(self.result["chapman_kolmogorov"]["verdict"])

    @property
    def reason(self) -> str:
        """Why the test came out so."""
        return str(self.result["chapman_kolmogorov"]["reason"])

    @property
    def scores(self) -> Array:
        """The held-out VAMP-2 score of each fold."""
        return numbers(self.result["cross_validation"]["vamp2"]["folds"])

    def _by_lag(self, field: str) -> Array:
        rows = [entry["spectrum"][field][1:] for entry in self.result["lags"]]
        width = max(map(len, rows))
        return numbers([row + [None] * (width - len(row)) for row in rows])

    def plot_timescales(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draws the timescales against the lag. The style goes to Matplotlib's `plot`."""
        return _plots.implied_timescales(self, ax, style)

    def __repr__(self) -> str:
        return f"Validation(lags={self.lags.tolist()}, lagtime={self.lagtime}, verdict={self.verdict!r})"


def validate(
    data: Data,
    lags: Iterable[int],
    estimator: Estimator | None = None,
    *,
    folds: int | None = None,
    weights: Weights | None = None,
    log_weights: Weights | None = None,
) -> Validation:
    """Fits a model at each lag, and finds where the timescales level off. There it runs the Chapman–Kolmogorov test and cross-validates.

    The estimator, RaNNDy by default, gives every setting but the lag.

    >>> from koopgrad import Linear, simulate
    >>> validate(simulate("ou"), [1, 2, 4], Linear(dim=1, report=False))
    Validation(lags=[1, 2, 4], lagtime=1, verdict='pass')
    """
    if _data.as_pairs(data):
        raise ValueError("validate needs trajectories, not pairs; give several runs as a list")
    settings = {name: value for name, value in (estimator or RaNNDy())._settings().items() if name not in IGNORED}
    with Job(settings | {"lags": lags, "folds": folds}) as job:
        folder = job.output("run")
        _data.stage(job, data, weights, log_weights)
        job.run("validate")
        return Validation(_store.read_folder(folder, Validation._record_name))
