"""Fits with nearby settings, blended by how well each predicts the left-out points around a query.

Real data is seldom equally rough everywhere, so no one c or set of scales is best everywhere.
If every member interpolates, so does the blend.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from mqshape.rbf.chunks import in_chunks
from mqshape.storage.records import storable
from mqshape.surfaces.protocol import Surface

LOCAL_POWER = 3.0  # a member's share falls as this power of its loss; saved blends rest on it


@storable("blend")
@dataclass(frozen=True)
class Blend:
    """Member j sees x / stretches[j]. Its errors at the nodes are column j of `squared_errors`.

    A node's errors are heard within its `reach`. Far from every node, the `prior` losses alone decide.
    """

    members: tuple[Surface, ...]
    stretches: np.ndarray
    metric: np.ndarray
    nodes: np.ndarray  # already divided by the metric
    reach: np.ndarray
    squared_errors: np.ndarray
    prior: np.ndarray
    prior_power: float = 5.0

    def values(self, points: np.ndarray) -> np.ndarray:
        def chunk(part: np.ndarray) -> np.ndarray:
            shares, _ = self.shares(self.closeness(part))
            return np.einsum("mj,jmk->mk", shares, self._member_values(part))

        return in_chunks(chunk, points, len(self.nodes))

    def gradients(self, points: np.ndarray) -> np.ndarray:
        def chunk(part: np.ndarray) -> np.ndarray:
            closeness, values = self.closeness(part), self._member_values(part)
            shares, losses = self.shares(closeness)
            slopes = [
                m.gradients(part / s) / s for m, s in zip(self.members, self.stretches, strict=True)
            ]
            total = np.einsum("mj,jmkd->mkd", shares, slopes)
            departures = values - np.einsum("mj,jmk->mk", shares, values)
            for axis, unit in enumerate(self.metric):
                offsets = part[:, axis, None] / unit - self.nodes[:, axis]
                rates = (closeness * offsets / self.reach**2) @ self.squared_errors / losses
                total[..., axis] += (
                    2 * LOCAL_POWER / unit * np.einsum("mj,jmk->mk", shares * rates, departures)
                )
            return total

        return in_chunks(chunk, points, len(self.nodes))

    def closeness(self, points: np.ndarray) -> np.ndarray:
        exponent = cdist(points / self.metric, self.nodes, "sqeuclidean") / self.reach**2
        return np.exp(-np.minimum(exponent, 200))  # the floor spares slow subnormal numbers

    def shares(self, closeness: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each member's weight at each query, and the local loss that sets it."""
        losses = closeness @ self.squared_errors + self.prior
        return self.shares_at(losses), losses

    def shares_at(self, losses: np.ndarray) -> np.ndarray:
        merit = (losses / losses.min(1, keepdims=True)) ** -LOCAL_POWER
        merit *= (self.prior / self.prior.min()) ** -self.prior_power
        return merit / merit.sum(1, keepdims=True)

    def _member_values(self, points: np.ndarray) -> np.ndarray:
        pairs = zip(self.members, self.stretches, strict=True)
        return np.array([member.values(points / stretch) for member, stretch in pairs])
