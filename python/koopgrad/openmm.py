"""A model's functions as collective variables of OpenMM 8.6 or later.

    variable = koopgrad.openmm.bias_variable(model, system)
    metadynamics = openmm.app.Metadynamics(system, [variable], 300, biasFactor=10, height=1.2, frequency=500)

A function goes by its number in the report and the other exports: 2 is φ₂, the slowest, and column 0 of `Model.transform`.
"""

import json
from pathlib import Path
from typing import Any

from koopgrad import _export, _store
from koopgrad._coordinate import Coordinate
from koopgrad._data import Data
from koopgrad._model import Model
from koopgrad._settings import FilePath

__all__ = ["bias_variable", "force"]

_FORMAT = 1  # of openmm.json


def force(model: Model | FilePath, system: Any, function: int = 2, *, top: FilePath | None = None) -> Any:
    """Returns an `openmm.Force` whose energy, in kJ/mol, is a function of the model. It is not added to the system.

    The model is a `Model` of a molecule, or the openmm.json that `train export --to openmm` wrote. top is the topology file of
    the system, if the model was fitted on a stripped one. The system must have its forces already, which say if it is periodic.
    """
    return _force(_describe(model, function, top, None), system, function)


def bias_variable(model: Model | FilePath, system: Any, function: int = 2, *, top: FilePath | None = None, data: Data | None = None) -> Any:
    """Returns `force` as an `openmm.app.BiasVariable`, with a range and a width from the training data, or else from data."""
    description = _describe(model, function, top, data)
    bias = description["functions"][_place(description, function)]
    if bias["min"] == bias["max"]:
        raise ValueError("the model keeps no range of its functions; give its training data as data")
    return _openmm().app.BiasVariable(_force(description, system, function), bias["min"], bias["max"], bias["width"])


def _describe(model: Model | FilePath, function: int, top: FilePath | None, data: Data | None) -> dict[str, Any]:
    if isinstance(model, Model):
        if function not in range(2, model.dim + 2):
            raise ValueError(f"function={function!r} must be from 2, which is the slowest, to {model.dim + 1}")
        return _export.describe(model._files[_store.MODEL], {"functions": function, "top": top}, data)
    if top is not None or data is not None:
        raise ValueError("top and data apply to a Model; an export has its atoms and its range already")
    try:
        description = dict(json.loads(Path(model).read_bytes()))
    except (IsADirectoryError, TypeError, ValueError):
        description = {}
    if "particles" not in description:
        raise ValueError(f"{model} is not the openmm.json of an export; open a model with koopgrad.load")
    if description["format"] != _FORMAT:
        raise ValueError(f"{model} has format {description['format']}, and this release reads format {_FORMAT}; use a later release")
    return description


def _place(description: dict[str, Any], function: int) -> int:
    names = [f["name"] for f in description["functions"]]
    if f"kg_phi{function}" not in names:
        raise ValueError(f"the export has no function {function!r}, but only {', '.join(names)}")
    return names.index(f"kg_phi{function}")


def _force(description: dict[str, Any], system: Any, function: int) -> Any:
    atoms = description["molecule"]["atoms"]
    if system.getNumParticles() != atoms:
        raise ValueError(
            f"the system has {system.getNumParticles()} particles, but the model's topology has {atoms} atoms; "
            "give the system's own topology file as top"
        )
    coordinate = Coordinate(description, _place(description, function), system.usesPeriodicBoundaryConditions())
    made = _openmm().PythonForce(coordinate, {}, description["particles"])
    made.setUsesPeriodicBoundaryConditions(coordinate.periodic)
    made.setName(f"kg_phi{function}")
    return made


def _openmm() -> Any:
    """Imports OpenMM, which the rest of the package does without."""
    remedy = "koopgrad.openmm needs OpenMM 8.6 or later: pip install 'openmm>=8.6'"
    try:
        import openmm.app
    except ImportError as error:
        raise ImportError(remedy) from error
    if not hasattr(getattr(openmm, "PythonForce", None), "setParticles"):
        raise ImportError(remedy)
    return openmm
