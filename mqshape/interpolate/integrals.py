"""The integral of a fit over a box."""

import numpy as np

from mqshape.interpolate.fit import Part
from mqshape.surfaces.protocol import Integrable
from mqshape.surfaces.quadrature import integrate_box


def integrate_part(part: Part, x: np.ndarray, box: np.ndarray) -> tuple[np.ndarray, float]:
    """The (k,) integral in the caller's units, and the share by which it is uncertain."""
    body, sides = part.body, box[:, 1] - box[:, 0]
    if not sides.all():
        return np.zeros(len(part.columns)), 0.0
    surface, axes = body.fine.solution.surface, body.axes
    graded, tolerance = np.zeros(len(box), dtype=bool), body.solver.tolerance
    graded[axes] = body.main.settings[0].warp.bends != 0
    if part.extras:
        return integrate_box(part.surface.values, box, x, graded, tolerance)
    inner, depth = box[axes], np.delete(sides, axes).prod()
    untouched = body.limits is None or (np.clip(inner.T, *body.limits.box) == inner.T).all()
    if isinstance(surface, Integrable) and untouched and not body.coarse:
        return depth * surface.integral(inner), 0.0
    integral, change = integrate_box(body.inner.values, inner, x[:, axes], graded[axes], tolerance)
    return depth * integral, change
