"""The command's flags as typed keywords.

A keyword has its flag's name, with _ for -, unless `_flags.RENAMED` gives it another. None leaves the choice to the command.
"""

import os
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any, Literal, Self, TypeAlias, TypedDict

from numpy.typing import ArrayLike

FilePath: TypeAlias = str | os.PathLike[str]
Column: TypeAlias = str | int

# The keywords that give weights: a column, a file, or numbers.
WEIGHTS = ("sample_weights", "log_weights", "bias")
# What goes with "bias".
BIAS_UNITS = ("temperature", "energy_unit")


@dataclass(eq=False, repr=False, kw_only=True)
class Reading:
    """How the data is read, and what the reading may use."""

    columns: Column | Sequence[Column] | None = None
    periodic: Column | Sequence[Column] | Mapping[Any, float | None] | None = None
    stride: int | None = None
    dt: float | None = None
    time: Column | None = None
    group: Column | None = None
    sample_weights: Column | FilePath | None = None
    log_weights: Column | FilePath | None = None
    bias: Column | FilePath | ArrayLike | None = None
    temperature: float | None = None
    energy_unit: str | None = None
    missing: float | Sequence[float] | None = None
    skip_missing: bool = False
    transpose: bool = False
    field: bool = False

    top: FilePath | None = None
    features: str | Sequence[str] | None = None
    select: str | None = None
    against: str | None = None
    pbc: Literal["whole", "image", "none"] | None = None

    delimiter: str | None = None
    decimal: Literal["point", "comma"] | None = None
    header: Literal["yes", "no"] | int | None = None
    encoding: str | None = None

    threads: int | None = None
    memory: str | int | None = None
    progress: bool = True

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Returns the keywords and their values."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def set_params(self, **params: Any) -> Self:
        """Changes some keywords, for the next call."""
        if unknown := params.keys() - self.get_params().keys():
            raise ValueError(f"{type(self).__name__} has no keyword {', '.join(sorted(unknown))}")
        vars(self).update(params)
        return self

    def __repr__(self) -> str:
        in_order = sorted(fields(self), key=lambda field: field.kw_only is True)
        given = (field.name for field in in_order if getattr(self, field.name) is not field.default)
        return f"{type(self).__name__}({', '.join(f'{name}={getattr(self, name)!r}' for name in given)})"


@dataclass(eq=False, repr=False)
class Fitting(Reading):
    """What every kind of model takes."""

    lagtime: int | None = None
    _: KW_ONLY
    start: int | None = None
    dim: int | None = None
    operator: Literal["self-adjoint", "forward-backward", "koopman"] | None = None
    delays: int | Literal["auto"] | None = None
    anomalies: Literal["year", "day"] | float | None = None
    detrend: bool = False
    ridge: float | None = None
    seed: int | None = None
    precision: Literal[32, 64] | None = None

    states: int | None = None
    clusters: int | None = None
    importance: bool = False
    report: bool = True

    out: FilePath | None = None
    force: bool = False
    resume: bool = False


@dataclass(init=False, eq=False, repr=False, kw_only=True)
class Training(Fitting):
    """What both networks take."""

    preset: Literal["paper"] | None = None
    hidden: int | Sequence[int] | None = None
    activation: str | None = None
    weight_init: Literal["normal", "uniform", "lecun-normal", "he-uniform", "glorot-uniform"] | None = None
    bias_init: Literal["normal", "uniform", "zeros", "ones"] | None = None
    optimizer: Literal["lbfgs", "adam", "ascent", "bayes"] | None = None
    lr: float | None = None
    epochs: int | None = None
    tol: float | None = None
    hold_out: bool = False
    ensemble: int | None = None


@dataclass(eq=False, repr=False, kw_only=True)
class RaNNDySettings(Training):
    """What only RaNNDy takes."""

    omega: Sequence[float] | None = None
    scales: Literal["shared", "layer", "input"] | None = None
    first_layer: Literal["auto", "inputs", "components", "metric"] | None = None


@dataclass(eq=False, repr=False, kw_only=True)
class VAMPnetSettings(Training):
    """What only the VAMPnet takes."""

    score_method: Literal["vamp1", "vamp2"] | None = None
    head: Literal["linear", "softmax", "none"] | None = None
    batch: int | Literal["full"] | None = None
    schedule: Literal["constant", "exponential", "cosine"] | None = None
    patience: int | None = None


class Applying(TypedDict, total=False):
    """How new data is read. The model knows the rest."""

    stride: int
    missing: float | Sequence[float]
    skip_missing: bool
    transpose: bool
    top: FilePath
    delimiter: str
    decimal: Literal["point", "comma"]
    header: Literal["yes", "no"] | int
    encoding: str
    threads: int
    memory: str | int
    progress: bool


class Scoring(Applying, total=False):
    """How new data is paired, where that differs from the fit."""

    time: Column
    group: Column
