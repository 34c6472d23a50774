"""The arguments that say where the points lie: `geographic` and `period`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mqshape.interpolate.request import MAX_INPUTS, Request
from mqshape.naming import east_and_north
from mqshape.notices import counted
from mqshape.rbf.dates import spans_as_days
from mqshape.rbf.validation import validate_periods
from mqshape.surfaces.chart import TURN, Chart

FARTHEST_LONGITUDE = 720


def chart_for(x: np.ndarray, names: Sequence[str], geographic: Any, period: Any) -> Chart | None:
    """None if no axis wraps."""
    chart = _chart(x, names, geographic, period)
    # Inputs that are too many by themselves are refused with the request.
    if chart and x.shape[1] <= MAX_INPUTS < len(chart.origins):
        remedy = "give fewer of them a `period`" if chart.circles else "drop `geographic`"
        raise ValueError(
            f"A fit is limited to {MAX_INPUTS} inputs.{_counting(chart)} Use fewer inputs, or "
            f"{remedy}."
        )
    return chart


def _counting(chart: Chart) -> str:
    """A sentence to follow any message that counts the chart's coordinates as inputs."""
    reasons = []
    if chart.circles:
        reasons.append("each input with a `period` counts as two")
    if chart.sphere and chart.tangent is None:
        reasons.append("`geographic` adds one over so wide an area")
    if not reasons:
        return ""
    given = counted(len(chart.periods), "input counts", "inputs count")
    return f" Your {given} as {len(chart.origins)}, because {', and '.join(reasons)}."


def _chart(x: np.ndarray, names: Sequence[str], geographic: Any, period: Any) -> Chart | None:
    if not isinstance(geographic, bool | np.bool_):
        raise ValueError(f"geographic must be True or False; got {geographic!r}.")
    periods = validate_periods(spans_as_days(period), x.shape[1])
    if not geographic:
        return Chart(periods) if periods.any() else None
    if x.shape[1] < 2:
        raise ValueError("geographic needs two inputs or more: the longitude, then the latitude.")
    sphere = east_and_north(names) or (0, 1)
    if periods[sphere[1]] or periods[sphere[0]] not in (0, TURN):
        raise ValueError("`geographic` already wraps the longitude; give `period` for other axes.")
    if (farthest := np.abs(x[:, sphere[0]]).max()) > FARTHEST_LONGITUDE:
        raise ValueError(f"A longitude is {farthest:g}. Give degrees, or drop `geographic`.")
    periods[sphere[0]] = TURN
    Chart(periods, sphere).check(x)
    return Chart.around(x, periods, sphere)


def on_chart(request: Request, chart: Chart) -> Request:
    """The request for the chart's coordinates, of which none that is curved may be warped."""
    origins, curved = chart.origins, [*chart.sphere, *chart.circles]
    if request.lagrange_ends or request.logarithmic[curved].any():
        raise ValueError("An axis that wraps has no ends and no logarithm; drop `ends` or `warp`.")
    scale = request.scale
    if scale is not None and chart.sphere and np.ptp(scale[list(chart.sphere)]):
        raise ValueError("With `geographic`, give the longitude and the latitude the same `scale`.")
    return replace(
        request,
        solver=replace(request.solver, counting=_counting(chart)),
        scale=None if scale is None else scale[origins],
        logarithmic=request.logarithmic[origins],
        bendable=request.bendable[origins] & ~np.isin(origins, curved),
        shells=chart.shells,
    )


def chart_notes(chart: Chart) -> tuple[str, ...]:
    notes = []
    if chart.sphere:
        where = "the sphere" if chart.tangent is None else "an equal-area map about their centre"
        notes.append(f"Longitude and latitude are fitted on {where}; c is in degrees of arc.")
    if chart.circles:
        notes.append(f"Inputs {chart.circles} (counted from 0) wrap, and are fitted as circles.")
    return tuple(notes)
