import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RBFInterpolator

from mqshape import Interpolator
from mqshape.surfaces.frame import Warp

TABLE = np.array([(p, t) for p in np.logspace(-2, 2, 9) for t in np.linspace(300, 800, 11)])
PROBES = np.random.default_rng(0).uniform([0.01, 300], [100, 800], (500, 2))


def entropy(x):
    return 3.5 * np.log(x[..., 1]) - np.log(x[..., 0])


@pytest.fixture(scope="module")
def table():
    return Interpolator(TABLE, entropy(TABLE))


def test_a_property_table_is_right_between_its_levels(table):
    assert table([85, 500]) == pytest.approx(17.31, abs=0.005)
    np.testing.assert_allclose(table(PROBES), entropy(PROBES), atol=1e-3)
    assert table.summary().warp[0] == "log"
    assert table.std(PROBES).max() < 0.01


def test_gradients_and_integrals_are_in_the_users_units(table):
    np.testing.assert_allclose(table.gradient(PROBES), [-1, 3.5] / PROBES, rtol=1e-3)
    low, high = table.bounds.T * (np.log(table.bounds.T) - 1)
    expected = 3.5 * (high - low)[1] * 99.99 - (high - low)[0] * 500
    assert table.integrate() == pytest.approx(expected, rel=1e-6)


def test_queries_past_the_logarithms_pole_are_finite(table):
    points = [[0, 500], [-50, 500], [1e9, 500]]
    assert np.abs(table(points)).max() < 100
    assert abs(table(points[2]) - entropy(np.array(points[2]))) < 3 * table.std(points[2])


@pytest.mark.parametrize(
    "fixed", [{"warp": None}, {"c": 30}, {"scale": [100, 500]}, {"blend": False}], ids=str
)
@pytest.mark.filterwarnings("ignore::mqshape.MqshapeWarning")
def test_fixing_the_geometry_turns_it_off(fixed):
    assert Interpolator(TABLE, entropy(TABLE), **fixed).summary().warp == (None, None)


def test_without_a_warp_the_cautious_fit_keeps_the_table_tame():
    f = Interpolator(TABLE, entropy(TABLE), warp=None)
    error = np.abs(f(PROBES) - entropy(PROBES))
    assert error.max() < np.ptp(entropy(TABLE)) / 4
    assert np.mean(error < 1.96 * f.std(PROBES)) > 0.9


def test_a_warp_by_hand_is_scipy_on_the_logarithm():
    def mapped(x):
        return np.column_stack([np.log(x[:, 0]) * 99.99 / np.log(1e4), x[:, 1]])

    same, y = {"kernel": "cubic", "smoothing": 0, "degree": 1}, np.sin(entropy(TABLE))
    f = Interpolator(TABLE, y, warp=["log", None], scale=None, **same)
    np.testing.assert_allclose(
        f(PROBES), RBFInterpolator(mapped(TABLE), y, **same)(mapped(PROBES)), atol=1e-7
    )


@pytest.mark.parametrize(
    ("x", "function"),
    [
        (np.geomspace(1e-30, 1, 16), np.log),
        (-np.geomspace(1e-3, 1e3, 20), lambda x: np.log(-x) ** 2),
        (1 - np.geomspace(1e-5, 1, 20), lambda x: np.log(1 - x)),
        (np.sinh(np.linspace(-8, 8, 21)), np.arcsinh),
        (np.array([0.01, 0.1, 1, 10, 100]), np.log),
    ],
    ids=[
        "thirty decades",
        "negative",
        "crowded at the top",
        "crowded in the middle",
        "five points",
    ],
)
@pytest.mark.filterwarnings("error")
def test_other_crowded_axes(x, function):
    between = (x[1:] + x[:-1]) / 2
    error = Interpolator(x, function(x))(between) - function(between)
    assert np.abs(error).max() < 0.01 * np.ptp(function(x))


@pytest.mark.parametrize(
    ("warp", "message"),
    [
        ("sqrt", "auto, log, none"),
        (["log"], "each of the 2 inputs"),
        ("log", "Input 1 .* reaches -100"),
    ],
)
def test_bad_warps_are_explained(warp, message):
    with pytest.raises(ValueError, match=message):
        Interpolator(TABLE - [0, 400], entropy(TABLE), warp=warp)


@given(st.floats(-25, 25).filter(lambda bend: abs(bend) > 1e-3), st.sampled_from([np.nan, 0.3]))
def test_every_warp_rises_and_has_the_slope_it_claims(bend, pivot):
    bend = bend if np.isnan(pivot) else abs(bend)
    warp = Warp(*np.array([[2.0], [5.0], [bend], [pivot]]))
    t = np.linspace(-20, 20, 400)[:, None]
    assert (np.diff(warp(t), axis=0) > 0).all()
    assert np.diff(warp(np.array([[2.0], [5.0]])), axis=0).item() == pytest.approx(3)
    np.testing.assert_allclose((warp(t + 1e-7) - warp(t - 1e-7)) / 2e-7, warp.slopes(t), rtol=1e-4)


@pytest.mark.parametrize(("decades", "n", "half"), [(8, 9, 1e-4), (8, 12, 1e-3), (10, 11, 1e-6)])
def test_a_saturation_curve_over_many_decades(decades, n, half):
    x, t = np.logspace(-decades, 0, n), np.logspace(-decades, 0, 200)
    f = Interpolator(x, x / (x + half))
    np.testing.assert_allclose(f(t), t / (t + half), atol=0.03)
    assert f"{f.summary().warp[0]} on input 0" in str(f.summary())
