"""The libraries that users would run instead, each with a small search over its main settings.

A search fits on four fifths of the pairs, and judges on every fifth of twenty blocks.
The networks stop early on the same blocks. The other two are fitted again on all pairs.
Each peer's functions end in deeptime's TICA or VAMP, which keeps the leading ones.
"""
import copy
import importlib
import logging
import time
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import lightning
import numpy as np
import torch
from deeptime.decomposition import TICA, VAMP
from deeptime.decomposition.deep import VAMPNet
from kooplearn.kernel import NystroemKernelRidge
from mlcolvar.cvs import DeepTICA
from mlcolvar.data import DictDataset, DictModule
from sklearn.decomposition import PCA

from harness import THREADS
from sets import Array, Pairs, Set, vamp2

Map = Callable[[Array], Array]
Settings = Mapping[str, Any]


@dataclass
class Task:
    data: Set
    seen: Pairs
    held: Pairs
    seed: int
    limit: float  # seconds of a network's training


@dataclass
class Fit:
    f: Map  # the functions of start points, without the constant
    g: Map  # and of end points
    wasted: float = 0  # seconds of training after the best epoch
    cut_short: bool = False  # by the limit, while it still improved

    def score(self, pairs: Pairs) -> float:
        return vamp2(self.f(pairs.x), self.g(pairs.y))


def linear(task: Task, pairs: Pairs, epsilon: float) -> Fit:
    estimator = TICA if task.data.self_adjoint else VAMP
    model = estimator(dim=task.data.outputs - 1, epsilon=epsilon, scaling=None).fit(tuple(pairs)).fetch_model()
    return Fit(model.instantaneous_obs, model.timelagged_obs)


def tica(task: Task, cutoff: float) -> Fit:
    """It drops directions of under cutoff times the mean variance. Very wide data, which would take it many minutes, gets a PCA first."""
    widest, components = 2000, 300
    epsilon = cutoff * float(task.seen.x.var(0).mean())
    if task.seen.x.shape[1] <= widest:
        return linear(task, task.seen, epsilon)
    reduce = PCA(components, svd_solver="randomized", random_state=task.seed).fit(task.seen.x).transform
    last = linear(task, Pairs(*map(reduce, task.seen)), epsilon)
    return Fit(lambda z: last.f(reduce(z)), lambda z: last.g(reduce(z)))


def standardiser(points: Array) -> Map:
    mean, spread = points.mean(0), points.std(0)
    return lambda z: (z - mean) / np.where(spread > 0, spread, 1)


def tensor(points: Array) -> torch.Tensor:
    return torch.as_tensor(points, dtype=torch.float32)


def evaluator(network: Callable[[torch.Tensor], torch.Tensor], prepare: Map = np.asarray) -> Map:
    return lambda points: np.asarray(network(tensor(prepare(points))).detach().double())


class Stopper:
    """Keeps a network's best weights, and says when its training should end."""

    LEAST_GAIN, IDLE_UPDATES, IDLE_EPOCHS = 1e-4, 300, 5  # Our own VAMPnet waits as many updates.

    def __init__(self, network: torch.nn.Module, batches: int, limit: float) -> None:
        self.network, self.limit = network, limit
        self.patience = max(self.IDLE_EPOCHS, self.IDLE_UPDATES // batches)
        self.start = self.best_time = time.perf_counter()
        self.best, self.idle, self.weights = -np.inf, 0, copy.deepcopy(network.state_dict())

    def stop(self, held_out: float) -> bool:
        self.idle += 1
        if held_out > self.best + self.LEAST_GAIN:
            self.best, self.idle, self.best_time = held_out, 0, time.perf_counter()
            self.weights = copy.deepcopy(self.network.state_dict())
        return self.idle >= self.patience or time.perf_counter() - self.start > self.limit

    def finish(self, f: Map, g: Map) -> Fit:
        self.network.load_state_dict(self.weights)
        self.network.eval()
        return Fit(f, g, time.perf_counter() - self.best_time, cut_short=self.idle < self.patience)


def vampnet(task: Task, hidden: list[int], rate: float, batch: int, twin: bool = False) -> Fit:
    """Its batches are slices of tensors, which is quicker than the tutorial's DataLoader."""
    def lobe() -> torch.nn.Module:
        widths = [task.seen.x.shape[1], *hidden]
        layers = [part for a, b in pairwise(widths) for part in (torch.nn.Linear(a, b), torch.nn.ELU())]
        return torch.nn.Sequential(*layers, torch.nn.Linear(widths[-1], task.data.outputs - 1))

    standard = standardiser(task.seen.x)
    x, y, *held = (tensor(standard(points)) for points in (*task.seen, *task.held))
    first = lobe()
    second = lobe() if twin else first
    estimator = VAMPNet(lobe=first, lobe_timelagged=second if twin else None, learning_rate=rate)
    batches = max(1, len(x) // batch)
    stopper = Stopper(torch.nn.ModuleList([first, second]), batches, task.limit)
    while True:
        for rows in torch.randperm(len(x)).tensor_split(batches):
            estimator.partial_fit((x[rows], y[rows]))
        if stopper.stop(float(estimator.validate(held))):
            return stopper.finish(evaluator(first, standard), evaluator(second, standard))


def deep_tica(task: Task, hidden: list[int], rate: float, batch: int) -> Fit:
    x, y = (tensor(np.concatenate(ends)) for ends in zip(task.seen, task.held, strict=True))
    dataset = DictDataset({"data": x, "data_lag": y, "weights": torch.ones(len(x)), "weights_lag": torch.ones(len(x))})
    lengths = [len(task.seen.x), len(task.held.x)]
    batches = max(1, lengths[0] // batch)
    module = DictModule(dataset, lengths, batch_size=[-(-lengths[0] // batches), 0], random_split=False, shuffle=[True, False])
    options = {"nn": {"activation": "tanh"}, "optimizer": {"lr": rate}}
    model = DeepTICA([x.shape[1], *hidden, task.data.outputs - 1], options=options)
    stopper = Stopper(model.nn, batches, task.limit)

    def judge(trainer: lightning.Trainer, _: object) -> None:
        trainer.should_stop = stopper.stop(-float(trainer.callback_metrics["valid_loss"]))

    lightning.Trainer(
        accelerator="cpu", max_epochs=-1, callbacks=[lightning.pytorch.callbacks.LambdaCallback(on_validation_end=judge)],
        logger=False, enable_checkpointing=False, enable_progress_bar=False, enable_model_summary=False, num_sanity_val_steps=0,
    ).fit(model, module)
    # The last layer, TICA, only mixes these outputs, which leaves the score as it is.
    return stopper.finish(evaluator(model.forward_nn), evaluator(model.forward_nn))


class PairedNystroem(NystroemKernelRidge):  # type: ignore[misc]
    """kooplearn takes one trajectory. This takes the start points, and below them the end points."""

    def _split_trajectory(self, points: Array) -> tuple[Array, Array]:
        return points[: len(points) // 2], points[len(points) // 2 :]


def nystroem(task: Task, sharpness: float, centres: int) -> Fit:
    standard = standardiser(task.seen.x)
    model = PairedNystroem(
        n_components=4 * task.data.outputs, kernel="rbf", gamma=sharpness / task.seen.x.shape[1], n_centers=centres,
        eigen_solver="arpack", random_state=task.seed, copy_X=False,
    ).fit(standard(np.concatenate(task.seen, dtype=float)))

    def parts(points: Array, side: str) -> Array:
        functions = model.eig(**{f"eval_{side}_on": standard(points)})[1]
        return np.hstack([functions.real, functions.imag])

    end = "right" if task.data.self_adjoint else "left"
    starts, ends = parts(task.seen.x, "right"), parts(task.seen.y, end)
    last = linear(task, Pairs(starts, ends), 1e-8 * min(starts.var(), ends.var()))
    return Fit(lambda z: last.f(parts(z, "right")), lambda z: last.g(parts(z, end)))


@dataclass
class Peer:
    fit: Callable[..., Fit]
    candidates: list[Settings]
    network: bool = False
    seeded: bool = True


def contenders(data: Set) -> dict[str, Peer]:
    small, large = {"hidden": [20] * 5, "rate": 5e-3, "batch": 10_000}, {"hidden": [64] * 3, "rate": 5e-3, "batch": 512}
    third = large | ({"rate": 1e-3} if data.self_adjoint else {"twin": True})
    kernels = (0.01, 300), (0.1, 300), (1, 300), (10, 300), (0.3, 800), (3, 800), (30, 800)
    peers = {
        "TICA": Peer(tica, [{"cutoff": cutoff} for cutoff in (0.5, 1e-2, 1e-6)], seeded=False),
        "VAMPNet": Peer(vampnet, [small, large, third], network=True),
        "DeepTICA": Peer(deep_tica, [{"hidden": [30, 30], "rate": 1e-3, "batch": 10**9}, large | {"batch": 1024}], network=True),
        "Nyström": Peer(nystroem, [{"sharpness": s, "centres": n} for s, n in kernels]),
    }
    if not data.self_adjoint:
        del peers["DeepTICA"]  # It assumes reversible dynamics.
    return peers


def race(peer: Peer, data: Set, seeds: int, limit: float) -> dict[str, Any]:
    """Searches with seed 0, for six times the limit at most, and then fits the best settings with each seed."""
    pairs = data.pairs()
    hold = np.arange(len(pairs.x)) * 20 // len(pairs.x) % 5 == 2
    seen, held = (Pairs(pairs.x[rows], pairs.y[rows]) for rows in (~hold, hold))

    def timed(settings: Settings, fitted: Pairs, seed: int) -> tuple[Fit, float]:
        torch.manual_seed(seed)
        start = time.perf_counter()
        fit = peer.fit(Task(data, fitted, held, seed, limit), **settings)
        return fit, time.perf_counter() - start - fit.wasted

    start, trials = time.perf_counter(), []
    for settings in peer.candidates:
        try:
            trials.append((settings, *timed(settings, seen, 0)))
        except (ValueError, RuntimeError) as error:
            logging.warning("%s fails with %s: %s", data.name, settings, error)
        if trials and time.perf_counter() - start > 6 * limit:
            break
    best, fit, seconds = max(trials, key=lambda trial: trial[1].score(held))
    search = time.perf_counter() - start

    fits = [(fit, seconds)] if peer.network else [timed(best, pairs, 0)]
    fits += [timed(best, seen if peer.network else pairs, seed) for seed in range(1, seeds if peer.seeded else 1)]
    return {
        "scores": [fit.score(data.unseen) for fit, _ in fits], "seconds": [seconds for _, seconds in fits],
        "cut_short": any(fit.cut_short for fit, _ in fits), "settings": best, "search": search,
    }


def prepare() -> None:
    """Quietens the libraries, and pays what they cost on first use."""
    warnings.simplefilter("ignore")
    logging.getLogger("lightning.pytorch").setLevel(logging.ERROR)
    torch.set_num_threads(THREADS)
    importlib.import_module("baselines.ranndy_torch").keep_freed_memory()
    walk = np.random.default_rng(0).standard_normal((1000, 3))
    data = Set("a first use", [walk], 1, Pairs(walk, walk), 2, self_adjoint=True)
    for peer in contenders(data).values():
        peer.fit(Task(data, data.pairs(), data.pairs(), 0, 0), **peer.candidates[0])
