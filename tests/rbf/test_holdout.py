import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RBFInterpolator
from scipy.spatial.distance import cdist

from mqshape.rbf.definite import DefiniteSystem
from mqshape.rbf.holdout import Groups, group_errors
from mqshape.rbf.tails import Tail


@given(st.integers(0, 2**32), st.sampled_from([0.0, 0.1]), st.sampled_from([1e-4, 1.0, 1e6]))
def test_a_groups_errors_are_those_of_refitting_without_it(seed, smoothing, size):
    rng = np.random.default_rng(seed)
    x, y = size * (rng.random((25, 2)) - 0.5), rng.normal(size=(25, 2))
    tail, ridge = Tail(x, 1), np.full(25, smoothing * size**3)
    system = DefiniteSystem(cdist(x, x) ** 3, tail.basis, ridge)
    groups = np.array([[3, 9, 4, 20], [7, 1, -1, -1]])
    batches = [Groups(groups, 1), Groups(np.array([[12]]), 1)]
    errors, variance, rows = group_errors(system.inverse(), system.solve(y)[:25], batches)
    assert rows.tolist() == [3, 7, 12]
    for group, error, claimed in zip([*groups, [12]], errors, variance, strict=True):
        rest, target = np.setdiff1d(np.arange(25), group), x[group[:1]]
        refit = RBFInterpolator(x[rest], y[rest], kernel="cubic", smoothing=ridge[0])
        np.testing.assert_allclose(error, y[group[0]] - refit(target)[0], atol=1e-5)
        others = Tail(x[rest], 1)
        without = DefiniteSystem(cdist(x[rest], x[rest]) ** 3, others.basis, ridge[rest])
        left = without.variance(0.0)(cdist(target, x[rest]) ** 3, others.at(target))
        np.testing.assert_allclose(claimed, left + ridge[0], rtol=1e-6)
