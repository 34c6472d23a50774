"""Layouts on which leaving one point out says little about the error between the points."""

from itertools import product
from unittest import mock

import numpy as np
import pytest
from scipy.interpolate import LinearNDInterpolator, RBFInterpolator

from mqshape import Interpolator
from mqshape.tuning import single_level

RNG = np.random.default_rng(0)
PROBES = RNG.random((1000, 2))


def wave(x):
    return np.sin(5 * x[:, 0]) * np.cos(3 * x[:, 1])


def coverage(f, points, values):
    return np.mean(np.abs(f(points) - values) < 1.96 * f.std(points))


@pytest.mark.parametrize("n", [13, 22, 31])
def test_a_wave_of_four_points_is_not_noise(n):
    x, between = np.arange(n), np.arange(2, n - 3) + 0.5
    f = Interpolator(x, np.sin(1.6 * x + 1))
    assert f.smoothing == 0
    np.testing.assert_allclose(f(between), np.sin(1.6 * between + 1), atol=0.05)


def test_clean_data_over_nine_decades_is_not_noise():
    x = np.logspace(0, 9, 40)
    between = np.sqrt(x[1:] * x[:-1])
    np.testing.assert_allclose(Interpolator(x, np.log10(x))(between), np.log10(between), atol=0.05)


@pytest.mark.parametrize("levels", [2, 5])
def test_a_long_table_with_few_levels(levels):
    x = np.column_stack([np.random.default_rng(1).random(4000), np.arange(4000) % levels])
    f = Interpolator(x, np.sin(9 * x[:, 0]) + x[:, 1])
    np.testing.assert_allclose(f(PROBES), np.sin(9 * PROBES[:, 0]) + PROBES[:, 1], atol=5e-3)


def test_slight_noise_does_not_swing_across_a_hole():
    x = np.random.default_rng(0).random((7000, 2))
    x = x[np.hypot(*(x - 0.5).T) > 0.2]
    noise = 1e-5 * np.random.default_rng(2).normal(size=len(x))
    f = Interpolator(x, x[:, 0] ** 2 + x[:, 1] ** 3 + noise)
    np.testing.assert_allclose(f(PROBES), PROBES[:, 0] ** 2 + PROBES[:, 1] ** 3, atol=0.05)


def test_one_failed_position_fix_is_named_and_spares_the_survey():
    site, x = np.array([5e5, 6e6]), np.random.default_rng(1).random((80, 2))
    with pytest.warns(UserWarning, match=r"far from all the others: \[0.0, 0.0\]"):
        f = Interpolator(np.r_[site + 100 * x, [[0, 0]]], np.r_[wave(x), 0])
    assert np.std(f(site + 100 * PROBES) - wave(PROBES)) < 0.01


def test_the_band_includes_the_scatter_of_repeated_readings():
    x, shares = np.repeat(np.linspace(0, 1, 10), 5), []
    for seed in range(5):
        first, second = np.sin(6 * x) + 0.1 * np.random.default_rng(seed).normal(size=(2, 50))
        shares.append(coverage(Interpolator(x, first), x, second))
    assert 0.85 < np.mean(shares) < 0.99


@pytest.mark.parametrize("n", [80, 4000])
def test_the_band_widens_outside_the_data(n):
    x, outside = np.random.default_rng(1).random((n, 2)), PROBES * [0.2, 1] + [1.05, 0]
    f = Interpolator(x, wave(x))
    # Out there it gives only the order of magnitude.
    assert 0.1 < np.median(f.std(outside) / np.abs(f(outside) - wave(outside))) < 10


def test_the_band_widens_between_clusters():
    rng = np.random.default_rng(1)
    x = np.repeat(rng.random((12, 2)), 25, axis=0) + 0.03 * rng.normal(size=(300, 2))
    assert coverage(Interpolator(x, wave(x)), PROBES, wave(PROBES)) > 0.8


def tracks(count, length):
    ends = np.random.default_rng(count).random((count, 2, 2))
    ends[::2, :, 0], ends[1::2, :, 1] = (0, 1), (0, 1)
    return np.vstack([np.linspace(*pair, length) for pair in ends])


def rugged(x):
    rates = 3 * 2.0 ** np.arange(7)
    directions = np.array([np.cos(rates), np.sin(rates)])
    return np.sin(x @ (rates * directions) + rates) @ (3 / rates)


def table(*levels):
    return np.stack(np.meshgrid(*levels), axis=-1).reshape(-1, len(levels))


@pytest.mark.parametrize(
    "x",
    [
        table([0, 0.05, 0.12, 0.6, 1], np.linspace(0, 1, 60)),
        table(np.geomspace(1e-4, 1, 12), np.linspace(0, 1, 9)),
        tracks(8, 50),
        tracks(8, 130),
        tracks(10, 200),
        tracks(12, 320),
    ],
    ids=["sweeps", "decades", "tracks", "1,040 on tracks", "2,000 on tracks", "3,840 on tracks"],
)
@pytest.mark.parametrize(
    "function",
    [
        rugged,
        lambda x: np.sqrt(x[:, 0] + 1e-4) * (1 + x[:, 1]),
        lambda x: np.abs(x @ [1, 0.5] - 0.8),
    ],
    ids=["rugged", "steep edge", "crease"],
)
def test_between_the_points_it_is_never_far_behind_linear_interpolation(x, function):
    linear = LinearNDInterpolator(x, function(x))(PROBES) - function(PROBES)
    probes, f = PROBES[np.isfinite(linear)], Interpolator(x, function(x))
    error = np.sqrt(np.mean((f(probes) - function(probes)) ** 2))
    assert error < 2 * np.sqrt(np.nanmean(linear**2))
    assert coverage(f, probes, function(probes)) > 0.8


@pytest.mark.parametrize("seed", range(3))
def test_a_near_plane_along_a_few_sweeps_is_as_good_as_a_thin_plate(seed):
    def truth(x):
        return x @ [0.1, 0.5, -0.7, 0.3] + 0.001 * np.sin(x @ [0.1, 4, 1, 2])

    rng = np.random.default_rng(seed)
    x, probes = np.repeat(rng.random((12, 4)), 14, axis=0), rng.random((500, 4))
    x[:, 0] = rng.random(len(x))
    with mock.patch.object(single_level, "averaged", wraps=single_level.averaged) as averaged:
        f = Interpolator(x, truth(x))
    # The spline is the safeguard between sweeps, however well the nodes predict one another.
    assert "cubic" in [trial.name for trial in averaged.call_args.args[2]]
    ours, plain = (np.std(one(probes) - truth(probes)) for one in (f, RBFInterpolator(x, truth(x))))
    assert ours < 2.5 * plain


def test_the_summary_gives_the_error_between_the_tracks():
    x, probes = tracks(8, 70), 0.1 + 0.8 * PROBES
    f = Interpolator(x, rugged(x))
    error, summary = np.std(f(probes) - rugged(probes)), f.summary()
    assert summary.loo_error < error / 3
    assert error / 2 < summary.gap_error < 4 * error


def test_the_band_allows_for_ground_between_contour_lines():
    angles, radii = np.meshgrid(np.linspace(0, 2 * np.pi, 150, endpoint=False), [1, 2, 3, 4])
    x = np.column_stack([(radii * np.cos(angles)).ravel(), (radii * np.sin(angles)).ravel()])
    points = np.random.default_rng(0).uniform(-2.8, 2.8, (500, 2))
    r = np.hypot(*points.T)
    terraces = 10 * r + 1.5 * np.sin(2 * np.pi * r)  # a cone on every line, and off it between
    f = Interpolator(x, 10.0 * radii.ravel())
    assert np.mean((np.abs(f(points) - terraces) < 1.96 * f.std(points))[r > 1]) > 0.9
    assert f.std(x).max() < 0.1


@pytest.mark.parametrize("seed", range(3))
def test_a_steep_plane_hides_no_swing_between_a_tables_few_levels(seed):
    rng = np.random.default_rng(seed)
    x = np.array(list(product(*[np.linspace(0, 1, count) for count in (3, 3, 4)])))
    probes, slopes, rates = rng.random((500, 3)), rng.normal(size=3), rng.uniform(1, 4, 2)

    def rippled(points):
        return points @ slopes + 1e-3 * np.sin(points[:, [0, 2]] @ rates)

    assert np.abs(Interpolator(x, rippled(x))(probes) - rippled(probes)).max() < 2e-4


@pytest.mark.parametrize("levels", [4, 6, 9])
def test_the_line_between_two_levels_stays_straight(levels):
    x = np.array(list(product(np.linspace(0, 1, levels), [0, 1])))
    f = Interpolator(x, np.exp(x[:, 0]) * (1 + 9 * x[:, 1]))
    assert f([1, 0.5]) == pytest.approx(5.5 * np.e, rel=0.02)
