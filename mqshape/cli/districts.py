"""`--over`: the polygons of a file, in the data's coordinates, and the fit's mean over each."""

from functools import partial
from typing import Any

import click
import numpy as np

from mqshape.grids.crs import crs_of, differ, parse_crs, reprojected
from mqshape.grids.domain import Domain
from mqshape.grids.polygons import check_polygon
from mqshape.interpolate.averages import Regions
from mqshape.notices import announce, counted
from mqshape.pipeline.progress import reporting
from mqshape.surfaces.chart import TURN
from mqshape.tables.loading import read_polygons
from mqshape.tables.sources import naming_source

PIECES = 200  # of the outline, in which it is bent into another system


class Districts:
    def __init__(self, path: str, name: str | None, encoding: str | None, domain: Domain) -> None:
        if domain.dim != 2:
            raise click.UsageError(
                f"--over needs a fit in two inputs, and there are {domain.dim}: "
                f"{', '.join(domain.names)}. Choose two with --inputs."
            )
        self._domain, self._crs = domain, crs_of(domain)
        self._in_degrees = bool(self._crs and self._crs.is_geographic)
        with naming_source(path):
            layer = read_polygons(path, name, encoding)
            source = layer.crs if self._crs and differ(layer.crs, self._crs.to_wkt()) else None
            self._polygons = []
            for number, shape in enumerate(layer.shapes, start=1):
                try:
                    self._polygons.append(self._placed(shape, source))
                except ValueError as error:
                    raise ValueError(f"feature {number}: {error}") from None
        self.attributes = [(key, list(map(_as_text, cells))) for key, cells in layer.properties]
        notes = [f"Read {counted(len(layer.shapes), 'polygon')}.", *layer.notes]
        if source and self._crs:
            notes.append(f"They were taken from {parse_crs(source).name} to {self._crs.name}.")
        click.echo("\n".join(notes), err=True)
        if self._in_degrees and not (layer.crs and parse_crs(layer.crs).is_projected):
            announce(_long_way_round(layer.shapes))

    def _placed(self, polygon: Any, source: str | None) -> Any:
        import shapely

        check_polygon(polygon)
        if source:
            pieces = shapely.segmentize(polygon, polygon.length / PIECES)
            polygon = shapely.transform(pieces, partial(self._taken_from, source))
            # Edges that touched may now cross by a hair.
            polygon = polygon if polygon.is_valid else polygon.buffer(0)
        if self._in_degrees:
            if np.abs(shapely.get_coordinates(polygon)[:, 1]).max() > 90:
                raise ValueError(
                    "It is not in degrees, as the data is. Give the file a coordinate system."
                )
            parts = [self._turned(part) for part in shapely.get_parts(polygon)]
            polygon = shapely.union_all(parts)
        check_polygon(polygon)
        return polygon

    def _taken_from(self, source: str, points: np.ndarray) -> np.ndarray:
        taken = reprojected(points, source, self._crs)
        if not self._in_degrees:
            return taken
        # The outline must not jump at the date line.
        was_in_degrees = parse_crs(source).is_geographic
        near = points[:, 0] - points[0, 0] + taken[0, 0] if was_in_degrees else taken[0, 0]
        taken[:, 0] -= TURN * np.round((taken[:, 0] - near) / TURN)
        if not was_in_degrees and np.ptp(taken[:, 0]) > TURN / 2:
            raise ValueError("It goes round a pole, or over half of the globe. Give it in degrees.")
        return taken

    def _turned(self, part: Any) -> Any:
        """By whole turns, to the longitudes that the data uses."""
        from shapely.affinity import translate

        middle = self._domain.bounds[self._domain.order[0]].mean()
        return translate(part, TURN * round((middle - part.centroid.x) / TURN))

    def results(self, surface: Any, level: float | None) -> tuple[list[str], np.ndarray]:
        """The names of the columns, and a row for each polygon."""
        regions = Regions(surface, tuple(self._domain.order) if self._in_degrees else ())
        found = []
        with reporting(True) as report:
            for polygon in self._polygons:
                found.append(regions.over_polygon(polygon))
                report("Polygons", len(found), len(self._polygons))
        if count := regions.far_regions:
            which = counted(count, "polygon lies", "polygons lie")
            announce([f"{which} mostly well outside the data. Check --crs, and the file's system."])
        means, stds, sizes = (np.array(one) for one in zip(*found, strict=True))
        columns = {"mean": means, "std": stds}
        if level is not None:
            columns["chance"] = regions.chance_above(means, stds, level)
        names = [f"{name}_{kind}" for kind in columns for name in self._domain.labels.values]
        size = "size_km2" if self._in_degrees else "size"
        return [*names, size], np.column_stack([*columns.values(), sizes])


def _as_text(cell: Any) -> str:
    """Beside a gap, whole numbers come as floats."""
    if isinstance(cell, float | np.floating):
        return "" if np.isnan(cell) else str(cell).removesuffix(".0")
    return "" if cell is None else str(cell)


def _long_way_round(polygons: np.ndarray) -> list[str]:
    import shapely

    for number, polygon in enumerate(polygons, start=1):
        for ring in shapely.get_rings(shapely.get_parts(polygon)):
            steps = np.abs(np.diff(shapely.get_coordinates(ring)[:, 0]))
            if ((steps > TURN / 2) & (steps < TURN - 1e-3)).any():
                return [
                    f"Feature {number} has an edge of over 180 degrees, which goes the long way "
                    "round. To cross the date line, split it there, or write -176 as 184."
                ]
    return []
