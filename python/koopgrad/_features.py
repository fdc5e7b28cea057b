"""The columns that a fit would read."""

from typing import Any

import numpy as np

from koopgrad import _data, _transform
from koopgrad._arrays import Array
from koopgrad._data import Data
from koopgrad._job import Job
from koopgrad._settings import Reading


class Features(Reading):
    """Reads data as a fit would, with the keywords of `train features`: a molecule's contacts, say, or the columns of a COLVAR file.

    >>> Features(columns=[2, 0]).transform(np.arange(6).reshape(2, 3) ** 2)
    array([[ 4.,  0.],
           [25.,  9.]])
    """

    def transform(self, data: Data) -> Any:
        """Returns an array with a row per frame, unscaled, or a list of them for a list of runs."""
        return _transform.each_run(data, False, self._read)

    def _read(self, run: Any, label: str, lagged: bool) -> Array:
        with Job(self.get_params()) as job:
            out = job.output("features.npy")
            job.settings["data"] = _data.stage_runs(job, {label: run})
            job.run("features")
            features: Array = np.load(out)
            return features
