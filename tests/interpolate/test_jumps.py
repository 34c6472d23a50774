"""Two close rows with different values are how a table writes a jump."""

import numpy as np
import pytest

import mqshape
from mqshape import Interpolator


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
    assert not Interpolator(x, x + (np.arange(12) == 6))._fit.jumps
