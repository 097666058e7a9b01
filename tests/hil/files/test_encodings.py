"""However a file was saved, it gives the same text, or a message that names the doubt."""

from functools import partial

import pytest

from hil.errors import InputError
from hil.files.text import MAX_FILE_BYTES, read_text

CHINESE = [
    "宋家庄",
    "亦庄火车站",
    "人民广场站",
    "M1号线",
    "西直门、换乘",
    "浐灞中心车站",
    "上行线",
]
WESTERN = ["Zürich", "Größe", "Châtelet – Les Halles", "São Bento", "à 20 ‰", "Tøyen", "m/s²", "°C"]


@pytest.fixture
def saved(write):
    return partial(write, "file.toml")


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_every_form_of_unicode_gives_the_same_text(saved, encoding, line_end):
    text = 'seed = 1\nname = "Zürich 宋家庄 🚆"\n'
    assert read_text(saved(text.replace("\n", line_end).encode(encoding))) == text


@pytest.mark.parametrize(
    ("name", "encoding"), [(name, "gbk") for name in CHINESE] + [(n, "cp1252") for n in WESTERN]
)
def test_gbk_and_cp1252_are_told_apart_and_the_choice_is_announced(saved, caplog, name, encoding):
    text = f'seed = 1\nname = "{name}"\n'
    assert read_text(saved(text.encode(encoding))) == text
    assert "line 2" in caplog.text
    assert encoding in caplog.text


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("A区", "gbk"),  # These bytes are also AÇø.
        ("ESTAÇÃO", "cp1252"),
        ("강남", "cp949"),
        ("Арбатская", "cp1251"),
        ("ДИНАМО", "cp1251"),
        ("新宿", "cp932"),
        ("台北車站", "big5"),
    ],
)
def test_a_doubtful_code_page_is_refused_until_it_is_named(saved, monkeypatch, name, encoding):
    text = f'seed = 1\nname = "{name}"\n'
    with pytest.raises(InputError, match=r"file\.toml: line 2 .* ambiguous.*VOBC_ENCODING"):
        read_text(saved(text.encode(encoding)))

    declared = f"#:schema x.json\n# encoding: {encoding}\n{text}"
    assert read_text(saved(declared.encode(encoding))) == declared
    monkeypatch.setenv("VOBC_ENCODING", encoding)
    assert read_text(saved(text.encode(encoding))) == text
    assert read_text(saved(text.encode())) == text


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("a = 'Straße'\nb = 'Zürich'\n".encode() + b"c = 'Gen\xe8ve'", "3 is not UTF-8, though"),
        (b"\xef\xbb\xbfa = 1\nb = '\xe8'", "line 2 is not in the file's encoding, utf-8"),
        (b"# encoding: klingon\na = '\xe8'", "'klingon' is not a known encoding"),
        (b"# encoding: hex\na = '\xe8'", "'hex' is not a known encoding"),
        (b"PK\x03\x04\x14\x00", "Save a sheet as CSV"),
        (b"\r\n", "the file is empty"),
    ],
)
def test_what_is_not_text_is_named(saved, data, message):
    with pytest.raises(InputError, match=message):
        read_text(saved(data))


def test_a_file_past_the_size_limit_is_refused(saved):
    with pytest.raises(InputError, match="limit of 20 MB"):
        read_text(saved(b"#" * (MAX_FILE_BYTES + 1)))
