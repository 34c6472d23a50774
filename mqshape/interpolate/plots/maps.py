"""A surface over two inputs."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.figure import SubFigure
from matplotlib.ticker import MaxNLocator, ScalarFormatter
from scipy.ndimage import gaussian_filter

from mqshape.grids.crs import is_longitude_and_latitude
from mqshape.grids.domain import Domain
from mqshape.grids.masks import far_from_data
from mqshape.grids.nodes import Grid
from mqshape.interpolate.plots.view import View, label_dates
from mqshape.naming import east_and_north

SIGNED = 0.1  # values are an anomaly if they reach this share as far to one side of 0 as the other
TAIL = 0.005  # of the readings, at each end, that may lie beyond the colours
LONGEST, LONGEST_UNNAMED = 12, 4  # the most slender map that keeps its true shape
MOST_DOTS = 1000  # more would hide the map
BLUR = 1.5  # in pixels
VEIL, LEAST_VEILED = ListedColormap([(1, 1, 1, 0.65)]), 0.02


class Colours(NamedTuple):
    name: str
    norm: Normalize

    @classmethod
    def for_values(cls, view: View, shown: np.ndarray) -> "Colours":
        """By the readings, so that a guess far from them cannot wash out the rest."""
        if view.wrap:
            return cls("twilight", Normalize(view.wrap.start, view.wrap.start + view.wrap.period))
        values = view.y if len(view.y) else shown[np.isfinite(shown)]
        low, high = np.quantile(values, [TAIL, 1 - TAIL] if len(values) > 400 else [0, 1])
        if low == high:
            low, high = values.min(), values.max()
        if min(-low, high) > SIGNED * (reach := max(-low, high)):
            return cls("RdBu_r", Normalize(-reach, reach))
        return cls("viridis", Normalize(low, high))

    @classmethod
    def for_errors(cls, errors: np.ndarray) -> "Colours":
        low, high = np.nanquantile(errors, [0.02, 1 - TAIL])
        # Errors that span decades would leave all but the worst corner black.
        wide = 0 < 30 * low < high
        return cls("magma", LogNorm(low, high) if wide else Normalize(low, high))

    @property
    def ends(self) -> tuple[float, float]:
        return self.norm.vmin or 0.0, self.norm.vmax or 0.0

    def add_bar(self, row: SubFigure, axes: Any, shown: np.ndarray, label: str) -> None:
        """An arrow, and the label, tell where the map goes beyond the colours."""
        least, most = np.nanmin(shown), np.nanmax(shown)
        low, high = least < self.ends[0], most > self.ends[1]
        if low or high:
            label += f"\n(capped; {least:.3g} to {most:.3g})"
        extend = ("neither", "min", "max", "both")[int(low) + 2 * int(high)]
        row.colorbar(ScalarMappable(self.norm, self.name), ax=axes, extend=extend, label=label)


def true_aspect(domain: Domain, sides: np.ndarray) -> float | None:
    """The length of a unit north over one east; None if the axes seem not to share a unit."""
    aspect, degrees = 1.0, is_longitude_and_latitude(domain)
    if degrees:
        aspect = 1 / max(np.cos(np.radians(domain.bounds[domain.order[1]].mean())), 0.1)
    named = degrees or domain.labels.crs or east_and_north(domain.names)
    ratio = aspect * sides[1] / sides[0]
    fits = max(ratio, 1 / ratio) <= (LONGEST if named else LONGEST_UNNAMED)
    return aspect if fits and not domain.labels.dates else None


def map_shape(grid: Grid) -> float:
    """Its height over its width."""
    sides = np.array([np.ptp(grid.axes[axis]) for axis in grid.domain.order])
    aspect = true_aspect(grid.domain, sides)
    return 0.85 if aspect is None else aspect * sides[1] / sides[0]


def draw_maps(row: SubFigure, view: View, grid: Grid, kept: np.ndarray | None) -> None:
    """The values and their standard errors. With no mask, what is far from the data is veiled."""
    points, pair = grid.points(), view.domain.order
    box = np.array([(nodes[0], nodes[-1]) for nodes in grid.axes])
    readings = view.domain.chart.unwrapped(view.x, box) if view.domain.chart else view.x
    blank = 0.0 if kept is None else np.where(kept, 0, np.nan)
    values = view.values(points) + blank
    panels = row.subplots(1, 1 + view.has_std, squeeze=False)[0]

    colours = Colours.for_values(view, values)
    far = far_from_data(view.domain, points) if kept is None else None
    few = view.count <= MOST_DOTS
    veiled = draw_layer(panels[0], view, grid, pair, values, colours, far, contours=few)
    if few:
        draw_readings(panels[0], view, pair, readings, view.y, colours)
    panels[0].set_title(view.title + " (pale: far from any data)" * veiled)
    colours.add_bar(row, panels[0], values, view.title)
    if view.has_std:
        errors = (view.std(points) if few else _blurred_std(view, grid)) + blank
        colours = Colours.for_errors(errors)
        draw_layer(panels[1], view, grid, pair, errors, colours)
        if few:
            places = (view.shown(axis, readings[:, axis]) for axis in pair)
            panels[1].scatter(*places, _marker_area(readings) / 6, "white", linewidths=0)
        panels[1].set_title(f"standard error of {view.title}")
        colours.add_bar(row, panels[1], errors, "standard error")
    if aspect := true_aspect(view.domain, np.diff(box)[pair, 0]):
        for axes in panels:
            axes.set_aspect(aspect)


def _blurred_std(view: View, grid: Grid) -> np.ndarray:
    """The standard error dips at each reading, and a grid of pixels would beat against those dips.

    So it is taken at a random place in each pixel, and then averaged with its neighbours.
    """
    points = grid.points()
    shifts = np.array(grid.steps) * np.random.default_rng(0).uniform(-0.5, 0.5, points.shape)
    errors = view.std(np.clip(points + shifts, points.min(0), points.max(0)))
    return gaussian_filter(errors.reshape(grid.shape), BLUR).ravel()


def draw_layer(
    axes: Axes,
    view: View,
    grid: Grid,
    pair: list[int],
    values: np.ndarray,
    colours: Colours,
    far: np.ndarray | None = None,
    contours: bool = False,
) -> bool:
    """Of a grid with one node on every axis but the `pair`. Returns whether a part is veiled."""

    def as_image(flat: np.ndarray) -> np.ndarray:
        moved = np.moveaxis(flat.reshape(grid.shape), pair[::-1], (0, 1))
        return moved.reshape(moved.shape[:2])

    across, up = (view.shown(axis, grid.axes[axis]) for axis in pair)
    axes.pcolormesh(
        across, up, as_image(values), cmap=colours.name, norm=colours.norm, rasterized=True
    )
    levels = MaxNLocator(9).tick_values(*colours.ends) if contours and not view.wrap else []
    # A level that a plateau lies on would trace its rounding errors.
    levels = [one for one in levels if (values < one).any() and (values > one).any()]
    if levels and np.nanmax(values) - np.nanmin(values) > 1e-9 * np.nanmax(np.abs(values)):
        style: dict[str, Any] = {"colors": "black", "linewidths": 0.4, "alpha": 0.6}
        axes.contour(across, up, as_image(values), levels, **style)
    veil = np.zeros(len(values), dtype=bool) if far is None else far
    if veiled := bool(veil.mean() > LEAST_VEILED):
        veil = as_image(np.where(veil, 1, np.nan))
        axes.pcolormesh(across, up, veil, cmap=VEIL, rasterized=True, zorder=2.5)
    axes.set(xlim=across[[0, -1]], ylim=up[[0, -1]], facecolor="0.92")
    axes.set(xlabel=view.label(pair[0]), ylabel=view.label(pair[1]))
    for ticks, axis in zip((axes.xaxis, axes.yaxis), pair, strict=True):
        if axis not in view.domain.labels.dates:
            ticks.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
            ticks.set_major_formatter(in_full := ScalarFormatter(useOffset=False))
            in_full.set_powerlimits((-4, 8))
        else:
            label_dates(ticks)
    return veiled


def draw_readings(
    axes: Axes, view: View, pair: list[int], x: np.ndarray, y: np.ndarray, colours: Colours
) -> None:
    """In the colours of the surface, so that one which it does not follow stands out."""
    across, up = (view.shown(axis, x[:, axis]) for axis in pair)
    # On a crowded map, outlines would hide all else.
    style: dict[str, Any] = {
        "edgecolors": "black",
        "linewidths": 0.4 if len(x) <= MOST_DOTS else 0,
        "zorder": 3,
    }
    axes.scatter(across, up, _marker_area(x), y, cmap=colours.name, norm=colours.norm, **style)


def _marker_area(x: np.ndarray) -> float:
    return float(np.clip(6000 / (len(x) + 1), 3, 30))
