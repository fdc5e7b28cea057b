"""Prints Markdown tables of unseen score and time, on every set: beside the peers, and beside the release."""
import argparse
import hashlib
import json
import statistics
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import chain
from pathlib import Path
from types import ModuleType

import numpy as np

from harness import HERE, Bench, duration
from sets import Set, recorded, simulated, vamp2

PEERS = ["TICA", "VAMPNet", "DeepTICA", "Nyström"]
PEER_SEEDS = 3
CLOSE = 0.02  # Scores that differ by less count as equal.


@dataclass
class Tally:
    scores: list[float] = field(default_factory=list)
    seconds: list[float] = field(default_factory=list)
    cut_short: bool = False
    settings: object = None
    search: float = 0

    @property
    def score(self) -> float:
        return statistics.median(self.scores)

    @property
    def time(self) -> float:
        return statistics.median(self.seconds)

    def __str__(self) -> str:
        return f"{self.score:.3f}, {duration(self.time)}{'†' * self.cut_short}"


Results = dict[str, dict[str, Tally]]  # by set and contender


def race_commands(data: Set, commands: dict[str, tuple[Path, str]], scratch: Path, seeds: int) -> dict[str, Tally]:
    """Each command is a binary and a model. They take turns, so that a drift of the machine touches all alike."""
    files = [scratch / f"run{i}.npy" for i in range(len(data.runs))]
    x, y, out = (scratch / f"{name}.npy" for name in ("x", "y", "functions"))
    for path, array in zip([*files, x, y], [*data.runs, *data.unseen], strict=True):
        np.save(path, array)
    flags = ["--data", *files, "--lag", data.lag] if data.lag else ["--x", files[0], "--y", files[1]]
    flags += ["--outputs", data.outputs, "--operator", "self-adjoint" if data.self_adjoint else "forward-backward"]

    tallies: dict[str, Tally] = defaultdict(Tally)
    for seed in range(seeds):
        for name, (binary, model) in commands.items():
            bench = Bench(binary, scratch)
            tallies[name].seconds.append(bench.fit(*flags, "--model", model, "--seed", seed).seconds)
            bench.apply(x, out)
            f = np.load(out)[:, 1:]
            bench.apply(y, out, "--lagged")
            tallies[name].scores.append(vamp2(f, np.load(out)[:, 1:]))
    return tallies


@cache
def libraries() -> ModuleType:
    """They take many seconds to load, and a full cache does without them."""
    import peers

    peers.prepare()
    return peers


def race_peers(data: Set, limit: float, store: Path | None) -> dict[str, Tally]:
    """A stored result holds while the set, the limit, the peers' code and their versions stay the same."""
    sources = b"".join((HERE / name).read_bytes() for name in ("peers.py", "sets.py", "requirements.txt"))
    key = f"{data.name} {limit:g} {hashlib.sha256(sources + data.runs[0].tobytes()).hexdigest()[:12]}"
    stored = json.loads(store.read_text()) if store and store.exists() else {}
    if key not in stored:
        peers = libraries()
        stored[key] = {name: peers.race(peer, data, PEER_SEEDS, limit) for name, peer in peers.contenders(data).items()}
        if store:
            store.write_text(json.dumps(stored, indent=1))
    return {name: Tally(**result) for name, result in stored[key].items()}


def print_table(head: list[str], rows: Iterable[list[object]]) -> None:
    lines: list[Sequence[object]] = [head, ["---"] + ["--:"] * (len(head) - 1), *rows]
    for cells in lines:
        print("| " + " | ".join(map(str, cells)) + " |")
    print()


def print_peers(results: Results) -> None:
    """A network may take seconds for its last thousandth of score, so the race is with the quickest peer that comes close to the best."""
    rows: list[list[object]] = []
    gaps, ratios, searches = [], [], []
    for name, tallies in results.items():
        ours, peers = tallies["default"], [tallies[peer] for peer in PEERS if peer in tallies]
        best = max(peer.score for peer in peers)
        rival = min((peer for peer in peers if peer.score >= best - CLOSE), key=lambda peer: peer.time)
        gaps.append(ours.score - best)
        ratios.append(rival.time / ours.time)
        searches.append(rival.search / ours.time)
        cells = [tallies.get(contender, "") for contender in ("default", "VAMPnet", *PEERS)]
        rows.append([name, *(f"**{cell}**" if cell is rival else cell for cell in cells), f"{gaps[-1]:+.3f}", f"{ratios[-1]:.2g}×"])
    print_table(["set", "default", "our VAMPnet", *PEERS, "score against the best peer", "speed against the rival"], rows)
    wins, losses = sum(gap > CLOSE for gap in gaps), sum(gap < -CLOSE for gap in gaps)
    print(f"Against each set's best peer, the default scores over {CLOSE} higher on {wins} of {len(gaps)} sets, and lower on {losses}.")
    print(f"The rival (bold) is the quickest peer within {CLOSE} of the best.")
    print(f"By the geometric mean the default is {statistics.geometric_mean(ratios):.1f} times as fast as the rival's one fit,", end=" ")
    print(f"and {statistics.geometric_mean(searches):.0f} times as fast as its search. † marks training that the limit cut short.\n")


def print_release(results: Results) -> None:
    ratios = {name: tallies["old default"].time / tallies["default"].time for name, tallies in results.items()}
    contenders = "default", "old default", "old VAMPnet"
    print_table(
        ["set", "default", "the release's default", "its VAMPnet", "speed against its default"],
        ([name, *(tallies[contender] for contender in contenders), f"{ratios[name]:.1f}×"] for name, tallies in results.items()),
    )
    print(f"By the geometric mean, the default is {statistics.geometric_mean(ratios.values()):.1f} times as fast as the release's.\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--train", type=Path, required=True, help="the binary of cmd/train")
    parser.add_argument("--reference", type=Path, required=True, help="the folder that holds data/ and peer/")
    parser.add_argument("--peers", action="store_true", help="race the peers")
    parser.add_argument("--release", type=Path, help="race this binary of the release")
    parser.add_argument("--sets", type=lambda text: text.split(","), help="names with commas (default: all)")
    parser.add_argument("--seeds", type=int, default=5, help=f"of our models (default 5); the peers have {PEER_SEEDS}")
    parser.add_argument("--limit", type=float, default=10, help="seconds of each training of a peer's network (default 10)")
    parser.add_argument("--cache", type=Path, help="a JSON file that keeps the peers' results from run to run")
    args = parser.parse_args()
    if args.seeds < 1 or args.limit <= 0:
        parser.error("--seeds and --limit must be positive")

    commands = {"default": (args.train, "ranndy")}
    if args.peers:
        commands["VAMPnet"] = args.train, "vampnet"
    if args.release:
        commands |= {"old default": (args.release, "ranndy"), "old VAMPnet": (args.release, "vampnet")}
    results: Results = {}
    with tempfile.TemporaryDirectory(prefix="koopgrad-bench") as scratch:
        for data in chain(simulated(args.train, Path(scratch)), recorded(args.reference)):
            if args.sets and data.name not in args.sets:
                continue
            tallies = race_commands(data, commands, Path(scratch), args.seeds)
            results[data.name] = tallies | (race_peers(data, args.limit, args.cache) if args.peers else {})
            print(data.name, *(f"{name} {tally}" for name, tally in results[data.name].items()), sep="; ", file=sys.stderr, flush=True)
            if args.sets and set(args.sets) == set(results):
                break
    if unknown := set(args.sets or []) - set(results):
        sys.exit(f"bench: there is no set {', '.join(sorted(unknown))}")
    if args.peers:
        print_peers(results)
    if args.release:
        print_release(results)


if __name__ == "__main__":
    main()
