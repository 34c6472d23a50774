"""The network's result, held to what is known outright, since some data is unlike any it saw."""

import numpy as np

from mqshape.bands.formula import Formula, capped

MOST_OF_LEFT_OUT = 3.0  # times the squared leave-one-out errors nearby
WIDEST_TESTED = 1.7  # in node spacings
SHARE_OF_THINNED, ROUGH = 3.0, 0.03  # the second in spreads
SHARE_OF_INTERVAL, ROUNDINGS = 0.2, 2.0


def bounded(formula: Formula, a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The surface's squared error and the noise's, given the network's factors on each."""
    evidence = formula.evidence
    data, known = evidence.data, np.exp(formula.sites["known noise"].astype(float))
    surface = _where_tested(a * formula.surface, formula) + _between_tracks(formula)
    surface = capped(surface, formula.most) + _between_contours(formula)
    surface += ROUNDINGS**2 * evidence.rounding + evidence.miss
    noise = _where_tested(b * formula.noise, formula)
    known *= data.noise is not None
    averaged = len(data.x) if evidence.is_smoothed else 1
    return (
        np.maximum(evidence.varies * surface, known / averaged),
        np.maximum(evidence.varies * noise, known),
    )


def _narrow(formula: Formula) -> np.ndarray:
    """1 in gaps that leaving out one node tests, and 0 in wider ones."""
    return 1 / (1 + (formula.nearby.gap / formula.spacing / WIDEST_TESTED) ** 8)


def _where_tested(squares: np.ndarray, formula: Formula) -> np.ndarray:
    """Where dense readings are mostly noise, no error much exceeds their leave-one-out errors."""
    most = MOST_OF_LEFT_OUT * np.exp(formula.nearby.fields["local error"].astype(float))
    tested = (1 - formula.t) * _narrow(formula) * formula.noisy**4
    return squares / np.hypot(1, (squares / most) ** 2) ** (tested / 2)


def _between_tracks(formula: Formula) -> np.ndarray:
    """In the gaps of a large, rough survey, the thinned nodes' errors count in full."""
    squares = np.exp(formula.widened.astype(float))
    share = (1 - formula.t) * formula.untested * (1 - _narrow(formula))
    return SHARE_OF_THINNED * share * squares**2 / (squares + ROUGH**2)


def _between_contours(formula: Formula) -> np.ndarray:
    """What lies between contour lines may leave no trace on them."""
    nearby, most = formula.nearby, (SHARE_OF_INTERVAL * formula.evidence.interval) ** 2 + 1e-100
    off_lines = nearby.gap**2 / (nearby.gap**2 + formula.spacing**2)
    return nearby.fields["share of ties"] ** 2 * off_lines * capped(2 * formula.variation, most)
