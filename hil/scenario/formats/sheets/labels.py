"""The words by which a title or a cell names a direction of travel, a track or a subject."""

import re

from hil.scenario.formats.sheets.vocabulary import plain, squashed

BOTH = "both"
_WAYS = {
    "up": "up u upline upmain updirection 上 上行 上行线 上行方向",
    "down": "down d dn downline downmain downdirection 下 下行 下行线 下行方向",
    "rising": "increasing 里程递增",
    "falling": "decreasing 里程递减",
    BOTH: "both bidirectional updown upanddown all beide 双向 上下行 上行下行",
}
_WAY_OF = {word: way for way, words in _WAYS.items() for word in words.split()}

_NOUN = r"(?:line|main|direction|track|trains|speeds?|limits?|gradients?|curves?|stations?)"
# Not the "down" of Down Street, nor the "up" of "up to 80".
_WAY = r"(up|down|increasing|decreasing)"
_WAY_IN_TITLE = re.compile(rf"\b{_WAY}[ -]+{_NOUN}\b|(?:^|{_NOUN}|[(,;:-])\W*\b{_WAY}\s*(?:\)|$)")

STATIONS = re.compile(r"station|stops|platform|bahnh|halte|gare|站")
GRADIENTS = re.compile(r"gradient|slope|profile|neigung|declivit|坡|纵断面")
CURVES = re.compile(r"curve|alignment|bogen|courbe|曲线")
VERTICAL_CURVES = re.compile(r"vertical curve|竖曲线")


def way_named(cell: str) -> str:
    return _WAY_OF.get(squashed(cell), "")


def way_in(title: str) -> str:
    """The one direction that a title names, if it does."""
    text = plain(title)
    if re.search(r"上.?下行|\bup\b.*\bdown\b|\bdown\b.*\bup\b", text):
        return ""
    words = re.findall("[上下]行", text) + ["".join(each) for each in _WAY_IN_TITLE.findall(text)]
    ways = set(map(way_named, words))
    return ways.pop() if len(ways) == 1 else ""


def track_in(title: str) -> str:
    """Chinese lines name their two tracks left and right, whichever way trains run on them."""
    tracks = set(re.findall("(?<![左右])[左右]线", plain(title)))
    return tracks.pop() if len(tracks) == 1 else ""
