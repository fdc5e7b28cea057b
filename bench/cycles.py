"""Prints a Markdown table of the error and time of periods and forecasts, beside PyDMD and kooplearn.

A forecast's error is the root mean square on unseen data, in standard deviations, and that of periods is the
worst relative one. A peer gets whichever of its methods comes closest to the truth, which no user could know.
"""
import argparse
import logging
import statistics
import sys
import tempfile
import time
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np

from cycle_peers import PEERS, Fitted, Method, stacked
from cycle_sets import Task, recorded, simulated
from harness import Bench, duration, run
from sets import Array

# What a method raises when it does not suit the data.
UNSUITED = (ValueError, ArithmeticError, np.linalg.LinAlgError)


@dataclass
class Result:
    error: float
    seconds: float
    method: str = ""
    search: float = 0

    def cell(self, task: Task) -> str:
        error = f"{self.error:.2%}" if task.periods else f"{self.error:.3g}"
        return f"{error}, {duration(self.seconds)}" + (f" ({self.method}; search {duration(self.search)})" if self.method else "")


def period_error(task: Task, found: Iterable[float]) -> float:
    """Is 1 if a period has no match at all."""
    periods = list(found)
    return max(min([1.0, *(max(low / p - 1, p / high - 1, 0) for p in periods)]) for low, high in task.periods)


def starts(task: Task, frames: int) -> Array:
    """Returns those of a trajectory that every method can forecast from."""
    return np.arange(-(-max(task.delays) // task.stride) * task.stride, frames - task.lead, task.stride)


def forecast_error(task: Task, forecast: Array, truth: Array) -> float:
    error = float(np.sqrt(np.mean(((forecast - truth) / task.x.std(0))[:, task.scored] ** 2)))
    return error if np.isfinite(error) else np.inf


def ours(bench: Bench, task: Task) -> Result:
    data, paths = bench.scratch / "data.npy", bench.scratch / "paths.npy"
    errors, seconds = [], []
    for seed in range(bench.repeats):
        np.save(data, task.x)
        fit = bench.fit("--data", data, "--lag", 1, "--operator", "koopman", "--seed", seed, *task.flags)
        seconds.append(fit.seconds)
        if task.unseen is None:
            errors.append(period_error(task, filter(None, fit.output["periods"])))
            continue
        np.save(data, task.unseen)
        flags = ["--steps", task.lead, "--from", "all", "--stride", task.stride, "--quiet"]
        run(bench.train, "forecast", bench.model, "--data", data, *flags, "--out", paths)
        rows = starts(task, len(task.unseen))
        errors.append(forecast_error(task, np.load(paths)[rows // task.stride, -1], task.unseen[rows + task.lead]))
    return Result(statistics.median(errors), statistics.median(seconds))


class Race:
    """One peer's search on one task."""

    def __init__(self, task: Task, methods: Iterable[Method], repeats: int) -> None:
        self.task, self.methods, self.repeats = task, list(methods), repeats
        self.mean, self.spread = task.x.mean(0), task.x.std(0)
        self.x = (task.x - self.mean) / self.spread if task.prepared is None else task.prepared

    def attempt(self, method: Method) -> Result:
        """Its time includes the eigenvalues, if they are wanted."""
        try:
            start = time.perf_counter()
            fitted = method.fit(stacked(self.x, method.delays))
            values = fitted.values() if self.task.periods else None
            seconds = time.perf_counter() - start
            if values is not None:
                return Result(self.judge_periods(values), seconds, method.name)
            by_powers, by_steps = (self.judge_forecasts(fitted, method.delays, leap) for leap in (self.task.lead, 1))
            return Result(min(by_powers, by_steps), seconds, method.name + ", encoded again" * (by_steps < 0.999 * by_powers))
        except UNSUITED as error:
            print(f"{method.name} failed: {error}", file=sys.stderr)
            return Result(np.inf, np.inf, method.name)

    def judge_periods(self, values: Array) -> float:
        """Looks among a few more of the most lasting cycles than there are to find."""
        cycles = sorted(values[values.imag > 0], key=abs, reverse=True)
        return period_error(self.task, 2 * np.pi / np.angle(cycles[: len(self.task.periods) + 3]))

    def judge_forecasts(self, fitted: Fitted, delays: int, leap: int) -> float:
        """Goes back to the state after every leap of frames."""
        task, runaway = self.task, 100
        assert fitted.advance and task.unseen is not None
        rows = starts(task, len(task.unseen))
        x = stacked((task.unseen - self.mean) / self.spread, delays)[rows - delays + 1]
        for _ in range(task.lead // leap):
            x = np.clip(fitted.advance(x, leap).real, -runaway, runaway)
        return forecast_error(task, x[:, : len(self.mean)] * self.spread + self.mean, task.unseen[rows + task.lead])

    def result(self) -> Result:
        """Of methods that tie, the fastest wins. The search counts only their fits."""
        tried = [(self.attempt(method), method) for method in self.methods]
        best, method = min(tried, key=lambda pair: (round(pair[0].error, 9), pair[0].seconds))
        best.search = sum(result.seconds for result, _ in tried if np.isfinite(result.seconds))
        best.seconds = statistics.median([best.seconds, *(self.attempt(method).seconds for _ in range(self.repeats - 1))])
        return best


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--train", type=Path, required=True)
    parser.add_argument("--reference", type=Path, required=True)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--only", default="", help="run the tasks whose names hold this")
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    print("| task | koopgrad | " + " | ".join(PEERS) + " |\n|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory(prefix="koopgrad-bench") as scratch:
        bench = Bench(args.train, Path(scratch), args.repeats)
        for task in chain(simulated(args.train, bench.scratch), recorded(args.reference)):
            if args.only not in task.name:
                continue
            print(task.name, file=sys.stderr, flush=True)
            columns = (task.x if task.prepared is None else task.prepared).shape[1]
            peers = [Race(task, methods(columns, task.delays, len(task.periods)), args.repeats).result() for methods in PEERS.values()]
            print("| " + " | ".join([task.name, *(result.cell(task) for result in [ours(bench, task), *peers])]) + " |", flush=True)


if __name__ == "__main__":
    main()
