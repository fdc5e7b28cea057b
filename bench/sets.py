"""The sets on which models are scored, and the score.

Two are simulated here. The rest are those of peer/quality.py and peer/hard.py in the
folder of reference data. A set is the same for every model and seed.
"""
import importlib
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from harness import run

Array = NDArray[Any]
FIT_SEED, TEST_SEED = 100, 101
JET_PERIOD = 20


class Pairs(NamedTuple):
    x: Array
    y: Array


@dataclass
class Set:
    name: str
    runs: list[Array]  # trajectories to fit; without a lag, the start and the end points
    lag: int | None
    unseen: Pairs
    outputs: int  # the constant included
    self_adjoint: bool

    def pairs(self) -> Pairs:
        if self.lag is None:
            return Pairs(*self.runs)
        return Pairs(np.concatenate([r[: -self.lag] for r in self.runs]), np.concatenate([r[self.lag :] for r in self.runs]))


def vamp2(f: Array, g: Array) -> float:
    """Of the constant and the columns of f and g: the sum of their squared canonical correlations."""
    def basis(values: Array) -> Array:
        vectors, sizes, _ = np.linalg.svd(values - values.mean(0, dtype=float), full_matrices=False)
        return np.asarray(vectors[:, sizes > 1e-6 * sizes[0]])

    if not (np.isfinite(f).all() and np.isfinite(g).all()):
        return 1.0
    return 1 + float(((basis(f).T @ basis(g)) ** 2).sum())


def simulated(train: Path, scratch: Path) -> Iterator[Set]:
    def sample(system: str, seed: int, *files: str) -> list[Array]:
        run(train, "simulate", system, "--seed", seed, "--force", "--quiet", "--out", scratch / system)
        return [np.load(scratch / system / name) for name in files]

    def on_cylinder(points: Array) -> Array:
        angle = 2 * np.pi * points[:, 0] / JET_PERIOD
        return np.column_stack([np.cos(angle), np.sin(angle), points[:, 1]])

    seen, unseen = ([on_cylinder(end) for end in sample("bickley", seed, "x.npy", "y.npy")] for seed in (FIT_SEED, TEST_SEED))
    yield Set("bickley", seen, None, Pairs(*unseen), 9, self_adjoint=False)
    seen, (walk,) = (sample("ou", seed, "trajectory.npy") for seed in (FIT_SEED, TEST_SEED))
    yield Set("ou", seen, 1, Pairs(walk[:-1], walk[1:]), 4, self_adjoint=True)


def recorded(reference: Path) -> Iterator[Set]:
    sys.path.insert(0, str(reference / "peer"))
    for module in "quality", "hard":
        if not (reference / "peer" / f"{module}.py").is_file():
            print(f"The sets of peer/{module}.py are skipped, as {reference} does not hold it.\n")
            continue
        for name, case in importlib.import_module(module).cases().items():
            unseen = Pairs(case.test[: -case.lag], case.test[case.lag :])
            yield Set(name, case.train, case.lag, unseen, case.outputs, case.self_adjoint)
