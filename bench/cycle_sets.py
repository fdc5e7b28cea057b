"""The sets whose periods are known, and those that are forecast."""
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from harness import run
from sets import FIT_SEED, TEST_SEED, Array


@dataclass
class Task:
    name: str
    x: Array  # the trajectory to fit
    delays: list[int] = field(default_factory=lambda: [1])  # that a peer tries
    flags: list[str] = field(default_factory=list)  # of ours
    # The periods in frames, each as the range within which it is known.
    periods: list[tuple[float, float]] = field(default_factory=list)
    # Or else forecasts of some columns of an unseen trajectory, from every stride-th frame.
    unseen: Array | None = None
    lead: int = 0
    stride: int = 1
    scored: slice = field(default_factory=lambda: slice(None))
    # What the peers fit, if they need more done for them than standardising.
    prepared: Array | None = None


def known_to(half_width: float, dt: float, *periods: float) -> list[tuple[float, float]]:
    return [((period - half_width) / dt, (period + half_width) / dt) for period in periods]


def seasonal_field() -> Task:
    """Forty years of 400 cells: seasons, a trend, noise, and a travelling wave of 44 months with noise of its own."""
    rng, months, cells, period, memory = np.random.default_rng(FIT_SEED), np.arange(480), np.linspace(0, 2 * np.pi, 400), 44, 0.995
    wave = np.ones(len(months), complex)
    for t in months[1:]:
        wave[t] = memory * np.exp(2j * np.pi / period) * wave[t - 1] + np.sqrt((1 - memory**2) / 2) * complex(*rng.normal(size=2))
    x = np.outer(wave, np.exp(2j * cells)).real + rng.normal(size=(len(months), len(cells))) / 2
    x += 3 * np.outer(np.cos(2 * np.pi * months / 12), np.sin(cells)) + months[:, None] / 200
    terms = np.column_stack([months, np.eye(12)[months % 12]])
    anomalies = x - terms @ np.linalg.lstsq(terms, x)[0]
    vectors, sizes, _ = np.linalg.svd(anomalies, full_matrices=False)
    leading = vectors[:, :10] * sizes[:10]
    flags = ["--field", "--anomalies", "12", "--detrend"]
    return Task("field: period", x, [1, 4], flags, known_to(0, 1, period), prepared=leading / leading[:, 0].std())


def simulated(train: Path, scratch: Path) -> Iterator[Task]:
    def sample(system: str, seed: int) -> Array:
        run(train, "simulate", system, "--seed", seed, "--force", "--quiet", "--out", scratch / system)
        return np.asarray(np.load(scratch / system / "trajectory.npy"))

    yield Task("lorenz: 200 steps", sample("lorenz", FIT_SEED), [1, 16], unseen=sample("lorenz", TEST_SEED), lead=200, stride=50)
    cycle = sample("limit-cycle", FIT_SEED)
    yield Task("limit-cycle: 20 steps", cycle, [1, 16], unseen=sample("limit-cycle", TEST_SEED), lead=20, stride=10)
    yield Task("limit-cycle: 3 periods", cycle, [1, 16], periods=known_to(0, 0.1, np.pi, np.pi / 2, np.pi / 3))
    yield seasonal_field()


def recorded(reference: Path) -> Iterator[Task]:
    if not (reference / "cases" / "cycles").is_dir():
        return
    indices = np.loadtxt(reference / "data/enso/indices.csv", delimiter=",", skiprows=1, usecols=range(1, 11))
    seen = len(indices) * 4 // 5
    yield Task("enso: Nino34, 6 months", indices[:seen], [1, 2, 4], unseen=indices[seen:], lead=6, scored=slice(1))
    yield Task("enso: period", indices[:, :2], [1, 2, 4], periods=[(36, 46)])
    wake = np.loadtxt(reference / "data/wake/vonKarman_a.dat")
    yield Task("wake: period", wake[len(wake) // 2 :, 1:], [1, 4], periods=known_to(0.0005, 0.1, 5.585))
    masses = np.loadtxt(reference / "cases/cycles/masses.csv", delimiter=",", skiprows=1)[:, 1:]
    yield Task("masses: 3 periods", masses, [2, 8, 32], ["--delays", "auto"], known_to(0.005, 0.1, 7.24, 4.02, 3.22))
    sine = np.load(reference / "cases/cycles/sine.npy").reshape(-1, 1)
    yield Task("sine: period", sine, [2, 8, 32], ["--delays", "auto"], known_to(0.05, 1, 31.7))
