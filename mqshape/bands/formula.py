"""The plain formula for the squared error at some points, in spreads of the values."""

import numpy as np
from scipy.special import softmax

from mqshape.bands.evidence import BALL_SITES, THINNINGS, Evidence
from mqshape.bands.levelling import levelling_error
from mqshape.bands.spacing import row_sums

# In node spacings: the gap within which an exact fit's error falls to 0, and the widest that
# leaving out one node can test.
VANISHING, TESTED = 0.1, 2.5
# In sides of the box: over these distances outside it, the data loses its hold on the surface; and
# sooner on one that has left the values' range.
FAR_OUTSIDE, FAR_WITH_EXCESS = (0.2, 0.6), (0.1, 0.5)
SPECKLE = 300.0  # a disagreement under so many roundings of the surface would speckle a map
# In spreads: held-out errors above these show detail that a finer spacing would not resolve either.
ROUGH_SURVEY, ROUGH_TABLE = 0.03, 0.1
# The share of each term in the squared error.
OF_DISAGREEMENT, OF_THINNED, OF_LEVELS, OF_ROUNDING = 0.3, 2.0, 0.05, 4.0
OF_ANY_LEVELS = 0.002  # however smooth a table seems, a level can hide detail from the others
OF_INTERVAL = 0.2  # of a contour interval, in the error
OF_GAP = 1e-5  # squared leave-one-out errors under this share of a gap's say nothing of it


def capped(squares: np.ndarray, most: np.ndarray) -> np.ndarray:
    return squares / (1 + squares / most)


def _smoothstep(x: np.ndarray, ends: tuple[float, float]) -> np.ndarray:
    share = np.interp(x, ends, (0, 1))
    return share**2 * (3 - 2 * share)


def _if_rough(squares: np.ndarray, rough: float) -> np.ndarray:
    return squares**2 / (squares + rough**2)


class Formula:
    """`seen`, `unseen` and `noise` are the three (m, k) parts, and `most` bounds the first two.

    `level` is the log of the first, before it vanishes at the nodes and tables add to it. The rest
    is what they were made from.
    """

    def __init__(self, evidence: Evidence, points: np.ndarray, values: np.ndarray) -> None:
        self.evidence, self.points, self.y = evidence, points, evidence.in_spreads(values)
        self.place, self.plain_place = evidence.frame.inward(points), evidence.in_box(points)
        self.sites, self.site_scatter = evidence.among_sites(self.place)
        self.nearby = evidence.among_nodes(self.place, self.sites)
        nodes, gap = self.nearby.fields, self.nearby.gap
        self.spacing = spacing = np.exp(nodes["log spacing"].astype(float))
        self.variation = np.exp(self.sites["variation"]) + (self.y - self.sites["value"]) ** 2

        self.in_gaps, self.thinned = self._by_kriging(values), self._by_thinning()
        untested = 1 / (1 + (TESTED * spacing / (gap + 1e-6 * spacing)) ** 4)
        signal, widened = nodes["local signal"], -np.logaddexp(-self.thinned, -self.in_gaps)
        among_nodes = signal + untested * (widened - signal)
        own, whole = (np.log1p((g / spacing / 2) ** 2) + 1e-12 for g in (gap, gap + evidence.reach))
        self.t = own / whole
        squares = np.exp(among_nodes + self.t * (self.in_gaps - among_nodes))
        # In the gaps of a large, rough survey, the thinned nodes' errors count in full.
        lost = _if_rough(np.exp(widened.astype(float)), ROUGH_SURVEY)
        squares += OF_THINNED * (1 - self.t) * untested**3 * lost
        self.level_errors = self._held_out_levels()

        # No error much exceeds the spread of the values and the surface's distance from them.
        self.beyond = np.sqrt(row_sums((self.plain_place - self.plain_place.clip(0, 1)) ** 2))
        self.excess = self.y - self.y.clip(*evidence.value_range)
        self.most = 4 * (1 + self.y**2) * (1 + np.log1p(self.beyond)) ** 2
        self.level = np.log(capped(squares, self.most) + 1e-32)

        self.noisy = np.exp(np.minimum(nodes["local noise"] - nodes["local error"], 0))
        self.noisy *= evidence.is_smoothed
        apart = gap**2 / (gap**2 + (VANISHING * spacing) ** 2)
        squares *= self.noisy + (1 - self.noisy) * apart
        squares += OF_LEVELS * _if_rough(self.level_errors, ROUGH_TABLE)
        self.seen = evidence.varies * capped(squares, self.most)
        self.unseen = evidence.varies * capped(self._unseen(), self.most)
        self.noise = evidence.varies * np.exp(self.sites["noise"].astype(float))

    def _unseen(self) -> np.ndarray:
        """The squared errors that held-out nodes cannot refute."""
        evidence = self.evidence
        tried = np.exp(self.sites["tried variance"].astype(float))
        levelling = (levelling_error(evidence.detail, self.points) / evidence.data.spread) ** 2
        open_slopes = evidence.open_slopes.squared_errors(self.points, tried)
        rounding = OF_ROUNDING * evidence.rounding + evidence.miss
        between = OF_ANY_LEVELS * self.level_errors + self._between_contours()
        return levelling + open_slopes + rounding + between + self._far_outside()

    def _far_outside(self) -> np.ndarray:
        """There the surface and the truth are two unrelated values, but for a plane through both.

        Tiny held-out errors among dense nodes would deny that.
        """
        of_excess = self.excess**2 * _smoothstep(self.beyond, FAR_WITH_EXCESS)
        return 2 * self.evidence.off_plane * (_smoothstep(self.beyond, FAR_OUTSIDE) + of_excess)

    def _by_kriging(self, values: np.ndarray) -> np.ndarray:
        """The log squared error: variance times strength, and how far the surface is from it."""
        evidence, sites = self.evidence, self.sites
        kriged, self.unit = evidence.as_kriged(values)
        guess, variance = evidence.at(self.points)
        self.log_variance, log_unit = np.log(variance), 2 * np.log(self.unit)
        apart = ((kriged - guess) * self.unit) ** 2
        self.disagreement = apart * np.exp(-(SPECKLE**2) * evidence.rounding / (apart + 1e-100))

        # A site is easily foretold by its own track or level, so groups are held out too.
        self.between = {one.axis: one.between(self.points) for one in evidence.levels}
        shares: dict[str, np.ndarray | float] = {"usual strength": 1.0}
        shares |= {f"strength without {size}": 1.0 for size in BALL_SITES}
        shares |= {f"level strength {axis}": share for axis, share in self.between.items()}
        roots = sum(share * np.exp(sites[name] / 2) for name, share in shares.items())
        own = variance * (roots / sum(shares.values()) * self.unit) ** 2
        # As far as the sites are all the nodes, the fit's own errors replace theirs.
        self.site_error = sites["site error"] + log_unit
        of_fit, of_sites = np.exp([sites["usual error"], self.site_error]) + OF_GAP * own + 1e-100
        own *= (of_fit / of_sites) ** (evidence.share_of_sites**2)
        return np.log(own + OF_DISAGREEMENT * self.disagreement + 1e-32)

    def _by_thinning(self) -> np.ndarray:
        """The log squared error of the nodes that were thinned to about the width of the gap."""
        self.thinned_errors, spacings = (
            np.array([self.nearby.fields[f"thinned {name} {index}"] for index in range(THINNINGS)])
            for name in ("error", "log spacing")
        )
        self.wider = np.log(self.nearby.gap + self.spacing, dtype=np.float32) - spacings
        weights = softmax(-2 * self.wider**2, axis=0)
        return (weights * (self.thinned_errors + 2 * self.wider)).sum(0)

    def _held_out_levels(self) -> np.ndarray:
        """The squared errors of a table's levels, on the axes on which a point lies between two."""
        errors = np.zeros(self.y.shape)
        for axis, share in self.between.items():
            errors += share * np.exp(self.sites[f"level error {axis}"]) * self.unit**2
        return errors

    def _between_contours(self) -> np.ndarray:
        """Readings that tie predict one another, and what lies between leaves no trace on them."""
        nearby, most = self.nearby, (OF_INTERVAL * self.evidence.interval) ** 2 + 1e-100
        off_lines = nearby.gap**2 / (nearby.gap**2 + self.spacing**2)
        return nearby.fields["share of ties"] ** 2 * off_lines * capped(2 * self.variation, most)
