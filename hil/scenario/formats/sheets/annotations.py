"""The text of a workbook's sheet that is in no cell: its comments and its text boxes."""

import posixpath
import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import Element, fromstring

from openpyxl.utils.cell import coordinate_to_tuple

from hil.scenario.formats.sheets.grid import Aside


def annotations_of(archive: zipfile.ZipFile, sheet_path: str) -> Iterator[Aside]:
    for comments in _related(archive, sheet_path, "comments"):
        for comment in comments.iterfind(".//{*}comment"):
            row, column = coordinate_to_tuple(comment.attrib["ref"])
            yield Aside(row, column - 1, _text(comment), "the comment")
    for drawing in _related(archive, sheet_path, "drawing"):
        for box in drawing.iterfind(".//{*}txBody"):
            if text := "\n".join(map(_text, box.iterfind("{*}p"))).strip():
                yield Aside(None, None, text, "the text box")


def _related(archive: zipfile.ZipFile, sheet_path: str, kind: str) -> Iterator[Element]:
    folder, name = posixpath.split(sheet_path)
    if (links := f"{folder}/_rels/{name}.rels") in archive.namelist():
        for link in fromstring(archive.read(links)):
            if link.get("Type", "").endswith(f"/{kind}"):
                target = posixpath.normpath(posixpath.join(folder, link.attrib["Target"]))
                yield fromstring(archive.read(target.lstrip("/")))


def _text(element: Element) -> str:
    return "".join(each.text or "" for each in element.iterfind(".//{*}t")).strip()
