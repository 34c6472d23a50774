"""Two close rows with different values are how a table writes a jump."""

import numpy as np
import pytest

import mqshape
from mqshape import Interpolator, MqshapeWarning
from mqshape.interpolate.jumps import cliffs_along


def two_sides(gap, count=6):
    return np.r_[np.linspace(0, 0.5, count), np.linspace(0.5 + gap, 1, count)]


@pytest.mark.parametrize("gap", [np.spacing(0.5), 1e-9, 1e-4])
@pytest.mark.parametrize("count", [2, 6, 900])
def test_a_line_with_a_jump_is_exact(gap, count):
    x = two_sides(gap / max(count / 6, 1) if gap > 1e-12 else gap, count)
    f, t = Interpolator(x, x + (x > 0.5)), np.array([0.1, 0.45, 0.499, 0.501, 0.8])
    np.testing.assert_allclose(f(t), t + (t > 0.5), atol=1e-7)
    np.testing.assert_allclose(f(x), x + (x > 0.5), atol=1e-7)
    np.testing.assert_allclose(f.gradient(t), 1, atol=1e-5)
    assert f.integrate() == pytest.approx(1, abs=1e-4)
    assert "jump" in str(f.summary())


@pytest.mark.parametrize("seed", range(3))
def test_curves_with_two_jumps_in_any_order_of_rows(seed):
    def truth(t):
        return np.column_stack([np.sin(4 * t) + (t > 0.3) - 2 * (t > 0.7), np.cos(3 * t)])

    rng = np.random.default_rng(seed)
    x = rng.permutation(np.r_[np.linspace(0, 1, 24), 0.3, 0.3 + 1e-7, 0.7, 0.7 + 1e-7])
    t = rng.random(200)
    np.testing.assert_allclose(Interpolator(x, truth(x))(t), truth(t), atol=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_the_height_may_vary_across_a_table(seed, tmp_path):
    def truth(x):
        return np.sin(2 * x[:, 0] + x[:, 1]) + (x[:, 1] > 0.5) * (1 + x[:, 0] ** 2)

    x = np.array([(a, b) for a in np.linspace(0, 1, 7) for b in two_sides(1e-8)])
    f, points = Interpolator(x, truth(x)), np.random.default_rng(seed).random((300, 2))
    assert np.abs(f(points) - truth(points)).max() < 0.01
    assert np.mean(np.abs(f(points) - truth(points)) < 2 * f.std(points)) > 0.8
    f.save(tmp_path / "f.npz")
    np.testing.assert_array_equal(mqshape.load(tmp_path / "f.npz")(points), f(points))


@pytest.mark.parametrize("seed", range(3))
def test_noisy_twins_and_a_mistyped_one_are_no_jumps(seed):
    rng = np.random.default_rng(seed)
    x = np.r_[np.linspace(0, 1, 40), np.linspace(0, 1, 40) + 1e-9]
    assert not Interpolator(x, np.sin(3 * x) + 0.1 * rng.normal(size=80))._fit.jumps
    x = two_sides(1e-9)
    with pytest.warns(MqshapeWarning, match="hair apart"):
        assert not Interpolator(x, x + (np.arange(12) == 6))._fit.jumps


def table(*levels):
    return np.stack(np.meshgrid(*levels, indexing="ij"), -1).reshape(-1, len(levels))


PLAIN = np.linspace(0, 1, 11)
SPLIT = np.sort(np.r_[PLAIN, 0.5 + 1e-9])


@pytest.mark.parametrize("n", [200, 2000])
def test_chance_pairs_among_scattered_readings_are_no_jumps(n):
    for seed in range(100):
        rng = np.random.default_rng(seed)
        x, noise = rng.random((n, 1)), rng.normal(size=(n, 1))
        ties = np.hstack([rng.random((n, 1)) < x, np.round(3 * np.sin(6 * x) + 0.2 * noise)])
        assert not cliffs_along(x, np.hstack([ties, np.exp(6 * x) * (1 + 0.1 * noise)]), 0)


def test_a_narrow_band_between_two_jumps_is_integrated():
    x = table([0, 10, 20, 30, 40, 40 + 1e-9, 41, 41 + 1e-9, 50, 75, 100], [0, 0.5, 1])
    assert Interpolator(x, (x[:, 0] > 40) & (x[:, 0] <= 41)).integrate() == pytest.approx(1)


def test_lines_without_the_two_rows_do_not_jump():
    def truth(x):
        return np.sin(2 * x[:, 0]) + x[:, 1] + (x[:, 0] > 0.5) * 2 * np.maximum(0.6 - x[:, 1], 0)

    x = np.vstack([table(SPLIT, PLAIN[:6]), table(PLAIN, PLAIN[6:])])
    points = table(np.linspace(0, 1, 40), np.linspace(0.72, 1, 9))
    np.testing.assert_allclose(Interpolator(x, truth(x))(points), truth(points), atol=0.02)


def test_two_jumps_may_cross(tmp_path):
    x, points = table(SPLIT, SPLIT), table([0.49, 0.51], [0.49, 0.51])
    Interpolator(x, (x > 0.5).all(1)).save(tmp_path / "f.npz")
    np.testing.assert_allclose(mqshape.load(tmp_path / "f.npz")(points), [0, 0, 0, 1], atol=1e-6)


def test_an_exact_fit_meets_both_rows_and_is_sure_of_them():
    x = table(SPLIT, PLAIN)
    noise = 0.02 * np.random.default_rng(1).normal(size=len(x))
    y = np.sin(2 * x[:, 0]) + 2 * (x[:, 0] > 0.5) + noise
    f = Interpolator(x, y, smoothing=0)
    np.testing.assert_allclose(f(x), y, atol=1e-5)
    assert f.std(x).max() < 1e-4


def test_noise_in_the_two_rows_widens_the_band_beside_them():
    x = np.sort(np.r_[np.linspace(0, 1, 201), 0.5 + 1e-9])
    f = Interpolator(x, x + 3 * (x > 0.5) + 0.1 * np.random.default_rng(0).normal(size=len(x)))
    assert 0.05 < f.std(0.501, noise=False) < 0.2
    assert f.std(0.85, noise=False) < 0.04


@pytest.mark.parametrize("options", [{}, {"degree": 1}, {"kernel": "cubic"}, {"limits": (0, 3)}])
def test_the_rows_of_a_jump_have_the_error_of_the_rest(options):
    f = Interpolator(SPLIT, SPLIT + (SPLIT > 0.5), **options)
    np.testing.assert_allclose(f.held_out_errors(), 0, atol=1e-6)


def test_a_jump_beside_a_periodic_input():
    x = table(np.arange(0, 360, 30), SPLIT)
    f = Interpolator(x, np.cos(np.radians(x[:, 0])) + 5 * (x[:, 1] > 0.5), period=[360, None])
    assert f([90, 0.51]) == pytest.approx(5, abs=1e-3)
    assert f.integrate([(0, 360), (0, 0.51)]) == pytest.approx(18, rel=1e-3)


def test_a_jump_is_found_among_thousands_of_lines():
    x = table(SPLIT, np.arange(3000.0))
    for rows in (x, x[np.argsort(x[:, 1], kind="stable")]):
        assert len(cliffs_along(rows, rows[:, :1] + (rows[:, :1] > 0.5), 0)) == 1


DECADES = np.r_[np.logspace(-2, 2, 17), 1 + 1e-9]
ENERGIES = np.array([10, 15, 20, 30, 40, 50, 60, 80, 88, 88 + 1e-6, 100, 150, 200, 300, 500])


@pytest.mark.parametrize(
    ("x", "truth", "points"),
    [
        (DECADES, lambda t: np.log(t) + (t > 1), [0.99, 1.01]),
        (np.array([0, 1, 2, 2 + 1e-9, 3, 4]), lambda t: t * (t <= 2), [1.99, 2.01]),
        (ENERGIES, lambda t: 1e5 * t**-2.7 * np.where(t > 88, 4, 1), [87.5, 88.5]),
        (SPLIT, lambda t: np.sin(9 * t) + (t > 0.5), [0.49, 0.51]),
        (np.r_[2 * PLAIN - 1, np.nextafter(0, 1)], lambda t: 1.0 * (t > 0), [-0.01, 0.01]),
    ],
)
def test_curvature_and_kinks_do_not_hide_a_jump(x, truth, points):
    f = Interpolator(x, truth(x))
    np.testing.assert_allclose(f(points), truth(np.array(points)), atol=0.02)
    assert np.isfinite(f.gradient(points)).all()


def lines_with_pairs(places, hairs):
    return np.array(
        [
            (along, across)
            for across, place, hair in zip(np.linspace(0, 1, 7), places, hairs, strict=True)
            for along in np.unique(np.r_[PLAIN, place, place + hair])
        ]
    )


def test_the_hair_may_differ_between_lines():
    x = lines_with_pairs([0.5] * 7, np.geomspace(1e-12, 1e-6, 7))
    points = table([0.45, 0.55], np.linspace(0, 1, 13))
    f = Interpolator(x, x[:, 0] + (x[:, 0] > 0.5))
    np.testing.assert_allclose(f(points), points[:, 0] + (points[:, 0] > 0.5), atol=1e-5)


def test_a_slanted_jump_is_averaged_with_a_warning_and_spares_the_rest():
    def truth(x):
        return np.sin(3 * x[:, 0]) + (x[:, 0] > 0.33 + 0.3 * x[:, 1])

    x = lines_with_pairs(0.33 + 0.3 * np.linspace(0, 1, 7), [1e-9] * 7)
    with pytest.warns(MqshapeWarning, match="In 7 places, rows a hair apart"):
        f = Interpolator(x, truth(x))
    points = table([0.1, 0.9], np.linspace(0, 1, 13))
    np.testing.assert_allclose(f(points), truth(points), atol=0.03)


@pytest.mark.parametrize(
    ("x", "options"),
    [
        (SPLIT, {"blend": False}),
        (np.r_[SPLIT, 0.5 + 2e-9], {}),
        (np.r_[PLAIN / 2, 0.5 + 1e-9], {}),
    ],
)
def test_a_jump_that_is_not_fitted_is_never_averaged_in_silence(x, options):
    with pytest.warns(MqshapeWarning, match="hair apart"):
        Interpolator(x, x + (x > 0.5), **options)


def test_repeats_at_a_jump_keep_their_own_errors():
    x = np.repeat(np.r_[np.linspace(0, 1, 21), 0.5 + 1e-9], 3)
    slips = np.zeros(len(x))
    slips[30:32] = 0.01, -0.01
    f = Interpolator(x, np.sin(3 * x) + (x > 0.5) + slips)
    np.testing.assert_allclose(f.held_out_errors(), slips, atol=1e-3)


def test_sigma_weighs_the_rows_of_a_jump():
    x, sigma = np.r_[SPLIT, 0.5], np.r_[np.full(12, 1e-3), 100]
    f = Interpolator(x, np.r_[SPLIT + (SPLIT > 0.5), 5.5], sigma=sigma)
    np.testing.assert_allclose(f([0.49, 0.51]), [0.49, 1.51], atol=0.01)
    assert not Interpolator(SPLIT, SPLIT + 0.3 * (SPLIT > 0.5), sigma=1)._fit.jumps


def test_a_step_that_is_found_and_runs_that_differ_by_rounding_give_no_warning():
    f = Interpolator(SPLIT, np.where(SPLIT > 0.5, 1.0, 0.2))
    np.testing.assert_allclose(f([0.48, 0.52]), [0.2, 1])
    x = np.r_[np.arange(11) * 0.1, np.arange(11) / 10, PLAIN]
    for seed in range(3):
        Interpolator(x, np.sin(6 * x) + 0.1 * np.random.default_rng(seed).normal(size=33))


def test_a_table_too_short_to_show_its_jumps_says_so():
    with pytest.warns(MqshapeWarning, match="hair apart"):
        Interpolator([0, 10, 10 + 1e-9, 20, 20 + 1e-9, 30], [0, 1, 2, 4, 6, 9])


def test_a_jump_at_the_edge_of_a_tiny_table_is_warned_of():
    a, b = (axis.ravel() for axis in np.meshgrid([0, 0.25, 0.4, 0.5, 0.5 + 1e-9], [0, 1]))
    with pytest.warns(MqshapeWarning, match="not taken for a jump"):
        Interpolator(np.column_stack([a, b]), a + (a > 0.5) * (b - 1 / 3))
