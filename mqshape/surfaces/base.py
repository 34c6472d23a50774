"""What every fitted surface offers: a call, the box of its data, and saving."""

from __future__ import annotations  # so that `help` shows ArrayLike by its name

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import asdict
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from mqshape.rbf.dates import moments_as_days
from mqshape.rbf.threads import within_quota
from mqshape.rbf.validation import in_order_of, query_names, single_query, validate_queries
from mqshape.storage.archive import Arrays, write_archive
from mqshape.storage.atomic import PathLike
from mqshape.storage.records import flatten
from mqshape.surfaces.labels import Labels

FORMAT_VERSION = 5


def where_known(points: np.ndarray, function: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """`function` of (m, d) points, with NaN for any point that has one."""
    with within_quota(len(points)):
        if not np.isnan(points.sum()):
            return function(points)
        known = ~np.isnan(points).any(1)
        part = function(points[known])
    found = np.full((len(points), *part.shape[1:]), np.nan, part.dtype)
    found[known] = part
    return found


class FittedSurface(ABC):
    """A subclass keeps all that it fitted in `_fit`, one storable record, and names itself."""

    _tag: ClassVar[str]
    _fit: Any
    _labels: Labels

    def __init__(self, x: np.ndarray, y: np.ndarray, input_names: tuple[str, ...]) -> None:
        self._labels = Labels(input_names)
        self._bounds = np.column_stack([x.min(0), x.max(0)])
        self._value_shape = y.shape[1:]

    @property
    def bounds(self) -> np.ndarray:
        """The (d, 2) least and greatest coordinates of the data."""
        return self._bounds.copy()

    def __call__(self, points: ArrayLike) -> np.ndarray:
        """Values at (..., d) points, as (...) or (..., k). In one input, (m,) points will do.

        A data frame or series with the names of the fitted frame's columns is read by name. A
        point with a NaN gets NaN.
        """
        if (point := single_query(points, len(self._bounds))) is not None:
            return self._evaluate(point[0]).reshape(point[1] + self._value_shape)
        return self._at(points, self._evaluate)

    def save(self, path: PathLike, overwrite: bool = False) -> None:
        """Write a file, without pickle, that `mqshape.load` opens."""
        arrays: Arrays = {}
        state = flatten((self._bounds, self._value_shape, self._fit), arrays)
        header = {"surface": self._tag, "state": state, **asdict(self._labels)}
        write_archive(path, "surface", FORMAT_VERSION, header, arrays, overwrite)

    def _in_days(self, points: Any) -> Any:
        """Dates become numbers only for a surface that was fitted on dates."""
        return moments_as_days(points) if self._labels.dates else points

    def _queries(self, points: ArrayLike) -> tuple[np.ndarray, tuple[int, ...]]:
        """As (m, d), in the order of the inputs; and the shape in which they were laid out."""
        flat, shape = validate_queries(self._in_days(points), len(self._bounds))
        return in_order_of(self._labels.inputs, query_names(points), flat), shape

    def _at(self, points: ArrayLike, function: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """`function`, which maps finite (m, d) points to (m, k, ...), in the caller's shapes."""
        flat, shape = self._queries(points)
        found = where_known(flat, function)
        return found.reshape(shape + self._value_shape + found.shape[2:])

    @classmethod
    def _restore(cls, state: tuple[np.ndarray, tuple[int, ...], Any], labels: Labels) -> Self:
        surface = cls.__new__(cls)
        surface._labels = labels
        surface._bounds, surface._value_shape, surface._fit = state
        return surface

    @abstractmethod
    def _evaluate(self, points: np.ndarray) -> np.ndarray:
        """(m, k) values at checked (m, d) points, in bounded memory."""
