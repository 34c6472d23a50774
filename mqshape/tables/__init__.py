"""Read points from people's files, and write results back."""

from mqshape.tables.points import PointTable, read_points
from mqshape.tables.queries import read_queries
from mqshape.tables.writing import check_destination, write_table

__all__ = ["PointTable", "check_destination", "read_points", "read_queries", "write_table"]
