"""A file that is not read is named for what it is."""

import io
import zipfile

import pytest

from hil.run.loader import make_plan
from hil.scenario.formats.line_files import read_line
from tests.hil.scenario.samples import refusal

STOPS = "stop_id,stop_name,stop_lat,stop_lon\n1,Quay,51.5,0.1\n"
RAILML = '<?xml version="1.0"?>\n<!-- <net> -->\n<railML version="3.2"><infrastructure/></railML>'


def archive(*names):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as files:
        for name in names:
            files.writestr(name, STOPS)
    return data.getvalue()


KINDS = [
    ("line.xml", RAILML, "a railML file"),
    ("line.railml", RAILML.replace("railML", "rail:railml").encode("utf-16"), "a railML file"),
    ("line.net.xml", f"<!-- {'netconvert ' * 900} -->\n<net version='1.20'/>", "a SUMO network"),
    ("infra.json", '{"version": "3.4.12", "track_sections": []}', "a RailJSON infrastructure"),
    ("infra.railjson", '{"version": "3.4.12", "track_sections": []}', "a RailJSON infrastructure"),
    ("feed.zip", archive("feed/agency.txt", "feed/stops.txt"), "a GTFS timetable"),
    ("stops.txt", STOPS, "a table of a GTFS timetable"),
    ("map.geojson", '{"type": "FeatureCollection", "features": []}', "a GeoJSON map"),
    ("package.json", '{"name": "x"}', "neither a TTOBench track"),
    ("line.xls", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(500), "an Excel 97 workbook"),
    ("line.ods", archive("mimetype", "content.xml"), "an OpenDocument file"),
    ("line.csv", archive("xl/workbook.xml"), "a workbook. Rename it"),
    ("line.xlsx", "<html><table></table></html>", "a web page"),
    ("bus.kcd", '<NetworkDefinition xmlns="x"/>', "a KCD description of a CAN bus"),
    ("encoder.eds", "; made by hand\n[FileInfo]\nFileName=x", "a CANopen device description"),
    ("other.xml", '<?xml version="1.0"?><alignment/>', "XML whose root is <alignment>"),
]


@pytest.mark.parametrize(("name", "content", "kind"), KINDS, ids=[each[0] for each in KINDS])
def test_a_line_file(write, name, content, kind):
    assert f"{name}: is {kind}" in refusal(read_line, write(name, content))


def test_a_list(write):
    def read(path):
        line = {"length_m": 900, "speed_limit_kmh": 60, "stations": path.name}
        make_plan({"line": line, "trains": [{"id": "T1"}]}, path.parent)

    assert "GTFS timetable" in refusal(read, write("stops.txt", STOPS))
