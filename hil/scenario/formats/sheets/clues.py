"""What free text, in English, German or Chinese, says of a line. All of it takes `plain` text."""

import re

from hil.scenario.formats.sheets.vocabulary import unit_named

SPEED_WORD = re.compile(
    r"speed|limit|restrict|\bslow|\b([tpe]sr|vmax|vzul|la|hg)\b|km ?/?h|[mk]ph|geschwind|"
    r"langsamfahr|速|慢行"
)

_SPEED_UNIT = r"km ?/? ?hr?|km·h-?1|km?ph|mph|c?m/s(?![2^/])|(?:公里|千米)[/每]?小时"
_NUMBER = r"(?<![\d.,])\d{1,3}(?:[.,]\d{1,3})?"
_WITH_UNIT = re.compile(rf"((?:{_NUMBER} ?/ ?){{0,3}}{_NUMBER}) ?({_SPEED_UNIT})(?![a-z])")
# Without its unit, a speed is told from a date or a chainage by being a round figure.
_AFTER_WORD = re.compile(
    r"(?:speed|limit(?:ed)?|restrict(?:ed|ion)|\bslow|reduced|lowered|geschwindigkeit|"
    r"langsamfahrstelle|\b(?:[tpe]sr|vmax|vzul|v(?= ?=)|la|hg|now|tempo)|速度?|慢行)"
    r"(?:[ :=(为至到]|\b(?:to|of|is|at|auf|mit)\b){0,6}(\d{0,2}[05])(?![\d+%‰a-z]|[.,]\d| k?m\b|米)"
)
_PLACE = re.compile(
    r"\d ?\+ ?\d\d|\d ?(?:k?m ?)?(?:[-~–至]|to|bis|and) ?k?\d|\b(?:at|from|to|km|bei|ab) ?\d|\dch\b"
)

_BREAK = re.compile(
    r"(?<!无)[断长短]链|(?<!no )(?:chainage|mileage|station) (?:break|equation|change|jump)|"
    r"(?:break|change|jump) (?:in|of) (?:chainage|mileage)|\b(?:short|long) (?:mile|chain)\b|"
    r"(?:fehl|uber)(?:profil|lange)|(?:kilometer|kilometrierungs|km-?)sprung|"
    r"\d\+[\d.,]{2,8} ?= ?\D{0,4}\d[\d.,]{0,5}\+\d|^[\d.,]+ ?= ?[\d.,]+$"
)

_SENSE = re.compile(
    r"(?P<fall>\b(?:fall(?:ing|s(?= are)|end\w*)?|down(?:hill|grade)|descen(?:t|ding))\b|"
    r"gefalle|下坡)|\b(?:ris(?:e|es|ing)|up(?:hill|grade)|ascen(?:t|ding)|steigend\w*)\b|steigung|上坡"
)
_UP_OR_DOWN = re.compile(r"\b(?:(?P<fall>down)|up)\b(?! (?:to|line|main|direction))")
# A dash is a minus only where it is being explained.
_SIGN = re.compile(
    r"(?P<plus>(?<![a-z\d])\+(?!\d)|positiv|\bplus|(?<=[为取是])正|正(?=[值数号为表]))|"
    r"negativ|\bminus|负(?![责荷载])|(?<![a-z\d])[-−–](?=ve\b|[\"'”)]| ?(?:=|is\b|means|表示|为))|"
    r"(?:(?<=[=为])|(?<== )|(?<=is ))[-−–](?!\d)"
)
_ANY_SIGN = re.compile(rf"{_SIGN.pattern}|(?<![a-z\d])[-−–](?![a-z\d])")
_BOTH_SENSES = re.compile(r"steigung ?/ ?gefalle|gefalle ?/ ?steigung|ris\w+ ?/ ?fall\w*|上下坡")
_OTHERWISE = re.compile(r"(?:反之|otherwise|sonst).{0,12}")
_OTHER_SIGNS = re.compile(
    r"\bsigns?\b.{0,20}(?:revers|opposite|invert)|(?:revers|opposite|invert)\w* signs?\b|"
    r"vorzeichen|[符负]号.{0,8}反"
)

_CHAINAGE = r"(?:chainages?|mileages?|kilomet\w{1,9}|\bkm\b|里程|公里标)"
_LOWER = r"(?:decreas|descend|fall(?:ing|end|s)|lower|absteigend|abnehmend|递减|减小)"
_HIGHER = r"(?:increas|ascend|ris(?:ing|es)|higher|aufsteigend|steigend|zunehmend|递增|增[大加])"
_TREND = re.compile(
    rf"(?P<lower>{_CHAINAGE}(?: is| are)?\W{{0,2}}{_LOWER}\w{{0,3}}|{_LOWER}\w{{0,3}} {_CHAINAGE}|"
    r"[向往]小里程|小里程方向|entgegen der kilometrierung)|"
    rf"{_CHAINAGE}(?: is| are)?\W{{0,2}}{_HIGHER}\w{{0,3}}|{_HIGHER}\w{{0,3}} {_CHAINAGE}|"
    r"[向往]大里程|大里程方向"
)

_LENGTH_UNIT = r"(?:kilo)?met(?:re|er)s?|km|miles|chains|feet|ft|yards|公里(?!标)|千米"
_SLOPE_UNIT = r"[%‰]|per ?cent|per ?mille|prozent|promille"
_UNIT = re.compile(
    rf"(?<![\da-z])(?<!\d )({_SPEED_UNIT})(?![a-z])|^({_LENGTH_UNIT}|‰)$|"
    rf"(?:\b(?:in|units?|einheit)\b|单位为?|(?:{_CHAINAGE}|gradients?|neigung|坡度) ?\()\W{{0,2}}?"
    rf"({_LENGTH_UNIT}|{_SLOPE_UNIT}|m|米)(?![a-z/每]| ?\d)"
)


def speeds_in(text: str) -> list[tuple[float, str]]:
    """Each with its unit, if it has one."""
    found = [
        (float(number.replace(",", ".")), unit_named(unit))
        for numbers, unit in _WITH_UNIT.findall(text)
        for number in numbers.split("/")
    ]
    return found + [(float(each), "") for each in _AFTER_WORD.findall(_WITH_UNIT.sub("", text))]


def names_a_place(text: str) -> bool:
    return bool(_PLACE.search(_WITH_UNIT.sub("", text)))


def names_chainage(text: str) -> bool:
    return bool(re.search(r"chainage|mileage|kilometrierung|里程|公里标", text))


def names_a_break(text: str) -> bool:
    return bool(_BREAK.search(text))


def units_in(text: str) -> list[str]:
    """Those that it declares, as against those of its own figures."""
    return [unit_named("".join(found)) for found in _UNIT.findall(text)]


def senses_in(text: str) -> list[int]:
    """1 for each word for a rise and -1 for each for a fall, in their order."""
    text = _BOTH_SENSES.sub("", _TREND.sub("", text))
    found = list(_SENSE.finditer(text))
    if not found and _SIGN.search(text):
        found = list(_UP_OR_DOWN.finditer(text))
    return [-1 if each["fall"] else 1 for each in found]


def uphill_is_positive(text: str) -> bool | None:
    """None if it states no convention, and False if it states one that is not surely ours."""
    senses = senses_in(text)
    signs, with_dashes = (
        [1 if each["plus"] else -1 for each in pattern.finditer(_OTHERWISE.sub("", text))]
        for pattern in (_SIGN, _ANY_SIGN)
    )
    if senses and signs:
        says_one_thing = len({*senses, *signs}) == 1
        return says_one_thing or senses == (signs if len(signs) == len(senses) else with_dashes)
    return False if _OTHER_SIGNS.search(text) else None


def trends_in(text: str) -> list[str]:
    """`down` where it speaks of falling chainage, and `up` of rising."""
    return ["down" if each["lower"] else "up" for each in _TREND.finditer(text)]
