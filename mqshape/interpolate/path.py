"""The fitting path: prepare the sites, then propose, judge and solve for each group of columns."""

from dataclasses import replace

import numpy as np

from mqshape.interpolate.fit import Body, Fit, Part
from mqshape.interpolate.jumps import cliffs_along
from mqshape.interpolate.missed_jumps import averaged_jumps
from mqshape.interpolate.refitting import choices_of, kept_solver
from mqshape.interpolate.request import Request, default_request
from mqshape.notices import counted, quiet
from mqshape.rbf.geometry import spread_indices, stray_rows
from mqshape.rbf.threads import single_threaded
from mqshape.solvers.problem import Report
from mqshape.solvers.table import DENSE, Solver
from mqshape.surfaces.chart import given_inputs
from mqshape.surfaces.ends import LagrangeEnds
from mqshape.surfaces.frame import Frame, Framed
from mqshape.surfaces.jump import Jump, total_rise
from mqshape.surfaces.protocol import Surface
from mqshape.surfaces.sums import Remote
from mqshape.tuning.columns import like_columns, of_like_spread
from mqshape.tuning.extrapolation import envelope_of
from mqshape.tuning.known_errors import weigh_readings
from mqshape.tuning.model import fit_levels
from mqshape.tuning.outliers import bumps, find_spikes
from mqshape.tuning.refit import refit_levels
from mqshape.tuning.samples import Data
from mqshape.tuning.sites import Sites, merge_rows, varying_axes
from mqshape.tuning.task import Task
from mqshape.tuning.warps import evening_warp

# A suspected spike that the fit predicts to within this share of the spread was none.
EXPLAINED = 0.01
# An input hardly matters if it moves the values by this share of their spread, or of the error.
IDLE_SPREAD, IDLE_ERROR = 0.002, 0.05
DISTRUSTED = 9.0  # the nugget of a reading whose sigma already says that it may be far off


def fit_data(
    x: np.ndarray, y: np.ndarray, request: Request, report: Report, earlier: Fit | None = None
) -> Fit:
    """With an `earlier` fit, its choices are kept and nothing is searched for."""
    nuggets, given = request.smoothing, y
    if request.sigma is not None:
        y, nuggets, unit = weigh_readings(y, request.sigma)
        request = replace(request, usual_sigma=unit)
    is_altered = y is not given
    jumps = _jumps(x, y, request)
    weighed, y = y, y - total_rise(jumps, x)
    sites, axes = merge_rows(x, y, nuggets), varying_axes(x)
    if earlier:
        solver = kept_solver(earlier, len(sites.x))
    else:
        solver = request.solver.solver_for(len(sites.x), len(axes), request.free.blend)
    path = _Path(request, solver, report, earlier)
    notes, warnings = list(sites.notes), request.doubts(len(axes))
    if constant := given_inputs(set(range(x.shape[1])) - set(axes.tolist()), request.shells):
        notes.append(f"Inputs {constant} (counted from 0) are constant, and are ignored.")
    notes += [
        f"The values jump where input {one.axis} (counted from 0) is {one.low:g}, between two "
        "close rows. The surface jumps there too."
        for one in jumps
    ]
    strays = np.flatnonzero(stray_rows(sites.x))
    if len(strays):
        warnings.append(
            f"{counted(len(strays), 'point lies', 'points lie')} far from all the others"
            f"{', such as' if len(strays) > 1 else ':'} {x[sites.rows[strays[0]]].tolist()}. "
            "Remove any that is a mistake."
        )
    parts = path.parts(sites, strays if request.guarded else strays[:0])
    smoothing: float | np.ndarray = parts[0].body.smoothing
    if request.smoothing is not None:
        smoothing = request.smoothing if np.ptp(request.smoothing) else float(request.smoothing[0])
    elif nuggets is not None:
        smoothing = smoothing * (nuggets if np.ptp(nuggets) else float(nuggets[0]))
    elif any(part.body.smoothing for part in parts):
        notes.append(
            "The data looks noisy, so it is smoothed. Pass smoothing=0 to go through every point."
        )
    warnings += dict.fromkeys(text for part in parts for text in part.body.fine.solution.warnings)
    warnings += averaged_jumps(x, y, sites, parts, weighed, request.sigma)
    if not parts[0].body.solver.finds_neighbours:
        each = [idle_inputs(sites, p.kept(len(sites.x)), p.columns, p.body) for p in parts]
        idle_in_all = set(axes.tolist()).intersection(*(one.tolist() for one in each))
        if idle := given_inputs(idle_in_all, request.shells):
            notes.append(f"Inputs {idle} (counted from 0) hardly matter, and are discounted.")
    row_sites = sites.of_rows
    if row_sites is None and is_altered:
        row_sites = np.argsort(sites.rows)
    return Fit(
        x=sites.x,
        y=sites.y + total_rise(jumps, sites.x),
        slack=sites.nuggets,
        rows=sites.rows,
        scatter=sites.scatter,
        parts=parts,
        smoothing=smoothing,
        notes=tuple(notes),
        warnings=tuple(warnings),
        sigma=request.usual_sigma,
        jumps=jumps,
        row_sites=row_sites,
    )


def _jumps(x: np.ndarray, y: np.ndarray, request: Request) -> tuple[Jump, ...]:
    """Each is looked for in what those before it leave, since two may cross."""
    if not (request.blend and request.guarded):
        return ()
    known = request.smoothing if request.sigma is None else request.sigma
    is_exact = known is not None and not known.all()
    jumps: list[Jump] = []
    for axis in np.setdiff1d(range(x.shape[1]), sum(request.shells, ())).tolist():
        for cliff in cliffs_along(x, y - total_rise(jumps, x), axis, request.sigma):
            of_height = default_request(cliff.places, smoothing=0.0 if is_exact else "auto")
            height = fit_data(cliff.places, cliff.heights, of_height, quiet)
            height = replace(height, row_sites=None)
            jumps.append(Jump(axis, cliff.low, cliff.high, height, cliff.noise, cliff.reach))
    return tuple(jumps)


def idle_inputs(
    sites: Sites, kept: np.ndarray, columns: np.ndarray, surface: Surface
) -> np.ndarray:
    """The axes along which no column of the surface changes to speak of."""
    rows = kept[spread_indices(len(kept), 500)]
    x, y = sites.x[rows], sites.y[np.ix_(rows, columns)]
    least = np.maximum(IDLE_SPREAD * y.std(0), IDLE_ERROR * (y - surface.values(x)).std(0))
    changes = np.sqrt((surface.gradients(x) ** 2).mean(0)) * x.std(0)
    return np.flatnonzero((changes <= least[:, None]).all(0))


class _Path:
    def __init__(
        self, request: Request, solver: Solver, report: Report, earlier: Fit | None = None
    ) -> None:
        self._request, self._solver, self._report, self._earlier = request, solver, report, earlier

    def parts(self, sites: Sites, strays: np.ndarray) -> tuple[Part, ...]:
        core = np.delete(np.arange(len(sites.x)), strays)
        spikes, groups = np.zeros(sites.y.shape, dtype=bool), [np.arange(sites.y.shape[1])]
        with single_threaded():
            if self._request.guarded:
                spikes[core] = find_spikes(self._prepared(sites.subset(core))[0])
            if self._request.smoothing is not None:
                spikes[sites.nuggets > 0] = False  # the caller has said how far to trust those
            if self._request.sigma is not None:
                spikes[sites.nuggets > DISTRUSTED] = False
        if self._earlier:
            parts = self._earlier.parts
            return tuple(self._part(sites, one.columns, spikes, strays, one) for one in parts)
        if self._request.splits_columns and sites.y.shape[1] > 1:
            calm = core[~spikes[core].any(1)]
            with single_threaded():
                groups = like_columns(
                    self._prepared(sites.subset(calm if 2 * len(calm) > len(core) else core))[0]
                )
        if self._request.sigma is not None:
            groups = [part for columns in groups for part in of_like_spread(sites.y, columns)]
        return tuple(self._part(sites, columns, spikes, strays) for columns in groups)

    def _prepared(self, sites: Sites) -> tuple[Data, np.ndarray]:
        """The sites on the axes that vary among them, and those axes."""
        axes = varying_axes(sites.x)
        return Data.on_axes(sites, axes, self._request.shells), axes

    def _part(
        self,
        sites: Sites,
        columns: np.ndarray,
        suspected: np.ndarray,
        strays: np.ndarray,
        earlier: Part | None = None,
    ) -> Part:
        sites, rows = replace(sites, y=sites.y[:, columns]), np.arange(len(sites.x))
        spikes = np.flatnonzero(suspected[:, columns].any(1))
        if 4 * len(spikes) > len(rows):
            spikes = spikes[:0]  # so many are the data's nature
        kept = sites.subset(np.delete(rows, np.r_[spikes, strays]))
        body, extras = self._body(kept, earlier), []
        heights = sites.y[spikes] - body.values(sites.x[spikes])
        real = (np.abs(heights) > EXPLAINED * kept.y.std(0)).any(1)
        if not real.all():
            spikes = spikes[real]
            body = self._body(sites.subset(np.delete(rows, np.r_[spikes, strays])), earlier)
            heights = sites.y[spikes] - body.values(sites.x[spikes])
        if len(spikes):
            core = np.delete(rows, strays)
            data, axes = self._prepared(sites.subset(core))
            extras.append(
                Framed(Frame.of_axes(axes), bumps(data, core.searchsorted(spikes), heights))
            )
        remote = [self._remote(sites, strays, body)] if len(strays) else []
        return Part(columns, body, spikes, strays, (*extras, *remote))

    def _remote(self, sites: Sites, strays: np.ndarray, body: Body) -> Surface:
        """What the body leaves of the strays' values, fitted apart so as to spare the others."""
        far, core = sites.subset(strays), np.delete(sites.x, strays, axis=0)
        box, width = np.array([core.min(0), core.max(0)]), np.ptp(sites.x, axis=0)
        width = np.where(box[1] > box[0], box[1] - box[0], np.where(width > 0, width, 1))
        nearest = np.linalg.norm((far.x - np.clip(far.x, *box)) / width, axis=1).min()
        solvers = replace(self._request.solver, name="auto")
        solver = solvers.solver_for(len(far.x), len(varying_axes(far.x)))
        apart = _Path(replace(self._request, lagrange_ends=False), solver, self._report)
        return Remote(apart._body(replace(far, y=far.y - body.values(far.x))), box, nearest * width)

    def _body(self, sites: Sites, earlier: Part | None = None) -> Body:
        request, solver, (data, axes) = self._request, self._solver, self._prepared(sites)
        given, bendable = request.settings(data.x, axes, sites.rows), request.bendable[axes]
        if not bendable.all():
            data = replace(data, even=evening_warp(data.x, given.warp, bendable))
        if request.usual_sigma:
            data = replace(data, noise=np.full(data.y.shape[1], request.usual_sigma))
        task = Task(
            given,
            request.free,
            bendable,
            solver,
            request.c_rule,
            request.solver.neighbours,
            self._report,
            is_one_fit=not request.blend,
        )
        try:
            if self._earlier and earlier:
                coarse, fine, pools = refit_levels(
                    data, task, choices_of(self._earlier, earlier, sites)
                )
            else:
                coarse, fine, pools = fit_levels(data, task)
        except np.linalg.LinAlgError:
            raise ValueError(
                "The system is singular, or too nearly so. Choose a smaller `c`, add `smoothing`, "
                "or leave both to be chosen."
            ) from None
        last = fine or coarse
        assert last is not None
        if not fine and solver.piecewise and solver.finds_neighbours:
            solver = DENSE
        body = Body(solver.name, axes, last, coarse if fine else None, averaged=pools)
        if request.lagrange_ends:
            ends = LagrangeEnds.around(body.inner, data.x)
            body = replace(body, ends=(ends.x, ends.y))
        if not request.guarded or len(data.x) < 2:
            return body
        with single_threaded():
            problem = task.problem(data, body.main.settings[0])
            return replace(body, limits=envelope_of(body.inner, problem, data.probes))
