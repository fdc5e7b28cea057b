"""Times matrix products in the OpenBLAS that SciPy brings, and prints JSON.

usage: openblas.py THREADS PRODUCT...    seconds per call; see products/main.go
       openblas.py                       its version and kernels
"""
import ctypes
import json
import statistics
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.linalg  # noqa: F401 (it loads the library)
from numpy.typing import NDArray
from threadpoolctl import threadpool_info, threadpool_limits

ROW_MAJOR, PLAIN, TRANSPOSED, LOWER = 101, 111, 112, 122


def library() -> Any:
    for entry in threadpool_info():
        if hasattr(ctypes.CDLL(entry["filepath"]), "scipy_cblas_sgemm"):
            return entry
    sys.exit("this needs a wheel of SciPy that is built on OpenBLAS")


def aligned(size: int, bits: int) -> NDArray[Any]:
    """Random numbers that start on a cache line, as koopgrad's matrices do."""
    store = np.random.default_rng(0).random(size + 16).astype(f"float{bits}")
    return store[-store.ctypes.data % 64 // store.itemsize :][:size]


def median(call: Callable[[], object]) -> float:
    call()
    times: list[float] = []
    begin = time.perf_counter()
    while len(times) < 3 or time.perf_counter() - begin < 0.05:
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def seconds(blas: ctypes.CDLL, product: str) -> float:
    """The time of a call, less that of an empty one, which is Python's own."""
    bits, form, *shape = product.split(":")
    rows, depth, columns = map(int, shape)
    arrays = [aligned(size, int(bits)) for size in (rows * depth, depth * columns, rows * columns)]
    a, b, c = (ctypes.c_void_p(array.ctypes.data) for array in arrays)
    letter, real = ("s", ctypes.c_float) if bits == "32" else ("d", ctypes.c_double)
    one, zero = real(1), real(0)
    gemm, syrk = blas[f"scipy_cblas_{letter}gemm"], blas[f"scipy_cblas_{letter}syrk"]
    transpose, stride = (TRANSPOSED, rows) if form == "tn" else (PLAIN, depth)

    def call(height: int) -> None:
        if form == "gram":
            syrk(ROW_MAJOR, LOWER, TRANSPOSED, height, depth, one, b, columns, zero, c, columns)
        else:
            gemm(ROW_MAJOR, transpose, PLAIN, height, columns, depth, one, a, stride, b, columns, zero, c, columns)

    return median(lambda: call(rows)) - median(lambda: call(0))


def main(arguments: list[str]) -> None:
    if not arguments:
        blas = library()
        print(json.dumps(f"OpenBLAS {blas['version']} with its {blas['architecture']} kernels"))
        return
    with threadpool_limits(int(arguments[0])):
        print(json.dumps([seconds(ctypes.CDLL(library()["filepath"]), product) for product in arguments[1:]]))


if __name__ == "__main__":
    main(sys.argv[1:])
