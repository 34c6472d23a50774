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
    if part.extras:
        every = np.zeros(len(box), dtype=bool)
        every[axes] = body.main.settings[0].warp.bends != 0
        return integrate_box(part.surface.values, box, x, every, body.solver.tolerance)
    inner, depth = box[axes], np.delete(sides, axes).prod()
    untouched = body.limits is None or (np.clip(inner.T, *body.limits.box) == inner.T).all()
    if isinstance(surface, Integrable) and untouched and not body.coarse:
        return depth * surface.integral(inner), 0.0
    graded = body.main.settings[0].warp.bends != 0
    integral, change = integrate_box(
        body.inner.values, inner, x[:, axes], graded, body.solver.tolerance
    )
    return depth * integral, change
