"""How patches get their c, degree and smoothing, and which ways do best on a sample of them."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mqshape.fourier.patch_features import describe_patches
from mqshape.models.model import shipped_model
from mqshape.rbf.cover import Cover, near_count
from mqshape.rbf.geometry import (
    bounding_box,
    even_points,
    spread_indices,
    varying_columns,
    weighted_draws,
)
from mqshape.rbf.kernels import MULTIQUADRIC, Kernel
from mqshape.rbf.parallel import in_parallel
from mqshape.rbf.polynomial import monomial_powers
from mqshape.rbf.tails import patch_degrees
from mqshape.solvers.local import LocalSystems, local_values
from mqshape.solvers.problem import Freedom, Problem

SAMPLE_PATCHES, MAX_COLUMNS = 128, 4
NARROW_C = 1.5  # in node spacings
WIDEST_C = 0.5  # in radii
FLAT_MARGIN, NEAR_MARGIN = 0.3, 0.01
GOOD_ENOUGH = 1e-8  # a leave-one-out error that needs no second plan
AT_ROUNDING, MANY_PATCHES = 1e-10, 2000  # then no patch need make choices of its own
CHARGE_FOR_OTHERS = 1.5  # since the first plan adapts to what the sample missed


@dataclass(frozen=True)
class PatchPlan:
    """`c` and `degree` suited dense samples.

    A patch with its own choices takes c from the patch network and the degree from its residuals.
    Lopsided patches always do, because leaving a point out says nothing about crossing a gap.
    """

    kernel: Kernel
    c: float
    degree: int
    smoothing: float  # multiplies the ridge; 0 for an exact fit
    free: Freedom
    own_c: bool = False
    own_degree: bool = False
    # A c in radii and a degree that stand in for own choices, where those hardly differ.
    usual: tuple[float, int] | None = None
    leaves_gaps: bool = False  # whether lopsided patches leave the gaps to a global level

    @property
    def network_applies(self) -> bool:
        return self.free.c and self.kernel is MULTIQUADRIC and not self.smoothing

    def resolve(
        self, batch: LocalSystems, cover: Cover, patches: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each patch's c, in units of its radius, and its degree."""
        radii, gaps = (
            cover.radii[patches],
            cover.lopsided[patches] & (self.network_applies or self.leaves_gaps),
        )
        if self.usual and not gaps.any():
            return np.full(len(patches), self.usual[0]), np.full(len(patches), self.usual[1])
        flat = gaps & (not self.leaves_gaps)
        c, degrees = self.c / radii, np.full(len(patches), self.degree)
        # One c must then serve sparse and dense places alike.
        if self.leaves_gaps and not (self.free.c or self.smoothing):
            c = np.minimum(c, WIDEST_C)
        values = batch.values[..., spread_indices(batch.values.shape[2], MAX_COLUMNS)]
        spread = np.abs(values).max(1, keepdims=True)
        values = values / (spread + 1e-300)
        if self.free.degree and (own := flat | self.own_degree).any():
            chosen = patch_degrees(batch.local, values, cover.half_sides[patches] / radii[:, None])
            degrees[own] = np.maximum(chosen, self.kernel.min_degree)[own]
        if (own := flat | self.own_c).any():
            features, spacing = describe_patches(batch.local, values, batch.squared, degrees)
            ratios = shipped_model("patch")(features.reshape(-1, features.shape[2]))
            # The roughest column decides; one that is flat here does not count.
            ratios = np.where(spread[:, 0] > 0, ratios.reshape(len(patches), -1), np.inf).min(1)
            c[own] = (spacing * np.exp(np.where(np.isfinite(ratios), ratios, 0)))[own]
        if gaps.any():
            part = batch.subset(gaps)
            spacing = (
                np.median(np.where(part.squared > 0, part.squared, np.inf).min(1), axis=1) ** 0.5
            )
            narrow_c = np.minimum(self.c / radii[gaps], NARROW_C * spacing)
            narrow_degrees = (
                np.minimum(degrees[gaps], 1 - self.leaves_gaps)
                if self.free.degree
                else degrees[gaps]
            )
            narrow = narrow_c, narrow_degrees
            if not self.leaves_gaps:
                narrow = _best_across_gaps(part, (c[gaps], degrees[gaps]), narrow)
            c[gaps], degrees[gaps] = narrow
        return c, degrees

    def variations(self) -> list["PatchPlan"]:
        """The plans worth trying, the most adaptive first."""
        plans = [
            replace(self, own_c=own_c, own_degree=own_degree)
            for own_c in ([True, False] if self.network_applies else [False])
            for own_degree in ([True, False] if self.free.degree else [False])
        ]
        if self.free.c:
            plans.append(replace(self, c=self.c / 2))
        return plans


def _best_across_gaps(
    batch: LocalSystems, flat: tuple[np.ndarray, np.ndarray], narrow: tuple[np.ndarray, np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """The narrow c and degree, unless the flat ones are clearly better.

    Data can be smooth along a track and unresolved between tracks, where a flat kernel swings.
    So the flat fit must predict the distant nodes far better, or else predict the near ones far
    better while staying close to the narrow fit.
    """
    count, size, dim = batch.local.shape
    places = np.broadcast_to((2 * even_points(8, dim) - 1) * 0.7 / dim**0.5, (count, 8, dim))
    distant = (np.arange(size) >= near_count(size)) & ~batch.repeated

    def trial(c: np.ndarray, degrees: np.ndarray) -> tuple[np.ndarray, ...]:
        system = batch.system(MULTIQUADRIC, c, degrees, np.zeros(1))
        sizes, (solution, spoilt) = np.abs(batch.left_out(*system)[0]), batch.solve(*system)
        far = (sizes * distant[..., None]).sum(1) / np.maximum(distant.sum(1), 1)[:, None]
        near = sizes[:, : near_count(size)].mean(1)
        powers, unknowns = monomial_powers(dim, degrees.max()), np.split(solution, [size], 1)
        values = local_values(MULTIQUADRIC, c, batch.local, unknowns, powers, places)[..., 0]
        return near, far, values, spoilt

    near, far, values, spoilt = trial(*flat)
    narrow_near, narrow_far, narrow_values, _ = trial(*narrow)
    departure = np.abs(values - narrow_values).max(1)
    harmless = (near <= NEAR_MARGIN * narrow_near) & (departure <= FLAT_MARGIN * narrow_far)
    safer = spoilt | ~(harmless | (far <= FLAT_MARGIN * narrow_far)).all(1)
    return np.where(safer, narrow[0], flat[0]), np.where(safer, narrow[1], flat[1])


def judged(
    batch: LocalSystems,
    cover: Cover,
    patches: np.ndarray,
    ridge: np.ndarray,
    spread: np.ndarray,
    plan: PatchPlan,
) -> tuple[np.ndarray, ...]:
    """Leave-one-out errors, whose norm is their RMS; some matrices; c and the degrees."""
    c, degrees = plan.resolve(batch, cover, patches)
    matrix, right = batch.system(plan.kernel, c, degrees, plan.smoothing * ridge[batch.members])
    residuals, weights = batch.left_out(matrix, right)
    residuals = residuals / spread * np.sqrt(weights / weights.sum())[..., None]
    return residuals, matrix[::16].copy(), c, degrees


def best_plan(
    problem: Problem,
    cover: Cover,
    wanted: np.ndarray,
    given: PatchPlan,
) -> tuple[PatchPlan, float]:
    """The plan with the least leave-one-out error, and a typical condition number."""
    x, y, ridge = problem.nodes, problem.y, problem.ridge
    nearest = np.linalg.norm(x[cover.members[:, 0]] - cover.centres, axis=1)
    inhabited = wanted[(nearest < 0.9 * cover.radii)[wanted]]
    # Half are drawn by the variance of their values, so that a rough place is not missed.
    count = min(SAMPLE_PATCHES, max(len(x) // 50, 16))
    chances = (y[cover.members[inhabited, ::4]] / (np.abs(y).max(0) + 1e-300)).var(1).sum(1)
    patches = np.unique(inhabited[weighted_draws(chances + chances.mean() + 1e-300, count)])
    batch = LocalSystems(cover.local(x, patches), cover.members[patches], y)
    unit = problem.residual_of.unit if problem.residual_of else bounding_box(y)[1]
    spread, plans = np.where(varying_columns(y), unit, np.inf), given.variations()
    judge = partial(judged, batch, cover, patches, ridge, spread)

    results = [judge(plans[0])]
    residuals, _, c, degrees = results[0]
    if (error := np.linalg.norm(residuals)) > GOOD_ENOUGH:
        results += in_parallel(judge, plans[1:])
    elif error < AT_ROUNDING and plans[0].own_c and len(wanted) > MANY_PATCHES:
        plans[0] = replace(plans[0], usual=(float(np.median(c)), int(np.median(degrees))))

    errors = [np.linalg.norm(result[0]) for result in results]
    best = int(
        np.argmin([errors[0] / CHARGE_FOR_OTHERS ** (1 - bool(given.smoothing)), *errors[1:]])
    )
    return plans[best], float(np.median(np.linalg.cond(results[best][1], 1)))
