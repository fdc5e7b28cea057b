"""What the Python package costs beyond the command."""
from collections.abc import Iterator

from harness import Bench, Row, duration, script

SLACK, ONE_FRAME, MANY_FRAMES = 0.05, 0.001, 2


def rows(bench: Bench) -> Iterator[Row]:
    times = script("front_times.py", bench.train, bench.scratch, bench.repeats).output
    ours, numpy = times["import koopgrad"], times["import numpy"]
    yield Row("`import koopgrad`, after NumPy", "", duration(ours), duration(numpy), target=duration(SLACK), met=ours < SLACK)
    for data, fit in times["fits"].items():
        ours, limit = fit["package"], fit["command"] + fit["write"]
        measure = "a fit from Python, against the command and one write of the data"
        excess = f"{1000 * (ours - limit):+.0f} ms"
        yield Row(measure, data, duration(ours), duration(limit), excess, f"+{duration(SLACK)}", ours <= limit + SLACK)
    for data, transform in times["transforms"].items():
        ours = transform["one"]
        yield Row("`transform` of one frame", data, duration(ours), target=duration(ONE_FRAME), met=ours < ONE_FRAME)
        ours, other = transform["package"], transform["command"]
        measure, ratio = "`transform` of a million, against `apply`", ours / other
        yield Row(measure, data, duration(ours), duration(other), f"{ratio:.2f}×", f"at most {MANY_FRAMES}×", ratio <= MANY_FRAMES)
