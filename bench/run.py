"""Measures koopgrad against its speed and memory targets, and prints a Markdown table.

Run it by `make bench`, with these flags in BENCH.

  paper     an epoch of --preset paper against tuned PyTorch, and its peak memory
  plain     the same epoch against plain PyTorch
  limit     the same against its matrix products alone in OpenBLAS
  threads   the same on two threads against one
  default   a whole default fit against 20 plain epochs
  vampnet   an epoch of the VAMPnet against PyTorch's, and against its products
  race      the Bickley jet to a held-out score of 8.0, against PyTorch's VAMPnet
  products  the matrix products against OpenBLAS
  long      a 4 GB file in 256 MiB (once, and only if asked for)
  wide      200,000 columns (once, and only if asked for)
"""
import argparse
import os
import platform
import tempfile
from collections.abc import Callable, Collection, Iterator
from pathlib import Path

import large
import speed
from harness import HEADER, THREADS, Bench, Row, run, script

RANNDY = ["paper", "plain", "limit", "threads", "default"]
USUAL = [*RANNDY, "vampnet", "race", "products"]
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


def measure(bench: Bench, wanted: set[str], sizes: list[speed.Size]) -> Iterator[Row]:
    for size in sizes:
        if wanted & set(RANNDY):
            yield from speed.ranndy_rows(bench, size, wanted)
        if "vampnet" in wanted:
            yield from speed.vampnet_rows(bench, size)
    for name, rows in {"race": speed.race_rows, "products": speed.product_rows, **LARGE}.items():
        if name in wanted:
            yield from rows(bench)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--rows", type=some_of([*USUAL, *LARGE]), default=USUAL, help="of those above, with commas")
    parser.add_argument("--sizes", type=some_of(speed.SIZES), default=list(speed.SIZES), help=",".join(speed.SIZES))
    parser.add_argument("--repeats", type=int, default=3, help="rounds to take the median of (default 3)")
    parser.add_argument("--train", type=Path, required=True, help="the binary of cmd/train")
    parser.add_argument("--products", type=Path, required=True, help="the binary of bench/products")
    args = parser.parse_args()
    if args.repeats < 1:
        parser.error("--repeats must be at least 1")

    load, compared = os.getloadavg()[0], bool(set(args.rows) & set(USUAL))
    baselines = f" Baselines: {script('openblas.py').output}. Rounds for each median: {args.repeats}." if compared else ""
    with tempfile.TemporaryDirectory(prefix="koopgrad-bench") as scratch:
        bench = Bench(args.train.resolve(), args.products.resolve(), Path(scratch), args.repeats)
        rows = list(measure(bench, set(args.rows), [speed.SIZES[name] for name in args.sizes]))
    print(f"{processor()}; {THREADS} threads; load average {load:.1f} at the start.")
    print(f"Ours: {run(bench.train, '--version').output.strip()}.{baselines}")
    if load > 1.5:
        print("**The machine was busy.** That slows PyTorch's threads far more than koopgrad's, so do not quote these times.")
    print("", HEADER, *rows, sep="\n")
    verdicts = [row.met for row in rows if row.met is not None]
    print(f"\n{sum(verdicts)} of {len(verdicts)} targets met.")


if __name__ == "__main__":
    main()
