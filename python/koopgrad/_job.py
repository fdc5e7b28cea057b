"""Runs the command as a child process, in a scratch folder that never outlives the call.

The Go runtime cannot live in the caller's process: it would deadlock after a fork.
"""

import contextlib
import json
import os
import queue
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Self

import _koopgrad_train
from koopgrad import _flags
from koopgrad._errors import FEWER_FUNCTIONS, MissingFileError, reword, warn
from koopgrad._progress import Progress
from koopgrad._settings import FilePath

# The keywords that always name a file or a folder.
_PATHS = ("top", "out")
# The exceptions for the command's kinds of error. Any other kind is bad input.
_EXCEPTIONS: dict[str, type[Exception]] = {"missing": MissingFileError, "system": OSError, "interrupted": RuntimeError}
_POLL_SECONDS = 0.1


class Job:
    """One run of the command. Use it in a with statement: stage the data, adjust `settings`, run, and read what it wrote.

    The command works in the scratch folder, so that its messages and reports call a staged array just "data".
    """

    def __init__(self, settings: Mapping[str, Any]) -> None:
        self.settings = {keyword: value for keyword, value in settings.items() if value is not None}
        self._aliases: dict[str, str] = {}  # the caller's name for each path that the command is given
        for keyword in _PATHS:
            if keyword in self.settings:
                self.settings[keyword] = self.outside(self.settings[keyword], keyword)

    def __enter__(self) -> Self:
        self._scratch = tempfile.TemporaryDirectory(prefix="koopgrad-")
        self.folder = Path(self._scratch.name).absolute()
        return self

    def __exit__(self, *exception: object) -> None:
        self._scratch.cleanup()

    def outside(self, path: FilePath, keyword: str = "data") -> str:
        """Returns the word by which the command finds a path of the caller's."""
        if not isinstance(path, str | os.PathLike) or not os.fspath(path):
            raise ValueError(f"{keyword} must be a path, not {path!r}")
        given = os.fsdecode(path)
        return self.alias(given if os.path.isabs(given) else os.path.join(os.getcwd(), given), given)

    def alias(self, word: str, name: str) -> str:
        """Makes messages say name where the command says word, and returns word."""
        self._aliases[word] = name
        return word

    def output(self, name: str) -> Path:
        """Returns where the command will write: the caller's `out`, or else the name in the scratch folder."""
        return self.folder / str(self.settings.setdefault("out", name))

    def run(self, *operands: str) -> None:
        """Runs a subcommand, or a fit if there is none. Its warnings and its error become Python's."""
        command = [_koopgrad_train.binary(), *operands, *_flags.words(self.settings)]
        # The command ends, and removes the folder, when its input closes: that is, even if this process is killed.
        environment = _koopgrad_train.environment() | {"KOOPGRAD_FRONT": str(self.folder), "KOOPGRAD_ALONE": "1"}
        with subprocess.Popen(
            command, cwd=self.folder, env=environment, start_new_session=True,
            stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE,
        ) as child:  # fmt: skip
            try:
                failure, stray = self._listen(child.stderr or ())
                child.wait()
            finally:
                _kill(child)
        if failure:
            raise _EXCEPTIONS.get(failure["kind"], ValueError)(self._reword(failure["text"]))
        if child.returncode:
            raise RuntimeError(_describe_crash(child.returncode, stray))

    def _listen(self, stream: Iterable[bytes]) -> tuple[dict[str, Any] | None, list[str]]:
        """Acts on the command's events until it ends. Returns its error, and the lines that were no events."""
        lines: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        threading.Thread(target=_forward, args=(stream, lines), daemon=True).start()
        progress, failure = Progress(), None
        stray: list[str] = []
        try:
            while True:
                if self.settings.get("progress", True):
                    progress.refresh()
                try:
                    line = lines.get(timeout=_POLL_SECONDS)
                except queue.Empty:
                    continue
                if not line:
                    return failure, stray
                event = json.loads(line) if line.startswith(b'{"event"') and line.endswith(b"}\n") else {}
                match event.get("event"):
                    case "progress":
                        progress.set(self._reword(event["text"]), event.get("done", 0), event.get("total", 0))
                    case "warning" if "dim" not in self.settings and FEWER_FUNCTIONS.fullmatch(event["text"]):
                        pass  # The caller asked for no number.
                    case "warning":
                        progress.clear()
                        warn(self._reword(event["text"]))
                    case "error":
                        failure = event
                    case _:
                        stray.append(line.decode(errors="replace"))
        finally:
            progress.clear()

    def _reword(self, message: str) -> str:
        return reword(message, self._aliases | {f"{self.folder}{os.sep}": ""})


def _forward(stream: Iterable[bytes], lines: queue.SimpleQueue[bytes]) -> None:
    """Passes lines on, and then an empty one. With this in a thread, Ctrl-C never waits for a read."""
    with contextlib.suppress(ValueError, OSError):  # The stream is closed early after an interruption.
        for line in stream:
            lines.put(line)
    lines.put(b"")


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
