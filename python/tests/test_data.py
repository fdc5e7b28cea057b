"""Every kind of data gives what the command gives for the same numbers in files."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import linear, red_noise
from numpy.testing import assert_allclose, assert_array_equal

import koopgrad
from koopgrad import _arrays


def values(data, weights=None, **keywords):
    return linear(**keywords).fit_fetch(data, weights=weights).values


def test_the_linear_model_finds_the_memories():
    assert_allclose(values(red_noise(20_000)), [0.95, 0.7, 0.2], atol=0.02)


def test_the_layout_of_an_array_does_not_matter(x):
    strided = np.repeat(x, 2, axis=1)[:, ::2]
    for same in np.asfortranarray(x), strided, x.astype(">f8"), x.tolist(), x.astype(object), np.ma.array(x), pd.DataFrame(x):
        assert_array_equal(values(same), values(x))
    assert_array_equal(values(x[:, 0]), values(x[:, :1]))
    assert_array_equal(values(x[:, 0]), values(pd.Series(x[:, 0])))


def test_no_pair_spans_two_runs(x):
    model = linear(lagtime=5).fit_fetch([x[:700], x[700:]])
    assert model.result["pairs"] == len(x) - 10
    assert [f.shape for f in model.transform([x[:7], x[7:9]])] == [(7, 3), (2, 3)]


def test_very_many_runs_keep_their_order(x):
    runs = np.split(x, 500)
    model = linear(clusters=2).fit_fetch(runs)
    assert model.result["pairs"] == 1500
    assert_array_equal(model.clusters.labels, model.clusters.assign(x))


def test_a_stack_is_runs(x):
    model = linear().fit_fetch(x.reshape(4, 500, 3))
    assert_array_equal(model.values, values(np.split(x, 4)))
    assert_allclose(model.transform(x.reshape(4, 500, 3))[1], model.transform(x[500:1000]), atol=1e-9)


def test_a_tuple_is_pairs(x):
    model = linear(lagtime=3, operator="self-adjoint").fit_fetch((x[:-3], x[3:]))
    assert (model.lagtime, model.dt) == (3, 1)
    assert_allclose(model.timescales(), linear(lagtime=3).fit_fetch(x).timescales(), rtol=1e-3)


def test_paths_are_the_callers(x):
    np.save("-a b.npy", x[:900])
    np.savez("b.npz", x=x[900:], other=x)
    assert_array_equal(values([Path("-a b.npy"), "b.npz:x"]), values([x[:900], x[900:]]))
    assert_array_equal(values("*.npy"), values(x[:900]))
    assert_array_equal(values(["-a b.npy", x[900:]]), values([x[:900], x[900:]]))


def test_weights_count_as_repeats(x):
    starts, ends = x[:-1], x[1:]
    counts = 1 + (starts[:, 0] > 0)
    repeated = values((np.repeat(starts, counts, axis=0), np.repeat(ends, counts, axis=0)), ridge=0)
    assert_allclose(values((starts, ends), counts, ridge=0), repeated, atol=1e-5)


def test_every_form_of_weights_agrees(x):
    w = np.exp(x[:, 0])
    runs, expected = [x[:500], x[500:]], values([x[:500], x[500:]], w)
    np.save("w.npy", w)
    frames = [pd.DataFrame(np.column_stack([x, w]), columns=list("abcw")).iloc[part] for part in (slice(500), slice(500, None))]
    assert not np.allclose(expected, values(runs))
    assert_array_equal(values(runs, [w[:500], w[500:]]), expected)
    assert_array_equal(values(runs, "w.npy"), expected)
    assert_array_equal(values(frames, sample_weights="w"), expected)
    assert_allclose(linear().fit_fetch(runs, log_weights=x[:, 0]).values, expected, atol=1e-6)
    energy = 0.0083144626 * 300 * x[:, 0]
    assert_allclose(values(runs, bias=energy, temperature=300), expected, atol=1e-6)
    assert_allclose(values([frame.assign(w=np.log(frame.w)) for frame in frames], bias="w", energy_unit="kT"), expected, atol=1e-6)
    with pytest.raises(ValueError, match=r"weights\[0\] has 1500 entries, but data\[0\] has 500"):
        values(runs, [w[500:], w[:500]])


def test_masked_entries_are_missing(x):
    masked = np.ma.array(x, mask=np.arange(x.size).reshape(x.shape) == 30)
    model = linear(skip_missing=True).fit_fetch(masked)
    assert model.result["pairs"] == len(x) - 3
    assert_array_equal(np.isnan(model.transform(masked)).any(axis=1).nonzero(), [[10]])


def test_a_model_remembers_its_fill_values(x):
    model = linear(missing=-99.99, skip_missing=True).fit_fetch(x)
    assert np.isnan(model.transform([0, -99.99, 0])).all()
    assert np.isfinite(model.transform([0, 0, 0])).all()


def test_a_mapped_file_is_not_copied(x, monkeypatch):
    expected = values(x)
    np.save("x.npy", x)
    mapped = np.load("x.npy", mmap_mode="r")
    monkeypatch.delattr(_arrays, "write")
    assert_array_equal(values(mapped), expected)
    assert_array_equal(values(np.asarray(mapped)), expected)


def test_a_mapping_that_differs_from_its_file_is_copied(x):
    np.save("x.npy", x)
    mapped, private = np.load("x.npy", mmap_mode="r"), np.load("x.npy", mmap_mode="c")
    private[100:200] *= 3
    for view in mapped[:900], mapped[::-1, :2], private:
        assert_array_equal(values(view), values(np.array(view)))
    np.save("other.npy", x[::-1])
    Path("other.npy").replace("x.npy")
    assert _arrays.mapped_file(mapped) is None


ODD_NAMES = ["$(touch made); `id`", 'a,"b", c=d', "--force", "=1+1 <b>φ</b>\n*"]


def test_odd_names_stay_text():
    frame = pd.DataFrame(red_noise(memories=[0.9, 0.7, 0.5, 0.3]), columns=ODD_NAMES)
    assert linear().fit_fetch(frame).columns == ODD_NAMES
    model = linear(columns=ODD_NAMES[::-1], periodic={ODD_NAMES[1]: 20}).fit_fetch(frame)
    assert model.columns == ODD_NAMES[::-1]
    assert model._meta["periods"] == [0, 0, 20, 0]
    assert not Path("made").exists()


def test_a_frame_is_matched_by_name(x):
    frame = pd.DataFrame(x, columns=["a", "b", "c"])
    model = linear().fit_fetch([frame[:900], frame[900:][["c", "a", "b"]]])
    assert_array_equal(model.values, values([x[:900], x[900:]]))
    assert_allclose(model.transform(frame[["c", "b", "a"]].assign(note="text")), model.transform(x))
    with pytest.raises(ValueError, match='no column "b"'):
        model.transform(frame[["a", "c"]])


@pytest.mark.parametrize(
    ("index", "dt", "unit"),
    [
        (pd.date_range("1900-01-01", periods=2000, freq="MS"), 1, "months"),
        (pd.period_range("1900-01", periods=2000, freq="M"), 1, "months"),
        (pd.date_range("2020-01-01", periods=2000, freq="6h", tz="Europe/Berlin", name="when"), 6, "hours"),
        (pd.Index(pd.date_range("2020-01-01", periods=2000).strftime("%Y-%m-%d")), 1, "days"),
        (pd.timedelta_range(0, periods=2000, freq="250ms"), 0.25, "s"),
        (pd.Index(np.arange(2000) * 0.2, name="time (ps)"), 0.2, "ps"),
        (pd.RangeIndex(0, 20_000, 10), 1, "frames"),
    ],
)
def test_a_frame_keeps_its_time(x, index, dt, unit):
    frame = pd.DataFrame(x, columns=["a", "b", "c"], index=index)
    model = linear().fit_fetch(frame)
    assert (model.dt, model.time_unit, model.columns) == (pytest.approx(dt), unit, ["a", "b", "c"])
    assert_array_equal(model.values, values(x))
    gapped = frame.iloc[np.r_[:500, 600:2000]]
    assert_array_equal(values(gapped), values([x[:500], x[600:]]))
    assert linear(time="none").fit_fetch(gapped).result["pairs"] == 1899


def test_a_column_can_be_the_time(x):
    frame = pd.DataFrame({"day": pd.date_range("2020-01-01", periods=len(x), freq="2D"), "a": x[:, 0]})
    for model in linear().fit_fetch(frame), linear(time="day").fit_fetch(frame):
        assert (model.dt, model.time_unit, model.columns) == (2, "days", ["a"])


def test_groups_of_a_frame_are_runs(x):
    frame = pd.DataFrame({"who": np.tile(["p", "q"], 1000), "t": np.repeat(np.arange(1000), 2), "a": x[:, 0], "b": x[:, 1]})
    expected = values([x[::2, :2], x[1::2, :2]])
    assert_array_equal(values(frame, group="who"), expected)
    assert_array_equal(values(frame.set_index(["who", "t"]), group="who"), expected)
    assert_array_equal(values(frame.set_index(["who", "t"])), expected)
    with pytest.warns(koopgrad.KoopgradWarning, match="left out the text in 'who'"):
        linear().fit(frame.drop(columns="t"))
    assert linear(columns=[3], time="none").fit_fetch(frame).columns == ["b"]
