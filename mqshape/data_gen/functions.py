"""The mix of functions on one node set."""

import numpy as np

from mqshape.data_gen.series import draw_series, warped
from mqshape.data_gen.sines import draw_functions, even_nyquist, standardise
from mqshape.data_gen.textbook import draw_textbook

FINITE_SHARE = 0.25  # of sums with finitely many terms; the rest are series in closed form
TEXTBOOK_SHARE = 0.4  # from the third generation on


def draw_mixture(
    rng: np.random.Generator, points: np.ndarray, node_count: int, count: int, generation: int = 2
) -> tuple[np.ndarray, np.ndarray]:
    """Family names and (points, count) values of unit spread; the nodes come first in `points`."""
    extent = np.ptp(points, axis=0)
    # The axes of a thin box are often in different units, and then matter alike.
    unit = (points - points.min(0)) / (extent if rng.random() < 0.25 else extent.max())
    nyquist = even_nyquist(unit.max(0), node_count)
    lean = np.abs(np.median(unit[:node_count], axis=0) / unit.max(0) - 0.5).max()
    warp_share = 0.3 if lean > 0.2 else 0.1  # people crowd their nodes where a function is steep
    plain = rng.binomial(count, TEXTBOOK_SHARE) if generation > 2 else 0
    drawn = [draw_textbook(rng, unit, nyquist) for _ in range(plain)]
    finite = rng.binomial(count - plain, FINITE_SHARE)
    for _ in range(count - plain - finite):
        drawn.append(draw_series(rng, unit, node_count, nyquist, warp_share))
    if finite:
        place = warped(rng, unit, node_count) if rng.random() < warp_share / 3 else unit
        names, values = draw_functions(rng, place, node_count, finite)
        drawn += zip(names.tolist(), values.T, strict=True)
    names, values = np.array([name for name, _ in drawn]), np.column_stack([f for _, f in drawn])
    # A feature that falls between the nodes leaves nothing to learn from.
    unseen = np.ptp(values[:node_count], axis=0) <= 0.02 * np.ptp(values, axis=0)
    for column in np.flatnonzero(unseen):
        names[column] = "wave"
        values[:, column] = np.sin(unit @ rng.normal(0, 3, len(extent)) + 7 * rng.random())
    return names, standardise(values, node_count) + rng.normal(0, 1.5, count)
