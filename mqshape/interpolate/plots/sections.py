"""Lines and sheets through the data, along which to draw a surface of many inputs.

Holding the other inputs at their medians would leave the data wherever inputs rise and fall
together. So an input that the varied ones predict follows its regression on them.
"""

import numpy as np

from mqshape.grids.nodes import Grid
from mqshape.interpolate.plots.maps import MOST_DOTS, TAIL
from mqshape.interpolate.plots.view import View
from mqshape.rbf.polynomial import monomial_powers, monomials

SIDE, DEGREE, ROWS_A_TERM = 80, 3, 8
PREDICTED = 0.5  # the share of an input's variance that others must explain, for it to follow


class Sections:
    def __init__(self, view: View) -> None:
        self._domain, self._x, self._box = view.domain, view.x, view.domain.bounds.T
        self.middle = self._box.mean(0)
        if len(view.x):
            self.middle = np.quantile(view.x, 0.5, axis=0, method="nearest")
        if view.count > MOST_DOTS:  # a few odd rows would stretch the axes
            inner = np.quantile(view.x, [TAIL, 1 - TAIL], axis=0)
            self._box = np.where(inner[1] > inner[0], inner, self._box)

    def grid(self, along: list[int], through: np.ndarray | None = None) -> Grid:
        point = self.middle if through is None else through
        lines = np.linspace(self._box[0], self._box[1], SIDE).T
        axes = [line if axis in along else point[[axis]] for axis, line in enumerate(lines)]
        return Grid(self._domain, tuple(axes))

    def points(self, grid: Grid, given: list[int]) -> np.ndarray:
        """The grid's, with the inputs moved that follow the `given` ones."""
        points = grid.points()
        follows, predicted = self._regression(given, points)
        follows[given] = False
        return np.where(follows, predicted, points)

    def independent_first(self, ranked: list[int]) -> list[int]:
        """A map of two inputs that follow each other would be empty but for a line."""
        first = ranked[:1]
        for axis in ranked[1:]:
            if len(first) < 3 and not self._regression(first, self.middle[None])[0][axis]:
                first.append(axis)
        return list(dict.fromkeys(first + ranked))

    def _regression(self, given: list[int], points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Which inputs the `given` ones predict, and the predictions at the points."""
        (low, high), powers = self._box, monomial_powers(len(given), DEGREE)
        powers = powers if len(self._x) >= ROWS_A_TERM * len(powers) else powers[: len(given) + 1]
        if len(self._x) < ROWS_A_TERM * len(powers):
            return np.zeros(len(low), dtype=bool), points
        sides = np.where(high > low, high - low, 1)
        x, wanted = ((one.clip(low, high) - low) / sides for one in (self._x, points))
        known, terms = (monomials(2 * one[:, given] - 1, powers) for one in (x, wanted))
        amounts = np.linalg.lstsq(known, x, rcond=1e-6)[0]
        follows = (x - known @ amounts).var(0) < (1 - PREDICTED) * x.var(0)
        return follows, low + sides * (terms @ amounts).clip(0, 1)
