"""What the data itself says against one c for exact interpolation."""

import numpy as np

from mqshape.rbf.geometry import bounding_box, group_sites, intrinsic_coordinates, varying_columns

UNEVEN_AXES = 50
# A spike is this many times as far from the median as its neighbour, and as nine tenths of all.
SPIKE, FEWEST_FOR_SPIKES = 8, 20
# Repeats bound the misfit at this many times their own variance, once there are enough of them.
SCATTER_MARGIN, FEWEST_REPEATS = 2.0, 5
NOISE_NOTE = (
    "The values look noisy, and this c is for a surface that passes through every one of them. "
    'To smooth them, use select_shape with smoothing="auto", or mqshape.Interpolator.'
)


def axis_notes(points: np.ndarray) -> list[str]:
    extents = bounding_box(points)[1][varying_columns(points)]
    if len(extents) < 2 or extents.max() < UNEVEN_AXES * extents.min():
        return []
    # On a line or a sheet, the narrowest axes only follow from the others.
    ratio = extents.max() / np.sort(extents)[-intrinsic_coordinates(points).shape[1]]
    if ratio < UNEVEN_AXES:
        return []
    return [
        f"The axes' ranges differ by a factor of {ratio:.3g}. If they are in different units, no "
        "single c can serve: use `per_input` to get one for each, or use mqshape.Interpolator."
    ]


def twin_note(rows: np.ndarray) -> str:
    return (
        f"Some points all but repeat others, such as row {rows[0]} (counted from 0), and a surface "
        "through all of them may swing wildly. Merge them, use select_shape with "
        'smoothing="auto", or use mqshape.Interpolator.'
    )


def wild_note(overshoot: float, risky: np.ndarray, is_smoothed: bool) -> str:
    found = "SciPy's equations are singular"
    if np.isfinite(overshoot):
        found = f"SciPy's surface leaves the values' range by {overshoot:.2g} times that range"
    remedies = [] if is_smoothed else ['use select_shape with smoothing="auto"']
    cause = ""
    if len(risky):
        cause = f" Some points repeat others, or nearly, such as row {risky[0]} (counted from 0)."
        remedies.append("merge those points")
    remedy = ", or ".join([*remedies, "use mqshape.Interpolator"])
    return f"With this c, {found}.{cause} To mend that, {remedy}."


def spike_notes(nodes: np.ndarray, values: np.ndarray) -> list[str]:
    """A network takes one huge value for a narrow peak, and no smoothing could absorb it."""
    n = len(nodes)
    for column in values.T if n >= FEWEST_FOR_SPIKES else ():
        sizes = np.abs(column - np.partition(column, n // 2)[n // 2])
        row = sizes.argmax()
        if (SPIKE * sizes > sizes[row]).sum() > n // 10:
            continue
        neighbour = np.argpartition(((nodes - nodes[row]) ** 2).sum(1), 1)[1]
        if SPIKE * sizes[neighbour] < sizes[row]:
            return [
                f"The value {column[row]:.6g} dwarfs its neighbours, and may spoil the surface "
                "around it. If it is a mistake, remove it, or use mqshape.Interpolator, which "
                "looks for outliers."
            ]
    return []


def repeat_scatter(points: np.ndarray, readings: np.ndarray) -> tuple[bool, float]:
    """Whether readings at one point disagree, and the relative misfit that this can explain."""
    order, starts = group_sites(points)
    readings, counts = readings[order], np.diff(np.r_[starts, len(points)])
    means = np.add.reduceat(readings, starts) / counts[:, None]
    squares = np.add.reduceat((readings - means.repeat(counts, axis=0)) ** 2, starts)
    rounding = 1e-9 * np.ptp(readings, axis=0) + 1e-14 * np.abs(means[0])
    # Readings that agree exactly may be copies, which say nothing of the noise.
    spare = (counts - 1)[(np.sqrt(squares) > rounding).any(1)].sum()
    if not spare:
        return False, np.inf
    variance = squares.sum(0) / spare
    if spare < FEWEST_REPEATS:
        return True, np.inf
    least = 1e-30 * variance + 1e-300  # the means may all be equal
    relative = variance * np.mean(1 / counts) / np.maximum(means.var(0), least)
    return True, SCATTER_MARGIN * float(relative.mean())
