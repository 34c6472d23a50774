"""A surface along one input, and its predictions against the readings."""

import numpy as np
from matplotlib.axes import Axes

from mqshape.interpolate.plots.view import View, label_dates
from mqshape.models.band_outputs import BAND


def draw_curve(axes: Axes, view: View, points: np.ndarray, axis: int, kept: np.ndarray) -> None:
    """Through points that follow one another along this axis."""
    along, values = view.shown(axis, points[:, axis]), np.where(kept, view.values(points), np.nan)
    if view.wrap:  # a line across the seam would show angles that the surface does not pass
        values[1:][np.abs(np.diff(values)) > view.wrap.period / 2] = np.nan
    if view.has_std:
        band = BAND * view.std(points)
        limits = view.surface._fit.confinement
        ends = np.array([values - band, values + band])
        ends = ends.clip(limits.low, limits.high) if limits else ends
        axes.fill_between(along, *ends, alpha=0.25, label="95% band")
    axes.plot(along, values, label="fit")
    axes.set(xlabel=view.label(axis), ylabel=view.title)
    if axis in view.domain.labels.dates:
        label_dates(axes.xaxis)


def draw_agreement(axes: Axes, view: View) -> None:
    predicted = view.values(view.x) if view.held_out is None else view.held_out
    low, high = min(view.y.min(), predicted.min()), max(view.y.max(), predicted.max())
    margin = 0.04 * (high - low) or 1.0
    ends = (low - margin, high + margin)
    axes.plot(ends, ends, color="0.4", linewidth=1)
    axes.plot(view.y, predicted, ".", markersize=4, alpha=0.6)
    kind = "fitted" if view.held_out is None else "predicted when left out"
    axes.set(xlim=ends, ylim=ends, aspect="equal", xlabel=f"observed {view.title}", ylabel=kind)
    axes.locator_params(nbins=4)
