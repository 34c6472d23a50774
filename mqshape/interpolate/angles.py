"""The argument `wrap`, and the warning for values that seem to need it."""

from typing import Any

import numpy as np
from scipy.spatial import KDTree

from mqshape.rbf.geometry import spread_indices
from mqshape.rbf.validation import positive_number
from mqshape.surfaces.wrap import Wrap

USUAL_PERIODS = {"360": 360.0, "6.283185307": 2 * np.pi}
SAMPLE, NEIGHBOURS = 2000, 3
# Values look like angles if this share of them lies in the outer eighth at each end of a turn, and
# neighbours differ this much less the short way round. For unrelated angles that ratio is 0.71.
AT_EACH_END, SHORTER = 0.02, 0.45


def check_wrap(period: Any, y: np.ndarray, is_complex: bool, limits: Any) -> Wrap | None:
    if period is None:
        return None
    if isinstance(period, bool | np.bool_):
        raise ValueError("wrap must be the length of a whole turn, such as 360 for degrees.")
    period = positive_number(period, "wrap")
    if is_complex or limits is not None:
        other = "complex values" if is_complex else "`limits`"
        raise ValueError(f"Angles have no ends, so `wrap` does not go with {other}; drop one.")
    return Wrap.around(y, period)


def angle_warnings(x: np.ndarray, y: np.ndarray, wrap: Wrap | None) -> tuple[str, ...]:
    if wrap is not None:
        if (farthest := np.abs(y).max()) <= 2 * wrap.period:
            return ()
        return (
            f"A value is {farthest:g}, over two turns of `wrap`. Check their units, and remove any "
            "code for no data.",
        )
    rows = spread_indices(len(x), SAMPLE)
    for name, period in USUAL_PERIODS.items():
        if _cross_a_seam(x[rows], y[rows], period):
            return (
                f"The values look like angles: neighbours jump by nearly {period:.3g}, and between "
                f"them the surface runs the long way round. If they are angles, give wrap={name}.",
            )
    return ()


def _cross_a_seam(x: np.ndarray, y: np.ndarray, period: float) -> bool:
    shares = y / period + 0.5 * (y.min(0) < 0)
    ends = np.minimum((shares < 1 / 8).sum(0), (shares > 7 / 8).sum(0))
    within = (shares.min(0) > -1e-3) & (shares.max(0) < 1 + 1e-3)
    y = y[:, within & (ends >= max(2, AT_EACH_END * len(y)))]
    varied = np.count_nonzero(np.diff(np.sort(y, axis=0), axis=0), axis=0) > 2  # unlike a step
    y = y[:, varied]
    if not y.size:
        return False
    x = x / np.where(np.ptp(x, axis=0) > 0, np.ptp(x, axis=0), 1)
    near = y[KDTree(x).query(x, NEIGHBOURS + 1)[1]]
    long, short = near - y[:, None], Wrap(period).differences(near, y[:, None])
    return bool(((short**2).sum((0, 1)) < SHORTER**2 * (long**2).sum((0, 1))).any())
