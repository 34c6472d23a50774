"""Files that earlier releases saved. Never make these fixtures again."""

import json

import numpy as np
import pytest

import mqshape

FIRST = ["dense", "patches", "sparse", "extended", "variable", "blend"]
LATER = {
    2: ["parts", "levels", "neighbors"],
    3: ["sigma", "averaged", "tiles", "mixture", "sphere", "region"],
    4: ["turned", "noise", "relations"],
    5: ["jump"],
}


@pytest.mark.parametrize("name", FIRST)
def test_format_1_still_opens_whole(fixtures, name, tmp_path):
    f = mqshape.load(fixtures / f"interpolator-{name}-v1.npz")
    expected = json.loads((fixtures / "expected.json").read_text())[f"interpolator-{name}-v1"]
    t = np.linspace(0, 1, 7)
    np.testing.assert_allclose(f(t), expected["values"], atol=1e-7)
    np.testing.assert_allclose(f.gradient(t)[:, 0], expected["gradient"], atol=1e-5)
    assert f.summary().loo_error == pytest.approx(expected["loo_error"], rel=0.01)
    assert 0 < np.median(f.std(t)) < 10 * expected["loo_error"]
    f.save(tmp_path / "again.npz")
    np.testing.assert_array_equal(mqshape.load(tmp_path / "again.npz")(t), f(t))


@pytest.mark.parametrize(("version", "name"), [(v, name) for v in LATER for name in LATER[v]])
def test_later_formats_still_open_whole(fixtures, version, name):
    f = mqshape.load(fixtures / f"interpolator-{name}-v{version}.npz")
    expected = json.loads((fixtures / f"expected-v{version}.json").read_text())[name]
    np.testing.assert_allclose(f(expected["points"]), expected["values"], atol=1e-7)
    np.testing.assert_allclose(f.gradient(expected["points"]), expected["gradient"], atol=1e-5)
    np.testing.assert_allclose(f.summary().loo_error, expected["loo_error"], rtol=0.01)


def test_format_5_keeps_the_rows_that_were_merged(fixtures):
    expected = json.loads((fixtures / "expected-v5.json").read_text())["jump"]["held_out_errors"]
    f = mqshape.load(fixtures / "interpolator-jump-v5.npz")
    np.testing.assert_allclose(f.held_out_errors(), expected, atol=1e-7)


def test_a_model_file_is_not_a_surface(fixtures):
    with pytest.raises(ValueError, match="mqshape-surface file is needed"):
        mqshape.load(fixtures / "model-v1.npz")


SAVED = [f"{name}-v1" for name in FIRST] + [f"{n}-v{v}" for v in LATER for n in LATER[v]]


@pytest.mark.parametrize("name", SAVED)
def test_old_fits_have_a_covariance_samples_and_averages(fixtures, name):
    f = mqshape.load(fixtures / f"interpolator-{name}.npz")
    points = np.random.default_rng(0).uniform(*f.bounds.T, (8, len(f.bounds)))
    std = f.std(points, noise=False)
    np.testing.assert_allclose(f.covariance(points).diagonal().T, std**2)
    assert (np.abs(f.sample(points, 3) - f(points)) <= 6 * std + 1e-9).all()
    assert np.all(f.average().std < 3 * std.max(0))


@pytest.mark.filterwarnings("ignore::mqshape.MqshapeWarning")
@pytest.mark.parametrize("name", SAVED)
def test_old_fits_are_refitted_or_say_what_to_do(fixtures, name):
    f = mqshape.load(fixtures / f"interpolator-{name}.npz")
    x = f._fit.given_x
    y = f._fit.readings.reshape(f(x).shape)
    if name == "variable-v1" or name.endswith(("v2", "v3")):
        with pytest.raises(ValueError, match="Make a new Interpolator"):
            f.refit(x, y)
    else:
        assert np.std(f.refit(x, y)(x) - f(x)) < 0.05 * np.std(y)
