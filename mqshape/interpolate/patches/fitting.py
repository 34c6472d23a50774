"""Fitting the patches: the cover, a degree and a c for each, and the solves."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from mqshape.fourier.patch_features import describe_patches
from mqshape.interpolate.fit import Solution
from mqshape.interpolate.patches.parallel import in_parallel
from mqshape.interpolate.patches.surface import PatchSurface
from mqshape.interpolate.patches.systems import PatchBatch, solve_each
from mqshape.models.model import shipped_model
from mqshape.rbf.cover import Cover, build_cover
from mqshape.rbf.geometry import bounding_box, spread_indices
from mqshape.rbf.kernels import MULTIQUADRIC, Kernel
from mqshape.rbf.polynomial import monomial_powers
from mqshape.rbf.tails import PATCH_DEGREE, patch_degrees
from mqshape.rbf.threads import core_count

BATCH_ENTRIES, SAMPLE_PATCHES, MAX_COLUMNS = 2**18, 96, 4
# A patch that misses its own equations by this share of its range is solved again with half its c.
SPOILT_MISS, MOST_HALVINGS = 1e-6, 10


@dataclass(frozen=True)
class PatchPlan:
    """None means that each patch chooses: c by the patch network, the degree by its residuals."""

    kernel: Kernel
    c: float | None
    degree: int | None
    ridge: np.ndarray
    may_shrink: bool

    def resolve(
        self, batch: PatchBatch, cover: Cover, patches: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each patch's c, in units of its radius, and its degree."""
        radii = cover.radii[patches]
        values = batch.values[..., spread_indices(batch.values.shape[2], MAX_COLUMNS)]
        spread = np.abs(values).max(1, keepdims=True)
        values = values / (spread + 1e-300)
        if self.degree is None:
            degrees = patch_degrees(batch.local, values, cover.half_sides[patches] / radii[:, None])
            degrees = np.maximum(degrees, self.kernel.min_degree)
        else:
            degrees = np.full(len(patches), self.degree)
        if self.c is not None:
            return self.c / radii, degrees
        features, spacing = describe_patches(batch.local, values, batch.squared, degrees)
        ratios = shipped_model("patch")(features.reshape(-1, features.shape[2]))
        # The roughest column decides; one that is flat here has no say.
        ratios = np.where(spread[:, 0] > 0, ratios.reshape(len(patches), -1), np.inf).min(1)
        return spacing * np.exp(np.where(np.isfinite(ratios), ratios, 0)), degrees


def solve_patches(
    x: np.ndarray,
    y: np.ndarray,
    plan: PatchPlan,
    open_c: bool,
    open_degree: bool,
    report: Callable[[str, int, int], None],
) -> Solution:
    """`plan` holds what suited dense samples; where a choice is open, patches may do better."""
    n, dim = x.shape
    low, extent = bounding_box(x)
    margin = extent * min(0.1, max(10 / n, 0.2 * n ** (-1 / dim)))
    box = np.array([low - margin, low + extent + margin])
    tree = KDTree(x, balanced_tree=False, compact_nodes=False)
    cover = build_cover(tree, box[0] - margin, box[1] + margin, core_count())
    plan, condition = _best_plan(x, y, cover, plan, open_c, open_degree)

    count, size = cover.members.shape
    c, degrees = np.empty(count), np.empty(count, dtype=np.int64)
    most_terms = len(monomial_powers(dim, max(PATCH_DEGREE[dim], plan.kernel.min_degree)))
    unknowns = np.zeros((count, size + most_terms, y.shape[1]))
    batches = np.array_split(np.arange(count), 1 + count * size**2 // BATCH_ENTRIES)
    spoilt = 0
    solved = in_parallel(lambda patches: _solve(x, y, cover, patches, plan), batches)
    for result, patches in zip(solved, batches, strict=True):
        c[patches], degrees[patches], solution, failed = result
        unknowns[patches, : solution.shape[1]] = solution
        spoilt += int(failed.sum())
        report("Patches", int(patches[-1]) + 1, count)
    if not np.isfinite(unknowns).all():
        raise np.linalg.LinAlgError
    terms = len(monomial_powers(dim, int(degrees.max())))
    surface = PatchSurface(
        kernel=plan.kernel.name,
        x=x,
        centres=cover.centres,
        radii=cover.radii,
        members=cover.members,
        c=c,
        degrees=degrees,
        weights=unknowns[:, :size].copy(),
        coefficients=unknowns[:, size : size + terms].copy(),
        box=box,
        margin=margin,
    )
    notes = [f"The surface blends {count:,} patches of {size} points."]
    if plan.c is None or plan.degree is None:
        notes.append("Patches choose for themselves, so c and the degree are medians.")
    if spoilt:
        notes.append(f"Warning: rounding spoils {spoilt:,} patches. Lower c, or add smoothing.")
    typical_c, typical_degree = float(np.median(c * cover.radii)), int(np.median(degrees))
    return Solution(
        surface, plan.c or typical_c, typical_degree, None, condition, notes=tuple(notes)
    )


def _best_plan(
    x: np.ndarray, y: np.ndarray, cover: Cover, given: PatchPlan, open_c: bool, open_degree: bool
) -> tuple[PatchPlan, float]:
    """The plan with the least leave-one-out error on a sample, and its median condition number."""
    plans = [given]
    if open_degree:
        plans = [replace(given, degree=None), given]
    if open_c and given.kernel is MULTIQUADRIC and not given.ridge.any():
        plans = [replace(plan, c=None) for plan in plans] + plans
    inhabited = np.flatnonzero(
        np.linalg.norm(x[cover.members[:, 0]] - cover.centres, axis=1) < 0.8 * cover.radii
    )
    patches = inhabited[spread_indices(len(inhabited), SAMPLE_PATCHES)]
    batch = PatchBatch(cover.local(x, patches), cover.members[patches], y)
    spread = bounding_box(y)[1] + 1e-300

    def judge(plan: PatchPlan) -> tuple[float, np.ndarray]:
        matrix, right = batch.system(plan.kernel, *plan.resolve(batch, cover, patches), plan.ridge)
        residuals, weights = batch.left_out(matrix, right)
        error = np.sqrt(np.average(((residuals / spread) ** 2).mean(2), weights=weights))
        # The first plan adapts to what the sample missed, so the others must beat it clearly.
        return (error + 1e-12) * (1.0 if plan is plans[0] else 1.02), matrix[::8]

    results = list(in_parallel(judge, plans))
    best = int(np.argmin([error for error, _ in results]))
    return plans[best], float(np.median(np.linalg.cond(results[best][1], 1)))


def _solve(
    x: np.ndarray, y: np.ndarray, cover: Cover, patches: np.ndarray, plan: PatchPlan
) -> tuple[np.ndarray, ...]:
    batch = PatchBatch(cover.local(x, patches), cover.members[patches], y)
    c, degrees = plan.resolve(batch, cover, patches)
    solution, failed = _attempt(batch, plan, c, degrees)
    for _ in range(MOST_HALVINGS if plan.may_shrink else 0):
        again = np.flatnonzero(failed)
        if not len(again):
            break
        c[again] /= 2
        smaller = PatchBatch(batch.local[again], batch.members[again], y)
        better, failed[again] = _attempt(smaller, plan, c[again], degrees[again])
        solution[again] = np.pad(better, [(0, 0), (0, solution.shape[1] - better.shape[1]), (0, 0)])
    solution[:, batch.local.shape[1] :][:, :1] += batch.level
    return c, degrees, solution, failed


def _attempt(
    batch: PatchBatch, plan: PatchPlan, c: np.ndarray, degrees: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    matrix, right = batch.system(plan.kernel, c, degrees, plan.ridge)
    solution, n = solve_each(matrix, right), batch.local.shape[1]
    miss = np.abs(matrix[:, :n] @ solution - right[:, :n]).max(1)
    return solution, ~(miss <= SPOILT_MISS * np.abs(right).max(1)).all(1)
