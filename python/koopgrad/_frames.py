"""Hands DataFrames to the command as arrays with names, so that it finds their time, groups and weights as in a table."""

import contextlib
import json
import re
import sys
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from koopgrad import _arrays
from koopgrad._errors import warn
from koopgrad._flags import as_list
from koopgrad._job import Job
from koopgrad._settings import WEIGHTS

# The keywords that may name columns.
_COLUMN_KEYWORDS = ("columns", "periodic", "time", "group", *WEIGHTS)
# The names by which the command knows a count of rows, and a column of dates.
_ROW_INDEX, _DATES = "Unnamed: 0", " (days since 1970-01-01)"


def is_frame(data: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(data, pandas.DataFrame | pandas.Series)


def has_label(data: Any, name: str) -> bool:
    """Reports whether the data is a DataFrame with such a column, or level of its index."""
    return is_frame(data) and name in [*_names(_as_frame(data)), *data.index.names]


def select(data: Any, names: list[str]) -> NDArray[Any] | None:
    """Returns the named columns of a DataFrame as numbers, or None if it takes the command to find them."""
    frame = _as_frame(data)
    own = _names(frame)
    if own != names:
        position = {name: j for j, name in enumerate(own)}
        if len(position) < len(own) or not position.keys() >= set(names):
            return None
        frame = frame.iloc[:, [position[name] for name in names]]
    array: NDArray[Any] = frame.to_numpy()
    return array if array.dtype.kind in "biuf" else None


def stage(job: Job, frames: Mapping[str, Any], applying: bool, timed: bool) -> None:
    """Writes each DataFrame under its label, with the columns of the first. If applying, a model chooses the columns."""
    frames = {label: _as_frame(frame) for label, frame in frames.items()}
    first, template = next(iter(frames.items()))
    names = _names(template)
    _restate_columns(job, lambda column: _named(column, template, names))
    has_index = (timed or not applying) and _tells_time(job, list(frames.values()))
    header: list[str] = []
    for label, frame in frames.items():
        frame = _aligned(frame, label, names, first)
        columns = list(zip(names, range(len(names)))) + (_index_columns(job, frame, names) if has_index else [])
        array, own = _table(job, frame, columns, label, applying or label != first)
        if header and own != header:
            raise ValueError(f"{label} has the columns {own}, but {first} has {header}")
        header = own
        _arrays.write(job.folder / label, array)
    if has_index or not _is_unlabelled(template):
        _restate_columns(job, lambda column: _unmistakable(column, header))
        (job.folder / "names.json").write_text(json.dumps(header), encoding="ascii")


def _as_frame(data: Any) -> Any:
    return data.to_frame() if data.ndim == 1 else data


def _is_unlabelled(frame: Any) -> bool:
    return list(frame.columns) == list(range(frame.shape[1]))


def _names(frame: Any) -> list[str]:
    return [f"x{j}" for j in frame.columns] if _is_unlabelled(frame) else [str(label) for label in frame.columns]


def _aligned(frame: Any, label: str, names: list[str], first: str) -> Any:
    """Matches the columns by name. The ends of pairs may have other names altogether."""
    own = _names(frame)
    if own == names or (label == "y" and len(own) == len(names) and not set(own) & set(names)):
        return frame
    if absent := [name for name in names if own.count(name) != 1]:
        raise ValueError(f"{label} must have one column {absent[0]!r}, as {first} has")
    return frame.iloc[:, [own.index(name) for name in names]]


def _tells_time(job: Job, frames: list[Any]) -> bool:
    """Reports whether the index says more than the order of the rows does."""
    indices = [frame.index for frame in frames]
    named = [name for keyword in ("time", "group") if (name := job.settings.get(keyword)) is not None]
    if any(name in indices[0].names for name in named):
        return True
    if "time" in job.settings or "x" in job.settings:
        return False
    if indices[0].nlevels > 1:
        return True
    if indices[0].name is None and indices[0].dtype.kind in "iu":
        return any(np.any(np.diff(index.to_numpy(), 2)) for index in indices)  # Rows were dropped, or runs joined.
    return True


def _index_columns(job: Job, frame: Any, names: list[str]) -> list[tuple[str, Any]]:
    """Returns the index as columns. Its last level is the time, and the others tell the runs apart."""
    index, columns = frame.index, []
    group = job.settings.get("group")
    levels = [level for level in range(index.nlevels) if group is None or index.names[level] != group]
    if len(levels) < index.nlevels and group not in names:
        columns.append((str(group), index.get_level_values(group)))
    elif group is None and index.nlevels > 1:
        job.settings["group"] = "(index)"
    if job.settings.get("group") == "(index)":
        columns.append(("(index)", index.droplevel(-1).to_flat_index()))
    if not levels or job.settings.get("time") == "none":
        return columns
    chosen = job.settings.get("time")
    times = index.get_level_values(chosen if chosen in index.names and chosen is not None else levels[-1])
    if times.name is None and times.dtype.kind in "iu":
        return [*columns, (_ROW_INDEX, times)]
    name = "time" if times.name is None else str(times.name)
    if name not in names and _numbers(times, name)[0] is not None:
        job.settings.setdefault("time", name)
        columns.append((name, times))
    return columns


def _table(job: Job, frame: Any, columns: list[tuple[str, Any]], label: str, quiet: bool) -> tuple[NDArray[Any], list[str]]:
    """Returns the columns as one array, and their names. A column is a position in the frame, or a level of its index."""
    if len(columns) == frame.shape[1] and all(isinstance(dtype, np.dtype) and dtype.kind in "iuf" for dtype in frame.dtypes):
        return frame.to_numpy(), [name for name, _ in columns]
    arrays, names, text = [], [], []
    for name, column in columns:
        if isinstance(column, int):
            column = frame.iloc[:, column]
        values, unit = _groups(column) if name == job.settings.get("group") else _numbers(column, f"{label}: column {name!r}")
        if values is None:
            text.append(name)
        else:
            arrays.append(values)
            names.append(name + unit)
    chosen = as_list(job.settings.get("columns", ()))
    if wanted := [name for name in text if name in chosen or not arrays]:
        raise ValueError(f"{label}: column {wanted[0]!r} does not hold numbers")
    if text and not chosen and not quiet:
        warn(f"{label}: left out the text in {', '.join(map(repr, text))}; if it tells trajectories apart, give the column to group")
    return np.column_stack(arrays), names


def _groups(column: Any) -> tuple[NDArray[Any], str]:
    codes, _ = column.factorize()
    return np.where(codes < 0, np.nan, codes), ""


def _numbers(column: Any, place: str) -> tuple[NDArray[Any] | None, str]:
    """Returns a column as numbers, and the unit to add to its name. Text gives None."""
    pandas = sys.modules["pandas"]
    column = pandas.Index(column, tupleize_cols=False)
    if isinstance(column, pandas.PeriodIndex):
        column = column.to_timestamp()
    if column.dtype.kind == "c":
        raise ValueError(f"{place} is complex; give its real and imaginary parts as two columns")
    if column.dtype.kind == "m":
        return (column / pandas.Timedelta(seconds=1)).to_numpy(), " (s)"
    if column.dtype.kind != "M":
        with contextlib.suppress(TypeError, ValueError):
            return column.to_numpy(dtype=float, na_value=np.nan), ""
    with contextlib.suppress(TypeError, ValueError):
        dates = pandas.to_datetime(column, format="ISO8601", utc=True)
        return ((dates - pandas.Timestamp(0, unit="s", tz="UTC")) / pandas.Timedelta(days=1)).to_numpy(), _DATES
    return None, ""


def _restate_columns(job: Job, restate: Callable[[Any], Any]) -> None:
    """Changes each mention of a column in the job's settings."""
    for keyword in _COLUMN_KEYWORDS:
        value = job.settings.get(keyword)
        if isinstance(value, Mapping):
            job.settings[keyword] = {restate(column): period for column, period in value.items()}
        elif value is not None:
            restated = [restate(column) for column in as_list(value)]
            job.settings[keyword] = restated[0] if len(restated) == 1 else restated


def _named(column: Any, frame: Any, names: list[str]) -> Any:
    """Turns a label, or else a position, into a name, which still holds once the columns of text are gone."""
    labels = list(frame.columns)
    if column in labels:
        return names[labels.index(column)]
    is_position = isinstance(column, int | np.integer) and -len(names) <= column < len(names)
    return names[column] if is_position and names.count(names[column]) == 1 else column


def _unmistakable(column: Any, header: list[str]) -> Any:
    """Turns a name into what the command knows it by: with its unit, or as a position if a flag cannot carry it."""
    known = [j for j, name in enumerate(header) if name in (column, f"{column}{_DATES}", f"{column} (s)")]
    if not known:
        return column
    j = header.index(column) if column in header else known[0]
    awkward = re.search(r'^--|^\s|\s$|["=\0]|^$', header[j])
    return j if awkward and str(j) not in header else header[j]
