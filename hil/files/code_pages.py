"""Tells which Windows code pages a file that is not Unicode could be in.

Nearly any bytes decode under several code pages, so each reading is also asked whether it looks
like writing. Korean and Russian are here as rivals only: their bytes can pass for Chinese.
"""

import re
from collections.abc import Callable

DETECTED = ("gbk", "cp1252")
"""The code pages that are used without being named, when no other reading is likely."""

_FOREIGN = re.compile(r"[^\x00-\x7f]")
_FOREIGN_WORD = re.compile(r"[A-Za-z]{0,30}[^\x00-\x7f][A-Za-z\x80-\U0010ffff]*")
_WESTERN_SIGNS = re.compile("[\xa0°‰²³µ§±×·€£©®«»„“”\u2018\u2019–—…•]")
_WESTERN_WORD = re.compile("(?!.*[^A-Za-z]{3})(?=.*[A-Za-z]|.$)[A-Za-zÀ-ÖØ-öø-ÿŒœŠšŽžºª]+")
_RUSSIAN_VOWELS = "аеёиоуыэюя"
_USUAL_IN_UTF8 = re.compile("[\xa0-\u017f\u2000-\u2122\u3000-\u9fff]")
_JUDGED_WORDS = 10_000


def likely_code_pages(data: bytes) -> list[str]:
    judged = b" ".join([word for word in data.split() if not word.isascii()][:_JUDGED_WORDS])
    likely = []
    for page, looks_right in _TESTS.items():
        text = judged.decode(page, errors="replace")
        if (page == "utf-8" or "\ufffd" not in text) and looks_right(text):
            likely.append(page)
    return likely


def sample(line: bytes, page: str) -> str:
    """A few words of a line, from its first that is not ASCII."""
    text = line.decode(page, errors="replace")
    found = _FOREIGN_WORD.search(text[:2000])
    return text[found.start() :][:24].partition('"')[0] if found else text[:24]


def _codes(text: str, page: str) -> list[bytes]:
    return [character.encode(page) for character in _FOREIGN.findall(text)]


def _chinese(text: str) -> bool:
    """Mostly the punctuation and the 3,755 commonest characters of GB 2312."""
    codes = _codes(text, "gbk")
    common = sum(cell > 0xA0 and (0xA0 < row < 0xA4 or 0xAF < row < 0xD8) for row, cell in codes)
    return common > len(codes) * 0.6


def _western(text: str) -> bool:
    """Accented letters stand among plain ones, and never three in a row."""
    words = _FOREIGN_WORD.findall(_WESTERN_SIGNS.sub(" ", text))
    crowded = re.search(r"[^\x00-\x7f\xa0]{4}", text)
    return not crowded and all(_WESTERN_WORD.fullmatch(word) for word in words)


def _korean(text: str) -> bool:
    """Only the 2,350 syllables of KS X 1001."""
    return all(0xAF < row < 0xC9 and cell > 0xA0 for row, cell in _codes(text, "cp949"))


def _russian(text: str) -> bool:
    """Whole words of Cyrillic, with capitals where they belong and vowels enough."""
    words = _FOREIGN_WORD.findall(text)
    letters = "".join(words).lower()
    return sum(map(letters.count, _RUSSIAN_VOWELS)) >= len(letters) / 4 and all(
        re.fullmatch("[\u0401-\u045f]+", word) and (word.isupper() or word[1:] == word[1:].lower())
        for word in words
    )


def _damaged_utf8(text: str) -> bool:
    """Mostly right, as after a paste. GBK passes for UTF-8 here and there, but as rare letters."""
    return len(_USUAL_IN_UTF8.findall(text)) >= text.count("\ufffd")


_TESTS: dict[str, Callable[[str], bool]] = {
    "gbk": _chinese,
    "cp1252": _western,
    "cp949": _korean,
    "cp1251": _russian,
    "utf-8": _damaged_utf8,
}
