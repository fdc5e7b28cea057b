"""The slow and coherent behaviour of a dynamical system, from its trajectories.

An estimator holds the settings, `fit` takes the data, and the model stands alone:

>>> import koopgrad
>>> x = koopgrad.simulate("ou", samples=20_000)  # its timescales are 1, 1/2, 1/3, ...
>>> model = koopgrad.RaNNDy(lagtime=2, dt=0.1, dim=2, report=False).fit(x).fetch_model()
>>> model.timescales().round(1)
array([1. , 0.5])
>>> model.transform(x).shape
(20001, 2)

Every fit is made by the command `train`, which the package carries and runs as a child process.
"""

from koopgrad._data import Data, Weights
from koopgrad._errors import KoopgradWarning, NotFittedError
from koopgrad._estimators import Estimator, Linear, RaNNDy, VAMPnet
from koopgrad._features import Features
from koopgrad._forecast import Skill
from koopgrad._labels import Clusters, States
from koopgrad._model import Model, load
from koopgrad._modes import Mode
from koopgrad._systems import SYSTEMS, System, simulate
from koopgrad._validation import Validation, validate

__all__ = [
    "SYSTEMS",
    "Clusters",
    "Data",
    "Estimator",
    "Features",
    "KoopgradWarning",
    "Linear",
    "Mode",
    "Model",
    "NotFittedError",
    "RaNNDy",
    "Skill",
    "States",
    "System",
    "VAMPnet",
    "Validation",
    "Weights",
    "load",
    "simulate",
    "validate",
]


def __getattr__(name: str) -> str:
    if name != "__version__":
        raise AttributeError(f"module 'koopgrad' has no attribute {name!r}")
    from importlib.metadata import version  # slower to import than the whole package

    return version("koopgrad")
