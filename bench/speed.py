"""koopgrad beside PyTorch, JAX, OpenBLAS and its own release, at the paper's three sizes."""
import json
import statistics
import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from harness import MB, THREADS, Bench, Row, run, script, share, speed

EPOCHS = 5  # of RaNNDy, on each side
VAMPNET_HIDDEN, VAMPNET_RATE, VAMPNET_BATCH = "64,64,64", 5e-3, 512


class Product(NamedTuple):
    """A product as products/main.go defines it."""

    bits: int
    form: str
    rows: int
    depth: int
    columns: int

    def __str__(self) -> str:
        return ":".join(map(str, self))


@dataclass
class Size:
    name: str
    label: str
    pairs: int
    columns: int
    outputs: int
    trajectory: bool

    def make(self, bench: Bench) -> Path:
        folder = bench.scratch / self.name
        if folder.exists():
            return folder
        if self.name == "molecule":
            folder.mkdir()
            script("arrays.py", "molecule", folder / "trajectory.npy", self.pairs + 1, self.columns)
        else:
            run(bench.train, "simulate", self.name, "--samples", self.pairs, "--quiet", "--out", folder)
        script("arrays.py", "split", folder)
        return folder

    def flags(self, folder: Path) -> list[object]:
        """The input, as both `train` and ranndy_torch.py take it."""
        if self.trajectory:
            return ["--data", folder / "trajectory.npy", "--lag", 1]
        return ["--x", folder / "x.npy", "--y", folder / "y.npy"]

    def paper_products(self) -> list[tuple[Product, int]]:
        """Those of an epoch with the paper's preset, and how often. The first layer's is cached."""
        frames = self.pairs + 1 if self.trajectory else 2 * self.pairs
        return [
            (Product(32, "nn", frames, 256, 512), 2),  # two layers, forward and back
            (Product(32, "nn", frames, 512, 256), 2),
            (Product(64, "gram", 256, self.pairs, 256), 2),
            (Product(64, "nn", frames, 256, 256), 2),  # the gradient of the moments
            *([] if self.trajectory else [(Product(64, "tn", 256, self.pairs, 256), 1)]),
        ]

    def vampnet_products(self) -> list[tuple[Product, int]]:
        seen = self.pairs * 4 // 5
        batches = seen // VAMPNET_BATCH
        rows, products = 2 * seen // batches, []
        for layer, (a, b) in enumerate(pairwise([self.columns, *map(int, VAMPNET_HIDDEN.split(",")), self.outputs - 1])):
            products += [Product(32, "nn", rows, a, b), Product(32, "tn", b, rows, a)]
            if layer > 0:
                products.append(Product(32, "nn", rows, b, a))
        return [(product, batches) for product in products]


SIZES = {
    size.name: size
    for size in (
        Size("graphon", "20,000 × 1", 20_000, 1, 5, trajectory=True),
        Size("bickley", "5,000 pairs × 2", 5_000, 2, 9, trajectory=False),
        Size("molecule", "18,586 × 1,431", 18_585, 1_431, 10, trajectory=True),
    )
}

# One tile each of RaNNDy's layers, of its moments and their gradient, and of the VAMPnet.
TILES = [
    Product(32, "nn", 512, 256, 512),
    Product(32, "nn", 512, 512, 256),
    Product(32, "nn", 512, 1431, 512),
    Product(64, "gram", 256, 512, 256),
    Product(64, "gram", 512, 512, 512),
    Product(64, "tn", 256, 256, 256),
    Product(64, "nn", 512, 256, 256),
    Product(32, "nn", 256, 64, 64),
    Product(32, "tn", 64, 256, 64),
    Product(32, "nn", 256, 1431, 64),
    Product(32, "tn", 64, 256, 1431),
]


def limit(products: list[tuple[Product, int]]) -> dict[str, float]:
    """The time of the products alone in OpenBLAS, each on as many threads as suit it."""
    times = [script("openblas.py", threads, *(product for product, _ in products)).output for threads in (1, THREADS)]
    return {"time": sum(count * min(seconds) for (_, count), *seconds in zip(products, *times, strict=True))}


def fastest(trials: Iterable[dict[str, float]]) -> dict[str, float]:
    return min(trials, key=lambda trial: trial["time"])


def paper_epoch(bench: Bench, data: list[object], threads: int = THREADS) -> dict[str, float]:
    done = bench.fit(*data, "--preset", "paper", "--epochs", EPOCHS, "--tol", 0, threads=threads)
    return {"time": statistics.median(b["seconds"] - a["seconds"] for a, b in pairwise(done.output["history"])), "peak": done.peak}


def release_rows(bench: Bench, release: Path, sizes: list[Size]) -> Iterator[Row]:
    def beside(measure: str, data: str, trial: Callable[[Bench], dict[str, float]]) -> Row:
        m = bench.medians(measure, {"ours": partial(trial, bench), "release": partial(trial, replace(bench, train=release))})
        return speed(f"{measure}, against the release", data, m["ours time"], m["release time"])

    def graphon(binary: Bench, report: bool) -> dict[str, float]:
        return {"time": binary.fit("--system", "graphon", report=report).seconds}

    yield beside("start to exit with `--no-report`", "`--system graphon`", partial(graphon, report=False))
    yield beside("start to exit with the report", "`--system graphon`", partial(graphon, report=True))
    for size in sizes:
        yield beside("paper epoch", size.label, partial(paper_epoch, data=size.flags(size.make(bench))))


def ranndy_rows(bench: Bench, size: Size, wanted: set[str]) -> Iterator[Row]:
    data = size.flags(size.make(bench))

    def baseline(name: str, *flags: object, python: str = sys.executable) -> dict[str, float]:
        done = script(f"baselines/{name}.py", *data, *flags, "--epochs", EPOCHS, python=python)
        return {"time": done.output["seconds_per_epoch"], "peak": done.peak}

    def torch(style: str) -> dict[str, float]:
        return fastest(baseline("ranndy_torch", "--style", style, "--threads", THREADS, python=python) for python in bench.torches.values())

    def default() -> dict[str, float]:
        done = bench.fit(*data, "--outputs", size.outputs)
        return {"time": done.seconds, "peak": done.peak}

    trials: dict[str, tuple[set[str], Callable[[], dict[str, float]]]] = {
        "paper": ({"paper", "plain", "limit", "threads"}, lambda: paper_epoch(bench, data)),
        "one thread": ({"threads"}, lambda: paper_epoch(bench, data, threads=1)),
        "tuned": ({"paper"}, lambda: torch("tuned")),
        "jax": ({"paper"}, lambda: baseline("ranndy_jax")),
        "default": ({"default"}, default),
        "plain": ({"plain", "default"}, lambda: torch("plain")),
        "limit": ({"limit"}, lambda: limit(size.paper_products())),
    }
    m = bench.medians(size.name, {name: trial for name, (rows, trial) in trials.items() if rows & wanted})
    if "paper" in wanted:
        yield speed("paper epoch, against tuned PyTorch", size.label, m["paper time"], m["tuned time"], 1.5)
        ours, theirs = m["paper peak"] / MB, m["tuned peak"] / MB
        yield Row("its peak memory", size.label, f"{ours:.0f} MB", f"{theirs:.0f} MB", f"{theirs / ours:.2f}×", "500 MB", ours < 500)
        yield speed("paper epoch, against JAX under `jit`", size.label, m["paper time"], m["jax time"], 1.5)
    if "plain" in wanted:
        yield speed("paper epoch, against plain PyTorch", size.label, m["paper time"], m["plain time"], 3)
    if "limit" in wanted:
        yield share("paper epoch, against its products in OpenBLAS", size.label, m["paper time"], m["limit time"])
    if "threads" in wanted:
        yield speed("paper epoch, two threads against one", size.label, m["paper time"], m["one thread time"], 1.8)
    if "default" in wanted:
        yield speed("whole default fit, against 20 plain epochs", size.label, m["default time"], 20 * m["plain time"], 3)
        yield Row("its peak memory", size.label, f"{m['default peak'] / MB:.0f} MB", f"{m['plain peak'] / MB:.0f} MB")


def torch_vampnet(folder: Path, size: Size, seconds: float, python: str) -> list[tuple[float, float]]:
    """The training time and held-out score after each epoch."""
    settings = size.outputs, seconds, VAMPNET_HIDDEN, VAMPNET_RATE, VAMPNET_BATCH
    return list(script("baselines/vampnet_torch.py", folder / "x-all.npy", folder / "y-all.npy", *settings, python=python).output)


def vampnet_rows(bench: Bench, size: Size) -> Iterator[Row]:
    """Both sides leave out their first epoch. Only ours has its held-out score on the clock."""
    folder = size.make(bench)

    def per_epoch(clock: list[float]) -> dict[str, float]:
        return {"time": (clock[-1] - clock[0]) / (len(clock) - 1)}

    def ours() -> dict[str, float]:
        done = bench.fit(
            *size.flags(folder), "--model", "vampnet", "--operator", "forward-backward", "--outputs", size.outputs,
            "--hidden", VAMPNET_HIDDEN, "--activation", "elu", "--lr", VAMPNET_RATE, "--batch", VAMPNET_BATCH, "--epochs", 15, "--tol", 0,
        )
        return per_epoch([epoch["seconds"] for epoch in done.output["history"][1:]])

    def theirs(python: str) -> dict[str, float]:
        seconds = 1.0
        while len(curve := torch_vampnet(folder, size, seconds, python)) < 4:
            seconds = 6 * curve[0][0] + seconds
        return per_epoch([spent for spent, _ in curve])

    m = bench.medians(f"{size.name} VAMPnet", {
        "ours": ours, "torch": lambda: fastest(map(theirs, bench.torches.values())), "limit": lambda: limit(size.vampnet_products()),
    })
    yield speed("VAMPnet epoch, against PyTorch", size.label, m["ours time"], m["torch time"], 2)
    yield share("VAMPnet epoch, against its products in OpenBLAS", size.label, m["ours time"], m["limit time"])


def product_rows(bench: Bench, binary: Path) -> Iterator[Row]:
    def by_tile(times: list[float]) -> dict[str, float]:
        return dict(zip(map(str, TILES), times, strict=True))

    m = bench.medians("products", {
        "ours": lambda: by_tile(json.loads(run(binary, *TILES).output)),
        "openblas": lambda: by_tile(script("openblas.py", 1, *TILES).output),
    })
    for tile in TILES:
        operations = (1 if tile.form == "gram" else 2) * tile.rows * tile.depth * tile.columns / 1e9
        ours, theirs = operations / m[f"ours {tile}"], operations / m[f"openblas {tile}"]
        form = {"nn": "a·b", "tn": "aᵀb", "gram": "aᵀa"}[tile.form]
        yield Row(f"float{tile.bits} {form} on one thread, against OpenBLAS", f"{tile.rows} × {tile.depth} × {tile.columns}",
                  f"{ours:.0f} GFLOP/s", f"{theirs:.0f} GFLOP/s", f"{ours / theirs:.0%}", "80%", ours >= 0.8 * theirs)
