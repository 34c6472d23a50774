"""Regular grids over a box."""

import numpy as np

MAX_GRID_POINTS, MAX_GRID_CELLS = 10_000_000, 50_000_000


def check_grid(counts: tuple[int, ...], dim: int, extra_columns: int = 0) -> tuple[int, ...]:
    """One count for each axis, where a single count serves for all; an error if it is too large."""
    counts = counts * dim if len(counts) == 1 else counts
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


def grid_points(bounds: np.ndarray, counts: tuple[int, ...]) -> np.ndarray:
    """The points of the grid, with the last axis changing fastest."""
    axes = [
        np.linspace(ends[0], ends[1], count) for ends, count in zip(bounds, counts, strict=True)
    ]
    return np.stack(np.meshgrid(*axes, indexing="ij", copy=False), axis=-1).reshape(-1, len(axes))
