"""Further fits for a blend. Real data is seldom equally rough everywhere."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mqshape.solvers.problem import Settings
from mqshape.tuning.policy import POLICY
from mqshape.tuning.samples import Data

MOST_AXES = 4


def lengthened(settings: Settings, factor: float, may_smooth: bool) -> Settings:
    """With a longer c. Smoothing that is open keeps its effect on short waves."""
    return replace(settings.stretched(factor), smoothing=settings.smoothing / factor**may_smooth)


def variations(lead: Settings, data: Data) -> Iterator[Settings]:
    yield lengthened(lead, 1 / 3, True)
    yield lengthened(lead, 2.5, True)
    if lead.smoothing:
        yield replace(lead, smoothing=lead.smoothing * 8)
        yield replace(lead, smoothing=lead.smoothing / 8)
    if (dim := len(lead.scale)) == 1:
        return
    for axis in np.eye(dim)[np.argsort(lead.lengths / data.extent)[:MOST_AXES]]:
        yield lead.stretched(3**axis)
        yield lead.stretched(3.0**-axis)


def splines(lead: Settings, data: Data) -> Iterator[Settings]:
    """Exact fits with no c, which suit data that has detail at every scale."""
    unit = lead.stretched((data.extent / lead.lengths).max())
    for kernel in ("cubic", "thin_plate_spline")[: 2 * POLICY.splines]:
        yield replace(unit, kernel=kernel, smoothing=0.0, degree=1)
