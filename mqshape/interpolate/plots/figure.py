"""The whole picture of a surface: a row of panels for each of its first value columns."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from mqshape.grids.masks import make_mask
from mqshape.grids.nodes import lay_out
from mqshape.interpolate.fit import Fit
from mqshape.interpolate.gridding import domain_of, kept_points, value_names
from mqshape.interpolate.plots.curves import draw_curve
from mqshape.interpolate.plots.maps import MOST_DOTS, draw_maps, map_shape
from mqshape.interpolate.plots.slices import draw_slices
from mqshape.interpolate.plots.view import View
from mqshape.storage.figures import NotebookFigure, plain_text

MOST_COLUMNS, MOST_MARKERS, CURVE_POINTS, MAP_SIDE = 4, 5000, 1000, 320
PANEL = 4.4  # inches


def plot_surface(
    surface: Any,
    region: Any = None,
    mask: Any = None,
    figure: Figure | None = None,
    data: tuple[np.ndarray, np.ndarray] | None = None,
) -> Figure:
    """`data` is for a surface that does not keep its own."""
    domain = domain_of(surface)
    if domain.dim > 2 and (region is not None or mask is not None):
        raise ValueError("A plot takes `region` and `mask` in one or two inputs; drop them.")
    is_flat = domain.dim < 3 and bool(np.diff(domain.bounds).all())
    views, size = _views(surface, data, held_out=not is_flat), (13.0, 7.0)
    if is_flat:
        grid = lay_out(domain, CURVE_POINTS if domain.dim == 1 else MAP_SIDE, region=region)
        if not all(grid.steps):
            raise ValueError("A plot needs a `region` with some width on each axis.")
        points = grid.points()
        kept = kept_points(make_mask(mask, domain), points)
        size = (7.0, 4.2)
        if domain.dim == 2:
            shape = float(np.clip(map_shape(grid), 0.3, 2))
            width = PANEL / np.sqrt(shape)
            size = ((width + 1.8) * (1 + views[0].has_std), width * shape + 1.2)
    if figure is None:
        figure = NotebookFigure((size[0], size[1] * len(views)))
    figure.set_layout_engine("constrained", h_pad=0.1)
    for view, row in zip(views, figure.subfigures(len(views), squeeze=False)[:, 0], strict=True):
        if not is_flat:
            draw_slices(row, view)
        elif domain.dim == 2:
            draw_maps(row, view, grid, None if mask is None else kept)
        else:
            draw_curve(axes := row.subplots(), view, points, 0, kept)
            ends = axes.get_xlim()
            # A crowd of readings is drawn faintly, and under the curve.
            style: dict[str, Any] = {"markersize": 4}
            if view.count > MOST_DOTS:
                style = {"markersize": 2, "alpha": 0.25, "zorder": 0.5}
            axes.plot(view.shown(0, view.x[:, 0]), view.y, "k.", label="data", **style)
            axes.set_xlim(ends)
            axes.legend()
    return figure


def _views(surface: Any, data: tuple[np.ndarray, np.ndarray] | None, held_out: bool) -> list[View]:
    domain, names, fit = domain_of(surface), value_names(surface), surface._fit
    x, y = data or (np.zeros((0, domain.dim)), np.zeros((0, len(names))))
    has_std, predicted = isinstance(fit, Fit) and len(fit.x) >= 3, None
    if isinstance(fit, Fit):
        if fit.is_complex:
            raise ValueError("Complex values cannot be drawn; fit and plot their parts as columns.")
        x, y = fit.given_x, fit.readings
        predicted = y - surface._diagnostics.residuals if held_out else None
    # Every so-manyth row of a grid would fall into stripes.
    rows = np.sort(np.random.default_rng(0).permutation(len(x))[:MOST_MARKERS])
    return [
        View(
            surface,
            domain,
            column,
            plain_text(name),
            x[rows],
            y[rows, column],
            has_std,
            len(x),
            None if predicted is None else predicted[rows, column],
            getattr(fit, "wrap", None),
        )
        for column, name in enumerate(names[:MOST_COLUMNS])
    ]
