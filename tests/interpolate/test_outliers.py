import numpy as np
import pytest

from mqshape import Interpolator, MqshapeWarning


def slope(x):
    return np.sin(4 * x[:, 0]) + x[:, -1]


@pytest.mark.parametrize(
    ("n", "dim"), [(30, 2), (200, 1), (300, 3), (1000, 2), (5000, 2), (30_000, 2)]
)
def test_a_spike_harms_only_its_neighbourhood_and_is_named(n, dim):
    rng = np.random.default_rng(0)
    x = rng.random((n, dim))
    y = slope(x)
    y[7] = 100
    f, reach = Interpolator(x, y), np.sort(np.linalg.norm(x - x[7], axis=1))[1]
    near, probes = (
        x[7] + 2 * reach * rng.normal(size=(2000, dim)),
        rng.uniform(0.1, 0.9, (2000, dim)),
    )
    assert f.summary().suspects[0] == 7
    assert f(x[7:8]) == pytest.approx(100)
    assert -2 < f(near).min() < f(near).max() < 100.1
    far = probes[np.linalg.norm(probes - x[7], axis=1) > 1.5 * reach]
    assert np.abs(f(far) - slope(far)).max() < 1e-2
    assert f.std(x[7:8] + reach / 10) > 10


def test_many_spikes_in_noisy_data():
    rng = np.random.default_rng(1)
    x, probes = rng.random((2, 4000, 2))
    y = slope(x) + 0.01 * rng.normal(size=4000)
    y[:40] = rng.choice([-50, 80], 40)
    f = Interpolator(x, y)
    suspects = f.summary().suspects
    assert len(suspects) == 10  # as many as are ever named
    assert set(suspects) < set(range(40))
    assert np.quantile(np.abs(f(probes) - slope(probes)), 0.97) < 0.01


def test_a_spike_in_one_column_spares_the_other():
    x = np.random.default_rng(2).random((200, 2))
    y = np.column_stack([slope(x), 2 * slope(x)])
    y[7, 1] = -40
    points = x[7] + [[0.002, 0.001]]
    assert Interpolator(x, y)(points)[:, 0] == pytest.approx(slope(points), abs=1e-5)


@pytest.mark.parametrize("middle", [0.45, 0.6, 0.72])
def test_a_front_among_sparse_points_is_no_spike(middle):
    x, t = np.geomspace(1e-3, 1, 26), np.linspace(0.85, 1, 20)
    f = Interpolator(x, np.tanh(30 * (x - middle)).round(3))
    assert "bump" not in str(f.summary())
    assert f(t).min() > 0.7


@pytest.mark.parametrize("east", [0, 5e5])
@pytest.mark.filterwarnings("ignore:.*far from all")
def test_a_profile_with_one_failed_fix(east):
    t = np.arange(50.0)
    x = np.r_[np.column_stack([east + t + 1, np.full(50, 6e6)]), [[0, 0]]]
    f = Interpolator(x, np.r_[np.sin(t / 5), 3])
    assert f([east + 11.5, 6e6]) == pytest.approx(np.sin(2.1), abs=1e-4)
    assert f([0, 0]) == pytest.approx(3)
    assert f.std([east + 11.5, 6e6]) < 0.01


def test_a_small_distant_survey_is_fitted_too():
    rng = np.random.default_rng(3)
    x, probes = rng.random((4000, 2)), rng.uniform(0.2, 0.8, (100, 2))
    with pytest.warns(MqshapeWarning, match="60 points lie far"):
        f = Interpolator(np.r_[x, 500 + x[:60]], np.r_[slope(x), 5 - slope(x[:60])])
    np.testing.assert_allclose(f(probes), slope(probes), atol=1e-6)
    np.testing.assert_allclose(f(500 + probes), 5 - slope(probes), atol=0.01)
    way = np.linspace(200, 499, 9)[:, None] * [1, 1]
    differences = (f(way + [1e-3, 0]) - f(way - [1e-3, 0])) / 2e-3  # noqa: RUF005
    np.testing.assert_allclose(f.gradient(way)[:, 0], differences, atol=1e-3)


def test_a_reading_that_the_caller_weighted_out_stays_out():
    x, wrong = np.linspace(0, 1, 60), np.arange(60) == 30
    f = Interpolator(x, np.sin(x) + 5 * wrong, smoothing=1e9 * wrong)
    assert f(x[30]) == pytest.approx(np.sin(x[30]), abs=1e-3)


def test_the_foot_of_a_pole_is_no_spike():
    x = np.linspace(0.01, 10, 30)
    assert "bump" not in str(Interpolator(x, 1 / x).summary())


@pytest.mark.parametrize("ends", [None, "lagrange"])
@pytest.mark.filterwarnings("ignore:.*far from all")
def test_the_way_to_a_stray_point_is_in_doubt(ends):
    x = np.linspace(0, 1, 30)
    f = Interpolator(np.r_[x, 100], np.r_[x, 1], ends=ends)
    assert abs(f(40) - 1) < 1.96 * f.std(40)
    assert f.std(0.51) < 1e-6


@pytest.mark.filterwarnings("error")
def test_the_search_for_spikes_is_quiet_in_many_inputs():
    x = np.random.default_rng(0).random((100, 6))
    assert Interpolator(x, np.sin(x.sum(1)) + 50 * (np.arange(100) == 3)).summary().suspects[0] == 3


def test_a_narrow_peak_with_shoulders_is_no_spike():
    x = np.delete(np.linspace(0, 1, 51), [24, 26])
    assert "bump" not in str(Interpolator(x, 1 / (1 + (40 * (x - 0.5)) ** 2)).summary())


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("ground", [0, 0.3])
def test_three_neighbours_that_agree_are_no_spikes(seed, ground):
    x = np.random.default_rng(seed).random((200, 2))
    x = np.r_[[[0.45, 0.47], [0.55, 0.47], [0.5, 0.56]], x[np.hypot(*(x - 0.5).T) > 0.08]]
    f = Interpolator(x, (np.arange(len(x)) < 3) + ground * x[:, 0])
    assert "bump" not in str(f.summary(errors=False))
    assert f([0.5, 0.5]) - ground / 2 == pytest.approx(1, abs=0.3)


def test_two_codes_for_missing_data_side_by_side_are_still_spikes():
    x = np.indices((15, 15)).reshape(2, -1).T / 14
    f = Interpolator(x, np.where(np.isin(np.arange(225), [112, 113]), -9999, slope(x)))
    assert set(f.summary(errors=False).suspects) == {112, 113}
    assert f([0.6, 0.6]) == pytest.approx(np.sin(2.4) + 0.6, abs=1e-3)
