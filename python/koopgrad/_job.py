"""Runs the command in a scratch folder that never outlives the call.

Modules that only a job needs are imported when it starts, which keeps `import koopgrad` quick.
"""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

from koopgrad import _flags
from koopgrad._errors import FEWER_FUNCTIONS, MissingFileError, reword, warn
from koopgrad._progress import Progress
from koopgrad._settings import FilePath

# The keywords that always name a file or a folder.
_PATHS = ("top", "out")
# The exceptions for the command's kinds of error. Any other kind is bad input.
_EXCEPTIONS: dict[str, type[Exception]] = {"missing": MissingFileError, "system": OSError, "interrupted": RuntimeError}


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
        import tempfile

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
        from koopgrad import _child

        progress = Progress()
        try:
            _child.run([*operands, *_flags.words(self.settings)], self.folder, lambda event: self._hear(event, progress))
        finally:
            progress.clear()

    def _hear(self, event: Mapping[str, Any], progress: Progress) -> None:
        match event.get("event"):
            case "progress":
                progress.set(self._reword(event["text"]), event.get("done", 0), event.get("total", 0))
            case "warning" if "dim" not in self.settings and FEWER_FUNCTIONS.fullmatch(event["text"]):
                pass  # The caller asked for no number.
            case "warning":
                progress.clear()
                warn(self._reword(event["text"]))
            case "error":
                raise _EXCEPTIONS.get(event["kind"], ValueError)(self._reword(event["text"]))
        if self.settings.get("progress", True):
            progress.refresh()

    def _reword(self, message: str) -> str:
        return reword(message, self._aliases | {f"{self.folder}{os.sep}": ""})
