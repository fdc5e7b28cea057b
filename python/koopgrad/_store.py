"""Keeps the files of a run in memory, and on disk as one model file.

The other files go into the model's own archive, under run/. They are no arrays, so the command passes over them.
"""

import io
import json
import os
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from koopgrad._data import names_file
from koopgrad._settings import BIAS_UNITS, WEIGHTS, Reading

Files: TypeAlias = dict[str, bytes]

MODEL, RESULT, REPORT = "model.npz", "result.json", "report.html"
# How the data was read, so that new data is read alike.
KEYWORDS = "keywords.json"
# Those of a DataArray that the model file has no place for.
COORDINATES = "coordinates.json"
_PREFIX, _SUFFIX = "run/", ".file"


def encode_keywords(keywords: Mapping[str, Any]) -> bytes:
    """Returns the lag and the keywords for reading that were given, as JSON."""
    defaults = {"lagtime": None, "start": None} | {field.name: field.default for field in fields(Reading) if field.name != "stride"}
    given = {name: keywords[name] for name, default in defaults.items() if keywords[name] is not default}
    for name in WEIGHTS:  # A column of weights is in new data too, but a file is not for it.
        if not isinstance(given.get(name), str | int) or names_file(given[name]):
            given.pop(name, None)
    if "bias" not in given:
        given = {name: value for name, value in given.items() if name not in BIAS_UNITS}
    if "top" in given:
        given["top"] = os.path.abspath(given["top"])
    if isinstance(given.get("periodic"), Mapping):
        given["periodic"] = {str(column): period for column, period in given["periodic"].items()}
    return json.dumps(given, default=lambda value: value.tolist() if isinstance(value, np.generic) else list(value)).encode()


def decode_keywords(files: Files) -> dict[str, Any]:
    """Returns what `encode_keywords` kept, or for a run of the command the flags that decided its pairs."""
    if KEYWORDS in files:
        return dict(json.loads(files[KEYWORDS]))
    words = json.loads(files[RESULT])["settings"]["arguments"] if RESULT in files else []
    return {flag[2:]: value for flag, value in zip(words, words[1:]) if flag in ("--time", "--group", "--start")}


def read_folder(folder: Path, record: str = RESULT) -> Files:
    """Returns the files that a run wrote, less the figures, which its report holds."""
    files = {record: (folder / record).read_bytes()}
    for name in json.loads(files[record])["files"]:
        path = folder / name
        if not name.startswith("figures/") and path.resolve().is_relative_to(folder.resolve()) and path.is_file():
            files[name] = path.read_bytes()
    return files


def read(path: Path) -> Files:
    """Returns the files of a run's folder, or of a model file."""
    import zipfile

    if path.is_dir():
        return read_folder(path) if (path / RESULT).exists() and (path / MODEL).exists() else read(path / MODEL)
    content = path.read_bytes()
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = [name for name in archive.namelist() if name.startswith(_PREFIX) and name.endswith(_SUFFIX)]
        if not names:
            return {MODEL: content}
        files = {name.removeprefix(_PREFIX).removesuffix(_SUFFIX): archive.read(name) for name in names}
        bare = io.BytesIO()
        with zipfile.ZipFile(bare, "w") as model:
            for name in archive.namelist():
                if name not in names:
                    model.writestr(name, archive.read(name))
    return files | {MODEL: bare.getvalue()}


def write(path: Path, files: Files) -> None:
    """Writes a model file. If that fails, a file that was there is left whole."""
    import zipfile

    content = io.BytesIO(files[MODEL])
    with zipfile.ZipFile(content, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name in sorted(files.keys() - {MODEL}):
            archive.writestr(_PREFIX + name + _SUFFIX, files[name])
    replace(path, content.getvalue())


def replace(path: Path, content: bytes) -> None:
    """Writes a file under another name, and then renames it."""
    partial = path.with_name(f".{path.name}.{os.urandom(4).hex()}")
    try:
        with partial.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        partial.unlink(missing_ok=True)
