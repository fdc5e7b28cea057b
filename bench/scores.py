"""Prints a Markdown table of each model's VAMP-2 score on data that it never saw.

The five recorded sets, their splits and the score are those of peer/quality.py in the
folder of reference data, which needs MDTraj. A built-in system is simulated twice, to
fit and to test. The data is the same for every seed of the models.
"""
import argparse
import importlib
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from types import ModuleType

import numpy as np
from numpy.typing import NDArray

FIT_SEED, TEST_SEED = 100, 101


@dataclass
class Set:
    name: str
    lag: int | None  # None for ready-made pairs
    outputs: int
    score: Callable[..., float]  # fits with the given flags


def call(*words: object) -> None:
    subprocess.run([*map(str, words), "--quiet"], check=True, stdout=subprocess.DEVNULL)


def simulate(train: str, system: str, scratch: Path) -> tuple[Path, Path]:
    folders = scratch / f"{system}-fit", scratch / f"{system}-test"
    for folder, seed in zip(folders, (FIT_SEED, TEST_SEED), strict=True):
        call(train, "simulate", system, "--seed", seed, "--out", folder)
    return folders


def jet(quality: ModuleType, train: str, scratch: Path) -> Set:
    """quality.py fits only trajectories, and the jet comes as pairs."""
    seen, unseen = simulate(train, "bickley", scratch)
    model, functions, outputs = scratch / "jet", scratch / "functions.npy", 9

    def applied(points: str, *flags: str) -> NDArray[np.float64]:
        call(train, "apply", model, "--data", unseen / points, "--out", functions, *flags)
        return np.asarray(np.load(functions)[:, 1:])

    def score(*flags: str) -> float:
        call(train, "--x", seen / "x.npy", "--y", seen / "y.npy", "--periodic", "0=20", "--outputs", outputs,
             "--no-report", "--force", "--out", model, *flags)
        return float(quality.vamp2(applied("x.npy"), applied("y.npy", "--lagged")))

    return Set("bickley", None, outputs, score)


def sets(quality: ModuleType, train: str, scratch: Path) -> Iterator[Set]:
    yield jet(quality, train, scratch)
    cases = {}
    for system, outputs in (("graphon", 3), ("ou", 4)):
        seen, unseen = (np.load(folder / "trajectory.npy") for folder in simulate(train, system, scratch))
        cases[system] = quality.Case([seen], unseen, 1, outputs)
    for name, case in (cases | quality.cases()).items():
        yield Set(name, case.lag, case.outputs, partial(quality.product, case, train))


def over_seeds(data: Set, model: str, seeds: int) -> str:
    scores = [data.score("--model", model, "--seed", str(seed)) for seed in range(seeds)]
    return f"{statistics.median(scores):.3f} ({min(scores):.3f}–{max(scores):.3f})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reference", type=Path, help="the folder that holds data/ and peer/")
    parser.add_argument("--train", default="bin/train", help="the command to score")
    parser.add_argument("--seeds", type=int, default=3)
    args = parser.parse_args()
    if not (args.reference / "peer" / "quality.py").is_file():
        parser.error(f"{args.reference} has no peer/quality.py")
    if args.seeds < 1:
        parser.error("--seeds must be at least 1")
    sys.dont_write_bytecode = True
    sys.path.insert(0, str(args.reference / "peer"))
    quality = importlib.import_module("quality")

    print("| set | lag | functions | linear | RaNNDy | VAMPnet |\n|---|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as scratch:
        for data in sets(quality, args.train, Path(scratch)):
            networks = " | ".join(over_seeds(data, model, args.seeds) for model in ("ranndy", "vampnet"))
            print(f"| {data.name} | {data.lag or ''} | {data.outputs} | {data.score('--model', 'linear'):.3f} | {networks} |", flush=True)


if __name__ == "__main__":
    main()
