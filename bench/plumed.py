"""Times a step of both PLUMED exports, beyond their features, with the plumed that is on the PATH.

    python bench/plumed.py bin/train

The features are distances between atoms that wander at random. One function is biased, as in a simulation. A step's time is the sum
of PLUMED's own timers, each at its least over the steps, so that other work on the machine does not count.
"""

import argparse
import itertools
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

WIDTH, FRAMES, MEMORY = 512, 1000, 0.9


def run(folder: Path, *words: object) -> str:
    done = subprocess.run([str(word) for word in words], cwd=folder, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return done.stdout


def step(folder: Path, text: str) -> float:
    """Returns the microseconds that a step of an input takes."""
    (folder / "in.dat").write_text(text)
    log = run(folder, "plumed", "driver", "--plumed", "in.dat", "--ixyz", "../frames.xyz")
    return 1e6 * sum(float(least) for least in re.findall(r"^PLUMED: [1-6] \D+ +\d+ +\S+ +\S+ +(\S+)", log, re.MULTILINE))


def write_frames(path: Path, atoms: int) -> None:
    rng = np.random.default_rng(0)
    positions = rng.normal(size=(atoms, 3))
    with path.open("w") as file:
        for _ in range(FRAMES):
            positions = MEMORY * positions + np.sqrt(1 - MEMORY**2) * rng.normal(size=positions.shape)
            file.write(f"{atoms}\n100 100 100\n")
            np.savetxt(file, positions, "X %f %f %f")


def measure(train: str, folder: Path, atoms: int) -> None:
    """Prints a row of the table."""
    write_frames(folder / "frames.xyz", atoms)
    pairs = {f"d_{a}_{b}": f"{a},{b}" for a, b in itertools.combinations(range(1, atoms + 1), 2)}
    features = "".join(f"{name}: DISTANCE ATOMS={pair}\n" for name, pair in pairs.items())
    fit = folder / "fit"
    fit.mkdir()
    step(fit, features + f"PRINT ARG={','.join(pairs)} FILE=COLVAR\n")
    # A VAMPnet keeps the width that it is given, however little that gains.
    network = ("--model", "vampnet", "--hidden", WIDTH, "--activation", "tanh", "--head", "none", "--epochs", 1)
    run(fit, train, "--data", "COLVAR", "--lag", 1, *network, "--no-report", "--quiet", "--out", ".")
    assert len(np.load(fit / "model.npz")["b0"]) == WIDTH
    alone = step(fit, features + f"kg_phi2: COMBINE ARG={','.join(pairs)} PERIODIC=NO\nBIASVALUE ARG=kg_phi2\n")

    for target in ("plumed", "plumed-cpp"):
        run(folder, train, "export", fit, "--to", target, "--out", target)
    plain = step(folder / "plumed", features + "INCLUDE FILE=plumed.dat\nBIASVALUE ARG=kg_phi2\n") - alone
    halves = f"INCLUDE FILE=plumed-load.dat\n{features}INCLUDE FILE=plumed-functions.dat\n"
    compiled = step(folder / "plumed-cpp", halves + "BIASVALUE ARG=kg_phi2\n") - alone
    print(f"| {len(pairs)} | {alone:.0f} | {plain:.0f} | {compiled:.0f} | {plain / compiled:.0f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("train", help="the path of the command")
    train = os.path.abspath(parser.parse_args().train)
    if not shutil.which("plumed"):
        sys.exit("plumed is not on the PATH")
    print(f"PLUMED {run(Path(), 'plumed', 'info', '--long-version').strip()}, width {WIDTH}: µs a step\n")
    print("| distances | features | `plumed` adds | `plumed-cpp` adds | ratio |\n|--:|--:|--:|--:|--:|")
    for atoms in (3, 5, 10):
        with tempfile.TemporaryDirectory() as folder:
            measure(train, Path(folder), atoms)


if __name__ == "__main__":
    main()
