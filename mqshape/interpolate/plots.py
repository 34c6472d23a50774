"""Pictures of a fitted surface: a curve, a map, or predictions against observations."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import SubFigure

from mqshape.interpolate.grids import grid_points
from mqshape.interpolate.interpolator import Interpolator
from mqshape.rbf.geometry import spread_indices
from mqshape.storage.atomic import PathLike
from mqshape.storage.figures import plain_text, saved_figure
from mqshape.surfaces.base import FittedSurface
from mqshape.tuning.uncertainty import BAND

MOST_COLUMNS, MOST_MARKERS, CURVE_POINTS, MAP_SIDE = 4, 5000, 1000, 160


def plot_surface(
    surface: FittedSurface,
    x: np.ndarray,
    y: np.ndarray,
    names: Sequence[str],
    path: PathLike,
    overwrite: bool,
) -> None:
    """One row for each of the first value columns; `names` are the inputs', then the values'."""
    dim, columns = x.shape[1], min(y.shape[1], MOST_COLUMNS)
    names, shown = [plain_text(name) for name in names], spread_indices(len(x), MOST_MARKERS)
    counts = (CURVE_POINTS,) if dim == 1 else (MAP_SIDE, MAP_SIDE)
    mapped = dim == 1 or (dim == 2 and np.diff(surface.bounds).all())
    points = grid_points(surface.bounds, counts) if mapped else x[shown]
    values, errors = surface(points), None
    if isinstance(surface, Interpolator) and len(surface._fit.x) >= 3 and mapped:
        errors = surface.std(points)
    width = 11 if dim == 2 and errors is not None else 7
    with saved_figure(path, (width, 4.2 * columns), overwrite) as figure:
        for column, row in enumerate(figure.subfigures(columns, squeeze=False)[:, 0]):
            labels = [*names[:dim], names[dim + column]]
            error = None if errors is None else errors[:, column]
            if not mapped:
                _scatter(row.subplots(), surface, y[shown, column], values[:, column], column)
                row.suptitle(labels[-1])
            elif dim == 1:
                data = x[shown, 0], y[shown, column]
                _curve(row.subplots(), points[:, 0], values[:, column], error, data, labels)
            else:
                _maps(row, surface.bounds, values[:, column], error, x[shown], labels)


def _curve(
    axes: Axes,
    t: np.ndarray,
    values: np.ndarray,
    error: np.ndarray | None,
    data: tuple[np.ndarray, np.ndarray],
    labels: list[str],
) -> None:
    if error is not None:
        axes.fill_between(
            t, values - BAND * error, values + BAND * error, alpha=0.25, label="95% band"
        )
    axes.plot(t, values, label="fit")
    axes.plot(*data, "k.", markersize=4, label="data")
    axes.set(xlabel=labels[0], ylabel=labels[1])
    axes.legend()


def _maps(
    row: SubFigure,
    bounds: np.ndarray,
    values: np.ndarray,
    error: np.ndarray | None,
    nodes: np.ndarray,
    labels: list[str],
) -> None:
    layers: list[tuple[np.ndarray, str, str, str, LogNorm | None]]
    layers = [(values, labels[2], "viridis", "black", None)]
    if error is not None:
        low, high = np.quantile(error, [0.02, 1])
        # Errors that span decades would leave all but the worst corner black.
        norm = LogNorm(low, high, clip=True) if 0 < 30 * low < high else None
        error = error if norm is None else np.maximum(error, low)
        layers.append((error, f"standard error of {labels[2]}", "magma", "white", norm))
    sides = np.diff(bounds)[:, 0]
    for axes, (layer, title, colours, dots, norm) in zip(
        row.subplots(1, len(layers), squeeze=False)[0], layers, strict=True
    ):
        image = axes.imshow(
            layer.reshape(MAP_SIDE, MAP_SIDE).T,
            cmap=colours,
            norm=norm,
            origin="lower",
            extent=tuple(bounds.ravel()),
            aspect="equal" if sides.max() < 3 * sides.min() else "auto",
            interpolation="bilinear",
        )
        size = float(np.clip(1500 / len(nodes), 0.3, 10))
        axes.scatter(nodes[:, 0], nodes[:, 1], size, dots, linewidths=0, clip_on=False)
        axes.set(xlabel=labels[0], ylabel=labels[1], title=title)
        row.colorbar(image, ax=axes)


def _scatter(
    axes: Axes, surface: FittedSurface, observed: np.ndarray, predicted: np.ndarray, column: int
) -> None:
    kind = "fitted"
    if isinstance(surface, Interpolator):
        sites = spread_indices(len(surface._fit.y), MOST_MARKERS)
        observed, kind = surface._fit.y[sites, column], "predicted when left out"
        predicted = observed - surface._diagnostics.left_out[sites, column]
    axes.plot(observed, predicted, ".", markersize=4, alpha=0.6)
    axes.axline((observed[0], observed[0]), slope=1, color="0.4", linewidth=1)
    axes.set(xlabel="observed", ylabel=kind)
