"""The real scikit-learn, deeptime and joblib take the estimators and their output."""

import multiprocessing
import pickle

import joblib
import numpy as np
import pytest
from conftest import linear, small
from deeptime.clustering import KMeans
from deeptime.decomposition import TICA, VAMP, vamp_score_cv
from deeptime.markov.msm import MaximumLikelihoodMSM
from deeptime.util.data import TimeLaggedDataset, TrajectoriesDataset
from deeptime.util.validation import implied_timescales
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.cluster import KMeans as PlainKMeans
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import koopgrad


@pytest.mark.parametrize("estimator", [small(hidden=[8, 4]), koopgrad.VAMPnet(3, lr=0.1), linear(periodic={"a": 360})])
def test_clone_keeps_the_keywords(estimator):
    assert clone(estimator).get_params() == estimator.get_params()
    assert eval(repr(estimator), vars(koopgrad)).get_params() == estimator.get_params()


def test_only_a_fitted_estimator_transforms(x):
    fitted = linear().fit(x)
    assert_array_equal(pickle.loads(pickle.dumps(fitted)).transform(x), fitted.transform(x))
    with pytest.raises(koopgrad.NotFittedError):
        clone(fitted).transform(x)
    with pytest.raises(ValueError, match="no keyword lag"):
        fitted.set_params(lag=2)


def test_a_pipeline_finds_the_wells(wells):
    x, well = wells
    pipeline = make_pipeline(StandardScaler(), small(dim=1), PlainKMeans(2, random_state=0)).fit(x)
    assert abs(np.corrcoef(pipeline.predict(x), well)[0, 1]) > 0.99
    assert list(pipeline[:-1].get_feature_names_out()) == ["phi2"]
    assert "RaNNDy" in pipeline._repr_html_()


def test_a_grid_search_finds_the_slow_column(x):
    search = GridSearchCV(make_pipeline(StandardScaler(), linear(dim=1)), {"linear__columns": [[2], [0], [1]]}, cv=2, error_score="raise")
    assert search.fit(x).best_params_ == {"linear__columns": [0]}


def test_the_linear_model_is_deeptimes(x):
    ours, theirs = linear(lagtime=2, ridge=0, precision=64).fit_fetch(x), TICA(lagtime=2, scaling=None).fit_fetch(x)
    assert_allclose(ours.timescales(), theirs.timescales(), rtol=1e-6)
    assert_allclose(np.abs(ours.transform(x)), np.abs(theirs.transform(x)), atol=5e-3)
    ours = linear(ridge=0, precision=64).fit_fetch(TimeLaggedDataset(x[:-1], x[1:]))
    assert ours.score() == pytest.approx(VAMP(lagtime=1).fit_fetch(x).score(2))


def test_deeptimes_datasets_are_pairs(x):
    runs = [x[:500], x[500:]]
    model = linear(lagtime=2).fit_fetch(TrajectoriesDataset.from_numpy(2, runs))
    assert_allclose(model.timescales(), linear(lagtime=2, operator="forward-backward").fit_fetch(runs).timescales(), rtol=1e-3)


def test_implied_timescales_are_level(wells):
    found = implied_timescales([small(lagtime=lag).fit_fetch(wells[0]) for lag in (1, 3)], n_its=1)
    assert list(found.lagtimes) == [1, 3]
    assert_allclose(found.timescales_for_process(0), -1 / np.log(1 - 2 * np.mean(np.diff(wells[1]) != 0)), rtol=0.1)


def test_cross_validation_scores_as_deeptime_does(x):
    arguments = {"trajs": [x], "blocksize": 100, "n": 2, "random_state": 0}
    ours = vamp_score_cv(linear(operator="forward-backward"), **arguments)
    assert_allclose(ours, vamp_score_cv(VAMP(lagtime=1), **arguments), rtol=1e-6)
    assert_allclose(vamp_score_cv(small(), **arguments), 1 + 0.95**2 + 0.8**2, atol=0.3)


def test_markov_models_take_the_output(model, wells):
    functions = model.transform(wells[0])[:, :1]
    for labels in KMeans(4, fixed_seed=1, n_jobs=1).fit_fetch(functions).transform(functions), model.states.assign([wells[0]]):
        assert MaximumLikelihoodMSM(lagtime=1).fit_fetch(labels).timescales(1) == pytest.approx(model.timescales(1), rel=0.1)


@pytest.mark.parametrize("method", sorted({"fork", "spawn"} & set(multiprocessing.get_all_start_methods())))
def test_a_pool_fits(x, method):
    expected = linear().fit_fetch(x).values  # before the fork
    with multiprocessing.get_context(method).Pool(2) as pool:
        for model in pool.map(linear(), [x, x]):
            assert_array_equal(model.values, expected)


@pytest.mark.parametrize("backend", ["threading", "loky"])
def test_joblib_fits(x, backend):
    models = joblib.Parallel(2, backend=backend, max_nbytes=100)(joblib.delayed(linear(lagtime=lag))(x) for lag in (1, 2))
    assert_array_equal(models[1].values, linear(lagtime=2).fit_fetch(x).values)
