"""Fails when the command gains or loses a flag, a choice, a job or a system, and the package does not follow."""

import inspect
import re
import typing

import pytest
from conftest import run_train

import koopgrad
from koopgrad import _flags, _settings, _validation

ESTIMATORS = [koopgrad.RaNNDy, koopgrad.VAMPnet, koopgrad.Linear]
# What the data and the estimator's class stand for.
INPUT = {"data", "x", "y", "system", "samples", "model"}
# Where each job is in the package.
JOBS = {
    "apply": koopgrad.Model.transform,
    "export": koopgrad.Model.export,
    "features": koopgrad.Features,
    "forecast": koopgrad.Model.predict,
    "simulate": koopgrad.simulate,
    "validate": koopgrad.validate,
}
ONLY_IN_THE_SHELL = {"compare", "completion"}


def flags(*job):
    """Maps each flag of a job to whether it takes a value."""
    found = re.findall(r"^  (?:-\w, )?--([a-z-]+)( \S+)?", run_train(*job, "--help").stdout, re.MULTILINE)
    assert found
    return {name: bool(value) for name, value in found}


def flags_of(keywords):
    return {_flags.flag_of(keyword) for keyword in keywords}


def all_keywords():
    return {keyword for estimator in ESTIMATORS for keyword in estimator().get_params()}


def test_every_flag_of_a_fit_is_a_keyword():
    assert flags_of(all_keywords()) == flags().keys() - INPUT


def test_switches_are_booleans():
    switches = {name for name, takes_value in flags().items() if not takes_value}
    assert switches == _flags.SWITCHES & flags().keys()


def test_validate_takes_the_estimators_keywords():
    assert flags_of(all_keywords() - _validation.IGNORED) | {"lags", "folds"} == flags("validate").keys() - INPUT


def test_transform_takes_the_flags_of_apply():
    assert flags_of(_settings.Applying.__annotations__) | {"lagged", "data", "out"} == flags("apply").keys()


def test_predict_takes_the_flags_of_forecast():
    assert flags_of(_settings.Applying.__annotations__) | {"steps", "from", "data", "out"} == flags("forecast").keys()


def test_export_takes_the_flags_of_its_job():
    assert flags_of(inspect.signature(koopgrad.Model.export).parameters.keys() - {"self"}) | {"quiet"} == flags("export").keys()


def test_features_takes_the_flags_of_its_job():
    assert flags_of(koopgrad.Features().get_params()) | {"data", "out"} == flags("features").keys()


def test_every_job_is_in_the_package():
    section = run_train("--help").stdout.split("Other commands:\n")[1].split("\n\n")[0]
    assert {line.split()[0] for line in section.splitlines()} == JOBS.keys() | ONLY_IN_THE_SHELL


def choices(flag):
    listed = re.search(r"choose from (.*)", run_train(f"--{flag}", "?", check=False).stderr)
    return listed and set(listed[1].split(", "))


def test_the_systems_are_the_commands():
    assert set(koopgrad.SYSTEMS) == choices("system")


def test_the_choices_are_the_commands():
    hints = typing.get_type_hints(koopgrad.RaNNDy) | typing.get_type_hints(koopgrad.VAMPnet)
    compared = 0
    for keyword in sorted(all_keywords()):
        literals = [part for part in typing.get_args(hints[keyword]) if typing.get_origin(part) is typing.Literal]
        if literals and (valid := choices(_flags.flag_of(keyword))):
            assert {str(value) for value in typing.get_args(literals[0])} == valid, keyword
            compared += 1
    assert compared >= 8


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_an_estimator_has_the_keywords_that_its_model_takes(estimator):
    examples = {"omega": "1,1", "activation": "tanh", "optimizer": "adam"}
    takes_value, own = flags(), estimator().get_params()
    for keyword in sorted(all_keywords() - koopgrad.Linear().get_params().keys()):
        flag = _flags.flag_of(keyword)
        value = [examples.get(keyword) or min(choices(flag) or ["2"])] if takes_value[flag] else []
        message = run_train("--model", estimator._kind, f"--{flag}", *value, "--data", "absent", "--lag", 1, "--out", "run", check=False).stderr
        assert bool(re.search(f"--{flag} (applies only|does not apply)", message)) == (keyword not in own), message
