"""Errors and warnings, and the command's messages in the caller's terms."""

import inspect
import re
import warnings
from collections.abc import Mapping

from koopgrad._flags import SWITCHES, keyword_of


class KoopgradWarning(UserWarning):
    """Something about the data or the fit makes the result doubtful."""


class NotFittedError(ValueError, AttributeError):
    """The estimator has no model yet."""


class MissingFileError(FileNotFoundError, ValueError):
    """A file that the caller named is not there."""


def warn(message: str) -> None:
    """Warns at the line that called into the package."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, KoopgradWarning, stacklevel=level)


# What has no keyword, or reads badly word by word.
_PHRASES = {
    r"--data needs --lag K": "trajectories need --lag K",
    r"'train validate --lags ([\d,]+)'": r"koopgrad.validate(data, lags=[\1])",
    r"'?\btrain validate\b'?": "koopgrad.validate",
    r"--x and --y": "ready-made pairs",
    r"--system\b": "a built-in system",
    r"--model ranndy": "RaNNDy",
    r"--model vampnet": "VAMPnet",
    r"--model linear": "Linear",
    r"--no-report": "report=False",
    r"--periodic ([^\s=]+)=(\d+)": r'periodic={"\1": \2}',
    r"[Tt]he same command": "the same fit",
}
FEWER_FUNCTIONS = re.compile(r"the features give only (\d+) independent functions? of this data, .* outputs and not (\d+)")
_NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
_NAMES = "none|auto|paper|koopman|self-adjoint|forward-backward|contacts|distances|dihedrals|year|day|whole|image|comma|point"
_VALUE = rf"""(?:"(?:[^"\\]|\\.)*"|'[^']*'|(?:{_NUMBER}(?:,{_NUMBER})*|[A-Z]+|{_NAMES})(?![\w-]))"""
# Text in double quotes is the user's, unless it follows a flag.
_FLAG = rf"""(?<![\w-])--(?P<flag>[a-z]+(?:-[a-z]+)*)(?P<rest>(?P<link> | is )(?P<value>{_VALUE}))?(?P<more>(?= --[a-z]))?|"(?:[^"\\]|\\.)*\""""


def reword(message: str, aliases: Mapping[str, str] | None = None) -> str:
    """Puts keywords in place of flags, and the caller's names in place of the files' aliases.

    >>> reword('--lag "0" must be at least 1; give --skip-missing or --time none')
    'lagtime=0 must be at least 1; give skip_missing=True or time="none"'
    >>> reword('column "--x" cycles; use --operator koopman --delays auto, or --columns')
    'column "--x" cycles; use operator="koopman", delays="auto", or columns='
    """
    for pattern, phrase in _PHRASES.items():
        message = re.sub(pattern, phrase, message)
    message = FEWER_FUNCTIONS.sub(_without_constant, message)
    message = re.sub(_FLAG, _replace_flag, message)
    for alias, name in sorted((aliases or {}).items(), key=lambda item: -len(item[0])):
        message = message.replace(alias, name)
    return message


def _without_constant(found: re.Match[str]) -> str:
    has, asked = (int(count) - 1 for count in found.groups())
    return f"the features do not give {asked} independent functions of this data, so the model has dim={has}"


def _replace_flag(found: re.Match[str]) -> str:
    if found["flag"] is None:
        return found[0]
    return _as_keyword(found) + ("" if found["more"] is None else ",")


def _as_keyword(found: re.Match[str]) -> str:
    flag, value = found["flag"], found["value"]
    keyword = keyword_of(flag)
    if flag in SWITCHES:
        return f"{keyword}=True{found['rest'] or ''}"
    if value is None:
        return keyword if found.string.startswith(":", found.end()) else f"{keyword}="
    bare = value.strip("\"'")
    if flag == "outputs" and bare.isdigit():
        value = str(int(bare) - 1)
    elif re.fullmatch(_NUMBER, bare):
        value = bare
    elif re.fullmatch(rf"{_NUMBER}(,{_NUMBER})+", bare):
        value = f"[{bare}]"
    elif value.islower() and value == bare:
        value = f'"{value}"'
    return f"{keyword}={value}" if found["link"] == " " else f"{keyword} is {value}"
