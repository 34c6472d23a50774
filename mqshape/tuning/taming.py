"""How far beyond its data a surface can be followed."""

import numpy as np

from mqshape.rbf.geometry import spread_indices
from mqshape.rbf.polynomial import monomial_powers, monomials
from mqshape.solvers.problem import Problem
from mqshape.surfaces.expansion import Expansion
from mqshape.surfaces.frame import Framed
from mqshape.surfaces.limits import Limits
from mqshape.surfaces.protocol import Surface
from mqshape.tuning.policy import POLICY

PLANE_POINTS, FLAT = 2000, 0.1  # a plane is the trend if it leaves under this share of the spread
NEAREST, FAR, FARTHEST, RUNGS = 0.02, 5.0, 1e3, 18  # in sides of the data's box
SLIVER = 1e-3  # across nodes this much thinner than long, a slope would be steep beyond reason
FACE_POINTS = 10


def plane_through(problem: Problem) -> tuple[Surface, np.ndarray]:
    """Each column's plane, or 0 where none fits; and the share of the spread that each leaves."""
    rows, dim = spread_indices(len(problem.x), PLANE_POINTS), problem.x.shape[1]
    nodes, level = problem.frame.inward(problem.x[rows]), problem.y[rows].mean(0)
    powers, y = monomial_powers(dim, 1), problem.y[rows] - level
    reach, size = problem.half_sides + 1e-300, np.abs(y).max(0) + 1e-300
    design = monomials(nodes / reach, powers)
    coefficients = np.linalg.lstsq(design, y, rcond=SLIVER)[0]
    misses = np.linalg.norm((y - design @ coefficients) / size, axis=0)
    shares = misses / np.maximum(np.linalg.norm(y / size, axis=0), 1e-300)
    coefficients[0] += level
    plane = Expansion(
        "linear", nodes[:0], 1.0, y[:0], powers, coefficients * (shares < FLAT), reach
    )
    return Framed(problem.frame, plane), shares


def limits_for(surface: Surface, problem: Problem, probes: np.ndarray) -> Limits:
    """A band around the values, and the box out to which the surface stays within it.

    The band also holds the surface at the `probes`, where it has been judged.
    """
    (low, high), dim = (problem.x.min(0), problem.x.max(0)), problem.x.shape[1]
    trend = plane_through(problem)[0]
    known = np.vstack([problem.y, surface.values(probes)])
    departures = known - trend.values(np.vstack([problem.x, probes]))
    leeway = POLICY.leeway * np.ptp(problem.y, axis=0) + 1e-9 * np.abs(known).max(0) + 1e-300
    band = np.array([departures.min(0) - leeway, departures.max(0) + leeway])

    # Walk out from each face. A warp can make a short step a long one.
    sides = np.where(high > low, high - low, 1.0)
    first = NEAREST * sides / np.maximum(problem.settings.warp.slopes(np.array([low, high])), 1)
    rungs = np.concatenate([np.geomspace(first, FAR * sides, RUNGS - 1), [[FARTHEST * sides] * 2]])
    # The walks start beside the outermost nodes. If nodes follow a sheet, most of a face is off it.
    count, order = max(FACE_POINTS // dim, 2) if dim > 1 else 1, problem.x.argsort(0)
    face = problem.x[np.array([order[:count].T, order[-count:].T])]
    places = np.array([low, high]) + np.array([[-1], [1]]) * rungs
    points = np.where(np.eye(dim, dtype=bool)[:, None], places[..., None, None], face)
    flat = points.reshape(-1, dim)
    found = surface.values(flat) - trend.values(flat)
    within = ((found >= band[0]) & (found <= band[1])).reshape(RUNGS, 2, dim, -1).all(-1)
    reach = (rungs * np.logical_and.accumulate(within)).max(0)
    box = np.array([low - reach[0], high + reach[1]])
    return Limits(box, np.maximum(reach, first) / 4, trend, band, leeway / 3)
