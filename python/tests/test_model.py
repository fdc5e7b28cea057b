import html
import io
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import linear, red_noise, run_train
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

import koopgrad


def test_the_wells_are_found(model, wells):
    x, well = wells
    low, high = model.timescale_intervals[0]
    assert low < -1 / np.log(1 - 2 * np.mean(np.diff(well) != 0)) < high
    assert model.value_intervals[0, 0] < model.values[0] < model.value_intervals[0, 1]
    assert_array_equal(model.heldout_values, model.result["heldout_values"][1:])
    assert_allclose(model.heldout_values, model.values, atol=0.15)
    assert (model.dim, model.slow, model.history[0]["epoch"]) == (2, 1, 0)
    assert_allclose(model.timescales(k=1, lagtime=3), 3 * model.timescales()[:1])
    for found in model.states, model.clusters:
        assert abs(np.corrcoef(found.labels, well)[0, 1]) > 0.99
        assert_array_equal(found.assign(x), found.labels)
    assert_allclose(model.states.memberships([x])[0], model._array("memberships.npy", ""), atol=1e-8)


def test_a_skipped_frame_has_no_state(model):
    assert model.states.assign([[np.nan, 0], [1, 0]], skip_missing=True)[0] == -1
    assert model.clusters.assign([[np.nan, 0], [1, 0]], skip_missing=True)[0] == -1


def test_a_model_survives_saving_and_pickling(model, wells):
    model.save("model.npz")
    koopgrad.load("model.npz").save("again")
    for copy in koopgrad.load(Path("again")), pickle.loads(pickle.dumps(model)):
        assert (copy.result, copy.report) == (model.result, model.report)
        assert_array_equal(copy.states.labels, model.states.labels)
        assert_array_equal(copy.transform(wells[0]), model.transform(wells[0]))


def test_a_failed_save_leaves_nothing(model):
    Path("folder").mkdir()
    with pytest.raises(OSError, match="'folder'"):
        model.save("folder")
    assert sorted(path.name for path in Path().iterdir()) == ["folder", "scratch"]


def test_what_is_no_model_is_refused(model):
    model.save("model.npz")
    whole = Path("model.npz").read_bytes()
    Path("cut.npz").write_bytes(whole[: len(whole) // 2])
    np.savez("other.npz", a=[1])
    np.savez("later.npz", format=99)
    np.savez("pickled.npz", format=np.array([{}]))
    for name in "cut.npz", "other.npz", "later.npz", "pickled.npz":
        with pytest.raises(ValueError, match=f"^{name} is not a model"):
            koopgrad.load(name)
    with pytest.raises(FileNotFoundError):
        koopgrad.load("absent.npz")


def test_a_bare_model_says_what_it_lacks(model):
    Path("model.npz").write_bytes(model._files["model.npz"])
    bare = koopgrad.load("model.npz")
    assert_array_equal(bare.timescales(), model.timescales())
    assert bare._repr_html_() is None
    bare.plot_spectrum(Figure().subplots())
    with pytest.raises(ValueError, match="load the folder"):
        _ = bare.timescale_intervals


def test_a_model_with_unknown_parts_is_left_to_the_command(model, wells):
    content = io.BytesIO(model._files["model.npz"])
    with zipfile.ZipFile(content, "a") as archive, archive.open("novel.npy", "w") as member:
        np.save(member, [1.0])
    assert koopgrad.Model({"model.npz": content.getvalue()})._network.evaluate(wells[0], False) is None


def test_the_report_is_shown_in_a_frame(model):
    assert html.escape(model.report) in model._repr_html_().replace("about:srcdoc", "")
    assert "about:srcdoc#" in model._repr_html_()
    assert "koopgrad-" not in model.report
    model.save_report("report.html")
    assert Path("report.html").read_text(encoding="utf-8") == model.report


def test_plots_draw_on_the_axes_given(model):
    left, right = Figure().subplots(1, 2)
    assert model.plot_spectrum(left, color="red") is left
    assert model.plot_timescales(ax=right) is right
    assert_array_equal(left.lines[0].get_ydata(), model.values)
    assert_array_equal(right.lines[0].get_ydata(), model.timescales())
    left.figure.savefig(io.BytesIO())


def test_the_score_is_that_of_the_process(x):
    model, unseen = linear().fit_fetch(x), red_noise(20_000, seed=1)
    assert model.score(unseen) == pytest.approx(1 + 0.95**2 + 0.7**2 + 0.2**2, abs=0.03)
    assert model.score(unseen, r=1, dim=2) == pytest.approx(1 + 0.95 + 0.7, abs=0.03)
    assert model.score(r="E") == pytest.approx(model.score(), abs=0.01)
    assert model.score() == pytest.approx(model.result["training_score"], abs=0.01)
    with pytest.raises(ValueError, match="too few"):
        model.score(unseen[:3])
    with pytest.raises(ValueError, match="give the data"):
        pickle.loads(pickle.dumps(model)).score()


def test_the_score_pairs_frames_as_a_fit_does(x):
    model = linear(lagtime=2, skip_missing=True).fit_fetch(x)
    expected = model.score([x[:500], x[600:]])
    starts = np.r_[:498, 600:1998]
    holed, weights = x.copy(), np.isin(np.arange(len(x)), starts)
    holed[500:600] = np.nan
    np.save("holed.npy", holed)
    grouped = np.column_stack([x, np.arange(len(x)) > 550])[np.r_[:500, 600:2000]]
    assert model.score((x[starts], x[starts + 2])) == pytest.approx(expected)
    assert model.score(x, weights=weights) == pytest.approx(expected)
    assert model.score((x[:-2], x[2:]), weights=weights[:-2]) == pytest.approx(expected)
    assert model.score(holed) == pytest.approx(expected)
    assert model.score("holed.npy") == pytest.approx(expected)
    assert model.score(pd.DataFrame(holed).dropna()) == pytest.approx(expected)
    assert linear(lagtime=2, group=3).fit_fetch(grouped).score() == pytest.approx(expected)
    np.save("grouped.npy", grouped)
    run_train("--data", "grouped.npy", "--group", 3, "--lag", 2, "--model", "linear", "--no-report", "--out", "run")
    assert koopgrad.load("run").score(grouped) == pytest.approx(expected)


def test_a_window_is_scored_on_its_own_pairs(x):
    particles = x.reshape(200, 10, 3)
    model = linear(lagtime=2, start=3, operator="forward-backward").fit_fetch(particles)
    assert model.score((particles[:, 3], particles[:, 5])) == pytest.approx(model.result["training_score"], abs=1e-3)
    with pytest.raises(ValueError, match="one window"):
        model.score(particles)
