"""The integral of a fit over a box."""

import numpy as np

from mqshape.interpolate.fit import Body, Fit, Part
from mqshape.surfaces.protocol import Integrable
from mqshape.surfaces.quadrature import integrate_box


def integrate_fit(fit: Fit, box: np.ndarray) -> tuple[np.ndarray, float]:
    """The (k,) integral in the caller's units, and the share by which it is uncertain."""
    if not (box[:, 1] - box[:, 0]).all():
        return np.zeros(fit.y.shape[1]), 0.0
    for jump in fit.jumps:
        axis = fit.given_axis(jump.axis)
        for edge in (jump.low, jump.high):
            if box[axis].min() < edge < box[axis].max():
                below, above = box.copy(), box.copy()
                below[axis, 1] = above[axis, 0] = edge
                (first, change), (second, other) = (
                    integrate_fit(fit, one) for one in (below, above)
                )
                return first + second, max(change, other)
    if fit.chart or fit.confinement or fit.relations or fit.jumps:
        graded = _warped(fit.lead, fit.x.shape[1])[: len(box)]
        return integrate_box(fit.values, box, fit.given_x, graded, fit.lead.solver.tolerance)
    integrals, changes = zip(*(_of_part(part, fit.x, box) for part in fit.parts), strict=True)
    return fit.joined([one[None] for one in integrals])[0], max(changes)


def _warped(body: Body, dim: int) -> np.ndarray:
    return np.isin(np.arange(dim), body.axes[body.main.settings[0].warp.bends != 0])


def _of_part(part: Part, x: np.ndarray, box: np.ndarray) -> tuple[np.ndarray, float]:
    body, sides = part.body, box[:, 1] - box[:, 0]
    surface, axes = body.fine.solution.surface, body.axes
    graded, tolerance = _warped(body, len(box)), body.solver.tolerance
    if part.extras:
        return integrate_box(part.surface.values, box, x, graded, tolerance)
    inner, depth = box[axes], np.delete(sides, axes).prod()
    untouched = body.limits is None or (np.clip(inner.T, *body.limits.box) == inner.T).all()
    if isinstance(surface, Integrable) and untouched and not (body.coarse or body.ends):
        return depth * surface.integral(inner), 0.0
    integral, change = integrate_box(body.inner.values, inner, x[:, axes], graded[axes], tolerance)
    return depth * integral, change
