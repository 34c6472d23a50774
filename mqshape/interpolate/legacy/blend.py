"""The blend that surfaces of versions 1 to 3 may hold. Nothing makes one any more.

Each member's share follows how well it predicted the left-out points around a query.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from mqshape.rbf.chunks import in_chunks
from mqshape.storage.records import storable
from mqshape.surfaces.protocol import Surface

# A member's share falls as these powers of its local loss and of its prior. Saved blends need both.
LOCAL_POWER, GLOBAL_POWER = 3, 5


@storable("blend")
@dataclass(frozen=True)
class Blend:
    """Member j sees x / stretches[j]. Its errors at the nodes are column j of `squared_errors`.

    A node's errors are heard within its `reach`. Where none is heard, `gap_shares` take over.
    """

    members: tuple[Surface, ...]
    stretches: np.ndarray
    metric: np.ndarray
    nodes: np.ndarray  # already divided by the metric
    reach: np.ndarray
    squared_errors: np.ndarray
    prior: np.ndarray
    gap_shares: np.ndarray | None = None

    def values(self, points: np.ndarray) -> np.ndarray:
        def chunk(part: np.ndarray) -> np.ndarray:
            return np.einsum("mj,jmk->mk", self.shares_at(self.closeness(part)), self._values(part))

        return in_chunks(chunk, points, len(self.nodes), threaded=True)

    def gradients(self, points: np.ndarray) -> np.ndarray:
        def chunk(part: np.ndarray) -> np.ndarray:
            closeness, values = self.closeness(part), self._values(part)
            losses = closeness @ self.squared_errors + self.prior
            local, (gap, heard) = self.local_shares(losses), self._gap(closeness)
            slopes = [
                m.gradients(part / s) / s for m, s in zip(self.members, self.stretches, strict=True)
            ]
            total = np.einsum("mj,jmkd->mkd", self.shares(local, closeness), slopes)
            for axis, unit in enumerate(self.metric):
                offsets = part[:, axis, None] / unit - self.nodes[:, axis]
                rates = -2 / unit * closeness * offsets / self.reach**2
                logs = -LOCAL_POWER * (rates @ self.squared_errors) / losses
                changes = (1 - gap) * local * (logs - (local * logs).sum(1, keepdims=True))
                if self.gap_shares is not None:
                    changes += (
                        2 * gap * heard * rates.sum(1, keepdims=True) * (local - self.gap_shares)
                    )
                total[..., axis] += np.einsum("mj,jmk->mk", changes, values - values[0])
            return total

        return in_chunks(chunk, points, len(self.nodes))

    def shares_at(self, closeness: np.ndarray) -> np.ndarray:
        local = self.local_shares(closeness @ self.squared_errors + self.prior)
        return self.shares(local, closeness)

    def closeness(self, points: np.ndarray) -> np.ndarray:
        exponent = cdist(points / self.metric, self.nodes, "sqeuclidean") / self.reach**2
        return np.exp(-np.minimum(exponent, 200))  # the floor spares slow subnormal numbers

    def local_shares(self, losses: np.ndarray) -> np.ndarray:
        merit = (losses / losses.min(1, keepdims=True)) ** -LOCAL_POWER * self._merit
        return merit / merit.sum(1, keepdims=True)

    def shares(self, local: np.ndarray, closeness: np.ndarray) -> np.ndarray:
        if self.gap_shares is None:
            return local
        return local + self._gap(closeness)[0] * (self.gap_shares - local)

    @property
    def _merit(self) -> np.ndarray:
        return (self.prior / self.prior.min()) ** -GLOBAL_POWER

    def _gap(self, closeness: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How far each query is in a gap, from 0 to 1, and how many nodes it hears."""
        heard = closeness.sum(1, keepdims=True)
        return np.exp(-(heard**2)) * (self.gap_shares is not None), heard

    def _values(self, points: np.ndarray) -> np.ndarray:
        pairs = zip(self.members, self.stretches, strict=True)
        return np.array([member.values(points / stretch) for member, stretch in pairs])
