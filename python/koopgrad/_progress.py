"""Shows how a long job is getting on: in a notebook, on a terminal, or in a log."""

import os
import sys
import time
from typing import Any

# A job that ends sooner shows nothing.
DELAY = 2.0
# The seconds between two updates of one line, and between two lines of a log.
_REFRESH, _LOG_INTERVAL = 0.2, 10.0
_BAR_WIDTH = 20


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


class Progress:
    """One line that tells the stage, the step and the time, and is gone when the job ends."""

    def __init__(self) -> None:
        self._started = time.monotonic()
        self._due = self._started + DELAY
        self._text = "starting"
        self._display: Any = None  # the notebook's handle of the line
        self._drawn = 0  # characters on the terminal

    def set(self, text: str, done: int, total: int) -> None:
        """Notes that done of total steps are made. A total of 0 is unknown."""
        if total > 0:
            filled = _BAR_WIDTH * min(done, total) // total
            text = f"[{'#' * filled:-<{_BAR_WIDTH}}] {text}"
        self._text = text

    def refresh(self) -> None:
        """Shows the line, if it is time to."""
        now = time.monotonic()
        if now < self._due or sys.stderr is None:
            return
        line = f"koopgrad {now - self._started:.0f} s: {self._text}"
        self._due = now + _REFRESH
        if _in_notebook():
            self._publish({"text/plain": line})
        elif sys.stderr.isatty():
            self._draw(line)
        else:
            print(line, file=sys.stderr, flush=True)
            self._due = now + _LOG_INTERVAL

    def clear(self) -> None:
        """Takes the line away."""
        if self._display is not None:
            self._publish({"text/plain": ""})
        elif self._drawn:
            self._draw("")

    def _publish(self, bundle: dict[str, str]) -> None:
        if self._display is None:
            self._display = sys.modules["IPython.display"].display(bundle, raw=True, display_id=True)
        else:
            self._display.update(bundle, raw=True)

    def _draw(self, line: str) -> None:
        try:
            columns = os.get_terminal_size(sys.stderr.fileno()).columns or 80
        except (OSError, ValueError):
            columns = 80
        line = "".join(filter(str.isprintable, line))[: columns - 1]
        print(f"\r{'':{self._drawn}}\r{line}", end="", file=sys.stderr, flush=True)
        self._drawn = len(line)
