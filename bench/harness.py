"""Runs and measures the programs under test, and lays out the results."""
import json
import os
import shlex
import statistics
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
THREADS = 2
MB, MIB = 10**6, 2**20


@dataclass
class Run:
    seconds: float  # from start to exit
    peak: int  # resident bytes
    output: Any  # what it printed, or result.json for a fit


def run(*words: object) -> Run:
    """Runs a program with no variable that would steer OpenBLAS.

    A child's peak memory is at least its parent's, so the driver never imports NumPy.
    """
    command = [str(word) for word in words]
    environment = {name: value for name, value in os.environ.items() if not name.startswith("OPENBLAS_")}
    if openmp_blas := next(Path("/usr/lib").glob("*/openblas-openmp"), None):
        # PyTorch uses OpenMP. The usual OpenBLAS has threads of its own, and the two pools fight over the cores.
        environment["LD_LIBRARY_PATH"] = os.pathsep.join(filter(None, [str(openmp_blas), os.environ.get("LD_LIBRARY_PATH")]))
    start = time.perf_counter()
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as child:
        output = child.stdout.read() if child.stdout else ""
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        sys.exit(f"bench: status {child.returncode} from {shlex.join(command)}")
    return Run(time.perf_counter() - start, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024), output)


def script(name: str, *words: object, python: str = sys.executable) -> Run:
    """Runs a Python file of this folder, which prints JSON or nothing."""
    done = run(python, "-B", HERE / name, *words)
    done.output = json.loads(done.output or "null")
    return done


@dataclass
class Bench:
    train: Path
    scratch: Path
    repeats: int = 1
    # The interpreters that have PyTorch, by its version. Each baseline's best time among them counts.
    torches: dict[str, str] = field(default_factory=dict)

    @property
    def model(self) -> Path:
        """The model of the last fit."""
        return self.scratch / "fit" / "model.npz"

    def fit(self, *flags: object, threads: int = THREADS, report: bool = False) -> Run:
        folder = self.model.parent
        flags += () if report else ("--no-report",)
        done = run(self.train, *flags, "--threads", threads, "--quiet", "--force", "--out", folder)
        done.output = json.loads((folder / "result.json").read_text())
        return done

    def apply(self, data: Path, out: Path, *flags: object) -> Run:
        return run(self.train, "apply", self.model, "--data", data, "--out", out, "--quiet", *flags)

    def medians(self, label: str, trials: Mapping[str, Callable[[], Mapping[str, float]]]) -> dict[str, float]:
        """Runs the trials in turn, round after round, so that a drift of the machine touches all alike."""
        samples = defaultdict(list)
        for repeat in range(self.repeats):
            for name, trial in trials.items():
                print(f"{label}, round {repeat + 1} of {self.repeats}: {name}", file=sys.stderr, flush=True)
                for quantity, value in trial().items():
                    samples[f"{name} {quantity}"].append(value)
        return {key: statistics.median(values) for key, values in samples.items()}


@dataclass
class Row:
    measure: str
    data: str
    ours: str
    other: str = ""
    ratio: str = ""
    target: str = ""
    met: bool | None = None

    def __str__(self) -> str:
        verdict = {True: "met", False: "**missed**", None: ""}[self.met]
        return "| " + " | ".join([self.measure, self.data, self.ours, self.other, self.ratio, self.target, verdict]) + " |"


HEADER = "| measure | data | koopgrad | against | ratio | target | |\n|---|---|--:|--:|--:|--:|---|"


def duration(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 0.9995 else f"{seconds * 1000:.3g} ms"


def speed(measure: str, data: str, ours: float, other: float, target: float | None = None) -> Row:
    row = Row(measure, data, duration(ours), duration(other), f"{other / ours:.2f}×")
    if target:
        row.target, row.met = f"{target:g}×", other / ours >= target
    return row


def share(measure: str, data: str, ours: float, limit: float) -> Row:
    return Row(measure, data, duration(ours), duration(limit), f"{limit / ours:.0%}")
