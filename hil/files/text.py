"""The one place where a user's file becomes text."""

import codecs
import os
import re
from pathlib import Path

from hil.errors import InputError
from hil.files.code_pages import DETECTED, likely_code_pages, sample
from hil.files.notices import notice

MAX_FILE_BYTES = 20_000_000
ENCODING_VARIABLE = "VOBC_ENCODING"

# The mark of UTF-32 LE begins with that of UTF-16 LE, so the order matters.
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8-sig"),
)
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_DECLARATION = re.compile(rb"\A(?:.*\n){0,2}?\W*#.*?coding[:=] *([\w-]+)")


def read_text(path: Path) -> str:
    """The file's text, whatever it was saved as, with `\\n` for every line end."""
    data = read_bytes(path)
    if data.startswith(_WORKBOOK_MARKS):
        raise InputError(
            f"{path}: is a workbook or an archive, not text. Save a sheet as CSV, or as .xlsx."
        )
    encoding = _unicode_form(data) or _stated_encoding(data) or _detected_encoding(path, data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}: line {line} is not in the file's encoding, {encoding.removesuffix('-sig')}. "
            "Retype that line, or save the file as UTF-8."
        ) from None
    except (LookupError, UnicodeError):
        raise InputError(
            f"{path}: {encoding!r} is not a known encoding. Use a name such as gbk or cp1252."
        ) from None
    return re.sub("\r\n?", "\n", text)


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"{path}: cannot be read: {reason}. Check the path.") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{path}: larger than the limit of {MAX_FILE_BYTES // 10**6} MB.")
    if not data.removeprefix(codecs.BOM_UTF8).strip():
        raise InputError(f"{path}: the file is empty. Save or export it again.")
    return data


def _unicode_form(data: bytes) -> str | None:
    for marks, encoding in _MARKS:
        if data.startswith(marks):
            return encoding
    # With no mark, UTF-16 shows by the zero byte beside each ASCII character.
    for encoding, high_bytes in (("utf-16-le", data[1::2]), ("utf-16-be", data[::2])):
        if high_bytes.count(0) > len(data) / 4:
            return encoding
    return "utf-8" if _is_utf8(data) else None


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _stated_encoding(data: bytes) -> str | None:
    if declared := _DECLARATION.match(data[:1000]):
        return declared[1].decode()
    return os.environ.get(ENCODING_VARIABLE)


def _detected_encoding(path: Path, data: bytes) -> str:
    likely = likely_code_pages(data)
    line, text = next(
        (number, text) for number, text in enumerate(data.splitlines(), 1) if not _is_utf8(text)
    )
    readings = [f"{sample(text, page)!r} as {page}" for page in likely or DETECTED]
    if len(likely) == 1 and likely[0] in DETECTED:
        notice(f"{path} is not UTF-8; line {line} reads {readings[0]}.")
        return likely[0]
    if likely == ["utf-8"]:
        raise InputError(
            f"{path}: line {line} is not UTF-8, though the rest is. Retype the damaged character "
            f"in {sample(text, 'utf-8')!r}."
        )
    example = next((page for page in likely if page != "utf-8"), "gbk")
    raise InputError(
        f"{path}: line {line} is not UTF-8, and its encoding is ambiguous: it reads "
        f"{', or '.join(readings)}. Save the file as UTF-8, or name the encoding: begin the file "
        f"with `# encoding: {example}`, or set {ENCODING_VARIABLE}={example}."
    )
