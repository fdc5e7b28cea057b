"""The built-in systems."""

from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from koopgrad._job import Job

Name: TypeAlias = Literal["graphon", "bickley", "bickley-narrow", "ou", "chain", "lorenz", "limit-cycle"]
SYSTEMS: tuple[str, ...] = get_args(Name)


@dataclass(frozen=True)
class System:
    """A built-in system as data, with its own lag, time step, periods and operator. The estimator's seed simulates it.

    >>> from koopgrad import Linear
    >>> Linear(dim=1, report=False).fit(System("ou")).fetch_model().timescales().round(1)
    array([1.])
    """

    name: Name
    samples: int | None = None


def simulate(system: Name, samples: int | None = None, *, seed: int = 0, progress: bool = True) -> Any:
    """Returns a trajectory of so many steps of a built-in system, or for a flow the tuple (x, y) of its particles.

    >>> x, y = simulate("bickley", samples=100)
    >>> x.shape
    (100, 2)
    """
    if system not in SYSTEMS:
        raise ValueError(f"there is no system {system!r}; choose from {', '.join(SYSTEMS)}")
    with Job({"samples": samples, "seed": seed, "progress": progress}) as job:
        folder = job.output("sample")
        job.run("simulate", system)
        if (folder / "trajectory.npy").exists():
            return np.load(folder / "trajectory.npy")
        return np.load(folder / "x.npy"), np.load(folder / "y.npy")
