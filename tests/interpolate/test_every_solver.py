"""What users can do with a fit, whichever solver made it."""

import json
import pickle

import numpy as np
import pytest
from sklearn.utils.estimator_checks import check_estimator

import mqshape

UNITS = np.array([100.0, 1.0])
SOLVERS = {
    "dense": (200, {}),
    "patches": (1500, {"solver": "patches"}),
    "sparse": (1600, {"kernel": "wendland-3-2"}),
    "extended": (120, {"precision": "extended"}),
}
PROBES = np.random.default_rng(1).uniform(0.05, 0.95, (300, 2)) * UNITS


def truth(x):
    u, v = np.moveaxis(x / UNITS, -1, 0)
    return np.stack([np.exp(u) * np.sin(3 * v), u * v], axis=-1)


@pytest.fixture(scope="module", params=SOLVERS)
def fitted(request):
    n, arguments = SOLVERS[request.param]
    x = np.random.default_rng(0).random((n, 2)) * UNITS
    f = mqshape.Interpolator(x, truth(x), **arguments)
    assert f.summary().solver == request.param
    return f


def test_values_keep_the_shape_of_the_points(fitted):
    points = PROBES.reshape(10, 30, 2)
    np.testing.assert_allclose(fitted(points), truth(points), atol=1e-5)
    assert fitted(PROBES[0]).shape == (2,)
    assert fitted(PROBES[:0]).shape == fitted.std(PROBES[:0]).shape == (0, 2)
    assert fitted.gradient(PROBES[:0]).shape == (0, 2, 2)


def test_gradients_match_the_closed_form(fitted):
    u, v = (PROBES / UNITS).T
    expected = np.array([[np.exp(u) * np.sin(3 * v), 3 * np.exp(u) * np.cos(3 * v)], [v, u]])
    np.testing.assert_allclose(
        fitted.gradient(PROBES) * UNITS, expected.transpose(2, 0, 1), atol=1e-3
    )


def test_integrals_match_the_closed_form(fitted):
    expected = [
        100 * (np.exp(0.9) - np.exp(0.1)) * (np.cos(0.6) - np.cos(2.4)) / 3,
        100 * 0.4 * 0.3,
    ]
    np.testing.assert_allclose(fitted.integrate([(10, 90), (0.2, 0.8)]), expected, rtol=1e-6)
    with pytest.raises(ValueError, match="in that order"):
        fitted.integrate([(90, 10), (0, 1)])


def test_the_error_estimate_is_small_and_covers_the_error(fitted):
    std = fitted.std(PROBES)[:, 0]
    assert np.median(std) < 1e-5
    assert (np.abs(fitted(PROBES) - truth(PROBES))[:, 0] < 1.96 * std).mean() > 0.8


def test_saving_and_pickling_keep_every_digit(fitted, tmp_path):
    fitted.save(tmp_path / "fit")
    for copy in mqshape.load(tmp_path / "fit"), pickle.loads(pickle.dumps(fitted)):
        np.testing.assert_array_equal(copy(PROBES), fitted(PROBES))
        np.testing.assert_array_equal(copy.std(PROBES), fitted.std(PROBES))
        assert str(copy.summary()) == str(fitted.summary())
    with pytest.raises(FileExistsError):
        fitted.save(tmp_path / "fit")


def test_the_minimum_is_found(fitted):
    lowest = mqshape.minimize(fitted, [(10, 90), (0.2, 0.99)], column=0)
    np.testing.assert_allclose(lowest.x, [10, 0.99], rtol=1e-4)


@pytest.mark.parametrize("name", [*SOLVERS, "variable", "blend"])
def test_format_1_still_opens_whole(fixtures, name):
    f = mqshape.load(fixtures / f"interpolator-{name}-v1.npz")
    expected = json.loads((fixtures / "expected.json").read_text())[f"interpolator-{name}-v1"]
    t = np.linspace(0, 1, 7)
    np.testing.assert_allclose(f(t), expected["values"], atol=1e-7)
    np.testing.assert_allclose(f.gradient(t)[:, 0], expected["gradient"], atol=1e-5)
    assert f.summary().loo_error == pytest.approx(expected["loo_error"], rel=0.01)


def test_a_model_file_is_not_a_surface(fixtures):
    with pytest.raises(ValueError, match="mqshape-surface file is needed"):
        mqshape.load(fixtures / "model-v1.npz")


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
def test_the_regressor_passes_scikit_learns_checks():
    results = check_estimator(mqshape.MultiquadricRegressor())
    assert sum(result["status"] == "passed" for result in results) > 40
