"""Where a grid's nodes lie. They lie on the edges of its region, as GMT's do by default."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mqshape.grids.crs import is_longitude_and_latitude
from mqshape.grids.domain import Domain
from mqshape.notices import announce
from mqshape.rbf.dates import moments_as_days, spans_as_days
from mqshape.rbf.iso_dates import parse_date
from mqshape.rbf.validation import as_finite_array, whole_number

MAX_GRID_POINTS, MAX_GRID_CELLS = 10_000_000, 50_000_000
USUAL_SIDE, USUAL_POINTS = 200, 125_000
ROUNDING = 1e-6  # of a step


@dataclass(frozen=True)
class Grid:
    """`axes` are the nodes' rising coordinates, in the order of the inputs."""

    domain: Domain
    axes: tuple[np.ndarray, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes))

    @property
    def steps(self) -> list[float]:
        """The mean spacings, in the order of a map."""
        axes = (self.axes[axis] for axis in self.domain.order)
        return [float(np.ptp(nodes)) / max(len(nodes) - 1, 1) for nodes in axes]

    def points(self) -> np.ndarray:
        """With the last axis changing fastest."""
        mesh = np.meshgrid(*self.axes, indexing="ij", copy=False)
        return np.stack(mesh, axis=-1).reshape(-1, len(self.axes))

    def as_map(self, values: np.ndarray) -> np.ndarray:
        """A value for each point, as an array whose last two axes run north and east."""
        return values.reshape(self.shape).transpose(self.domain.order[::-1])


def check_grid(counts: Sequence[int], dim: int, extra_columns: int = 0) -> tuple[int, ...]:
    """One count for each axis, where a single count serves for all; an error if it is too large."""
    counts = tuple(counts) * (dim if len(counts) == 1 else 1)
    if len(counts) != dim:
        example = "x".join(["50"] * dim)
        raise ValueError(
            f"The grid has {len(counts)} axes and the data {dim}; write it as {example}."
        )
    points = np.prod(counts, dtype=object)
    if points > MAX_GRID_POINTS or points * (dim + extra_columns) > MAX_GRID_CELLS:
        raise ValueError(
            f"The grid has {points:,} points. The limit is {MAX_GRID_POINTS:,}, and "
            f"{MAX_GRID_CELLS:,} numbers in the output; choose a coarser one."
        )
    return counts


def lay_out(
    domain: Domain, shape: Any = None, spacing: Any = None, region: Any = None, columns: int = 1
) -> Grid:
    """`shape` follows the inputs; `spacing` and `region` run east, north, then the other axes."""
    box = domain.bounds if region is None else _checked_region(region, domain)
    if spacing is None:
        usual = min(USUAL_SIDE, max(round(USUAL_POINTS ** (1 / domain.dim)), 2))
        given = np.array(usual if shape is None else shape, dtype=object, ndmin=1)
        counts = [whole_number(count, "shape", 1) for count in given]
    elif shape is not None:
        raise ValueError("Give `spacing` or `shape`, not both.")
    else:
        steps = _checked_spacing(spacing, domain)
        box = _rounded_out(box, steps, domain) if region is None else box
        counts = _counts(box, steps, domain.names)
    if is_longitude_and_latitude(domain) and np.abs(box[domain.order[1]]).max() > 90 + ROUNDING:
        raise ValueError("The grid passes a pole. Give `spacing` and `region` in degrees.")
    counts = list(check_grid(counts, domain.dim, columns))
    axes = (np.linspace(ends[0], ends[1], n) for ends, n in zip(box, counts, strict=True))
    return Grid(domain, tuple(axes if spacing is None else map(_in_decimals, axes, steps)))


def _in_decimals(nodes: np.ndarray, step: float) -> np.ndarray:
    """So that three steps of 0.1 end at 0.3, where a user will look for the node."""
    digits = 13 - int(np.ceil(np.log10(max(np.abs(nodes).max(), step))))
    return nodes.round(digits) + 0.0 if 0 <= digits < 22 and step > 10.0 ** (6 - digits) else nodes


def _checked_spacing(spacing: Any, domain: Domain) -> np.ndarray:
    steps = as_finite_array(spans_as_days(spacing), "spacing")
    if steps.shape not in ((), (1,), (domain.dim,)) or (steps <= 0).any():
        raise ValueError(
            f"spacing must be one positive number, or one for each of {domain.dim} inputs."
        )
    return np.broadcast_to(steps, domain.dim)[np.argsort(domain.order)]


def _checked_region(region: Any, domain: Domain) -> np.ndarray:
    ends = region.split("/") if isinstance(region, str) else np.array(region, dtype=object).ravel()
    if len(ends) != 2 * domain.dim:
        wanted = "/".join(
            f"{end} {domain.names[i]}" for i in domain.order for end in ("low", "high")
        )
        raise ValueError(f"region needs {2 * domain.dim} numbers: {wanted}. Got {region!r}.")
    dated = np.isin(np.repeat(domain.order, 2), domain.labels.dates)
    numbers = [_edge(*pair) for pair in zip(ends, dated, strict=True)]
    box = as_finite_array(numbers, "region").reshape(-1, 2)[np.argsort(domain.order)]
    # As in 170/-170, which crosses the date line.
    box[:, 1] += domain.periods * (box[:, 1] < box[:, 0])
    for name, (low, high) in zip(domain.names, box, strict=True):
        if low > high:
            raise ValueError(
                f"region must give each axis its low end first, as in west/east/south/north; "
                f"{name} runs from {low:g} to {high:g}."
            )
    if domain.chart:
        domain.chart.check(box.T)
    return box


def _edge(end: Any, is_date: bool) -> float:
    days = end
    if is_date and isinstance(end, str):
        text = end.strip().replace(" ", "T", 1)
        days = parse_date(f"{text}-01" if len(text) == 4 else text)  # a year alone
    try:
        return float(moments_as_days(days))
    except (TypeError, ValueError):
        wanted = "a date such as 2020-03-31" if is_date else "plain numbers, with west negative"
        raise ValueError(f"region needs {wanted}; got {end!r}.") from None


def _rounded_out(box: np.ndarray, steps: np.ndarray, domain: Domain) -> np.ndarray:
    """To whole steps from 0, so that grids of neighbouring surveys line up."""
    with np.errstate(over="ignore"):
        places = (box / steps[:, None]).clip(-1e18, 1e18)
    whole = np.column_stack([np.floor(places[:, 0] + ROUNDING), np.ceil(places[:, 1] - ROUNDING)])
    for axis in domain.order[1:2] if is_longitude_and_latitude(domain) else ():
        if steps[axis] > 90:
            raise ValueError("spacing must be in degrees, as longitude and latitude are.")
        pole = np.floor(90 / steps[axis] * (1 + 1e-15))
        whole[axis] = whole[axis].clip(-pole, pole)
    if np.abs(whole).max() >= 1e15:
        raise ValueError("spacing must be far larger, to suit these coordinates. Check its units.")
    return whole * steps[:, None]


def _counts(box: np.ndarray, steps: np.ndarray, names: list[str]) -> list[int]:
    counts = []
    for name, side, step in zip(names, np.diff(box)[:, 0].tolist(), steps.tolist(), strict=True):
        wanted = min(side / step, 1e18)
        whole = max(round(wanted), int(side > 0))
        if abs(whole - wanted) > 100 * ROUNDING and whole < MAX_GRID_POINTS:
            message = (
                f"`region` is not a whole number of steps of {step:g} along {name}, so the "
                f"spacing there is {side / whole:.6g}."
            )
            announce([message], depth=4)
        counts.append(whole + 1)
    return counts
