"""PyDMD and kooplearn on periods and forecasts, each with a small search over its methods and their main settings.

Both get standardised columns. Delays are stacked as their tutorials do. A forecast of several steps is tried
both by powers of the operator and by encoding each step's result again.
"""
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from kooplearn.kernel import KernelRidge, NystroemKernelRidge
from kooplearn.linear_model import Ridge
from pydmd import BOPDMD, DMD, EDMD
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.preprocessing import PolynomialFeatures

from sets import Array

# The methods whose cost is cubic in the frames get only so many.
KERNEL_FRAMES = 1500


@dataclass
class Fitted:
    values: Callable[[], Array]  # the eigenvalues for one frame
    advance: Callable[[Array, int], Array] | None  # takes states, a row each, some frames on


@dataclass
class Method:
    name: str
    delays: int
    fit: Callable[[Array], Fitted]  # of states


def stacked(x: Array, delays: int) -> Array:
    """Returns the states of some frames each, newest first."""
    return np.hstack([x[delays - 1 - j : len(x) - j] for j in range(delays)])


def dmd(states: Array, rank: int) -> Fitted:
    model = DMD(svd_rank=rank).fit(states.T)
    return Fitted(lambda: model.eigs, lambda x, k: ((model.modes * model.eigs**k) @ np.linalg.pinv(model.modes) @ x.T).real.T)


def bopdmd(states: Array, rank: int) -> Fitted:
    """It fits one trajectory in time, so it gives no forecast from another start."""
    model = BOPDMD(svd_rank=rank, eig_constraints={"conjugate_pairs"})
    model.fit(states.T, np.arange(len(states), dtype=float))
    return Fitted(lambda: np.exp(model.eigs), None)


def edmd(states: Array, sharpness: float, rank: int) -> Fitted:
    gamma = sharpness / states.shape[1]
    model = EDMD(svd_rank=rank, kernel_metric="rbf", kernel_params={"gamma": gamma}).fit(states[-KERNEL_FRAMES:].T)
    # EDMD.eigenfunctions, for many points at once. The last snapshot starts no pair.
    weights = model._svd_modes / model.operator.svd_vals @ model.operator.eigenvectors
    starts = model.snapshots.T[:-1]
    return Fitted(lambda: model.eigs, lambda x, k: (rbf_kernel(x, starts, gamma) @ (weights * model.eigs**k @ model.modes.T)).real)


def ridge(states: Array, degree: int, alpha: float) -> Fitted:
    features = PolynomialFeatures(degree).fit(states)
    model = Ridge(n_components=features.n_output_features_, reduced_rank=False, alpha=alpha).fit(features.transform(states), states)
    return Fitted(model.eig, lambda x, k: model.predict(features.transform(x), n_steps=k, observable=True))


def kernel(states: Array, sharpness: float, rank: int, alpha: float, centres: int | None) -> Fitted:
    settings = {"n_components": rank, "kernel": "rbf", "gamma": sharpness / states.shape[1], "alpha": alpha, "random_state": 0}
    if centres:
        model = NystroemKernelRidge(n_centers=min(centres, len(states) // 2), **settings).fit(states)
    else:
        model = KernelRidge(reduced_rank=False, **settings).fit(states[-KERNEL_FRAMES:])
    return Fitted(model.eig, lambda x, k: model.predict(x, n_steps=k))


def pydmd(columns: int, delays: list[int], modes: int) -> Iterator[Method]:
    for k in delays:
        for rank in (-1, 0, 2 * modes + 2):  # all directions, its own threshold, and a few
            yield Method(f"DMD, K = {k}, rank {rank}", k, partial(dmd, rank=rank))
        if 0 < 2 * modes <= k * columns:
            yield Method(f"BOP-DMD, K = {k}", k, partial(bopdmd, rank=2 * modes))
    for sharpness in (0.1, 1):
        for rank in (30, 150):
            yield Method(f"EDMD, γ {sharpness}, rank {rank}", 1, partial(edmd, sharpness=sharpness, rank=rank))


def kooplearn(columns: int, delays: list[int], modes: int) -> Iterator[Method]:
    most_features = 500
    for k in delays:
        for alpha in (1e-9, 1e-2):
            yield Method(f"Ridge, K = {k}, α {alpha:g}", k, partial(ridge, degree=1, alpha=alpha))
    for degree in (3, 5, 7):
        if (columns + degree) ** min(columns, degree) <= 2 * most_features:
            for alpha in (1e-15, 1e-12, 1e-6):
                yield Method(f"Ridge, degree {degree}, α {alpha:g}", 1, partial(ridge, degree=degree, alpha=alpha))
    rank, alpha = (4 * modes + 4, 1e-6) if modes else (150, 1e-10)
    for sharpness in (0.1, 1):
        yield Method(f"Nyström, γ {sharpness}", 1, partial(kernel, sharpness=sharpness, rank=rank, alpha=alpha, centres=400))
        yield Method(f"KernelRidge, γ {sharpness}", 1, partial(kernel, sharpness=sharpness, rank=rank, alpha=alpha, centres=None))


PEERS = {"PyDMD": pydmd, "kooplearn": kooplearn}
