"""Matplotlib plots. Matplotlib is imported only when one is drawn."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from koopgrad._arrays import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from koopgrad._model import Model
    from koopgrad._validation import Validation

_GUIDE: dict[str, Any] = {"color": "0.5", "linestyle": "--", "linewidth": 1}


def axes(ax: "Axes | None") -> "Axes":
    if ax is not None:
        return ax
    try:
        from matplotlib import pyplot
    except ImportError:
        raise ImportError("plots need Matplotlib: pip install matplotlib") from None
    return pyplot.gca()


def _function(i: int) -> str:
    """Names entry i as the report does, where φ₁ is the constant."""
    return rf"$\varphi_{{{i + 2}}}$"


def _by_function(ax: "Axes", estimates: Array, intervals: Array | None, style: Mapping[str, Any]) -> None:
    positions, errors = np.arange(len(estimates)), None
    if intervals is not None:
        # An open interval reaches past every other.
        top = 2 * np.max(intervals, where=np.isfinite(intervals), initial=0)
        errors = np.maximum([estimates - intervals[:, 0], np.minimum(intervals[:, 1], top) - estimates], 0)
    ax.errorbar(positions, estimates, errors, **{"fmt": "o", "capsize": 3, **style})
    ax.set_xticks(positions, [_function(i) for i in range(len(estimates))])
    ax.set_xlabel("function")


def _label_time(ax: "Axes", unit: str) -> None:
    ax.set_yscale("log")
    ax.set_ylabel(f"timescale ({unit})" if unit else "timescale", parse_math=False)


def _unit_circle(model: "Model", ax: "Axes", style: Mapping[str, Any]) -> "Axes":
    circle = np.exp(2j * np.pi * np.linspace(0, 1, 181))
    ax.plot(circle.real, circle.imag, **_GUIDE)
    ax.errorbar(model.eigenvalues.real, model.eigenvalues.imag, **{"fmt": "o", **style})
    ax.set(xlabel=r"Re $\lambda$", ylabel=r"Im $\lambda$", aspect="equal")
    return ax


def spectrum(model: "Model", ax: "Axes | None", style: Mapping[str, Any]) -> "Axes":
    ax = axes(ax)
    if model.operator == "koopman":
        return _unit_circle(model, ax, style)
    _by_function(ax, model.values, getattr(model, "value_intervals", None), style)
    if noise := getattr(model, "result", {}).get("noise"):
        ax.axhline(noise, label="noise", **_GUIDE)
        ax.legend()
    ax.set_ylabel("singular value" if model.operator == "forward-backward" else "eigenvalue")
    return ax


def timescales(model: "Model", ax: "Axes | None", style: Mapping[str, Any]) -> "Axes":
    ax = axes(ax)
    _by_function(ax, model.timescales(), getattr(model, "timescale_intervals", None), style)
    ax.axhline(model.lagtime * model.dt, label="lag", **_GUIDE)
    _label_time(ax, model.time_unit)
    if model.operator == "forward-backward":
        ax.set_ylabel(f"{ax.get_ylabel()} of the singular value: no decay time", parse_math=False)
    ax.legend()
    return ax


def implied_timescales(validation: "Validation", ax: "Axes | None", style: Mapping[str, Any]) -> "Axes":
    ax, lags = axes(ax), validation.lags
    for i, (estimates, intervals) in enumerate(zip(validation.timescales.T, validation.timescale_intervals.swapaxes(0, 1))):
        (line,) = ax.plot(lags, estimates, **{"marker": "o", "label": _function(i), **style})
        ax.fill_between(lags, intervals[:, 0], intervals[:, 1], color=line.get_color(), alpha=0.2, linewidth=0)
    fine = np.linspace(lags.min(), lags.max())
    ax.plot(fine, fine * validation.result["dt"], label="lag", **_GUIDE)
    ax.set_xlabel("lag (frames)")
    ax.locator_params(axis="x", integer=True)
    _label_time(ax, validation.time_unit)
    ax.legend()
    return ax
