"""What a fit's errors say: `std`, the errors to expect, and suspect rows. Worked out on demand."""

from dataclasses import replace
from typing import cast

import numpy as np

from mqshape.bands.evidence import Evidence
from mqshape.bands.model import standard_errors
from mqshape.bands.surprise import surprise
from mqshape.caching import cached_property
from mqshape.interpolate.fit import Fit, Part
from mqshape.models.band_outputs import BAND
from mqshape.rbf.geometry import varying_columns
from mqshape.rbf.measures import root_mean_square
from mqshape.rbf.threads import single_threaded
from mqshape.solvers.problem import ROUNDING_CONDITION
from mqshape.surfaces.sums import Remote
from mqshape.tuning.probes import hull_probes
from mqshape.tuning.samples import Data
from mqshape.tuning.sites import Sites, varying_axes

# A suspect's residual is this many times what its neighbours suggest, and this share of the spread.
SUSPECT_SURPRISE, SUSPECT_SIZE, MOST_SUSPECTS, FEWEST_POINTS = 4.0, 0.01, 10, 9
GAP_PROBES = 1000


class Diagnostics:
    def __init__(self, fit: Fit) -> None:
        self._fit = fit

    @cached_property
    def left_out(self) -> np.ndarray:
        with single_threaded():
            return self._fit.joined([self._fit.left_out(part) for part in self._fit.parts])

    @cached_property
    def residuals(self) -> np.ndarray:
        """`left_out` in the caller's terms."""
        fit = self._fit
        if fit.wrap:
            return fit.differences(fit.readings, fit.as_given(fit.y - self.left_out))
        if not fit.confinement:
            return fit.paired(self.left_out)
        return fit.given_y - fit.confinement.values(fit.y - self.left_out)

    def row_errors(self) -> np.ndarray:
        """`residuals` for each of the caller's rows, which may differ from its site's mean."""
        fit = self._fit
        sites = fit.sites_of_rows()
        if fit.row_values is None:
            return self.residuals[sites]
        values = fit.paired(fit.row_values) if fit.is_complex else fit.row_values
        return fit.differences(values, (fit.readings - self.residuals)[sites])

    def std(self, points: np.ndarray, noise: bool = True) -> np.ndarray:
        fit, points = self._fit, self._fit.inward(points)
        scatter = np.broadcast_to(fit.scatter, fit.y.shape[1])

        def of(part: Part, evidence: Evidence) -> np.ndarray:
            std = standard_errors(evidence, points[:, part.body.axes], noise)
            if scatter.any() and not part.body.smoothing:
                # The surface goes through the means of repeated readings, and has their error.
                share = min(np.median(fit.slack) or 1 / fit.usual_repeats, 1)
                std = np.hypot(std, np.sqrt(share * scatter[part.columns]))
            # A value that was set aside may be right or wrong, so all of its effect is in doubt.
            for extra in part.extras:
                doubt = extra.doubt if isinstance(extra, Remote) else extra.values
                std = np.hypot(std, doubt(points))
            return std

        std = fit.joined(list(map(of, fit.parts, self.evidence)))
        is_smoothed = any(part.body.smoothing for part in fit.parts)
        for jump, height in zip(fit.jumps, self._of_heights, strict=True):
            std = np.hypot(std, is_smoothed * jump.error_at(points))
            if height:
                std = np.hypot(std, jump.share(points) * height.std(points, noise=False))
        np.hypot(std, noise * np.sqrt(scatter), out=std)
        if fit.confinement:
            std = fit.confinement.widths(fit.free_values(points), BAND * std) / BAND
        std = np.abs(fit.paired(std)) if fit.is_paired else std
        if fit.wrap:
            return fit.wrap.widths(fit.paired(fit.free_values(points)), BAND * std) / BAND
        return std

    @cached_property
    def _of_heights(self) -> list["Diagnostics | None"]:
        """Of each jump's height, if enough lines cross it."""
        heights = [cast(Fit, jump.height) for jump in self._fit.jumps]
        return [Diagnostics(one) if len(one.x) >= 3 else None for one in heights]

    def loo_error(self) -> np.ndarray:
        return root_mean_square(np.abs(self.residuals))

    def gap_error(self) -> np.ndarray:
        if len(self._fit.x) < 3:
            return np.nan * self.loo_error()
        fit, axes = self._fit, varying_axes(self._fit.given_x)
        core = np.delete(fit.given_x, fit.parts[0].strays, axis=0)
        probes = np.tile(core[0], (GAP_PROBES, 1))
        probes[:, axes] = hull_probes(core[:, axes], GAP_PROBES)
        return root_mean_square(self.std(probes))

    def is_rounding_limited(self) -> bool:
        fit, columns = self._fit, self._fit.parts[0].columns
        if fit.lead.solver.extended or not varying_columns(fit.y[:, columns]).any():
            return False
        # A huge condition number beside a large error says that the data is the limit.
        shares = np.abs(self.left_out[:, columns]) / (fit.y[:, columns].std(0) + 1e-300)
        condition = fit.lead.main.solution.condition or 0
        return bool(np.median(shares) < 1e-5 and condition > ROUNDING_CONDITION)

    def spikes(self) -> tuple[int, ...]:
        """Their rows, the largest first."""
        fit, height = self._fit, np.zeros(len(self._fit.x))
        for part in (part for part in fit.parts if len(part.spikes)):
            y = fit.continuous_y[:, part.columns]
            sizes = np.abs(y[part.spikes] - part.body.values(fit.x[part.spikes])) / (
                y.std(0) + 1e-300
            )
            height[part.spikes] = np.maximum(height[part.spikes], sizes.max(1))
        return self._rows_by(height)

    def suspects(self) -> tuple[int, ...]:
        """The spikes, then other rows that their neighbours predict badly."""
        fit, n = self._fit, len(self._fit.x)
        if n < FEWEST_POINTS:
            return ()
        sizes = np.zeros(n)
        for part, evidence in zip(fit.parts, self.evidence, strict=True):
            kept, spread = part.kept(n), fit.y[:, part.columns].std(0) + 1e-300
            large = np.abs(self.left_out[np.ix_(kept, part.columns)]) > SUSPECT_SIZE * spread
            sizes[kept] = np.maximum(sizes[kept], (surprise(evidence) * large).max(1))
        # The bar rises with n, as the largest of n normal draws does.
        bar = max(SUSPECT_SURPRISE, 1.3 * np.sqrt(2 * np.log(n)))
        rows = (*self.spikes(), *self._rows_by(sizes * (sizes > bar)))
        return tuple(dict.fromkeys(rows))[:MOST_SUSPECTS]

    def _rows_by(self, sizes: np.ndarray) -> tuple[int, ...]:
        sites = np.flatnonzero(sizes)
        order = np.argsort(-sizes[sites], kind="stable")[:MOST_SUSPECTS]
        return tuple(self._fit.rows[sites[order]].tolist())

    @cached_property
    def evidence(self) -> list[Evidence]:
        """For each part."""
        with single_threaded():
            return [self._evidence(part) for part in self._fit.parts]

    def _evidence(self, part: Part) -> Evidence:
        fit, body, kept = self._fit, part.body, part.kept(len(self._fit.x))
        if (n := len(kept)) < 3:
            raise ValueError(f"An error estimate needs at least 3 distinct points; there are {n}.")
        cells, shells = np.ix_(kept, part.columns), fit.chart.shells if fit.chart else ()
        sites = Sites(fit.x[kept], fit.continuous_y[cells], fit.slack[kept], kept)
        data = Data.on_axes(sites, body.axes, shells)
        if fit.sigma:
            data = replace(data, noise=np.full(len(part.columns), fit.sigma))
        levels = body.main, body.fine
        return Evidence(data, body.inner, self.left_out[cells], bool(body.smoothing), *levels)
