"""Algorithm 1 in JAX, with the whole epoch under jit. Prints one line of JSON.

It takes the flags of ranndy_torch.py that name the data, and has the savings of its
tuned style: each frame once, the first layer's product cached, float32 features,
float64 moments and a Cholesky solve. Compilation is left out of the time.
"""
import argparse
import json
import statistics
import time
from itertools import pairwise

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.linalg import cho_factor, cho_solve

HIDDEN, START, RATE, RIDGE = (256, 512, 256), 0.1, 0.05, 1e-8
Layers = list[tuple[Array, Array]]


def solve(c: Array, b: Array) -> Array:
    return cho_solve(cho_factor(c + RIDGE * jnp.trace(c) / len(c) * jnp.eye(len(c))), b)


def score(omega: Array, first_product: Array, layers: Layers, shift: int, self_adjoint: bool) -> Array:
    h = jnp.tanh(omega[0] * first_product + omega[1] * layers[0][1])
    for weights, bias in layers[1:]:
        h = jnp.tanh(omega[0] * (h @ weights) + omega[1] * bias)
    psi = h.astype(jnp.float64)
    p0, p1 = psi[:-shift], psi[shift:]
    c01 = p0.T @ p1
    forward = solve(p0.T @ p0, c01)
    return jnp.trace(forward) if self_adjoint else jnp.sum(forward * solve(p1.T @ p1, c01.T).T)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for flag in "--data", "--x", "--y":
        parser.add_argument(flag)
    parser.add_argument("--lag", type=int, default=1)
    parser.add_argument("--epochs", type=int, default=10)
    args = parser.parse_args()
    jax.config.update("jax_enable_x64", True)

    arrays = [np.load(path) for path in ([args.data] if args.data else [args.x, args.y])]
    frames = np.concatenate([a.reshape(len(a), -1) for a in arrays], dtype=np.float32)
    shift, rng = args.lag if args.data else len(arrays[0]), np.random.default_rng(0)
    layers = [
        (jnp.asarray(rng.standard_normal((a, b), np.float32)), jnp.asarray(rng.standard_normal(b, np.float32)))
        for a, b in pairwise([frames.shape[1], *HIDDEN])
    ]
    first_product = frames @ layers[0][0]
    differentiate = jax.jit(jax.value_and_grad(score), static_argnums=(3, 4))

    omega, mean, square = np.full(2, START), np.zeros(2), np.zeros(2)
    scores, seconds = [], []
    for step in range(1, args.epochs + 2):
        start = time.perf_counter()
        value, slope = differentiate(omega.astype(np.float32), first_product, layers, shift, bool(args.data))
        mean, square = 0.9 * mean + 0.1 * np.asarray(slope), 0.999 * square + 0.001 * np.asarray(slope) ** 2  # Adam
        omega = omega + RATE * mean / (1 - 0.9**step) / (np.sqrt(square / (1 - 0.999**step)) + 1e-8)
        scores.append(round(float(value), 4))
        seconds.append(time.perf_counter() - start)
    print(json.dumps({"seconds_per_epoch": statistics.median(seconds[1:]), "omega": omega.tolist(), "scores": scores}))


if __name__ == "__main__":
    main()
