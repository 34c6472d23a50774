"""The standard error at any point, for every solver:

    seen^2    = (kriging variance x strength)^t (squared held-out errors nearby)^(1 - t)
    surface^2 = a^2 seen^2 + unseen^2
    reading^2 = surface^2 + b^2 noise^2

The variance is that of a few hundred sites, and the strength is what their held-out errors nearby
make of it. t is 1 in a small set and in wide gaps, and falls to 0 among the nodes of a large one.
Unseen are the errors that held-out nodes cannot refute, such as the slope across a sheet.
A network gives the factors a and b; with both at 1, this is the plain formula.
"""

import numpy as np

from mqshape.bands.evidence import Evidence
from mqshape.bands.features import features_of
from mqshape.bands.formula import Formula, capped
from mqshape.models.model import shipped_model
from mqshape.rbf.cells import halving_order
from mqshape.rbf.chunks import chunk_slices, in_chunks
from mqshape.rbf.parallel import in_parallel

CHUNK = 4096  # values at a time


def standard_errors(evidence: Evidence, points: np.ndarray, noise: bool) -> np.ndarray:
    """(m, k), of a new reading or of the surface alone."""
    data, network, points = evidence.data, shipped_model("bands"), evidence.within_reach(points)
    out = in_chunks(evidence.surface.values, points, data.y.shape[1])
    averaged = len(data.x) if evidence.is_smoothed else 1  # readings, at most
    # A tree is searched far faster by queries that follow one another closely.
    many = len(points) > CHUNK and len(data.x) > CHUNK
    order = halving_order(points / data.extent, 256) if many else np.arange(len(points))

    def fill(part: slice) -> None:
        formula = Formula(evidence, points[order[part]], out[order[part]])
        a, b = np.exp(network(features_of(formula))).T.reshape(2, *formula.seen.shape)
        surface = capped(a**2 * formula.seen + formula.unseen, formula.most)
        # A known sigma is the least noise, and no mean of the readings can beat it by more.
        known = np.exp(formula.sites["known noise"].astype(float))
        surface = np.maximum(surface, known / averaged)
        out[order[part]] = np.sqrt(surface + noise * np.maximum(b**2 * formula.noise, known))

    if len(points):
        in_parallel(fill, chunk_slices(len(points), out.shape[1], CHUNK))
    return np.multiply(out, data.spread, out=out)
