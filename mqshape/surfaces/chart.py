"""Coordinates without a seam, for axes that wrap and for longitude and latitude.

An axis that wraps becomes a circle as long as its period. Longitude and latitude become points of
a sphere, or of Lambert's azimuthal plane if they cover only a region. Lengths on the sphere are in
degrees of arc. Each axis keeps its place, and further coordinates come last.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mqshape.storage.records import storable

# Groups of coordinates, in each of which all points are equally far from the origin.
Shells = tuple[tuple[int, ...], ...]

TURN, RADIUS = 360.0, 180 / np.pi
# In degrees from the centre. At its rim, the plane stretches one way 13% more than the other.
WIDEST_REGION = 40.0
RINGED = 1 / 6  # data goes right round an axis if no gap is over this share of the period


def given_inputs(coordinates: set[int], shells: Shells) -> list[int]:
    """The caller's inputs of which every coordinate on the chart is among these."""
    inputs = set(coordinates)
    for shell in shells:
        inputs -= {shell[-1]} if coordinates.issuperset(shell) else set(shell)
    return sorted(inputs)


def _cosine_and_sine(values: np.ndarray, period: float) -> tuple[np.ndarray, np.ndarray]:
    angle = values % period * (2 * np.pi / period)
    return np.cos(angle), np.sin(angle)


def directions(longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
    """(3, m, 3) vectors: the unit one up, and its derivatives by each angle in radians."""
    cos, sin = _cosine_and_sine(longitude, TURN)
    # Exactly 0 at a pole, where every longitude must be the same point.
    out, up = np.sin(np.radians(90 - np.abs(latitude))), np.sin(np.radians(latitude))
    rows = [
        (out * cos, out * sin, up),
        (-out * sin, out * cos, 0 * up),
        (-up * cos, -up * sin, out),
    ]
    return np.array(rows).transpose(0, 2, 1)


def check_latitudes(latitudes: np.ndarray) -> None:
    if (np.abs(latitudes) > 90).any():
        raise ValueError(
            f"A latitude is {latitudes[np.abs(latitudes).argmax()]:g}, and must be from -90 to "
            "90. With `geographic`, give the longitude first, then the latitude, in degrees."
        )


def covering_arc(values: np.ndarray, period: float) -> tuple[float, float]:
    """The shortest interval that holds values which wrap; the whole period if they ring it."""
    order = np.argsort(values % period)
    turned = values[order] % period
    gaps = np.diff(turned, append=turned[0] + period)
    if gaps.max() <= RINGED * period:
        low = np.floor(values.min() / (period / 2)) * period / 2
        return low, low + period
    if np.ptp(values) <= (period - gaps.max()) * (1 + 1e-12):
        return values.min(), values.max()
    start = values[order[(gaps.argmax() + 1) % len(values)]]
    start -= period * (start + period - gaps.max() > period)  # -8 to 2, and not 352 to 362
    return start, start + period - gaps.max()


@storable("chart")
@dataclass(frozen=True)
class Chart:
    """`periods` is 0 for an axis that does not wrap. `sphere` is the longitude's and latitude's.

    A region has a `tangent`, whose rows point east, north and up at its centre.
    """

    periods: np.ndarray
    sphere: tuple[int, ...] = ()
    tangent: np.ndarray | None = None

    @classmethod
    def around(cls, x: np.ndarray, periods: np.ndarray, sphere: tuple[int, ...]) -> Self:
        if not sphere:
            return cls(periods)
        ups = directions(*x[:, sphere].T)[0]
        centre = ups.min(0) + ups.max(0)
        angles = np.degrees(np.arctan2([centre[1], centre[2]], [centre[0], np.hypot(*centre[:2])]))
        up, _, north = directions(angles[:1], angles[1:])[:, 0]
        if (ups @ up).min() < np.cos(np.radians(WIDEST_REGION)):
            return cls(periods, sphere)
        return cls(periods, sphere, np.array([np.cross(north, up), north, up]))

    @property
    def circles(self) -> list[int]:
        return [axis for axis in np.flatnonzero(self.periods).tolist() if axis not in self.sphere]

    @property
    def origins(self) -> np.ndarray:
        """For each of the chart's coordinates, the caller's axis that it comes from."""
        third = self.sphere[1:] if self.tangent is None else ()
        return np.array([*range(len(self.periods)), *third, *self.circles])

    @property
    def shells(self) -> Shells:
        count = len(self.origins)
        circles = zip(self.circles, range(count - len(self.circles), count), strict=True)
        whole = self.sphere and self.tangent is None
        return (*([(*self.sphere, len(self.periods))] if whole else []), *circles)

    def bounds(self, x: np.ndarray) -> np.ndarray:
        box = np.column_stack([x.min(0), x.max(0)])
        for axis in np.flatnonzero(self.periods):
            box[axis] = covering_arc(x[:, axis], self.periods[axis])
        return box

    def unwrapped(self, points: np.ndarray, bounds: np.ndarray) -> np.ndarray:
        """The same points, moved by whole periods to lie as near the box as they can."""
        turns = (points - bounds.mean(1)) / np.where(self.periods > 0, self.periods, np.inf)
        return points - self.periods * np.round(turns)

    def on_whole_sphere(self) -> Self:
        return replace(self, tangent=None)

    def check(self, points: np.ndarray) -> None:
        if self.sphere:
            check_latitudes(points[:, self.sphere[1]])

    def inward(self, points: np.ndarray) -> np.ndarray:
        self.check(points)
        inner = points[:, self.origins]
        if self.sphere:
            ups = directions(*points[:, self.sphere].T)[0]
            if self.tangent is None:
                inner[:, self.shells[0]] = RADIUS * ups
            else:
                ups = ups @ self.tangent.T
                inner[:, self.sphere] = RADIUS * ups[:, :2] * _lambert_factor(ups)
                # The point opposite the centre is the map's whole rim.
                inner[np.ix_(ups[:, 2] < 1e-12 - 1, self.sphere)] = 2 * RADIUS, 0
        for axis, other in self.shells[len(self.shells) - len(self.circles) :]:
            pair = _cosine_and_sine(points[:, axis], self.periods[axis])
            inner[:, [axis, other]] = np.column_stack(pair) * self.periods[axis] / (2 * np.pi)
        return inner

    def outward(self, gradients: np.ndarray, points: np.ndarray) -> np.ndarray:
        """(m, k, D) derivatives by the chart's coordinates, as derivatives by the caller's."""
        slopes = gradients[..., : len(self.periods)].copy()
        if self.sphere:
            ups, *moves = directions(*points[:, self.sphere].T)
            axes = self.shells[0] if self.tangent is None else self.sphere
            if self.tangent is not None:
                ups, *moves = (vectors @ self.tangent.T for vectors in (ups, *moves))
                factor = _lambert_factor(ups)
                shrink = ups[:, :2] * factor**2 / 4
                moves = [factor * (move[:, :2] - shrink * move[:, 2:]) for move in moves]
            slopes[..., self.sphere] = np.einsum("mkc,amc->mka", gradients[..., axes], moves)
        for axis, other in self.shells[len(self.shells) - len(self.circles) :]:
            cos, sin = _cosine_and_sine(points[:, [axis]], self.periods[axis])
            slopes[..., axis] = gradients[..., other] * cos - gradients[..., axis] * sin
        return slopes


def _lambert_factor(ups: np.ndarray) -> np.ndarray:
    return np.sqrt(2 / np.maximum(1 + ups[:, 2:], 1e-12))
