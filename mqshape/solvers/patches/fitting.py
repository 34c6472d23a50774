"""Fitting the patches: the cover, the plans, and the solves."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.spatial import KDTree

from mqshape.notices import counted
from mqshape.rbf.chunks import chunk_slices
from mqshape.rbf.cover import Cover, build_cover, patch_size
from mqshape.rbf.geometry import bounding_box
from mqshape.rbf.kernels import MULTIQUADRIC
from mqshape.rbf.parallel import streamed
from mqshape.rbf.polynomial import monomial_powers
from mqshape.rbf.tails import PATCH_DEGREE
from mqshape.solvers.local import LocalSystems
from mqshape.solvers.patches.plans import PatchPlan, best_plan
from mqshape.solvers.patches.surface import PatchSurface
from mqshape.solvers.problem import Problem, Solution
from mqshape.surfaces.frame import Framed

BATCH_ENTRIES, ODD = 2**18, 10.0
COMPILED_ABOVE = 3000  # patches; fewer do not repay loading the compiler
MOST_HALVINGS = 10  # of the c of a patch that rounding has spoilt


def solve_patches(problem: Problem) -> Solution:
    x, y, ridge, settings = problem.nodes, problem.y, problem.ridge, problem.settings
    smoothing = float(ridge.any())
    given = PatchPlan(problem.kernel, float(settings.c), settings.degree, smoothing, problem.free)
    given = replace(given, leaves_gaps=bool(problem.residual_of) and given.kernel is MULTIQUADRIC)
    n, dim = x.shape
    low, extent = bounding_box(x)
    margin = extent * min(0.1, max(10 / n, 0.2 * n ** (-1 / dim)))
    box = np.array([low - margin, low + extent + margin])
    tree = KDTree(x, balanced_tree=False, compact_nodes=False)
    size = patch_size(n, dim)
    cover = build_cover(tree, box[0] - margin, box[1] + margin, size, problem.shells)
    count = len(cover.members)
    wanted = np.flatnonzero(
        (y != 0).sum(1)[cover.members].any(1) | ~y.any()
    )  # the others are left at 0
    plan, condition = best_plan(problem, cover, wanted, given)

    c, degrees, failed = np.ones(count), np.zeros(count, dtype=np.int64), np.zeros(count, bool)
    unknowns = np.zeros((count, size + len(monomial_powers(dim, PATCH_DEGREE[dim])), y.shape[1]))
    compiled = given.kernel is MULTIQUADRIC and given.degree >= 0 and len(wanted) > COMPILED_ABOVE

    def fill(patches: np.ndarray, plan: PatchPlan) -> None:
        # Lopsided patches go together, so that the other batches are all of one quick kind.
        patches, done = patches[np.argsort(cover.lopsided[patches], kind="stable")], 0
        slices = chunk_slices(len(patches), size**2, BATCH_ENTRIES * (1 + compiled))
        batches = [patches[rows] for rows in slices]
        with streamed(partial(_solve, problem, cover, compiled, plan=plan), batches) as results:
            for result, rows in zip(results, batches, strict=True):
                done += len(rows)
                c[rows], degrees[rows], solution, failed[rows] = result
                unknowns[rows] = 0
                unknowns[rows, : solution.shape[1]] = solution
                problem.report("Patches", done, len(patches))

    fill(wanted, plan)
    if plan.usual:
        # The sample can have missed a rough place. That shows in the size of its weights, or in a
        # c that had to be halved.
        sizes, halved = np.abs(unknowns[:, :size]).max(1), (c < plan.usual[0]) & ~cover.lopsided
        if len(odd := np.flatnonzero(halved | (sizes > ODD * np.quantile(sizes, 0.9, 0)).any(1))):
            fill(odd, replace(plan, usual=None))
    spoilt = int(failed.sum())
    if not np.isfinite(unknowns).all():
        raise np.linalg.LinAlgError
    terms = len(monomial_powers(dim, int(degrees.max())))
    surface = PatchSurface(
        kernel=given.kernel.name,
        x=x,
        centres=cover.centres,
        radii=cover.radii,
        members=cover.members,
        c=c,
        degrees=degrees,
        smoothing=np.full(count, smoothing),
        weights=unknowns[:, :size].copy(),
        coefficients=unknowns[:, size : size + terms].copy(),
        box=box,
        margin=margin,
    )
    notes = [f"The surface blends {count:,} patches of {size} points."]
    if given.free.c or given.free.degree:
        notes.append("Patches differ in their settings; those shown are typical.")
    warning = (
        f"Rounding spoils {counted(spoilt, 'patch', 'patches')}. Lower `c`, or add `smoothing`."
    )
    return Solution(
        Framed(problem.frame, surface),
        float(np.median(c * surface.radii)) if given.free.c else given.c,
        int(np.median(degrees)),
        None,
        condition,
        notes=tuple(notes),
        warnings=(warning,) * bool(spoilt),
    )


def _solve(
    problem: Problem,
    cover: Cover,
    compiled: bool,
    patches: np.ndarray,
    plan: PatchPlan,
) -> tuple[np.ndarray, ...]:
    local = cover.local(problem.nodes, patches)
    rounding = problem.residual_of.rounding if problem.residual_of else 0.0
    whole = LocalSystems(local, cover.members[patches], problem.y, rounding)
    c, degrees = plan.resolve(whole, cover, patches)
    # A lopsided patch has a short c, and would magnify rounding between close nodes.
    steadying = cover.lopsided[patches] * whole.rounding_ridge()

    def attempt(batch: LocalSystems, rows: np.ndarray | slice) -> tuple[np.ndarray, ...]:
        smoothing = plan.smoothing * problem.ridge[batch.members] + steadying[rows, None]
        if compiled and not batch.repeated.any():
            return batch.solve_compiled(c[rows], degrees[rows], smoothing)
        return batch.solve(*batch.system(plan.kernel, c[rows], degrees[rows], smoothing))

    solution, failed = attempt(whole, slice(None))
    for _ in range(MOST_HALVINGS if plan.free.c else 0):
        again = np.flatnonzero(failed)
        if not len(again):
            break
        c[again] /= 2
        better, failed[again] = attempt(whole.subset(again), again)
        solution[again] = np.pad(better, [(0, 0), (0, solution.shape[1] - better.shape[1]), (0, 0)])
    solution[:, whole.local.shape[1] :][:, :1] += whole.level
    return c, degrees, solution, failed
