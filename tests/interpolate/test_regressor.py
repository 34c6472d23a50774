import numpy as np
import pytest
from sklearn.utils.estimator_checks import check_estimator

import mqshape


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
def test_the_regressor_passes_scikit_learns_checks():
    results = check_estimator(mqshape.MultiquadricRegressor())
    assert sum(result["status"] == "passed" for result in results) > 40


def test_a_mask_is_never_dropped():
    x = np.random.default_rng(0).random((30, 2))
    y, model = x.sum(1), mqshape.MultiquadricRegressor().fit(x, x.sum(1))
    bad_x, bad_y = (np.ma.masked_equal(np.where(one > 0.9, -9999, one), -9999) for one in (x, y))
    for call in (
        lambda: model.fit(x, bad_y),
        lambda: model.fit(bad_x, y),
        lambda: model.predict(bad_x),
        lambda: model.score(x, bad_y),
        lambda: mqshape.Interpolator(list(bad_x), y),
        lambda: mqshape.Interpolator(x, bad_y * 1j),
    ):
        with pytest.raises(ValueError, match="masked entries"):
            call()
    assert model.fit(np.ma.array(x), np.ma.array(y)).score(x, y) == pytest.approx(1)
