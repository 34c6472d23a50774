"""The errors from which the generator labels stencils."""

import numpy as np
from scipy.spatial import KDTree

from mqshape.data_gen.stencil_labels import GOALS, _Errors, _neighbourhoods
from mqshape.stencils.request import laplacian


def test_on_a_stretched_lattice_degree_4_is_labelled_better_than_degree_3():
    """By symmetry they are of fourth and second order, if the waves keep their true lengths."""
    x = np.indices((51, 11)).reshape(2, -1).T / [50, 10]
    near = _neighbourhoods(KDTree(x), x[[280]], 30, laplacian(2))
    errors = _Errors(near, GOALS["accurate"], np.random.default_rng(0))
    assert errors.at(np.array([4]), 10) < 0.5 * errors.at(np.array([3]), 10)
