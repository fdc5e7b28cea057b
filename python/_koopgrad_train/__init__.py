"""The `train` that pip installs. It stands outside the package, so that it starts without NumPy."""

import os
import sys


def binary() -> str:
    """Returns the path of the command: KOOPGRAD_TRAIN, or else the one that the package carries."""
    name = "train.exe" if sys.platform == "win32" else "train"
    carried = os.path.join(os.path.dirname(os.path.dirname(__file__)), "koopgrad", name)
    return os.path.abspath(os.environ.get("KOOPGRAD_TRAIN") or carried)


def environment() -> dict[str, str]:
    """Returns the command's environment, which names the Python that reads HDF5 and Zarr for it."""
    return {"KOOPGRAD_PYTHON": sys.executable, **os.environ}


def main() -> None:
    """Becomes the command, so that signals and the exit status are its own."""
    words = [binary(), *sys.argv[1:]]
    try:
        if sys.platform == "win32":  # which cannot replace a process
            import signal
            import subprocess

            signal.signal(signal.SIGINT, lambda *_: None)  # The command gets Ctrl-C too, and saves what it has.
            sys.exit(subprocess.call(words, env=environment()))
        os.execve(words[0], words, environment())
    except OSError as error:
        sys.exit(f"train: cannot start {words[0]}: {error.strerror}")
