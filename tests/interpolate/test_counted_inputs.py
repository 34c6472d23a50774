"""A `period` or the whole sphere adds to the count of inputs, and the messages say so."""

import numpy as np
import pytest
from click.testing import CliRunner

from mqshape import Interpolator, MqshapeWarning
from mqshape.cli.app import app


def data(n, dim):
    x = np.random.default_rng(0).random((n, dim))
    x[:, :2] = x[:, :2] * [360, 160] - [180, 80]
    return x, np.sin(np.radians(x[:, 0]))


@pytest.mark.parametrize(
    ("n", "dim", "settings", "message"),
    [
        (50, 60, {"period": [360] * 60}, "100 inputs. Your 60 inputs count as 120.*fewer of them"),
        (50, 100, {"geographic": True}, "100 inputs count as 101.*drop `geographic`"),
        (50, 99, {"geographic": True, "period": [None] * 98 + [1]}, "as 101.*`period`.*`geogr"),
        (50, 101, {"period": [360] * 101}, "x has 101 inputs"),
        (10_001, 12, {"period": [360] * 12}, "10,000 points.*12 inputs count as 24.*`period`"),
        (10_001, 20, {"geographic": True}, "10,000 points.*20 inputs count as 21.*`geographic`"),
        (10_001, 3, {"period": [360] * 3, "degree": 3}, "in 6 inputs.*3 inputs count as 6"),
        (10_001, 2, {"period": [360] * 2, "degree": 4}, "degree above 3.*2 inputs count as 4"),
        (500, 3, {"period": [360] * 3, "solver": "patches"}, "4 inputs.*3 inputs count as 6"),
    ],
)
def test_a_refusal_explains_the_count(n, dim, settings, message):
    with pytest.raises(ValueError, match=message):
        Interpolator(*data(n, dim), **settings)


def test_the_limit_itself_is_allowed_and_a_region_adds_nothing():
    x, y = data(30, 100)
    Interpolator(x[:, :50], y, period=[360] * 50, c=100.0)
    Interpolator(x / 10, y, geographic=True, c=100.0)


def test_the_command_line_names_the_flag(tmp_path):
    table, header = tmp_path / "wide.csv", ",".join([*(f"angle{i}" for i in range(60)), "value"])
    np.savetxt(table, np.column_stack(data(80, 60)), delimiter=",", header=header, comments="")
    done = CliRunner().invoke(app, ["interpolate", str(table), "--period", ",".join(["360"] * 60)])
    assert done.exit_code == 1
    assert "60 inputs count as 120, because each input with a --period" in done.stderr


def test_a_kernels_warning_explains_the_count():
    with pytest.warns(MqshapeWarning, match="has 4 inputs.*2 inputs count as 4"):
        Interpolator(*data(50, 2), period=[360] * 2, kernel="wendland-3-1", c=50.0)


def test_notes_name_only_inputs_that_were_given():
    x, y = data(50, 2)
    x[:, 1] = 30
    notes = Interpolator(x, y, period=[360] * 2).summary(errors=False).notes
    assert "Inputs [1] (counted from 0) are constant, and are ignored." in notes


def test_the_limit_on_terms_counts_the_inputs_as_given():
    def wave(x):
        return np.sin(2 * np.pi * x[:, 0]) * np.cos(2 * np.pi * x[:, 1])

    x = np.random.default_rng(0).random((200, 2))
    fit = Interpolator(x, wave(x), period=[1, 1], degree=14)
    np.testing.assert_allclose(fit(0.9 * x), wave(0.9 * x), atol=1e-3)
