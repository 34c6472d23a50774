"""What the stencil network sees of a stencil's nodes."""

import numpy as np
from scipy.spatial import KDTree

from mqshape.stencils.neighbourhoods import Neighbourhoods, usual_degree
from mqshape.stencils.request import is_laplacian


def stencil_features(near: Neighbourhoods, tree: KDTree) -> np.ndarray:
    """The size of the whole `tree` counts too, since it says how fine the stencil is."""
    nodes, operator, degrees = near.stencils.nodes, near.stencils.operator, near.degrees
    (m, count, dim), order = nodes.shape, sum(operator[0])
    squares, centre = np.einsum("mkd,mkd->mk", nodes, nodes), np.ones(count) @ nodes / count
    scatter = nodes.mT @ nodes / count - centre[:, None] * centre[:, :, None]
    spread = scatter.trace(axis1=1, axis2=2) + 1e-12
    lengths = [
        near.radii / ((tree.maxes - tree.mins).max() or 1),
        np.linalg.norm(centre, axis=1) + 0.03,
        *np.sqrt(squares[:, [0, min(1, count - 1), count // 4, count // 2]].T + 1e-3),
        spread,
        np.abs(np.linalg.det(scatter)) / spread**dim + 1e-6,
        near.sizes[:, order] + 0.01,
        *np.take_along_axis(near.sizes, degrees, 1).T + 0.01,
    ]
    terms = np.prod([(degrees + axis) / axis for axis in range(1, dim + 1)], axis=0)
    setting = [np.log(count), np.log(tree.n) / dim, usual_degree(dim, count)]
    setting += [*np.eye(3)[[dim - 1, order]].ravel(), is_laplacian(operator)]
    columns = [
        np.log(lengths).T,
        degrees,
        terms / count,
        squares[:, :1] == 0,
        np.tile(setting, (m, 1)),
    ]
    return np.hstack(columns, dtype=np.float32, casting="unsafe")
