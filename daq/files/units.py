"""Units as files spell them."""

import re
import unicodedata

UNKNOWN = "unknown"

_SPELLINGS = {
    "g": "g gs g's gn",
    "m/s^2": "m/s2 m/sec2 m/s/s ms-2 mps2 m_s2",
    "mm/s": "mm/s mm/sec mms-1 mm_s",
    "um": "um micron microns micrometer micrometers micrometre micrometres",
    "V": "v volt volts",
    UNKNOWN: "unknown none -",
}
_NORMAL = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_TIME = {
    1.0: "s sec secs second seconds",
    1e-3: "ms msec millis millisecond milliseconds",
    1e-6: "us usec micros microsecond microseconds",
    1e-9: "ns nanosecond nanoseconds",
    60.0: "min minute minutes",
    3600.0: "h hour hours",
}
_SECONDS = {spelling: seconds for seconds, spellings in _TIME.items() for spelling in spellings.split()}
_OTHERS = {
    "hz",
    "khz",
    "cpm",
    "rpm",
    "mv",
    "mg",
    "pa",
    "n",
    "mm",
    "m/s",
    "in/s",
    "ips",
    "mil",
    "counts",
    "db",
}
_PLAIN_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")
_ALSO_LABELS = {"h", "n", "v", "min"}  # As in motor_H and motor_V, for horizontal and vertical.


def normal_unit(text: str) -> str:
    """One spelling for each unit that the analysis knows. Any other is kept as written."""
    return _NORMAL.get(_key(text), text.strip()) or UNKNOWN


def seconds_in(unit: str) -> float | None:
    return _SECONDS.get(_key(unit))


def is_unit(text: str) -> bool:
    key = _key(text)
    return key in _NORMAL or key in _SECONDS or key in _OTHERS


def split_heading(heading: str) -> tuple[str, str]:
    """The name and unit in `x (g)`, `acc [m/s²]`, `time_ms` or `v in mm/s`."""
    heading = heading.translate(_PLAIN_BRACKETS)
    if bracketed := re.fullmatch(r"(.*?)\s*[(\[]([^()\[\]]*[^\W\d][^()\[\]]*)[)\]]", heading):
        return bracketed[1], bracketed[2].strip()
    for gap in re.finditer(r"\s+in\s+|[\s_/,:]+", heading):
        if gap.start() and is_unit(unit := heading[gap.end() :]) and unit.lower() not in _ALSO_LABELS:
            return heading[: gap.start()], unit
    return heading, ""


def _key(text: str) -> str:
    plain = unicodedata.normalize("NFKC", text).lower().replace("\u03bc", "u").replace("−", "-")
    return re.sub(r"[\s^*·]", "", plain)
