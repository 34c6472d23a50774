"""How far beyond its data a surface can be followed."""

from dataclasses import replace

import numpy as np

from mqshape.rbf.geometry import even_points, spread_indices
from mqshape.rbf.polynomial import monomial_powers, monomials
from mqshape.solvers.problem import Problem
from mqshape.surfaces.envelope import Envelope
from mqshape.surfaces.expansion import Expansion
from mqshape.surfaces.frame import Framed
from mqshape.surfaces.protocol import Surface
from mqshape.tuning.policy import POLICY

PLANE_POINTS, FLAT = 2000, 0.1  # a plane is the trend if it leaves under this share of the spread
# In sides of the data's box. Within the first, queries are never moved: that could take them off
# a sheet that holds the nodes.
NEAREST, FAR, FARTHEST, RUNGS = 0.2, 5.0, 1e3, 11
SLIVER = 1e-3  # across nodes this much thinner than long, a slope would be steep beyond reason
FACE_POINTS, BOX_POINTS = 8, 32


def plane_through(problem: Problem) -> tuple[Expansion, np.ndarray]:
    """Each column's plane in the problem's frame, and the share of the spread that each leaves."""
    rows, dim = spread_indices(len(problem.x), PLANE_POINTS), problem.x.shape[1]
    nodes, level = problem.frame.inward(problem.x[rows]), problem.y[rows].mean(0)
    powers, y = monomial_powers(dim, 1), problem.y[rows] - level
    reach, size = problem.half_sides + 1e-300, np.abs(y).max(0) + 1e-300
    design = monomials(nodes / reach, powers)
    coefficients = np.linalg.lstsq(design, y, rcond=SLIVER)[0]
    misses = np.linalg.norm((y - design @ coefficients) / size, axis=0)
    shares = misses / np.maximum(np.linalg.norm(y / size, axis=0), 1e-300)
    coefficients[0] += level
    return Expansion("linear", nodes[:0], 1.0, y[:0], powers, coefficients, reach), shares


def envelope_of(surface: Surface, problem: Problem, probes: np.ndarray) -> Envelope:
    """A band around the values, and the box out to which the surface stays within it.

    The band also holds the surface at the `probes`, where it has been judged.
    """
    low, high = problem.x.min(0), problem.x.max(0)
    sides = np.where(high > low, high - low, 1.0)
    # A warp can make a short step a long one.
    first = NEAREST * sides / np.maximum(problem.settings.warp.slopes(np.array([low, high])), 1)
    rungs = np.concatenate([np.geomspace(first, FAR * sides, RUNGS - 1), [[FARTHEST * sides] * 2]])
    walks = _walks(problem.x, np.array([low, high]) + np.array([[-1], [1]]) * rungs)
    in_box = low + (high - low) * even_points(BOX_POINTS, len(low))
    found = surface.values(np.vstack([probes, in_box, walks]))
    at_probes, across_box, on_walks = np.split(found, np.cumsum([len(probes), len(in_box)]))

    trend = _trend(problem, in_box, across_box)
    known = np.vstack([problem.y, at_probes])
    departures = known - trend.values(np.vstack([problem.x, probes]))
    leeway = POLICY.leeway * np.ptp(problem.y, axis=0) + 1e-9 * np.abs(known).max(0) + 1e-300
    band = np.array([departures.min(0) - leeway, departures.max(0) + leeway])

    outside = on_walks - trend.values(walks)
    within = ((outside >= band[0]) & (outside <= band[1])).reshape(*rungs.shape, -1).all(-1)
    reach = np.maximum((rungs * np.logical_and.accumulate(within)).max(0), first)
    box = np.array([low - reach[0], high + reach[1]])
    return Envelope(box, reach / 4, trend, band, leeway / 3)


def _walks(x: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Points that step out from each face of the box, to the (rungs, 2, d) `places` on its axis.

    They start beside the outermost nodes. If nodes follow a sheet, most of a face is off it.
    """
    dim, order = x.shape[1], x.argsort(0)
    count = max(FACE_POINTS // dim, 2)
    face = x[np.array([order[:count].T, order[-count:].T])]
    return np.where(np.eye(dim, dtype=bool)[:, None], places[..., None, None], face).reshape(
        -1, dim
    )


def _trend(problem: Problem, points: np.ndarray, found: np.ndarray) -> Surface:
    """Each column's plane if it follows both the values and those `found` across the box; or 0.

    A plane through barely more nodes than it has terms fits them well, and is wild elsewhere.
    """
    plane, shares = plane_through(problem)
    apart = found - plane.values(problem.frame.inward(points))
    follows = np.ptp(apart, axis=0) < np.maximum(np.ptp(found, axis=0), np.ptp(problem.y, axis=0))
    coefficients = plane.coefficients * (follows & (shares < FLAT))
    return Framed(problem.frame, replace(plane, coefficients=coefficients))
