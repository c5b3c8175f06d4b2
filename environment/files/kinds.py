"""What kind of file it is, by its content: a suffix is often missing or wrong."""

import re
from pathlib import Path

from ..errors import ScenarioError
from .text import decoded, read_bytes

START_BYTES = 60_000
_AS_CSV = "Export the table as CSV"
_UNPACK = "Unpack it"
KINDS = {
    "table": ("a table", "Check which file goes where"),
    "workbook": ("an Excel workbook", "Check which file goes where"),
    "tntp": ("a TNTP file", "TNTP holds links, nodes or trips"),
    "matpower": ("a MATPOWER case", "Give it as grid.case"),
    "mat": ("a MATLAB data file", "If it holds a MATPOWER case, give it as grid.case"),
    "pandapower": ("a pandapower network", "Give it as grid.case"),
    "hdf5": ("an HDF5 file, such as an OMX matrix", "Give an OMX matrix as demand.trips"),
    "graphml": ("a GraphML file", "Give it as roads.links"),
    "geojson": ("GeoJSON", "Check which file goes where"),
    "scenario": ("a scenario file", "Give it to gridroad check or gridroad run"),
    "json": ("JSON", _AS_CSV),
    "osm": ("raw OpenStreetMap data", "Make a network of it with OSMnx or osm2gmns"),
    "sumo": ("a SUMO network", "Export its edges as a CSV table of links"),
    "matsim": ("a MATSim network", "Export its links as a CSV table"),
    "html": ("a web page", "Download the raw file instead"),
    "xml": ("an XML document", _AS_CSV),
    "psse": ("a PSS/E case", "Convert it with MATPOWER's psse2mpc"),
    "opendss": ("an OpenDSS script", "Convert it to a MATPOWER case or a pandapower network"),
    "visum": ("a Visum file", "Export its lists as CSV, or its matrix as OMX"),
    "sqlite": ("an SQLite database, such as a GeoPackage or an AequilibraE project", _AS_CSV),
    "shapefile": ("a shapefile", "Export it as CSV or GeoJSON"),
    "parquet": ("a Parquet file", _AS_CSV),
    "netcdf": ("a netCDF file", "From PyPSA, use export_to_csv_folder"),
    "pickle": ("a Python pickle, which gridroad never runs", "Save it as JSON, GraphML or CSV"),
    "ods": ("an OpenDocument file", "Save it as xlsx or CSV"),
    "xls": ("an old or encrypted Excel workbook", "Save it as xlsx or CSV"),
    "zip": ("a zip archive", _UNPACK),
    "packed": ("a compressed file", _UNPACK),
    "pdf": ("a PDF document", "Give the data file itself"),
    "lfs": ("a Git LFS pointer", "Fetch the file with git lfs pull"),
}
"""What each kind is called, and what to do with it where it does not belong."""
_BINARY = {
    "ods": rb"PK\x03\x04.{26}mimetypeapplication/vnd\.oasis",
    "workbook": rb"PK\x03\x04.*?(?:\[Content_Types\]\.xml|xl/)",
    "zip": rb"PK\x03\x04",
    "packed": rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd",
    "xls": rb"\xd0\xcf\x11\xe0",
    "mat": rb"MATLAB \d\.\d MAT-file",
    "netcdf": rb"CDF[\x01\x02\x05]|\x89HDF.*?_NCProperties",
    "hdf5": rb"\x89HDF",
    "sqlite": rb"SQLite format 3",
    "shapefile": rb"\x00\x00\x27\x0a",
    "parquet": rb"PAR1[\x00-\x1f]",
    "osm": rb"\x00\x00\x00.\x0a\x09OSMHeader",
    "pickle": rb"\x80[\x02-\x05]",
    "pdf": rb"%PDF-",
}
_TEXT = {
    "lfs": r"\Aversion https://git-lfs",
    "html": r"(?i)\A\s*<(?:!doctype html|html)",
    "graphml": r"\A\s*(?=<)[\s\S]{0,2000}<graphml",
    "osm": r"\A\s*(?=<)[\s\S]{0,2000}<osm\b",
    "sumo": r"\A\s*(?=<)[\s\S]{0,9000}<net\b",
    "matsim": r"\A\s*(?=<)[\s\S]{0,2000}<network\b",
    "xml": r"\A\s*<\?xml",
    "pandapower": r'\A\s*\{[\s\S]*"(?:pandapowerNet|pandas\.core\.frame|DataFrame)\\*"',
    "geojson": r'\A\s*\{[\s\S]*"(?:FeatureCollection|features)"',
    "json": r'\A\s*(?:\[\s*)?\{\s*"',
    "tntp": r"(?im)^\s{0,9}<(?:NUMBER OF|END OF METADATA|TOTAL OD FLOW)",
    "matpower": r"(?m)^ {0,9}(?:function\b.{0,200}=|mpc\.\w+ *=)",
    "scenario": r"(?m)^\[(?:roads|demand)\]\s*(?:#|$)",
    "psse": r"(?i)\A.{0,200}PSS.{0,4}E\W{1,3}\d\d|END OF BUS DATA",
    "opendss": r"(?im)^new +(?:object=)?(?:circuit|line|load)\.",
    "visum": r"\A\$(?:VISION|[OV][MNR]{0,3}\s*(?:;|\n))",
}
_BY_SUFFIX = {".tntp": "tntp", ".m": "matpower", ".graphml": "graphml", ".geojson": "geojson"}


def kind_of(path: Path) -> str:
    """Return a key of `KINDS`. Text that shows no other kind goes by its suffix, or is a table."""
    start = read_bytes(path, START_BYTES)
    for kind, pattern in _BINARY.items():
        if re.match(pattern, start, re.DOTALL):
            return "workbook" if kind == "zip" and path.suffix.lower() == ".xlsx" else kind
    text = decoded(start)
    found = next((kind for kind, pattern in _TEXT.items() if re.search(pattern, text)), None)
    suffix = path.suffix.lower()
    is_named = suffix not in (".csv", ".tsv") and ".tntp" in path.name.lower()
    return found or _BY_SUFFIX.get(".tntp" if is_named else suffix, "table")


def wrong_kind(path: Path, kind: str, expected: str) -> ScenarioError:
    """Return the error for a file that cannot hold what is expected of it."""
    name, remedy = KINDS[kind]
    return ScenarioError(f"{path.name}: this is {name}, where {expected} expected. {remedy}.")


def require_kind(path: Path, expected: str, *kinds: str) -> str:
    """Return the file's kind, which must be one of these."""
    if (kind := kind_of(path)) not in kinds:
        raise wrong_kind(path, kind, expected)
    return kind
