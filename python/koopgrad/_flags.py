"""Turns keywords into the words of a command line."""

import numbers
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from koopgrad._settings import RaNNDySettings, VAMPnetSettings

# The keywords whose flags have other names. dim leaves out the constant, and the last two are their flags' opposites.
RENAMED = {"lagtime": "lag", "dim": "outputs", "score_method": "score", "report": "no-report", "progress": "quiet"}
_OPPOSITES = {"report", "progress"}
# The flags that may be repeated, so that no item needs a comma.
_REPEATED = {"data", "columns", "periodic"}


def flag_of(keyword: str) -> str:
    return RENAMED.get(keyword, keyword.replace("_", "-"))


def keyword_of(flag: str) -> str:
    return next((keyword for keyword, renamed in RENAMED.items() if renamed == flag), flag.replace("-", "_"))


SWITCHES = {"lagged"} | {flag_of(f.name) for f in (*fields(RaNNDySettings), *fields(VAMPnetSettings)) if isinstance(f.default, bool)}


def as_list(value: Any) -> list[Any]:
    """Returns the items of a keyword that takes one or several."""
    several = isinstance(value, Iterable) and not isinstance(value, str | bytes) and getattr(value, "ndim", 1) > 0
    return list(value) if several else [value]


def count(keyword: str, value: Any) -> int:
    """Checks a number that the command never sees as it was given."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or value < 1:
        raise ValueError(f"{keyword}={value!r} must be a whole number, at least 1")
    return int(value)


def words(settings: Mapping[str, Any]) -> list[str]:
    """Returns the flags of the keywords that are given.

    >>> words({"lagtime": 10, "dim": 3, "hidden": (64, 32), "report": False, "seed": None})
    ['--lag=10', '--outputs=4', '--hidden=64,32', '--no-report']
    """
    return [word for keyword, value in settings.items() if value is not None for word in _words(keyword, value)]


def _words(keyword: str, value: Any) -> list[str]:
    flag = flag_of(keyword)
    if flag in SWITCHES:
        if not isinstance(value, bool | np.bool_):
            raise ValueError(f"{keyword} must be True or False, not {value!r}")
        return [f"--{flag}"] if value != (keyword in _OPPOSITES) else []
    if keyword == "dim":
        value = count(keyword, value) + 1
    if keyword == "periodic" and isinstance(value, Mapping):
        value = [f"{column}={'none' if period is None else period}" for column, period in value.items()]
    texts = [_text(keyword, item) for item in as_list(value)]
    if not texts and keyword not in ("periodic", "missing"):
        raise ValueError(f"{keyword} must not be empty")
    if flag not in _REPEATED:
        return [f"--{flag}={','.join(texts)}"] if texts else []
    return [f"--{flag}={text if flag == 'data' else _as_item(text)}" for text in texts]


def _text(keyword: str, value: Any) -> str:
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, bool) or not isinstance(value, str | numbers.Real):
        raise ValueError(f"{keyword} cannot be {value!r}")
    return str(value)


def _as_item(text: str) -> str:
    """Quotes what the command would otherwise split at a comma, or take for a flag."""
    return f'"{text}"' if re.search(r'^--|,|^".*"$', text) else text
