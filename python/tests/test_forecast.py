import pickle

import numpy as np
import pandas as pd
import pytest
from conftest import linear, red_noise

import koopgrad

pytestmark = pytest.mark.filterwarnings("ignore:.*(hardly better|band is a guess)")


def wave(frames, first=0):
    return 3 + np.sin(2 * np.pi * np.arange(first, first + frames) / 17.3)


def seasonal(months, start="1950-01-01"):
    dates = pd.date_range(start, periods=months, freq="MS")
    mean = 20 + 3 * np.cos(2 * np.pi * dates.month / 12) + 0.01 * (12 * (dates.year - 1950) + dates.month)
    return pd.DataFrame({"sst": mean + 0.1 * red_noise(months, [0.7])[:, 0]}, index=dates), np.array(mean)


def test_a_wave_is_continued_from_its_delays():
    model = pickle.loads(pickle.dumps(linear(lagtime=2, delays="auto").fit_fetch(wave(400))))
    assert (model.operator, model.delays, model.columns) == ("koopman", 2, ["x0"])
    np.testing.assert_allclose(model.predict(wave(3, 1000), 5)[:, 0], wave(10, 1003)[1::2], atol=1e-6)
    paths = model.predict(wave(10), 3, start="all")
    assert paths.shape == (10, 3, 1)
    assert np.isnan(paths[:2]).all()
    np.testing.assert_allclose(paths[2:, 0, 0], wave(8, 4), atol=1e-6)
    assert list(np.isnan(model.transform(wave(5))[:, 0])) == [True, True, False, False, False]
    assert [len(path) for path in model.predict([wave(5), wave(7)], 4)] == [4, 4]


def test_the_dates_of_a_frame_place_its_season_and_trend():
    record, mean = seasonal(700)
    model = linear(operator="koopman", anomalies="year", detrend=True).fit_fetch(record[:600])
    forecast = model.predict(record[640:665], 30)
    np.testing.assert_allclose(forecast[10:, 0], mean[675:695], atol=0.08)
    np.testing.assert_allclose(model.transform(record[605:620]), model.transform(record)[605:620], atol=1e-9)
    assert 1.3 < model.score(record[600:]) < 1.7
    with pytest.raises(ValueError, match="column of dates"):
        model.transform(record.to_numpy())


def test_without_a_time_other_data_is_warned_of():
    values = seasonal(300)[0].to_numpy()
    model = linear(anomalies=12).fit_fetch(values)
    model.transform(values[:50])
    with pytest.warns(koopgrad.KoopgradWarning, match="had no time"):
        model.transform(values[5:50])


def test_the_band_covers_and_the_skill_is_that_of_the_process():
    x = red_noise(8000, [0.9, 0.6])
    model = linear(operator="koopman").fit_fetch(x[:4000])
    paths, band = model.predict(x[4000:-3], 3, start="all", return_band=True)
    assert 0.87 < np.mean(abs(paths[:, 2] - x[4003:]) <= band[2]) < 0.93
    assert model.skill.error[0] == pytest.approx(np.sqrt(1 - (0.81 + 0.36) / 2), abs=0.04)
    np.testing.assert_allclose(model.predict(x[4000], 3), paths[0])


def test_other_operators_say_how_to_refit(x):
    model = linear().fit_fetch(x)
    assert model.skill is None
    with pytest.raises(ValueError, match="operator.*koopman"):
        model.predict(x, 3)
    with pytest.raises(ValueError, match="start"):
        model.predict(x, 3, start="first")
