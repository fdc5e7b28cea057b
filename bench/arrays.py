"""Makes the benchmark's arrays. It runs apart from the driver: see harness.run.

usage: arrays.py molecule FILE ROWS COLUMNS   a trajectory like the contacts of a folding protein
       arrays.py split FOLDER                 the pairs of FOLDER, cut as the comparisons need them
"""
import sys
from pathlib import Path

import numpy as np


def molecule(path: str, rows: int, columns: int) -> None:
    """A chain that folds or unfolds every 70 frames, and has twelve faster modes that are wider while it is unfolded."""
    rng = np.random.default_rng(0)
    memory = np.geomspace(0.8, 0.05, 12)
    native, stretch = rng.uniform(0.4, 2.5, columns), rng.uniform(0, 1, columns)
    shapes = rng.normal(0, 0.1, (len(memory), columns))
    out = np.lib.format.open_memmap(path, "w+", np.float32, (rows, columns))
    unfolded, modes = np.cumsum(rng.random(rows) < 1 / 70) % 2, np.zeros((1, len(memory)))
    step = max(1, 2**22 // columns)
    for first in range(0, rows, step):
        state = unfolded[first : first + step, None]
        previous, modes = modes[-1], rng.standard_normal((len(state), len(memory))) * np.sqrt(1 - memory**2)
        for mode in modes:
            mode += memory * previous
            previous = mode
        noise = 0.2 * rng.standard_normal((len(state), columns), np.float32)
        out[first : first + step] = np.abs(native + state * stretch + (0.3 + state) * (modes @ shapes + noise))
    out.flush()


def split(folder: Path) -> None:
    """The PyTorch VAMPnet holds out its last fifth, and `train` every fifth of twenty blocks: put those last."""
    if (folder / "trajectory.npy").exists():
        frames = np.load(folder / "trajectory.npy")
        ends = {"x": frames[:-1], "y": frames[1:]}
    else:
        ends = {side: np.load(folder / f"{side}.npy") for side in "xy"}
    for side, points in ends.items():
        count = len(points)
        ordered = points.reshape(count, -1)[np.argsort(np.arange(count) * 20 // count % 5 == 2, kind="stable")]
        np.save(folder / f"{side}-all.npy", ordered)


def main(arguments: list[str]) -> None:
    match arguments:
        case ["molecule", path, rows, columns]:
            molecule(path, int(rows), int(columns))
        case ["split", folder]:
            split(Path(folder))
        case _:
            sys.exit(__doc__)


if __name__ == "__main__":
    main(sys.argv[1:])
