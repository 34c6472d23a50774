"""A surface in three or more inputs: maps and curves that pass through its data."""

from contextlib import suppress

import numpy as np
from matplotlib.figure import SubFigure

from mqshape.grids.crs import is_longitude_and_latitude
from mqshape.grids.domain import Domain
from mqshape.grids.masks import within_hull
from mqshape.grids.nodes import Grid
from mqshape.interpolate.plots.curves import draw_agreement, draw_curve
from mqshape.interpolate.plots.maps import MOST_DOTS, Colours, draw_layer, draw_readings
from mqshape.interpolate.plots.sections import Sections
from mqshape.interpolate.plots.view import View
from mqshape.naming import east_and_north
from mqshape.rbf.geometry import JITTER
from mqshape.surfaces.chart import Chart
from mqshape.surfaces.labels import Labels

LEVELS, CURVES = (0.15, 0.5, 0.85), 3


def draw_slices(row: SubFigure, view: View) -> None:
    bounds, has_data, sections = view.domain.bounds, len(view.x) > 0, Sections(view)
    lines = [sections.points(sections.grid([axis]), [axis]) for axis in range(len(bounds))]
    # The inputs along which the surface changes most; but a map's own two always make the map.
    effects = [np.ptp(view.values(line)) for line in lines]
    ranked = [int(i) for i in np.argsort(effects)[::-1] if bounds[i, 1] > bounds[i, 0]]
    ranked = sections.independent_first(ranked)
    if east_and_north(view.domain.names) or is_longitude_and_latitude(view.domain):
        ranked.sort(key=lambda axis: min(view.domain.order.index(axis), 2))
    if len(ranked) > 1:
        above, row = row.subfigures(2, squeeze=False)[:, 0]
        _draw_maps(above, view, sections, ranked)
    panels = list(row.subplots(1, len(ranked[:CURVES]) + has_data or 1, squeeze=False)[0])
    if has_data:
        draw_agreement(panels.pop(), view)
    for axes, axis in zip(panels, ranked, strict=False):
        draw_curve(axes, view, lines[axis], axis, np.ones(len(lines[axis]), dtype=bool))
        follow = np.count_nonzero(np.ptp(lines[axis], axis=0)) > 1
        title = "others follow the data" if follow else "others at their medians"
        axes.set_title(title, fontsize="medium")


def _draw_maps(row: SubFigure, view: View, sections: Sections, ranked: list[int]) -> None:
    pair, third, x = ranked[:2], ranked[2:3], view.x
    places = np.tile(sections.middle, (len(LEVELS), 1))
    for axis in third:
        known = x[:, axis] if len(x) else sections.grid(third).axes[axis]
        places[:, axis] = np.quantile(known, LEVELS, method="nearest")
    grids = [sections.grid(pair, place) for place in np.unique(places, axis=0)]
    layers = [view.values(sections.points(grid, ranked[:3])) for grid in grids]
    colours = Colours.for_values(view, np.concatenate(layers))
    panels = row.subplots(1, len(grids), squeeze=False, sharey=True)[0]
    for axes, grid, values in zip(panels, grids, layers, strict=True):
        points = grid.points()
        far = _outside(view, grid, pair, third) if len(x) else None
        on = np.delete(
            np.abs(x - points[0]) <= JITTER * np.ptp(view.domain.bounds, axis=1), pair, 1
        )
        if 0 < (on := on.all(1)).sum() * view.count <= MOST_DOTS * len(x):
            draw_readings(axes, view, pair, x[on], view.y[on], colours)
        if draw_layer(axes, view, grid, pair, values, colours, far, contours=True):
            row.suptitle("pale: outside the data", fontsize="medium")
        for axis in third:
            level = view.shown(axis, points[0, axis])
            text = str(level)[:16] if axis in view.domain.labels.dates else f"{level:.4g}"
            axes.set_title(f"{view.label(axis)} = {text}", fontsize="medium")
        axes.label_outer()
    colours.add_bar(row, list(panels), np.concatenate(layers), view.title)


def _outside(view: View, grid: Grid, pair: list[int], third: list[int]) -> np.ndarray | None:
    """Of the hull of the readings that lie nearest to a map's level."""
    points, domain = grid.points(), view.domain
    apart = np.abs(view.x - points[0])[:, third]
    shadow = view.x[np.ix_((apart <= np.quantile(apart, 1 / 3, axis=0)).all(1), pair)]
    with suppress(ValueError):  # those points lie on a line
        flat = Domain(domain.bounds[pair], shadow, Labels(), Chart(domain.periods[pair]))
        return ~within_hull(flat, shadow)(points[:, pair])
    return None
