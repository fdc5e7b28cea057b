"""What a model and a validation share: a JSON record, its messages, and a report."""

import io
import json
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from koopgrad import _store
from koopgrad._errors import reword
from koopgrad._settings import FilePath


class Record:
    """The files of one job, in memory."""

    _record_name: ClassVar[str]

    def __init__(self, files: _store.Files) -> None:
        self._files = files

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._files,)

    def _file(self, name: str, remedy: str) -> bytes:
        if name not in self._files:
            raise _Absent(f"this {type(self).__name__} holds no {name}; {remedy}")
        return self._files[name]

    def _array(self, name: str, remedy: str) -> NDArray[Any]:
        array: NDArray[Any] = np.load(io.BytesIO(self._file(name, remedy)))
        return array

    @cached_property
    def result(self) -> dict[str, Any]:
        """The command's JSON file, whole. Its lists by output start with the constant."""
        record: dict[str, Any] = json.loads(self._file(self._record_name, "load the folder of its run, not the model.npz alone"))
        return record

    @property
    def warnings(self) -> list[str]:
        """The warnings that were given."""
        return [reword(text) for text in self.result["warnings"]]

    @property
    def notes(self) -> list[str]:
        """What was decided without being asked for."""
        return [reword(text) for text in self.result["notes"]]

    @property
    def report(self) -> str:
        """The report, as one HTML page."""
        return self._file(_store.REPORT, "it was made with report=False, or loaded without its folder").decode()

    def save_report(self, path: FilePath) -> None:
        """Writes the report to a file."""
        _store.replace(Path(path), self.report.encode())

    def _repr_html_(self) -> str | None:
        """Shows the report in a notebook, in a frame that keeps the two pages' styles apart."""
        import html

        if _store.REPORT not in self._files:
            return None
        style = "width: 100%; height: 720px; border: 1px solid #ccc; resize: vertical"
        page = self.report.replace(' href="#', ' href="about:srcdoc#')  # A plain anchor would lead to the notebook's address.
        return f'<iframe sandbox title="koopgrad report" style="{style}" srcdoc="{html.escape(page)}"></iframe>'


class _Absent(ValueError, AttributeError):
    """A part that was not computed or not kept. To `hasattr` and `inspect`, it is an attribute that is not there."""
