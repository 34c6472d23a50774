"""The plain formula for the squared error at some points, in spreads of the values."""

import numpy as np
from scipy.special import softmax

from mqshape.bands.evidence import BALL_SITES, THINNINGS, Evidence
from mqshape.bands.spacing import row_sums

# In node spacings: the gap within which an exact fit's error falls to 0, and the widest that
# leaving out one node can test.
VANISHING, TESTED = 0.1, 2.5
SPECKLE = 300.0  # a disagreement under so many roundings of the surface would speckle a map
SHARE_OF_DISAGREEMENT, SHARE_OF_VARIATION = 0.3, 0.03


def capped(squares: np.ndarray, most: np.ndarray) -> np.ndarray:
    return squares / (1 + squares / most)


class Formula:
    """`surface` and `noise` are the two (m, k) parts. `level` is the log of the first, but that
    it does not vanish at the nodes. The other attributes are what they were made from."""

    def __init__(self, evidence: Evidence, points: np.ndarray, values: np.ndarray) -> None:
        self.evidence, self.points, self.y = evidence, points, evidence.in_spreads(values)
        self.place, self.plain_place = evidence.frame.inward(points), evidence.in_box(points)
        self.sites, self.site_scatter = evidence.among_sites(self.place)
        self.nearby = evidence.among_nodes(self.place, self.sites)
        nodes, gap = self.nearby.fields, self.nearby.gap
        self.spacing = spacing = np.exp(nodes["log spacing"].astype(float))

        self.in_gaps, self.thinned = self._by_kriging(values), self._by_thinning()
        untested = 1 / (1 + (TESTED * spacing / (gap + 1e-6 * spacing)) ** 4)
        signal, widened = nodes["local signal"], -np.logaddexp(-self.thinned, -self.in_gaps)
        among_nodes = signal + untested * (widened - signal)
        own, whole = (np.log1p((g / spacing / 2) ** 2) + 1e-12 for g in (gap, gap + evidence.reach))
        self.t = own / whole
        self.untested, self.widened = untested, widened
        squares = np.exp(among_nodes + self.t * (self.in_gaps - among_nodes))

        # Readings that tie, as on a contour line, predict one another and prove nothing.
        self.variation = np.exp(self.sites["variation"]) + (self.y - self.sites["value"]) ** 2
        squares += SHARE_OF_VARIATION * nodes["share of ties"] ** 4 * untested * self.variation
        # No error much exceeds the spread of the values and the surface's distance from them.
        self.beyond = np.sqrt(row_sums((self.plain_place - self.plain_place.clip(0, 1)) ** 2))
        self.most = 4 * (1 + self.y**2) * (1 + np.log1p(self.beyond)) ** 2
        self.level = np.log(squares := capped(squares, self.most) + 1e-32)

        self.noisy = np.exp(np.minimum(nodes["local noise"] - nodes["local error"], 0))
        self.noisy *= evidence.is_smoothed
        off_nodes = gap**2 / (gap**2 + (VANISHING * spacing) ** 2)
        self.surface = squares * (self.noisy + (1 - self.noisy) * off_nodes)
        self.noise = np.exp(self.sites["noise"].astype(float))

    def _by_kriging(self, values: np.ndarray) -> np.ndarray:
        """The log squared error: variance times strength, and how far the surface is from it."""
        evidence, sites = self.evidence, self.sites
        (kriged, self.unit), (guess, variance) = (
            evidence.as_kriged(values),
            evidence.at(self.points),
        )
        self.log_variance, log_unit = np.log(variance), 2 * np.log(self.unit)
        self.site_error = sites["site error"] + log_unit
        # As far as the sites are all the nodes, the fit's own errors replace theirs.
        gain = evidence.share_of_sites**2 * (sites["usual error"] - self.site_error)
        apart = ((kriged - guess) * self.unit) ** 2
        self.disagreement = apart * np.exp(-(SPECKLE**2) * evidence.rounding / (apart + 1e-100))
        # A site is easily foretold by its own track or level, so groups are held out too.
        self.between = {one.axis: one.between(self.points) for one in evidence.levels}
        shares: dict[str, np.ndarray | float] = {"usual strength": 1.0}
        shares |= {f"strength without {size}": 1.0 for size in BALL_SITES}
        shares |= {f"level strength {axis}": share for axis, share in self.between.items()}
        strength = sum(share * np.exp(sites[name] / 2) for name, share in shares.items())
        strength = 2 * np.log(strength / sum(shares.values()))
        own = np.exp(self.log_variance + strength + log_unit + gain)
        return np.log(own + SHARE_OF_DISAGREEMENT * self.disagreement + 1e-32)

    def _by_thinning(self) -> np.ndarray:
        """The log squared error of the nodes that were thinned to about the width of the gap."""
        self.thinned_errors, spacings = (
            np.array([self.nearby.fields[f"thinned {name} {index}"] for index in range(THINNINGS)])
            for name in ("error", "log spacing")
        )
        self.wider = np.log(self.nearby.gap + self.spacing, dtype=np.float32) - spacings
        weights = softmax(-2 * self.wider**2, axis=0)
        return (weights * (self.thinned_errors + 2 * self.wider)).sum(0)
