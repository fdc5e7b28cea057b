"""The estimators, which follow both deeptime's conventions and scikit-learn's."""

import copy
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from koopgrad import _data, _fields, _flags, _store
from koopgrad._data import Data, Weights
from koopgrad._errors import NotFittedError
from koopgrad._job import Job
from koopgrad._model import Model
from koopgrad._network import Network
from koopgrad._score import Sample
from koopgrad._settings import Fitting, RaNNDySettings, VAMPnetSettings


class Estimator(Fitting):
    """What RaNNDy, VAMPnet and Linear share.

    Every flag of `train --help` is a keyword, with _ for -. None leaves the choice to the command, and these differ:

    lagtime:  --lag, in frames. For pairs it only sets the unit of the timescales.
    dim:      the number of functions. Unlike --outputs, it leaves out the constant.
    periodic: columns of period 2π, or a mapping from columns to their periods.
    report:   False skips the report and what only it needs, as --no-report does. Set it for sweeps.
    progress: False keeps a long fit silent.
    out:      a folder that keeps the run's files. None is needed.
    """

    _kind: ClassVar[str]
    model_: Model

    def fit(self, data: Data, y: object = None, *, weights: Weights | None = None, log_weights: Weights | None = None) -> Self:
        """Fits a new model to a trajectory, a list of them, a tuple (x, y) of pairs, or a System.

        A trajectory is an array with a row per frame, a DataFrame or a path. The argument y is ignored, as scikit-learn asks.
        """
        is_pairs = _data.as_pairs(data) is not None
        if y is not None and self.lagtime is None and not is_pairs:
            raise ValueError("y is ignored: give pairs as one tuple, fit((x, y)), or a trajectory and a lagtime")
        with Job(self._settings()) as job:
            folder = job.output("run")
            if is_pairs and self.lagtime is not None:
                job.settings["dt"] = _flags.count("lagtime", job.settings.pop("lagtime")) * job.settings.get("dt", 1)
            _data.stage(job, data, weights, log_weights)
            job.run()
            files = _store.read_folder(folder)
        files[_store.KEYWORDS] = _store.encode_keywords(self.get_params())
        first, *_ = _data.as_pairs(data) or _data.labelled_runs(data).values()
        if _fields.is_labelled(first) and "patterns.npy" in files:
            files[_store.COORDINATES] = _fields.encode_coordinates(first, Network(files[_store.MODEL]).meta["field"])
        self.model_ = Model(files, Sample(data, weights, log_weights))
        return self

    def _settings(self) -> dict[str, Any]:
        return {"model": self._kind} | self.get_params()

    def fetch_model(self) -> Model:
        """Returns the model of the last fit, which later fits leave alone."""
        if not self.has_model:
            raise NotFittedError(f"this {type(self).__name__} has no model yet; call fit first")
        return self.model_

    @property
    def has_model(self) -> bool:
        return hasattr(self, "model_")

    def fit_fetch(self, data: Data, *, weights: Weights | None = None, log_weights: Weights | None = None) -> Model:
        """Fits, and returns the model."""
        return self.fit(data, weights=weights, log_weights=log_weights).fetch_model()

    def __call__(self, data: Data) -> Model:
        """Returns a model of the data, and leaves the estimator as it is. deeptime's `vamp_score_cv` calls this."""
        return copy.copy(self).fit_fetch(data)

    def transform(self, data: Data) -> Any:
        """Is `Model.transform` of the last fit."""
        return self.fetch_model().transform(data)

    def fit_transform(self, data: Data, y: object = None, *, weights: Weights | None = None, log_weights: Weights | None = None) -> Any:
        """Fits, and returns the functions of the same data."""
        return self.fit(data, weights=weights, log_weights=log_weights).transform(data)

    def score(self, data: Data, y: object = None, *, weights: Weights | None = None, log_weights: Weights | None = None) -> float:
        """Returns the VAMP-2 score of the last fit on the data. Higher is better."""
        return self.fetch_model().score(data, weights=weights, log_weights=log_weights)

    def get_feature_names_out(self, input_features: object = None) -> NDArray[np.object_]:
        """Returns the names of the functions: phi2, phi3, ..., as phi1 is the constant."""
        return np.array([f"phi{i + 2}" for i in range(self.fetch_model().dim)], dtype=object)

    def __sklearn_is_fitted__(self) -> bool:
        return self.has_model

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import Tags, TargetTags, TransformerTags

        return Tags(estimator_type=None, target_tags=TargetTags(required=False), transformer_tags=TransformerTags())


class RaNNDy(RaNNDySettings, Estimator):
    """A random network with a few tuned scales, and an output layer in closed form. It has nothing to tune.

    See `Estimator` for the keywords.

    >>> from koopgrad import simulate
    >>> model = RaNNDy(lagtime=1, dim=2, states=3, report=False).fit(simulate("graphon", 20_000)).fetch_model()
    >>> model.states.populations.shape
    (3,)
    """

    _kind = "ranndy"


class VAMPnet(VAMPnetSettings, Estimator):
    """A network whose weights are all trained. See `Estimator` for the keywords; `score_method` is --score.

    >>> from koopgrad import simulate
    >>> VAMPnet(lagtime=1, dim=1, hidden=[16], epochs=5, report=False).fit_transform(simulate("ou", 2000)).shape
    (2001, 1)
    """

    _kind = "vampnet"


class Linear(Estimator):
    """TICA, or linear VAMP with `operator="forward-backward"`. See `Estimator` for the keywords.

    >>> from koopgrad import simulate
    >>> Linear(lagtime=1, dim=1, report=False).fit_fetch(simulate("ou")).values.round(1)
    array([0.9])
    """

    _kind = "linear"
