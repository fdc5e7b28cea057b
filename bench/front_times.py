"""Times the checkout's Python package beside the command, and prints JSON. Usage: front_times.py TRAIN SCRATCH REPEATS"""
import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from harness import HERE, THREADS

PACKAGE = str(HERE.parent / "python")
sys.path.insert(0, PACKAGE)

import koopgrad  # noqa: E402

MILLION = 10**6
IMPORTS = "from time import perf_counter as now; a = now(); import numpy; b = now(); import koopgrad; print(b - a, now() - b)"


def medians(repeats: int, **trials: Callable[[], object]) -> dict[str, float]:
    """Runs the trials in turn, round after round."""
    times: dict[str, list[float]] = {name: [] for name in trials}
    for _ in range(repeats):
        for name, trial in trials.items():
            start = time.perf_counter()
            trial()
            times[name].append(time.perf_counter() - start)
    return {name: statistics.median(values) for name, values in times.items()}


def imports(repeats: int) -> dict[str, float]:
    """The first run only compiles the modules, as pip does."""
    environment = os.environ | {"PYTHONPATH": PACKAGE, "PYTHONPYCACHEPREFIX": "bytecode", "PYTHONDONTWRITEBYTECODE": ""}
    lines = [subprocess.check_output([sys.executable, "-c", IMPORTS], env=environment).split() for _ in range(1 + repeats)]
    return dict(zip(["import numpy", "import koopgrad"], np.median(np.array(lines[1:], dtype=float), axis=0)))


def train(*words: object) -> None:
    command = [os.environ["KOOPGRAD_TRAIN"], *map(str, words), "--quiet", "--threads", str(THREADS)]
    subprocess.run(command, capture_output=True, check=True)


def fit(x: Any, repeats: int) -> dict[str, float]:
    return medians(
        repeats,
        write=lambda: np.save("x.npy", x),
        command=lambda: train("--data", "x.npy", "--lag", 1, "--no-report", "--force", "--out", "run"),
        package=lambda: koopgrad.RaNNDy(1, report=False, progress=False, threads=THREADS).fit(x),
    )


def transform(x: Any, estimator: koopgrad.Estimator, repeats: int) -> dict[str, float]:
    model = estimator.set_params(lagtime=1, report=False, progress=False, threads=THREADS).fit_fetch(x)
    many = np.resize(x, (MILLION, x.shape[1]))
    model.save("model.npz")
    np.save("many.npy", many)
    return medians(1000, one=lambda: model.transform(x[:1])) | medians(
        repeats,
        command=lambda: train("apply", "model.npz", "--data", "many.npy", "--out", "functions.npy"),
        package=lambda: model.transform(many),
    )


def main() -> None:
    os.environ["KOOPGRAD_TRAIN"], repeats = str(Path(sys.argv[1]).resolve()), 3 * int(sys.argv[3])
    os.chdir(sys.argv[2])
    graphon = koopgrad.simulate("graphon", progress=False)
    noisy = np.column_stack([graphon, np.random.default_rng(0).normal(size=(len(graphon), 30))])
    sets = {"graphon": graphon, "graphon+30": noisy}
    estimators: dict[str, koopgrad.Estimator] = {"RaNNDy": koopgrad.RaNNDy(), "VAMPnet": koopgrad.VAMPnet(epochs=1)}
    times = {
        "fits": {name: fit(x, repeats) for name, x in sets.items()},
        "transforms": {f"{name}, {kind}": transform(x, e, repeats) for name, x in sets.items() for kind, e in estimators.items()},
    }
    print(json.dumps(imports(repeats) | times))


if __name__ == "__main__":
    main()
