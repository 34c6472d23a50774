"""Patches level off just beyond their nodes. No held-out error shows what that costs."""

import numpy as np

from mqshape.solvers.patches.surface import PatchSurface
from mqshape.surfaces.envelope import eased
from mqshape.surfaces.frame import Framed
from mqshape.surfaces.mixture import Mixture
from mqshape.surfaces.protocol import Surface


def levelling_error(surface: Surface, points: np.ndarray) -> np.ndarray:
    """(m, k): what the slope at their edge would have added, up to the spread of their values.

    It is (m, 1) zeros for a surface without patches.
    """
    if isinstance(surface, Mixture):
        return surface.mean([levelling_error(one, points) for one in surface.members])
    if isinstance(surface, Framed):
        return levelling_error(surface.inner, surface.frame.inward(points))
    if not isinstance(surface, PatchSurface):
        return np.zeros((len(points), 1))
    low, high = surface.box
    steps = points - eased(points, low, high, surface.margin)[0]
    errors = np.zeros((len(points), surface.weights.shape[2]))
    if (is_beyond := steps.any(1)).any():
        slopes = surface.gradients(points[is_beyond].clip(low, high))
        lost = np.abs(slopes @ steps[is_beyond, :, None])[..., 0]
        errors[is_beyond] = surface.spread * (lost / (np.hypot(lost, surface.spread) + 1e-300))
    return errors
