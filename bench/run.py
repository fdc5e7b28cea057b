"""Measures koopgrad against its peers, its release and its targets, and prints Markdown tables.

Run it by `make bench`, with these flags in BENCH.

  peers     unseen score and time on every set, against deeptime, mlcolvar and kooplearn
  release   the same against the release; also the report, and the paper's epoch
  cycles    error and time of periods and forecasts, against PyDMD and kooplearn
  paper     an epoch of --preset paper against tuned PyTorch and JAX, and its peak memory
  plain     the same epoch against plain PyTorch
  limit     the same against its matrix products alone in OpenBLAS
  threads   the same on two threads against one
  default   a whole default fit against 20 plain epochs
  vampnet   an epoch of the VAMPnet against PyTorch's, and against its products
  products  the matrix products against OpenBLAS
  python    the Python package against the command: import, fit and transform
  long      a 4 GB file in 256 MiB (once, and only if asked for)
  wide      200,000 columns (once, and only if asked for)

The first two also take --sets, --seeds, --limit and --cache, which scores.py describes.
"""
import argparse
import os
import platform
import subprocess
import sys
import tempfile
from collections.abc import Callable, Collection, Iterator
from importlib.metadata import version
from pathlib import Path

import front
import large
import speed
from harness import HEADER, HERE, THREADS, Bench, Row, run, script

RANNDY = ["paper", "plain", "limit", "threads", "default"]
BASELINES = [*RANNDY, "vampnet", "products"]
USUAL = ["peers", "release", "cycles", "python", *BASELINES]
LARGE = {"long": large.long_rows, "wide": large.wide_rows}


def some_of(valid: Collection[str]) -> Callable[[str], list[str]]:
    def parse(text: str) -> list[str]:
        names = text.split(",")
        for name in names:
            if name not in valid:
                raise argparse.ArgumentTypeError(f"{name!r} is not one of {', '.join(valid)}")
        return names

    return parse


def processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    fields = {key.strip(): value.strip() for key, _, value in (line.partition(":") for line in lines)}
    name = f"{fields['model name']} (family {fields.get('cpu family')})" if "model name" in fields else platform.machine()
    return f"{name}, {os.cpu_count()} cores"


def torches(other_python: str | None) -> dict[str, str]:
    found = {}
    for python in filter(None, [sys.executable, other_python]):
        asked = subprocess.run([python, "-c", "import torch; print(torch.__version__)"], capture_output=True, text=True)
        if asked.returncode == 0:
            found[asked.stdout.strip()] = python
    return found


def measure(bench: Bench, args: argparse.Namespace) -> Iterator[Row]:
    wanted, sizes = set(args.rows), [speed.SIZES[name] for name in args.sizes]
    for size in sizes:
        if wanted & set(RANNDY):
            yield from speed.ranndy_rows(bench, size, wanted)
        if "vampnet" in wanted:
            yield from speed.vampnet_rows(bench, size)
    if "products" in wanted:
        yield from speed.product_rows(bench, args.products)
    if "release" in wanted:
        yield from speed.release_rows(bench, args.release, sizes)
    if "python" in wanted:
        yield from front.rows(bench)
    for name, rows in LARGE.items():
        if name in wanted:
            yield from rows(bench)


def print_scores(args: argparse.Namespace, flags: list[str]) -> None:
    flags = [*flags, "--train", args.train, "--reference", args.reference]
    if "peers" in args.rows:
        flags += ["--peers"]
    if "release" in args.rows:
        flags += ["--release", args.release]
    print("", run(sys.executable, "-B", HERE / "scores.py", *flags).output, sep="\n", end="", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False)
    parser.add_argument("--rows", type=some_of([*USUAL, *LARGE]), default=USUAL, help="of those above, with commas")
    parser.add_argument("--sizes", type=some_of(speed.SIZES), default=list(speed.SIZES), help=",".join(speed.SIZES))
    parser.add_argument("--repeats", type=int, default=3, help="rounds to take the median of (default 3)")
    parser.add_argument("--python", help="another interpreter; if it has PyTorch, the faster of the two counts")
    parser.add_argument("--train", type=Path, required=True, help="the binary of cmd/train")
    parser.add_argument("--release", type=Path, required=True, help="that of the release")
    parser.add_argument("--products", type=Path, required=True, help="the binary of bench/products")
    parser.add_argument("--reference", type=Path, required=True, help="the folder that holds data/ and peer/")
    args, of_scores = parser.parse_known_args()
    scored = bool({"peers", "release"} & set(args.rows))
    if args.repeats < 1:
        parser.error("--repeats must be at least 1")
    if of_scores and not scored:
        parser.error(f"these rows have no use for {' '.join(of_scores)}")

    load = os.getloadavg()[0]
    print(f"{processor()}; {THREADS} threads; load average {load:.1f} at the start.")
    print(f"Ours: {run(args.train, '--version').output.strip()}.")
    if load > 1.5:
        print("**The machine was busy.** That slows PyTorch's threads far more than koopgrad's, so do not quote these times.")
    if scored:
        print_scores(args, of_scores)
    if "cycles" in args.rows:
        flags = ["--train", args.train, "--reference", args.reference, "--repeats", args.repeats]
        print("", run(sys.executable, "-B", HERE / "cycles.py", *flags).output, sep="\n", end="", flush=True)
    with tempfile.TemporaryDirectory(prefix="koopgrad-bench") as scratch:
        bench = Bench(args.train, Path(scratch), args.repeats)
        if set(args.rows) & set(BASELINES):
            bench.torches = torches(args.python)
            print(f"Baselines: PyTorch {' and '.join(bench.torches)}, JAX {version('jax')}, {script('openblas.py').output}.")
        rows = list(measure(bench, args))
    if rows:
        print(f"Rounds for each median: {args.repeats}.", "", HEADER, *rows, sep="\n")
    if verdicts := [row.met for row in rows if row.met is not None]:
        print(f"\n{sum(verdicts)} of {len(verdicts)} targets met.")


if __name__ == "__main__":
    main()
