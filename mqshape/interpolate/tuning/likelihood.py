"""Axis lengths and smoothing by restricted maximum likelihood.

The kernel is read as the covariance of a random field. Steps use the average information matrix,
which costs little beyond the gradient and converges in a few iterations.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from mqshape.interpolate.tuning.trials import Block
from mqshape.rbf.definite import DefiniteSystem
from mqshape.rbf.kernels import Kernel

LONGEST_STEP, TOLERANCE = 2.0, 0.05


@dataclass(frozen=True)
class _Factorised:
    block: Block
    unit: np.ndarray
    squared: np.ndarray
    system: DefiniteSystem
    weights: np.ndarray


@dataclass(frozen=True)
class Point:
    """Parameters (log lengths, then log smoothing), with their negative log likelihood."""

    parameters: np.ndarray
    cost: float
    parts: list[_Factorised]
    energy: np.ndarray


@dataclass(frozen=True)
class Likelihood:
    """`penalty` is the matrix of a quadratic prior on the parameters, about `centre`."""

    blocks: list[Block]
    kernel: Kernel
    degree: int
    centre: np.ndarray
    penalty: np.ndarray
    low: np.ndarray
    high: np.ndarray

    @property
    def _freedom(self) -> int:
        return sum(len(block.x) - block.tail(self.degree).shape[1] for block in self.blocks)

    def at(self, parameters: np.ndarray) -> Point:
        parts, log_determinant, energy = [], 0.0, np.full(self.blocks[0].y.shape[1], 1e-200)
        for block in self.blocks:
            unit, tail = block.x / np.exp(parameters[:-1]), block.tail(self.degree)
            squared = cdist(unit, unit, "sqeuclidean")
            matrix = self.kernel.value(squared)
            matrix.ravel()[:: len(matrix) + 1] += np.exp(parameters[-1]) * block.slack
            system = DefiniteSystem(matrix, tail)
            if system.failed:
                return Point(parameters, np.inf, [], energy)
            values, weights = system.project(block.y), system.weights(block.y)
            parts.append(_Factorised(block, unit, squared, system, weights))
            log_determinant += system.log_determinant()
            energy += np.abs((values * weights).sum(0))
        offset = parameters - self.centre
        cost = len(energy) * log_determinant + self._freedom * np.log(energy).sum()
        return Point(parameters, (cost + offset @ self.penalty @ offset) / 2, parts, energy)

    def descend(self, point: Point, directions: np.ndarray, iterations: int) -> Point:
        """Damped Newton steps along the columns of `directions`, within the bounds."""
        damping = 0.1
        for _ in range(iterations if np.isfinite(point.cost) else 0):
            gradient, curvature = self._derivatives(point)
            blocked = np.where(
                gradient > 0, point.parameters <= self.low, point.parameters >= self.high
            )
            free = directions[:, blocked @ directions == 0]
            slope, bend = gradient @ free, free.T @ curvature @ free
            for _ in range(4):
                step = -np.linalg.solve(bend + damping * np.eye(len(bend)), slope)
                if -slope @ step < TOLERANCE:
                    return point
                step *= min(1.0, LONGEST_STEP / np.abs(step).max())
                trial = self.at(np.clip(point.parameters + free @ step, self.low, self.high))
                if trial.cost < point.cost:
                    break
                damping = max(10 * damping, abs(slope @ step) / (step @ step))
            else:
                return point
            gain, point, damping = point.cost - trial.cost, trial, max(damping / 5, 0.01)
            if gain < TOLERANCE:
                break
        return point

    def _derivatives(self, point: Point) -> tuple[np.ndarray, np.ndarray]:
        size, columns = len(point.parameters), len(point.energy)
        traces, shares = np.zeros(size), np.zeros((size, columns))
        information = np.zeros((size, size))
        for part in point.parts:
            slack = np.exp(point.parameters[-1]) * part.block.slack
            trace, pushes, inverse = self._pushes(part, slack)
            traces += trace
            shares += (pushes * part.weights).sum(1) / point.energy
            scaled = pushes / np.sqrt(point.energy)
            information += scaled.reshape(size, -1) @ (inverse @ scaled).reshape(size, -1).T
        gradient = (columns * traces - self._freedom * shares.sum(1)) / 2
        curvature = self._freedom * (information - shares @ shares.T) / 2
        return gradient + self.penalty @ (point.parameters - self.centre), curvature + self.penalty

    def _pushes(self, part: _Factorised, slack: np.ndarray) -> tuple[np.ndarray, ...]:
        """For the matrix's derivative D by each parameter: trace(inverse D), and D weights."""
        inverse = part.system.inverse()
        slopes = self.kernel.slope(part.squared)
        np.fill_diagonal(slopes, 0)
        # (u_i - u_j)^2 is expanded, so that no matrix is built for each axis.
        u, weights, both = part.unit.T[:, :, None], part.weights, inverse * slopes
        traces = -4 * (both.sum(1) @ part.unit**2 - (part.unit * (both @ part.unit)).sum(0))
        pushes = -2 * (u**2 * (slopes @ weights) + slopes @ (u**2 * weights))
        pushes += 4 * u * (slopes @ (u * weights))
        pushes = np.concatenate([pushes, (slack[:, None] * weights)[None]])
        return np.r_[traces, inverse.diagonal() @ slack], pushes, inverse
