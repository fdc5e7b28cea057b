import pickle

import numpy as np
import pytest
from conftest import linear, red_noise

import koopgrad

VALUE = 0.95 * np.exp(0.3j)


def spiral(frames=4000):
    """Returns a noisy, damped rotation in two columns of different units, beside red noise."""
    z = red_noise(frames, (0, 0)) @ [1, 1j]
    for t in range(1, frames):
        z[t] += VALUE * z[t - 1]
    return np.column_stack([20 + z.real, 5 * z.imag, red_noise(frames, (0.6,), seed=1)])


def test_modes_give_periods_decay_times_and_patterns():
    x = spiral()
    model = pickle.loads(pickle.dumps(linear(operator="koopman", dt=0.5).fit_fetch(x)))
    cycle, relaxation = model.modes
    assert (cycle.kind, cycle.functions, relaxation.kind, relaxation.functions) == ("cycle", (0, 1), "relaxation", (2,))
    np.testing.assert_allclose(model.eigenvalues, [VALUE, VALUE.conjugate(), 0.6], atol=0.03)
    np.testing.assert_allclose(model.periods, [cycle.period, cycle.period, np.nan])
    np.testing.assert_allclose(model.timescales(), [cycle.decay, cycle.decay, relaxation.decay])
    np.testing.assert_array_equal(model.period_intervals[1:], [cycle.period_interval, (np.nan, np.nan)])
    assert cycle.period_interval[0] < np.pi / 0.3 < cycle.period_interval[1]

    f = model.transform(x)
    rebuilt = np.outer(f[:, 0] + 1j * f[:, 1], cycle.pattern).real + np.outer(f[:, 2], relaxation.pattern.real)
    np.testing.assert_allclose(rebuilt - rebuilt.mean(axis=0), x - x.mean(axis=0), atol=1e-6)
    assert cycle.pattern[1] / cycle.pattern[0] == pytest.approx(-5j, abs=0.3)


def test_an_undamped_cycle_has_no_timescale():
    turn = 2 * np.pi * np.arange(500) / 17
    x = np.column_stack([np.cos(turn), np.sin(turn)]) + 1e-4 * red_noise(500, (0, 0))
    model = linear(operator="koopman").fit_fetch(x)
    assert model.periods == pytest.approx([17, 17], rel=1e-4)
    assert np.isnan(model.timescales()).all()
    with pytest.raises(ValueError, match="VAMP-E"):
        model.score(r="E")


def test_a_network_finds_harmonics_and_carries_its_inputs():
    x = koopgrad.simulate("limit-cycle", 4000)
    model = koopgrad.RaNNDy(lagtime=2, dt=0.1, operator="koopman", hidden=64, report=False).fit_fetch(x)
    assert [mode.period for mode in model.modes[:3]] == pytest.approx(np.pi / np.arange(1, 4), rel=0.03)
    f = model._network.evaluate(x, lagged=False)  # in NumPy, with no child process
    phi = f[:, 2] + 1j * f[:, 3]
    assert np.vdot(phi[:-2], phi[2:]) / np.vdot(phi[:-2], phi[:-2]) == pytest.approx(model.eigenvalues[2], abs=1e-3)


def test_other_operators_have_no_modes(x):
    reversible = linear().fit_fetch(x)
    np.testing.assert_array_equal(reversible.eigenvalues, reversible.values)
    assert reversible.modes == []
    assert np.isnan(reversible.periods).all()
    assert not hasattr(linear(operator="forward-backward").fit_fetch(x), "eigenvalues")


def test_the_spectrum_is_drawn_in_the_unit_circle():
    figure = pytest.importorskip("matplotlib.figure").Figure()
    model = linear(operator="koopman").fit_fetch(spiral(1000))
    points = model.plot_spectrum(figure.subplots()).lines[-1].get_xydata()
    np.testing.assert_allclose(points @ [1, 1j], model.eigenvalues)
