"""Restricted maximum likelihood (REML; Patterson and Thompson, 1971).

The kernel is read as the covariance of a random field of some strength s. With A the kernel matrix
plus its ridge, once the polynomials are projected out of it, and f the degrees of freedom left:

    cost = (log det A + f log s + y' inv(A) y / s + prior) / 2

Newton steps use the average information matrix (Gilmour, Thompson and Cullis, 1995), which costs
little beyond the gradient.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mqshape.caching import cached_property
from mqshape.rbf.definite import DefiniteSystem
from mqshape.rbf.kernels import Kernel
from mqshape.surfaces.frame import Warp
from mqshape.tuning.samples import Block

LONGEST_STEP, SHORTEST_STEP = 2.0, 0.1
# A step must gain the larger of these; the second is shared among the directions.
TOLERANCE, TOLERANCE_A_ROW = 0.5, 0.02
SLOWING = 2.0  # a step gains at least this many times as much as the next
BEND_STEP = 1e-5  # for a difference quotient
HOPE = 3.0  # a whole descent may gain this many times as much as its last step, or its next


class _Factorised(NamedTuple):
    nodes: np.ndarray
    system: DefiniteSystem
    weights: np.ndarray


class Point(NamedTuple):
    """Parameters (log lengths, bends, then log smoothing), with their cost."""

    parameters: np.ndarray
    cost: float
    parts: list[_Factorised]
    energy: np.ndarray  # y' inv(A) y of each column
    strength: np.ndarray


def likelier(points: list[Point]) -> Point:
    return min(points, key=lambda point: point.cost)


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

    @cached_property
    def _tails(self) -> list[np.ndarray]:
        return [block.tail(self.warp, self.degree).basis for block in self.blocks]

    @cached_property
    def freedom(self) -> int:
        return sum(len(tail) - tail.shape[1] for tail in self._tails)

    def unpacked(self, parameters: np.ndarray) -> tuple[Warp, np.ndarray, float]:
        """The warp, the lengths and the smoothing."""
        dim = len(parameters) // 2
        warp = self.warp.with_bends(parameters[dim:-1])
        return warp, np.exp(parameters[:dim]), float(np.exp(parameters[-1]))

    def at(self, parameters: np.ndarray) -> Point:
        warp, lengths, smoothing = self.unpacked(parameters)
        parts = []
        log_determinant = 0.0
        energy = np.full(self.values[0].shape[1], 1e-200)
        for index, block in enumerate(self.blocks):
            nodes = block.warped(warp) / lengths
            ridge = smoothing * self.nuggets[index] + self.least
            system = DefiniteSystem(
                self.kernel.matrix(nodes, nodes, 1.0), self._tails[index], ridge
            )
            if system.singular:
                return Point(parameters, np.inf, [], energy, energy)
            values = system.project(self.values[index])
            weights = system.weights(values)
            parts.append(_Factorised(nodes, system, weights))
            log_determinant += system.log_determinant()
            energy += np.abs((values * weights).sum(0))
        strength = energy / self.freedom if self.noise is None else self.noise / smoothing
        cost = (log_determinant + self.freedom * np.log(strength) + energy / strength).sum()
        offset = parameters - self.centre
        prior = offset @ self.penalty @ offset
        return Point(parameters, (cost + prior) / 2, parts, energy, strength)

    def start_at(self, parameters: np.ndarray) -> Point:
        """Where the noise is known, with the smoothing moved most of the way to match it."""
        point = self.at(parameters)
        if self.noise is not None:
            for _ in range(3):
                moved = point.parameters.copy()
                moved[-1] += np.log(point.strength * self.freedom / point.energy).mean()
                point = likelier([point, self.at(moved.clip(self.low, self.high))])
        return point

    def descend(
        self, point: Point, directions: np.ndarray, iterations: int, bar: float = np.inf
    ) -> Point:
        """Damped Newton steps along the columns of `directions`, while they gain enough.

        They also end once the cost has no hope of falling below the `bar`.
        """
        damping = 0.1
        is_bending = bool(directions[len(directions) // 2 : -1].any())
        gain = np.inf
        tolerance = max(TOLERANCE, TOLERANCE_A_ROW * self.freedom / max(directions.shape[1], 3))
        while iterations and point.parts:
            needed = (point.cost - bar) / HOPE
            if gain < max(SLOWING * tolerance, needed):
                break
            gradient, curvature = self.derivatives(point, is_bending)
            at_bound = np.where(
                gradient > 0, point.parameters <= self.low, point.parameters >= self.high
            )
            free = directions[:, at_bound @ directions == 0]
            slope = gradient @ free
            curvature = free.T @ curvature @ free
            for _ in range(4):
                step = -np.linalg.solve(curvature + damping * np.eye(len(slope)), slope)
                if -slope @ step < max(tolerance, needed) or np.abs(step).max() < SHORTEST_STEP:
                    return point
                step *= min(1.0, LONGEST_STEP / np.abs(step).max())
                trial = self.at((point.parameters + free @ step).clip(self.low, self.high))
                if trial.cost < point.cost:
                    break
                damping = max(10 * damping, abs(slope @ step) / (step @ step))
            gain = point.cost - trial.cost
            point = likelier([point, trial])
            damping = max(damping / 5, 0.01)
            iterations -= 1
        return point

    def derivatives(self, point: Point, is_bending: bool = True) -> tuple[np.ndarray, np.ndarray]:
        """The gradient of the cost, and the average information matrix."""
        size, columns = len(point.parameters), len(point.energy)
        traces = np.zeros(size)
        shares = np.zeros((columns, size))
        information = np.zeros((size, size))
        for index, part in enumerate(point.parts):
            inverse = part.system.inverse()
            trace, changes = self._matrix_derivatives(point, index, inverse, is_bending)
            if self.noise is not None:  # more smoothing then means a weaker field
                changes[:, :, -1] -= part.system.project(self.values[index])
                trace[-1] -= len(inverse) - self._tails[index].shape[1]
            traces += trace
            shares += (changes * part.weights[:, :, None]).sum(0) / point.strength[:, None]
            scaled = changes / np.sqrt(point.strength)[:, None]
            information += scaled.reshape(-1, size).T @ _times(inverse, scaled).reshape(-1, size)
        if self.noise is None:
            information -= shares.T @ shares / self.freedom
        gradient = (columns * traces - shares.sum(0)) / 2
        prior_slope = self.penalty @ (point.parameters - self.centre)
        return gradient + prior_slope, information / 2 + self.penalty

    def _matrix_derivatives(
        self, point: Point, index: int, inverse: np.ndarray, is_bending: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """For the matrix's derivative D by each parameter: trace(inverse D), and D weights.

        A parameter that moves one coordinate u at the rate v has D = 2 slopes (u - u')(v - v').
        The product is expanded, so that no matrix is built for each parameter.
        """
        warp, lengths, smoothing = self.unpacked(point.parameters)
        nodes, _, weights = point.parts[index]
        dim = len(lengths)
        rates = {0: -nodes}  # by the first of the parameters that have them
        if is_bending:
            nudged = self.blocks[index].warped(warp.with_bends(warp.bends + BEND_STEP))
            rates[dim] = (nudged / lengths - nodes) / BEND_STEP
        traces = np.zeros(2 * dim + 1)
        changes = np.zeros((*weights.shape, 2 * dim + 1))
        ridge = smoothing * self.nuggets[index]
        traces[-1] = inverse.diagonal() @ ridge
        changes[:, :, -1] = ridge[:, None] * weights
        w = weights[:, :, None]
        for axes, slopes in self.kernel.slopes(nodes, nodes, 1.0):
            slopes.ravel()[:: len(slopes) + 1] = 0
            both = inverse * slopes
            for first, rate in rates.items():
                u, v = nodes[:, axes], rate[:, axes]
                traces[first + axes] = 4 * (both.sum(1) @ (u * v) - (u * (both @ v)).sum(0))
                u, v = u[:, None], v[:, None]
                sums = _times(slopes, np.concatenate([u * v * w, u * w, v * w, w], axis=2))
                of_uv, of_u, of_v, of_one = np.split(sums, len(axes) * np.arange(1, 4), axis=2)
                changes[:, :, first + axes] = 2 * (u * v * of_one + of_uv - v * of_u - u * of_v)
        return traces, changes


def _times(matrix: np.ndarray, stack: np.ndarray) -> np.ndarray:
    """The matrix times an (n, k, p) array, along its first axis."""
    return (matrix @ stack.reshape(len(stack), -1)).reshape(stack.shape)
