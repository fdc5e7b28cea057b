"""Data that is larger than the memory budget, at full size. It needs 4.6 GB of scratch space."""
from collections.abc import Iterator
from dataclasses import replace

from harness import MIB, Bench, Row, Run, duration, script

ROWS, COLUMNS = 4_000_000, 250
BUDGET = "--memory", "256MiB"


def resident(measure: str, data: str, done: Run, most: float) -> Row:
    ours = f"{done.peak / MIB:.0f} MiB in {duration(done.seconds)}"
    return Row(measure, data, ours, target=f"{most / MIB:.0f} MiB", met=done.peak < most)


def long_rows(bench: Bench) -> Iterator[Row]:
    short, long, out = (bench.scratch / name for name in ("short.npy", "long.npy", "functions.npy"))
    script("arrays.py", "molecule", short, ROWS // 10, COLUMNS)
    script("arrays.py", "molecule", long, ROWS, COLUMNS)
    short_label, label = f"{ROWS // 10:,} × {COLUMNS} (0.4 GB)", f"{ROWS:,} × {COLUMNS} (4 GB)"

    held, streamed = (bench.fit("--data", short, "--lag", 1, *flags) for flags in (("--memory", "4GiB"), BUDGET))
    gap = max(abs(a - b) for a, b in zip(held.output["values"], streamed.output["values"], strict=True))
    yield Row("largest difference of a value, streamed against in memory", short_label, f"{gap:.1g}", target="1e-06", met=gap <= 1e-6)
    yield Row("time, streamed against in memory", short_label, duration(streamed.seconds), duration(held.seconds))

    done = bench.fit("--data", long, "--lag", 1, *BUDGET)
    yield resident("peak memory of a fit with `--memory 256MiB`", label, done, 400 * MIB)
    growth = done.seconds / streamed.seconds
    row = Row("its time, against a tenth of the rows", label, duration(done.seconds), duration(streamed.seconds))
    yield replace(row, ratio=f"{growth:.1f}×", target="at most 12×", met=growth <= 12)
    yield resident("peak memory of `apply` with `--memory 256MiB`", label, bench.apply(long, out, *BUDGET), 400 * MIB)
    for path in short, long, out:
        path.unlink()


def wide_rows(bench: Bench) -> Iterator[Row]:
    wide = bench.scratch / "wide.npy"
    script("arrays.py", "molecule", wide, 2_000, 200_000)
    done = bench.fit("--data", wide, "--lag", 1)
    yield resident("peak memory of a fit with the default budget", "2,000 × 200,000 (1.6 GB)", done, done.output["memory"])
    wide.unlink()
