"""Axis lengths, bends and smoothing by restricted maximum likelihood.

The kernel is read as the covariance of a random field. Steps use the average information matrix,
which costs little beyond the gradient and converges in a few iterations.
"""

from dataclasses import dataclass, replace

import numpy as np

from mqshape.rbf.definite import DefiniteSystem
from mqshape.rbf.kernels import Kernel
from mqshape.surfaces.frame import Warp
from mqshape.tuning.samples import Block

LONGEST_STEP, SHORTEST_STEP, TOLERANCE = 2.0, 0.1, 0.5
BEND_STEP = 1e-5  # for a difference quotient


@dataclass(frozen=True)
class _Factorised:
    block: Block
    unit: np.ndarray
    nuggets: np.ndarray
    values: np.ndarray
    system: DefiniteSystem
    weights: np.ndarray


@dataclass(frozen=True)
class Point:
    """Parameters (log lengths, bends, then log smoothing), with their negative log likelihood."""

    parameters: np.ndarray
    cost: float
    parts: list[_Factorised]
    energy: np.ndarray
    strength: np.ndarray


@dataclass(frozen=True)
class Likelihood:
    """`penalty` is the matrix of a quadratic prior on the parameters, about `centre`.

    The polynomials are those of `warp`, so its bends may change only where the degree is 0.
    The field's strength is the likeliest one or, if the `noise` is known, that over the smoothing.
    """

    blocks: list[Block]
    nuggets: list[np.ndarray]
    values: list[np.ndarray]  # standardised
    least: float  # a ridge that keeps every system definite
    kernel: Kernel
    degree: int
    warp: Warp
    centre: np.ndarray
    penalty: np.ndarray
    low: np.ndarray
    high: np.ndarray
    noise: np.ndarray | None = None

    @property
    def freedom(self) -> int:
        return sum(len(block.x) - self._tail(block).shape[1] for block in self.blocks)

    def unpacked(self, parameters: np.ndarray) -> tuple[Warp, np.ndarray, float]:
        """The warp, the lengths and the smoothing."""
        logs, bends = np.split(parameters[:-1], 2)
        return replace(self.warp, bends=bends), np.exp(logs), float(np.exp(parameters[-1]))

    def at(self, parameters: np.ndarray) -> Point:
        parts, log_determinant, energy = [], 0.0, np.full(len(self.blocks[0].data.scored), 1e-200)
        warp, lengths, smoothing = self.unpacked(parameters)
        for block, nuggets, values in zip(self.blocks, self.nuggets, self.values, strict=True):
            unit = _centred(warp(block.x)) / lengths
            matrix, ridge = self.kernel.matrix(unit, unit, 1.0), smoothing * nuggets + self.least
            system = DefiniteSystem(matrix, self._tail(block), ridge)
            if system.singular:
                return Point(parameters, np.inf, [], energy, energy)
            weights = system.solve(values)[: len(unit)]
            parts.append(_Factorised(block, unit, nuggets, values, system, weights))
            log_determinant += system.log_determinant()
            energy += np.abs((system.project(values) * weights).sum(0))
        offset = parameters - self.centre
        strength = energy / self.freedom if self.noise is None else self.noise / smoothing
        cost = (log_determinant + self.freedom * np.log(strength) + energy / strength).sum()
        cost = (cost + offset @ self.penalty @ offset) / 2
        return Point(parameters, cost, parts, energy, strength)

    def start_at(self, parameters: np.ndarray) -> Point:
        """Where the noise is known, with the smoothing moved most of the way to match it."""
        point = self.at(parameters)
        for _ in range(0 if self.noise is None else 3):
            moved = point.parameters.copy()
            moved[-1] += np.log(point.strength * self.freedom / point.energy).mean()
            point = min(point, self.at(moved.clip(self.low, self.high)), key=lambda one: one.cost)
        return point

    def descend(
        self, point: Point, directions: np.ndarray, iterations: int, tolerance: float = TOLERANCE
    ) -> Point:
        """Damped Newton steps along the columns of `directions`, while they gain `tolerance`."""
        damping, bending = 0.1, bool(directions[len(directions) // 2 : -1].any())
        for _ in range(iterations if np.isfinite(point.cost) and directions.size else 0):
            gradient, curvature = self.derivatives(point, bending)
            blocked = np.where(
                gradient > 0, point.parameters <= self.low, point.parameters >= self.high
            )
            free = directions[:, blocked @ directions == 0]
            slope, bend = gradient @ free, free.T @ curvature @ free
            for _ in range(4):
                step = -np.linalg.solve(bend + damping * np.eye(len(bend)), slope)
                if -slope @ step < tolerance or np.abs(step).max() < SHORTEST_STEP:
                    return point
                step *= min(1.0, LONGEST_STEP / np.abs(step).max())
                trial = self.at(np.clip(point.parameters + free @ step, self.low, self.high))
                if trial.cost < point.cost:
                    break
                damping = max(10 * damping, abs(slope @ step) / (step @ step))
            else:
                return point
            gain, point, damping = point.cost - trial.cost, trial, max(damping / 5, 0.01)
            if gain < tolerance:
                break
        return point

    def derivatives(self, point: Point, bending: bool = True) -> tuple[np.ndarray, np.ndarray]:
        """The gradient of the cost, and the average information matrix."""
        size, columns = len(point.parameters), len(point.energy)
        traces, shares = np.zeros(size), np.zeros((size, columns))
        information = np.zeros((size, size))
        for part in point.parts:
            inverse = part.system.inverse()
            trace, changes = self._matrix_derivatives(point.parameters, part, inverse, bending)
            if self.noise is not None:  # more smoothing then means a weaker field
                changes[-1] -= part.system.project(part.values)
            traces += trace
            shares += (changes * part.weights).sum(1) / point.strength
            scaled = changes / np.sqrt(point.strength)
            information += scaled.reshape(size, -1) @ _each(inverse, scaled).reshape(size, -1).T
        if self.noise is None:
            information -= shares @ shares.T / self.freedom
        else:
            traces[-1] -= self.freedom
        gradient, curvature = (columns * traces - shares.sum(1)) / 2, information / 2
        return gradient + self.penalty @ (point.parameters - self.centre), curvature + self.penalty

    def _tail(self, block: Block) -> np.ndarray:
        return block.tail(self.warp, self.degree).basis

    def _matrix_derivatives(
        self, parameters: np.ndarray, part: _Factorised, inverse: np.ndarray, bending: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """For the matrix's derivative D by each parameter: trace(inverse D), and D weights.

        A parameter that moves one coordinate u at the rate v has D = 2 slopes (u - u')(v - v').
        The product is expanded, so that no matrix is built for each parameter.
        """
        warp, lengths, smoothing = self.unpacked(parameters)
        x, w, ridge = part.block.x, part.weights, smoothing * part.nuggets
        dim, moved = x.shape[1], len(parameters) - 1
        u, v = part.unit, -part.unit
        if bending:
            nudged = replace(warp, bends=warp.bends + BEND_STEP)
            rates = (_centred(nudged(x)) / lengths - part.unit) / BEND_STEP
            u, v = np.hstack([u, u]), np.hstack([v, rates])
        traces, changes = np.zeros(moved + 1), np.zeros((moved + 1, *w.shape))
        traces[-1], changes[-1] = inverse.diagonal() @ ridge, ridge[:, None] * w
        for axes, slopes in self.kernel.slopes(part.unit, part.unit, 1.0):
            np.fill_diagonal(slopes, 0)
            both, rows = inverse * slopes, np.r_[axes, axes + dim] if bending else axes
            a, b = u[:, rows], v[:, rows]
            traces[rows] = 4 * (both.sum(1) @ (a * b) - (a * (both @ b)).sum(0))
            a, b = a.T[:, :, None], b.T[:, :, None]
            by_ab, by_a, by_b = np.split(_each(slopes, np.vstack([a * b * w, a * w, b * w])), 3)
            changes[rows] = 2 * (a * b * (slopes @ w) + by_ab - b * by_a - a * by_b)
        return traces, changes


def _centred(points: np.ndarray) -> np.ndarray:
    return points - points.mean(0)


def _each(symmetric: np.ndarray, stack: np.ndarray) -> np.ndarray:
    """The matrix times each (n, k) entry of the stack, in one product."""
    return np.tensordot(stack, symmetric, (1, 0)).transpose(0, 2, 1)
