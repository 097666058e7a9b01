"""Names a file that is given as a line, but is of a kind that is not read."""

import io
import re
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from hil.errors import InputError
from hil.files.references import WORKBOOK_SUFFIXES, keys_of

_EXPORT = (
    "which is not read. Export its limits, gradients, curves and stations against the chainage, "
    "as a workbook or CSV"
)
_NO_TRACK = (
    "which is not read, and has no speed limits or gradients. List those and the stations "
    "against the chainage, in a workbook or CSV"
)
_SAVE = "which is not read. Save it as .xlsx"
_OF_A_DEVICE = "not a line. What a device sends is mapped in a bench file"

_BY_XML_ROOT = {
    "railml": f"a railML file, {_EXPORT}",
    "net": f"a SUMO network, {_EXPORT}",
    "landxml": f"a LandXML alignment, {_EXPORT}",
    "osm": f"an OpenStreetMap extract, {_EXPORT}",
    "opendrive": f"an OpenDRIVE road network, {_EXPORT}",
    "publicationdelivery": f"a NeTEx timetable, {_NO_TRACK}",
    "kml": f"a KML map, {_NO_TRACK}",
    "gpx": f"a GPX track, {_NO_TRACK}",
    "workbook": f"an Excel 2003 XML workbook, {_SAVE}",
    "html": "a web page, which is not read. Open it in a spreadsheet, and save it as .xlsx",
    "networkdefinition": f"a KCD description of a CAN bus, {_OF_A_DEVICE}",
    "autosar": f"an AUTOSAR description, {_OF_A_DEVICE}",
}
_BY_MEMBER = {
    "stop_times.txt": f"a GTFS timetable, {_NO_TRACK}",
    "stops.txt": f"a GTFS timetable, {_NO_TRACK}",
    "workbook.bin": f"a binary Excel workbook, {_SAVE}",
    "content.xml": f"an OpenDocument file, {_SAVE}",
    "document.xml": "a Word document, which is not read. Copy its tables into a workbook",
}
_BY_START = {
    rb"\xd0\xcf\x11\xe0": "an Excel 97 workbook, or one with a password, which is not read. "
    "Save it as .xlsx, with no password",
    rb"%PDF": "a PDF document, which is not read. Copy its tables into a workbook",
    rb"\x89MCAP": "a recording, not a line. `vobc replay` reads it",
    rb"ISO-10303-21": f"an IFC model, {_EXPORT}",
    rb"AC10\d\d|\s*0\r?\nSECTION": f"a CAD drawing, {_EXPORT}",
    rb"(?i)(;.*\n|\s)*\[(File|Device)Info\]": f"a CANopen device description, {_OF_A_DEVICE}",
    rb"[^\n]*\b(stop_lat|stop_sequence|shape_pt_lat|route_type|agency_timezone)\b": (
        f"a table of a GTFS timetable, {_NO_TRACK}"
    ),
}
_BY_KEYS = {
    "track_sections": f"a RailJSON infrastructure of OSRD, {_EXPORT}",
    "effort_curves": "RailJSON rolling stock of OSRD, not a line, and is not read",
    "features": f"a GeoJSON map, {_NO_TRACK}",
    "verdict": "the summary of a run, not a line",
    "balises": "the track map that `vobc wire` writes for a device. Give the scenario's own line",
}
_HEAD_BYTES = 65536


def refuse_other_kinds(path: Path) -> None:
    """By what the file holds, since a name such as line.xml or stops.txt says little."""
    if kind := _kind(path):
        raise InputError(f"{path}: is {kind}.")


def refuse_other_documents(path: Path, given: Any) -> None:
    keys = keys_of(given)
    if keys & {"stops", "paths"}:
        return
    for key, kind in _BY_KEYS.items():
        if key in keys:
            raise InputError(f"{path}: is {kind}.")
    if not keys & {"speed limits", "gradients", "schema", "schema_version"}:
        found = f"Its keys are {', '.join(sorted(keys)[:6]):.200}" if keys else "It has no keys"
        raise InputError(
            f"{path}: is neither a TTOBench track, which has `stops` and `speed limits`, nor a "
            f"railtoolkit running path, which has `paths`. {found}."
        )


def _kind(path: Path) -> str:
    try:
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
            if head.startswith(b"PK\x03\x04"):
                return _archive_kind(path, file)
    except (OSError, ValueError):
        return ""  # Its reader says why.
    # Enough to find a root element in UTF-16 too.
    head = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    if head.lstrip().startswith(b"<"):
        text = re.sub(r"(?s)<!--.*?(-->|$)", "", head.decode("ascii", "replace"))
        root = re.search(r"<(?:\w+:)?(\w+)[\s/>]", text)
        if root and (root[1].casefold() in _BY_XML_ROOT or text.lstrip().startswith("<?xml")):
            return _BY_XML_ROOT.get(root[1].casefold(), f"XML whose root is <{root[1]}>, {_EXPORT}")
    if path.suffix.lower() in (".railjson", ".geojson"):
        return _BY_KEYS["features" if path.suffix.lower() == ".geojson" else "track_sections"]
    if path.name.lower().endswith(".net.xml.gz"):
        return _BY_XML_ROOT["net"]
    return next((kind for start, kind in _BY_START.items() if re.match(start, head)), "")


def _archive_kind(path: Path, file: io.BufferedReader) -> str:
    with suppress(zipfile.BadZipFile, NotImplementedError):
        members = {name.rpartition("/")[2] for name in zipfile.ZipFile(file).namelist()}
        if "workbook.xml" in members:
            is_named_so = path.suffix.lower() in WORKBOOK_SUFFIXES
            return "" if is_named_so else "a workbook. Rename it to end in .xlsx"
        kinds = (kind for member, kind in _BY_MEMBER.items() if member in members)
        return next(kinds, "a ZIP archive. Unpack it, and name the line's file")
    return ""
