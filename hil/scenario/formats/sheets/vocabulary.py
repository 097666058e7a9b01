"""The words of which headings are made, in English, Chinese, German and French, and the units."""

import re
import unicodedata
from functools import lru_cache

from hil.files.chainage import CHAIN_M, MILE_M, YARD_M

ONE_IN = "1 in N"
MILES_CHAINS = "m.ch"

# Each unit's size in that of the line file. Two are no mere factors.
LENGTHS = {"m": 1.0, "km": 1000.0, "cm": 0.01, "ft": 0.3048, "yd": YARD_M, "chains": CHAIN_M}
LENGTHS |= {"miles": MILE_M, MILES_CHAINS: MILE_M}
SPEEDS = {"km/h": 1.0, "mph": 1.609344, "m/s": 3.6, "cm/s": 0.036}
SLOPES = {"‰": 1.0, "%": 10.0, ONE_IN: 1000.0}
CANTS = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "inches": 25.4}
TIMES = {"s": 1.0, "min": 60.0}

# All spellings are as `squashed` leaves them.
_UNITS = {
    "m": "m metre metres meter meters 米",
    "km": "km kilometre kilometres kilometer kilometers 公里 千米",
    "cm": "cm 厘米",
    "mm": "mm 毫米",
    "ft": "ft feet",
    "yd": "yd yds yards",
    "chains": "chains chain",
    "miles": "mi mile miles",
    MILES_CHAINS: "mch mich mileschains milesandchains mileschain milesch",
    "inches": "inch inches",
    "km/h": "kmh kph kmph kmhr km·h1 公里小时 千米小时 公里每小时 千米每小时",
    "mph": "mph",
    "m/s": "ms mps 米秒",
    "cm/s": "cms",
    "‰": "‰ permille permil promille ooo 000 mmm 千分比 千分率",
    "%": "% percent prozent 百分比",
    ONE_IN: "1inn",
    "s": "s sec secs seconds 秒",
    "min": "min mins minutes 分 分钟",
}
_ROLES = {
    "from": "from start begin beginning starts von anfang beginn de debut origine 起点 起始 开始 "
    "始端 起 始点 直缓 直缓点 直圆 直圆点 zh zy",
    "to": "to end ends finish bis ende fin 终点 终止 结束 终端 末端 止 讫点 "
    "缓直 缓直点 圆直 圆直点 hz yz",
    "chainage": "at chainage chainages ch mileage milepost kilometrage kilometrepost kmpost kp pk "
    "stationing kilometrierung streckenkilometer cumulativedistance 里程 公里标 桩号 "
    "起止里程 起讫里程 起终点里程 累计距离 变坡点",
    "location": "position location lage 位置",
    "centre": "centre center centreline middle mitte axe 中心 站中心 中心线 站心",
    "mark": "stoppingpoint stoppoint stopmark stoppingmark stopping 停车点 停车标 停车",
    "length": "length lange longueur 长度 长 坡长",
    "speed": "speed speeds limit limits vmax velocity geschwindigkeit hochstgeschwindigkeit "
    "vzg vitesse 限速 速度 限制速度",
    "restriction": "restriction psr",
    "temporary": "temporary tsr 临时",
    "turnout": "turnout 道岔",
    "gradient": "gradient gradients grade slope neigung langsneigung declivite pente 坡度 "
    "纵坡 坡率 坡段 坡道",
    "uphill": "rise rising uphill steigung 上坡",
    "downhill": "fall falling downhill gefalle 下坡",
    "radius": "radius radii halbmesser rayon 半径",
    "curve": "curve curves curved bogen courbe 曲线 平曲线 圆曲线",
    "cant": "cant superelevation uberhohung devers 超高",
    "height": "height elevation level altitude hohe 高程 标高",
    "station": "station stations stop stops bahnhof haltestelle haltepunkt gare "
    "车站 站名 站点 过站",
    "platform": "platform bahnsteig quai 站台 有效站台",
    "name": "name nom 名称 名",
    "dwell": "dwell dwelltime stoptime haltezeit tempsdarret 停站时间 停站时分 停车时间",
    "up": "up 上行",
    "down": "down 下行",
    "rising": "increasing risingchainage 里程递增",
    "falling": "decreasing fallingchainage gegenrichtung 里程递减",
    "travel": "running travel fahrtrichtung 行别 上下行 运行方向 行车方向",
    "direction": "direction dir updown richtung sens 方向",
    "sense": "sense risefall risingfalling rf 坡向 上下坡",
    "track": "track line elr gleis voie 线别 股道 线路 线",
    "symbol": "v r i l h",
    "filler": "of in en du la the max maximum permissible permitted permanent civil section rail "
    "horizontal applied actual value point range aod uphillpositive +uphill +=uphill +up zulassige "
    "maximale limite 值 点 最高 最大 允许 容许 固定 永久 静态 土建 "
    "运行 区间 区段 范围 轨面 轨顶 设计 外轨 实设 全 总 单位 上坡为正",
}
_UNIT_OF = {word: unit for unit, words in _UNITS.items() for word in words.split()}
ROLE_OF = {word: role for role, words in _ROLES.items() for word in words.split()}
_WORDS = ROLE_OF.keys() | _UNIT_OF.keys()
_LONGEST = max(map(len, _WORDS))
_SIMPLIFIED = str.maketrans(
    "點終長徑線車時間稱標樁運區軌緩圓結開臨別",
    "点终长径线车时间称标桩运区轨缓圆结开临别",
)


def plain(text: str) -> str:
    """In small letters, without accents, and in simplified characters."""
    letters = unicodedata.normalize("NFKD", text).casefold().translate(_SIMPLIFIED)
    return "".join(each for each in letters if not unicodedata.combining(each)).replace("_", " ")


def squashed(text: str) -> str:
    text = re.sub(r"(?<![\d.])1\s*(in|:|/)\s*([nx]\b|\.\.\.|(?![a-z\d]))", "1inn", plain(text))
    text = text.replace("(in)", "inches").replace("(ch)", "chains")
    return re.sub(r"[\s\-()\[\].,:*/&'\u2019、【】]", "", text)


@lru_cache(maxsize=1024)
def unit_named(text: str) -> str:
    return _UNIT_OF.get(squashed(text), "")


@lru_cache(maxsize=4096)
def words_of(heading: str) -> tuple[str, ...]:
    """None at all, unless the whole heading is made of known words."""
    return _split(squashed(heading)) or () if len(heading) <= 120 else ()


@lru_cache(maxsize=4096)
def _split(text: str) -> tuple[str, ...] | None:
    if not text:
        return ()
    for length in range(min(len(text), _LONGEST), 0, -1):
        if text[:length] in _WORDS and (rest := _split(text[length:])) is not None:
            return (text[:length], *rest)
    return None
