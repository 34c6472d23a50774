"""From the caller's rows to a fit: dates, complex values, angles, limits and a chart."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from mqshape.interpolate.angles import angle_warnings, check_wrap
from mqshape.interpolate.confining import check_limits, fit_within
from mqshape.interpolate.domains import chart_notes, on_chart
from mqshape.interpolate.fit import Fit
from mqshape.interpolate.path import fit_data
from mqshape.interpolate.request import Request
from mqshape.notices import Report
from mqshape.rbf.dates import as_days
from mqshape.rbf.validation import (
    column_names,
    in_order_of,
    series_name,
    split_complex,
    validate_data,
)
from mqshape.surfaces.chart import Chart
from mqshape.surfaces.labels import Labels


@dataclass(frozen=True)
class Rows:
    """Checked (n, d) points, and (n,) or (n, k) values, which may be complex."""

    points: np.ndarray
    values: np.ndarray
    labels: Labels

    @property
    def is_complex(self) -> bool:
        return np.iscomplexobj(self.values)

    def bounds(self, chart: Chart | None) -> np.ndarray:
        if chart:
            return chart.bounds(self.points)
        return np.column_stack([self.points.min(0), self.points.max(0)])

    def like(self, labels: Labels, dim: int, value_shape: tuple[int, ...]) -> Self:
        """With the columns of an earlier fit. Those that have its names are put in its order."""
        if self.points.shape[1] != dim or self.values.shape[1:] != value_shape:
            raise ValueError(
                f"x and y must have the columns that were fitted: shapes {(len(self.points), dim)} "
                f"and {(len(self.points), *value_shape)}; got {self.points.shape} and "
                f"{self.values.shape}."
            )
        if self.labels.dates and not labels.dates:
            raise ValueError("x holds dates, but the fit has numbers. Give numbers in its units.")
        for old, new in (labels.inputs, self.labels.inputs), (labels.values, self.labels.values):
            is_moved = any(name in old and name != one for name, one in zip(new, old, strict=False))
            if is_moved and set(new) != set(old):
                raise ValueError(
                    f"The columns {list(new)} match {list(old)} neither by name nor in order. "
                    "Give them the names that were fitted."
                )
        points, values = in_order_of(labels.inputs, self.labels.inputs, self.points), self.values
        if value_shape:
            values = in_order_of(labels.values, self.labels.values, values)
        return replace(self, points=points, values=values, labels=labels)


def read_rows(x: ArrayLike, y: ArrayLike) -> Rows:
    (real, is_complex), (x, dates) = split_complex(y), as_days(x)
    points, values = validate_data(x, real)
    labels = Labels(column_names(x), column_names(y) or series_name(y), dates)
    return Rows(points, np.asarray(y) if is_complex else values, labels)


def fit_rows(
    rows: Rows,
    request: Request,
    chart: Chart | None,
    wrap: Any,
    limits: Any,
    report: Report,
    earlier: Fit | None = None,
) -> Fit:
    """`wrap` and `limits` are as the caller gave them."""
    points, is_complex = rows.points, rows.is_complex
    readings = rows.values.reshape(len(points), -1)
    columns = np.asarray(split_complex(readings)[0], dtype=float)
    turn = check_wrap(wrap, columns, is_complex, limits)
    doubts = () if is_complex else angle_warnings(points, columns, turn)
    if turn:
        columns = np.asarray(split_complex(turn.points(columns))[0])
    if (is_complex or turn) and request.sigma is not None:
        unit = np.sqrt(2) * (turn.radian if turn else 1)  # two columns share the error
        request = replace(request, sigma=request.sigma / unit)
    value_limits = check_limits(limits, columns, is_complex)
    inner, request = (
        (chart.inward(points), on_chart(request, chart)) if chart else (points, request)
    )
    fit_to = partial(fit_data, inner, request=request, report=report, earlier=earlier)
    fit = fit_within(columns, value_limits, fit_to) if value_limits else fit_to(columns)
    if chart:
        places = chart.unwrapped(points[fit.rows], rows.bounds(chart))
        fit = replace(fit, chart=chart, places=places, notes=fit.notes + chart_notes(chart))
    fit = fit.related() if request.splits_columns else fit
    fit = replace(fit, is_complex=is_complex, wrap=turn, warnings=fit.warnings + doubts)
    return fit.with_rows(points, readings)
