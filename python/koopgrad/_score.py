"""The VAMP scores of a model's functions on new data."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from koopgrad import _data
from koopgrad._arrays import Array
from koopgrad._job import Job
from koopgrad._settings import BIAS_UNITS, WEIGHTS

# A direction whose variance is below this share of the largest, or of 1, is lost in rounding.
_FLOOR = 1e-12


class Sample(NamedTuple):
    """Data and its weights, as the caller gave them."""

    data: Any
    weights: Any = None
    log_weights: Any = None


def pair_up(sample: Sample, f: Any, g: Any, lag: int, keywords: Mapping[str, Any]) -> tuple[Array, Array, Array]:
    """Takes f and g by frame, as `Model.transform` gives them. Returns f at each pair's start, g at its end, and its weight."""
    lengths = [len(run) for run in f] if isinstance(f, list) else [len(f)]
    is_pairs = _data.as_pairs(sample.data) is not None
    if "start" in keywords and not is_pairs:
        raise ValueError("this model is of one window in time; give the score the pairs (x, y) at that window's two ends")
    keywords = {name: value for name, value in keywords.items() if not is_pairs or name not in ("start", "time", "group")}
    f, g = _rows(f), _rows(g)
    if len(f) != len(g):
        raise ValueError(f"x has {len(f)} rows, but y has {len(g)}")
    if sample.weights is not None or sample.log_weights is not None:
        keywords = {**keywords, **dict.fromkeys(WEIGHTS + BIAS_UNITS)}
    is_plain = not keywords.keys() & {"time", "group", *WEIGHTS}
    if is_plain and is_pairs:
        return f, g, np.ones(len(f))
    if is_plain and all(_data.is_array(run) and np.ndim(run) <= 2 for run in _data.labelled_runs(sample.data).values()):
        starts = np.flatnonzero(np.concatenate([np.arange(length) + lag < length for length in lengths]))
        return f[starts], g[starts + lag], np.ones(len(starts))

    with Job({**keywords, "lagtime": None if is_pairs else lag}) as job:  # Only the command finds breaks in time, and groups.
        out = job.output("pairs.npy")
        _data.stage(job, *sample)
        job.run("pairs")
        starts, ends, weights = np.load(out).T
    return f[starts.astype(int)], g[ends.astype(int)], weights


def _rows(functions: Any) -> Array:
    runs = functions if isinstance(functions, list) else [functions]
    return np.concatenate([run.reshape(-1, run.shape[-1]) for run in runs])


def score(f: Array, g: Array, weights: Array, values: Array, r: float | Literal["E"]) -> float:
    """Returns VAMP-r or VAMP-E, with 1 for the constant, of the functions f of the pairs' starts and g of their ends."""
    whole = np.isfinite(f).all(axis=1) & np.isfinite(g).all(axis=1) & (weights > 0)
    f, g, weights = f[whole], g[whole], weights[whole]
    if len(f) <= 2 * f.shape[1]:
        raise ValueError(f"the data gives {len(f)} pairs at the model's lag, which is too few to score {f.shape[1]} functions")
    weights = weights / weights.sum()
    if r == "E":
        f, g = (np.column_stack([np.ones(len(h)), h]) for h in (f, g))
        values = np.concatenate([[1], values])
    else:
        f, g = f - weights @ f, g - weights @ g
    c00, c01, c11 = (f.T * weights) @ f, (f.T * weights) @ g, (g.T * weights) @ g
    if r == "E":
        return float(2 * values @ np.diag(c01) - values @ (c00 * c11) @ values)
    singular_values = np.linalg.svd(_whitening(c00).T @ c01 @ _whitening(c11), compute_uv=False)
    return float(1 + np.sum(singular_values**r))


def _whitening(covariance: Array) -> NDArray[Any]:
    variances, directions = np.linalg.eigh(covariance)
    kept = variances > _FLOOR * variances.max(initial=1)
    whitening: NDArray[Any] = directions[:, kept] / np.sqrt(variances[kept])
    return whitening
