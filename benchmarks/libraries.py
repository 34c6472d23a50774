"""Check what other libraries do with the argument that the manual says to give them.

    python benchmarks/libraries.py

Each interpolant is compared with one written out here, once with c and once with 1 / c. A library
that is not installed is skipped. PyGeM is mathLab's, and not the package of that name on PyPI.
"""

import numpy as np
from scipy.spatial.distance import cdist

C = 0.3
X, PROBES = np.split(np.random.default_rng(0).random((40, 3)), [30])
Y = np.sin(3 * X.sum(1))


def written_out(kernel, degree):
    def rows(points):
        s = cdist(points, X, "sqeuclidean") / C**2
        tail = np.c_[np.ones(len(points)), points][:, : (0, 1, 4)[degree + 1]]
        return np.c_[np.exp(-s) if kernel == "gaussian" else np.sqrt(1 + s), tail]

    tail = rows(X)[:, len(X) :]
    matrix = np.r_[rows(X), np.c_[tail.T, np.zeros((tail.shape[1],) * 2)]]
    return rows(PROBES) @ np.linalg.solve(matrix, np.r_[Y, np.zeros(tail.shape[1])])


def scipy_new(value):
    from scipy.interpolate import RBFInterpolator

    return RBFInterpolator(X, Y, kernel="multiquadric", epsilon=value)(PROBES)


def scipy_old(value):
    from scipy.interpolate import Rbf

    return Rbf(*X.T, Y, function="multiquadric", epsilon=value)(*PROBES.T)


def treverhines(value):
    from rbf.interpolate import RBFInterpolant

    return RBFInterpolant(X, Y, phi="mq", eps=value, order=0)(PROBES)


def pygem(value):
    from pygem import RBF

    moved = np.c_[Y, X[:, 1:]]
    return RBF(X, moved, func="multi_quadratic_biharmonic_spline", radius=value)(PROBES)[:, 0]


def ezyrb(value):
    from ezyrb import RBF

    (fit := RBF(kernel="multiquadric", epsilon=value)).fit(X, Y)
    return fit.predict(PROBES)


def smt(value):
    from smt.surrogate_models import RBF

    fit = RBF(d0=value, print_global=False)
    fit.set_training_values(X, Y)
    fit.train()
    return fit.predict_values(PROBES)[:, 0]


def rbfopt(value):
    from rbfopt import RbfoptSettings, rbfopt_utils

    settings = RbfoptSettings(rbf="multiquadric", rbf_shape_parameter=value)
    problem = settings, X.shape[1], len(X)
    matrix = rbfopt_utils.get_rbf_matrix(*problem, X)
    weights = rbfopt_utils.get_rbf_coefficients(*problem, matrix, Y)
    return rbfopt_utils.bulk_evaluate_rbf(settings, PROBES, *problem[1:], X, *weights)


# With the kernel, and the degree of the polynomial.
LIBRARIES = {
    scipy_new: ("multiquadric", 0),
    scipy_old: ("multiquadric", -1),
    treverhines: ("multiquadric", 0),
    pygem: ("multiquadric", 1),
    ezyrb: ("multiquadric", 0),
    smt: ("gaussian", -1),
    rbfopt: ("multiquadric", 0),
}

if __name__ == "__main__":
    for library, model in LIBRARIES.items():
        try:
            gaps = [np.abs(library(value) - written_out(*model)).max() for value in (C, 1 / C)]
        except ImportError as error:
            print(f"{library.__name__:12} skipped: {error}")
        else:
            print(
                f"{library.__name__:12} off by {gaps[0]:.0e} with c, and {gaps[1]:.0e} with 1 / c"
            )
