"""Name the formats that are not read, and say how to convert each."""

import re
from collections.abc import Sequence
from pathlib import PurePath

_VECTOR = "Convert it with: ogr2ogr -f GeoJSON points.geojson FILE"
_RASTER = "Convert it with: gdal_translate FILE raster.tif"
_CLOUD = "Convert it with: pdal translate FILE points.csv"
_EXPORT = "Export the numbers as CSV."
_PICTURE = "If it is a georeferenced raster, convert it with: gdal_translate FILE raster.tif"
_UNPACK = "Unpack it and name the file to read."

# Name, remedy, how the content begins, and the suffixes of those that begin in no fixed way.
_BINARY = (
    ("a dBASE table", "If it is part of a shapefile, name the .shp file.", None, ".dbf"),
    ("a binary Tecplot file", "Save it as Tecplot text.", rb"#!TDV|#!SZPLT", ".plt .szplt"),
    ("an SQLite database", _EXPORT, rb"SQLite format 3\0", ""),
    ("a LAS or LAZ point cloud", _CLOUD, rb"LASF", ""),
    ("an E57 or PLY point cloud", _CLOUD, rb"ASTM-E57|ply\r?\nformat binary", ""),
    ("a GRIB file", _RASTER, rb"[\s -~\x01]{0,80}GRIB.{3}[\x01\x02]", ".grb .grb2 .grib .grib2"),
    ("a binary Surfer grid", _RASTER, rb"DSBB|DSRB", ""),
    ("an HDF4 file", _RASTER, rb"\x0e\x03\x13\x01", ""),
    ("an ERDAS raster", _RASTER, rb"EHFA_HEADER", ""),
    ("a binary raster", _RASTER, None, ".grd .bil .bsq .bip .flt .hgt .adf .sdat .dem .img"),
    ("a MATLAB .mat file", "Save the array with writematrix.", rb"MATLAB \d", ".mat"),
    ("an R data file", "Save the table with write.csv.", rb"RD[XA][23]\n|X\n\0\0\0", ""),
    ("an SPSS, Stata or SAS file", _EXPORT, rb"\$FL[23]|<stata_dta>", ".dta .sas7bdat"),
    ("an Arrow or Feather file", "Save it as Parquet or CSV.", rb"ARROW1|FEA1", ""),
    ("a FITS file", _EXPORT, None, ".fits"),
    ("a Geosoft database", "Export it as Geosoft XYZ.", rb"!CBD", ".gdb"),
    ("a DWG drawing", _EXPORT, rb"AC10\d\d", ""),
    ("a PNG image", _PICTURE, rb"\x89PNG\r\n", ""),
    ("a JPEG image", _PICTURE, rb"\xff\xd8\xff|\0\0\0\x0cjP", ""),
    ("a GIF, BMP or WebP image", _PICTURE, rb"GIF8[79]a|BM.{4}\0{4}|RIFF.{4}WEBP", ""),
    ("a 7z, RAR, Zstandard or tar archive", _UNPACK, rb"7z\xbc|Rar!|\(\xb5/\xfd|.{257}ustar", ""),
    ("a SEG-Y file", "Export the picks as text.", rb"\xc3[\x40\xf0]\xf1|C[ 0]1 ", ".sgy .segy"),
)
# These begin as no table does, so they need not look binary.
_UNMISTAKABLE = (
    ("a pickle", "Pickles can run code. Save the table as CSV or Parquet.", rb"\x80[\x02-\x05]"),
    ("a PDF document", _EXPORT, rb"%PDF-\d"),
    ("a KML file", _VECTOR, rb"\s*(?:<[?!][^>]*>\s*)*<kml\b"),
    ("a GPX file", _VECTOR, rb"\s*(?:<[?!][^>]*>\s*)*<gpx\b"),
    ("a GDAL virtual raster", _RASTER, rb"\s*(?:<[?!][^>]*>\s*)*<VRTDataset\b"),
    ("a VTK file", _EXPORT, rb"# vtk DataFile|\s*(?:<[?!][^>]*>\s*)*<VTKFile\b"),
    ("a GRASS text raster", _RASTER, rb"north:\s*\S+\s+south:\s*\S+\s+east:.*\scols:"),
    ("a GXF grid", _RASTER, rb"(?=.*\n#ROWS\s)(?=.*\n#GRID\s)"),
    ("a ZMap grid", _RASTER, rb"(?:![^\n]*\n)*@[^\n]*,\s*GRID\s*,"),
    ("a DXF drawing", _VECTOR, rb"\s*0\s+SECTION\s+2\s"),
)
# A web page may hold a table as plain text, so these are named only once reading has failed.
_MARKUP = (
    ("a web page (HTML)", "Download the data itself.", rb"(?i)\s*<(?:!doctype html|html)"),
    ("an XML file", _EXPORT, rb"\s*<\?xml"),
)
_MEMBERS = (
    ("a KMZ file", _VECTOR, r".*\.kml"),
    ("a file geodatabase", _VECTOR, r".*\.gdbtable"),
    ("a Word or PowerPoint document", _EXPORT, r"(?:word|ppt)/.*"),
    ("an .xlsb workbook", "Save it as xlsx or CSV.", r"xl/workbook\.bin"),
)
OPENING_BYTES = 4096


def refuse_by_content(opening: bytes) -> None:
    """Raise if the first bytes tell such a format."""
    _refuse_first(_UNMISTAKABLE, opening)
    if b"\0" in opening:
        _refuse_first([(what, how, magic) for what, how, magic, _ in _BINARY if magic], opening)


def refuse_unreadable(opening: bytes, name: str) -> None:
    """Raise if a file that could not be read as text has the marks of another format."""
    _refuse_first(_MARKUP, opening)
    if b"\0" in opening:
        for what, remedy, _, suffixes in _BINARY:
            if PurePath(name).suffix.lower() in suffixes.split():
                raise _refusal(what, remedy)


def refuse_by_members(names: Sequence[str]) -> None:
    """Raise if the names in a zip archive tell such a format."""
    for what, remedy, pattern in _MEMBERS:
        if any(re.fullmatch(pattern, name, re.IGNORECASE) for name in names):
            raise _refusal(what, remedy)


def _refuse_first(formats: Sequence[tuple[str, str, bytes]], opening: bytes) -> None:
    for what, remedy, magic in formats:
        if re.match(magic, opening.removeprefix(b"\xef\xbb\xbf"), re.DOTALL):
            raise _refusal(what, remedy)


def _refusal(what: str, remedy: str) -> ValueError:
    return ValueError(f"this is {what}, which is not read. {remedy}")
