"""The global level of a large set: a dense fit at well-spread sites.

If there is noise, every row must count. In a few inputs, each site then stands for the mean of its
cell. In many, cells are too wide for means, and all the rows are fitted by least squares.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from mqshape.rbf.cells import cell_means
from mqshape.rbf.geometry import even_points, nearest_sites, spread_indices
from mqshape.rbf.threads import single_threaded
from mqshape.solvers.centres import solve_on_centres
from mqshape.solvers.table import DENSE, global_sites
from mqshape.surfaces.protocol import Surface, rounding_noise
from mqshape.tuning.averaging import averaged
from mqshape.tuning.levels import Level
from mqshape.tuning.probes import onto_shells
from mqshape.tuning.samples import Data
from mqshape.tuning.search import complete, opening
from mqshape.tuning.single_level import evident_settings, fit_level
from mqshape.tuning.task import Task
from mqshape.tuning.trial import Trial, best_of, of_kind

WORK = 5e11  # of least squares: the rows times the square of the centres
MOST_LEVERAGE = 0.99
# In spreads: the rounding noise that may stay. More matters if it is this share of the residuals.
QUIET, NOISE_SHARE = 3e-9, 0.1
RIDGES, GAP_PROBES = (1e-13, 1e-12, 1e-11), 2000


def cells_of(unit: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Which of the points in `rows` is nearest to each point."""
    cell = nearest_sites(unit[rows], unit)
    cell[rows] = np.arange(len(rows))
    return cell


def pooled(data: Data, rows: np.ndarray, cell: np.ndarray, fitted: np.ndarray) -> Data:
    """The sites in `rows`, each standing for its whole cell.

    A curved surface's mean over a cell is not its value at the site. So a site takes its value in a
    first fit, plus the cell's mean residual.
    """
    means, weights = cell_means(cell, 1 / (data.nuggets + 1e-100))
    return data.with_rows(data.x[rows], fitted[rows] + means @ (data.y - fitted), 1 / weights)


class GlobalLevel:
    """The `level`, with the `residuals` and the leave-one-out errors of all the rows."""

    def __init__(self, data: Data, task: Task) -> None:
        self._data = data
        self._task = replace(task, solver=DENSE)
        self._pools = task.solver.finds_neighbours
        self._rows = data.spread_rows(global_sites(data.x.shape[1]))
        self._sites = data.subset(self._rows)
        with single_threaded():
            self._trials, self.is_noisy = self._search()
        if self.is_noisy:
            self.smooth()
        else:
            self._solve(self._sites, self._trials)
            with single_threaded():
                self._steady()

    def _search(self) -> tuple[list[Trial], bool]:
        """The trials on the sites, and whether they show noise."""
        if evident_settings(self._sites, self._task):
            return [], False
        search = opening(self._sites, self._task)
        if not (self._pools and search.is_surely_noisy):  # the means get their own search
            complete(search)
        return search.all, search.noise_evidence > 0

    def _search_means(self, means: Data) -> list[Trial]:
        return complete(opening(means, replace(self._task, is_noisy=True))).all

    def _level_of(self, sites: Data, task: Task, trials: list[Trial]) -> Level:
        return averaged(sites, task, trials) if trials else fit_level(sites, task)[0]

    def _steady(self) -> None:
        """A local level mends what a small ridge costs at the nodes, but cannot mend rounding.

        A shorter c would not do: its rounding falls far more slowly than its error rises.
        """
        data, sites, surface = self._data, self._sites, self.level.solution.surface
        if not self._pools or self._rounding(surface) < max(QUIET, NOISE_SHARE * self.error):
            return
        settings = self.level.settings[0]
        alike = replace(sites, nuggets=np.ones(len(sites.x)))
        for ridge in RIDGES:
            solution = DENSE.solve(self._task.problem(alike, replace(settings, smoothing=ridge)))
            if self._rounding(solution.surface) < QUIET:
                break
        else:
            return  # a larger ridge would cost more than the noise does
        # Nothing would mend what it costs in a wide gap, or in an empty corner of the box.
        nodes = data.x[spread_indices(len(data.x), GAP_PROBES)]
        places = data.x.min(0) + data.extent * even_points(GAP_PROBES, len(data.extent))
        at_nodes, between = (
            data.size_of(solution.surface.values(points) - surface.values(points))
            for points in (nodes, onto_shells(places, data.x, data.shells))
        )
        if between < 2 * at_nodes:
            self._keep(Level(solution, (settings,), np.ones(1)), sites)

    def _rounding(self, surface: Surface) -> float:
        return self._data.size_of(rounding_noise(surface, self._sites.x, self._data.extent))

    def smooth(self) -> None:
        self.is_noisy, trials = True, of_kind(self._trials, True)
        if not (self._pools and trials):
            return self._solve(self._sites, trials)
        with single_threaded():
            data, rows, first = self._data, self._rows, best_of(trials)
            cell = cells_of(data.even(data.x) / data.extent, rows)
            surface = first.evidence[0].solution.surface
            sites = pooled(data, rows, cell, surface.values(data.x))
            # The first surface's own error leaves a bias, which a second removes.
            if not first.settings.logarithmic:
                surface = DENSE.solve(self._task.problem(sites, first.settings)).surface
                sites = pooled(data, rows, cell, surface.values(data.x))
            trials = self._search_means(sites)
        self._solve(sites, of_kind(trials, True), cell)

    def _solve(self, sites: Data, trials: list[Trial], cell: np.ndarray | None = None) -> None:
        data, task, rows = self._data, self._task, self._rows
        if trials and not self._pools:
            most = int(np.sqrt(WORK / len(data.x)))
            solve = partial(
                solve_on_centres, centres=rows if most >= len(rows) else data.spread_rows(most)
            )
            sites, task = data, replace(task, solver=replace(DENSE, solve=solve))
        self._keep(self._level_of(sites, task, trials), sites, cell)

    def _keep(self, level: Level, sites: Data, cell: np.ndarray | None = None) -> None:
        data, rows = self._data, self._rows
        with single_threaded():
            self.residuals = data.y - level.solution.surface.values(data.x)
        own, errors = level.solution.left_out, self.residuals.copy()
        assert own is not None
        if cell is None:
            errors[slice(None) if sites is data else rows] = own
        else:
            # A row has its share of its cell's leverage.
            kept = (sites.y - data.y[rows] + errors[rows]) / np.where(own, own, 1)
            share = (sites.nuggets[cell] / (data.nuggets + 1e-100))[:, None]
            errors /= 1 - np.minimum((1 - kept.clip(0, 1))[cell] * share, MOST_LEVERAGE)
            errors[rows] = np.where(share[rows] > MOST_LEVERAGE, own, errors[rows])
        self.level = replace(level, solution=replace(level.solution, left_out=errors))
        self.error = data.size_of(errors)
