"""The command as a child process. cmd/train/front.go is the other side.

The Go runtime cannot live in the caller's process: it would deadlock after a fork.
"""

import contextlib
import json
import os
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import _koopgrad_train

_POLL_SECONDS = 0.1


def run(words: list[str], folder: Path, hear: Callable[[dict[str, Any]], None]) -> None:
    """Runs the command in a scratch folder, and passes on its events. A quiet moment is an empty event.

    Any exception, KeyboardInterrupt included, ends the command at once. If this process is killed, the command sees its input
    close, removes the folder and ends.
    """
    environment = _koopgrad_train.environment() | {"KOOPGRAD_FRONT": str(folder), "KOOPGRAD_ALONE": "1"}
    stray: list[str] = []
    with subprocess.Popen(
        [_koopgrad_train.binary(), *words], cwd=folder, env=environment, start_new_session=True,
        stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE,
    ) as child:  # fmt: skip
        try:
            for line in _lines(child.stderr or ()):
                is_event = line.startswith(b'{"event"') and line.endswith(b"}\n")
                if line and not is_event:
                    stray.append(line.decode(errors="replace"))
                hear(json.loads(line) if is_event else {})
            child.wait()
        finally:
            _kill(child)
    if child.returncode:
        raise RuntimeError(_describe_crash(child.returncode, stray))


def _lines(stream: Iterable[bytes]) -> Iterator[bytes]:
    """Yields each line, and an empty one whenever none comes for a moment. A thread reads, so Ctrl-C never has to wait."""
    lines: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()

    def forward() -> None:
        with contextlib.suppress(ValueError, OSError):  # The stream is closed early after an interruption.
            for line in stream:
                lines.put(line)
        lines.put(None)

    threading.Thread(target=forward, daemon=True).start()
    while True:
        try:
            line = lines.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            line = b""
        if line is None:
            return
        yield line


def _kill(child: subprocess.Popen[bytes]) -> None:
    """Ends a child that is still running, with any reader that it has started."""
    if child.poll() is None:
        if sys.platform == "win32":
            child.kill()
        else:
            with contextlib.suppress(ProcessLookupError, PermissionError):  # It has just ended.
                os.killpg(child.pid, signal.SIGKILL)
        child.wait()


def _describe_crash(status: int, lines: list[str]) -> str:
    shown = 20
    if status < 0:
        return f"koopgrad's child process was killed by signal {-status}; if the machine ran out of memory, set memory= lower"
    return f"koopgrad's child process failed with status {status}:\n{''.join(lines[:shown])}"
