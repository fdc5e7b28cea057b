"""Writes a model for a simulation engine."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, TypeAlias

from koopgrad import _data, _transform
from koopgrad._data import Data
from koopgrad._job import Job

Target: TypeAlias = Literal["plumed", "plumed-cpp", "colvars", "openmm"]


def write(content: bytes, settings: Mapping[str, Any], data: Data | None) -> dict[str, Any]:
    """Exports a model file into the folder settings["out"], and returns its export.json."""
    with Job(settings) as job:
        return _read(_run(job, content, data) / "export.json")


def describe(content: bytes, settings: Mapping[str, Any], data: Data | None) -> dict[str, Any]:
    """Returns the openmm.json of a model file."""
    with Job({**settings, "to": "openmm", "progress": False}) as job:
        return _read(_run(job, content, data) / "openmm.json")


def _run(job: Job, content: bytes, data: Data | None) -> Path:
    folder = job.output("export")
    if data is not None:
        job.settings["data"] = _data.stage_runs(job, _data.labelled_runs(data), applying=True)
    job.run("export", _transform.stage_model(job, content))
    return folder


def _read(path: Path) -> dict[str, Any]:
    return dict(json.loads(path.read_bytes()))
