"""Time zones as titles and cells state them."""

import re
import zoneinfo
from datetime import UTC, timedelta, timezone, tzinfo
from functools import cache, lru_cache

from gss_torch.errors import InputError

# Many of these stand for several offsets, or for the winter's and the summer's alike, so none is applied.
NAMES_A_ZONE = re.compile(
    r"\b(?:(?:CE|EE|WE)S?T|MES?Z|(?:[ECMP]|AE|AC|AK|NZ)[SD]T|(?:B|I|J|K|H|AW|SA)ST|MSK|SGT|HKT"
    r"|(?i:(?:utc|gmt) ?[+−-] ?0?[1-9][\d:]*|(?:local|eastern|central|mountain|pacific) time|times? (?:are |is )?local)"
    r"|(?:Europe|America|Asia|Africa|Australia|Pacific)/\w+)\b"
)
_OFFSET = re.compile(r"(?:utc|gmt|ut|z|(?<![^\s=,]))\s*([+-])\s*(\d\d?(?::?\d\d)?)\s*h?(?![\w.])")
_MOST_OFFSET_HOURS = 14
_UTC = {"utc", "utcg", "gmt", "zulu", "z", "ut"}
_FORM = re.compile(
    r"[ymdhst]*(yy|mm|dd|hh|ss)[ymdhst]*z?|[ymdhs]|ym?d|mon|iso|date|time|datetime|timestamp|format|in|gregorian|doy"
    r"|unix|epoch|excel|serial|utc(?=gregorian)\w+"
)


def parse_offset(text: str) -> timezone:
    """From `+1`, `-0330` or `+05:45`."""
    sign, digits = text[0], text[1:].replace(":", "")
    if len(digits) <= 2:
        hours, minutes = int(digits), 0
    else:
        hours, minutes = divmod(int(digits), 100)
    if hours > _MOST_OFFSET_HOURS or minutes > 59:
        raise InputError(f"{text} is not an offset from UTC; correct it")
    offset = timedelta(hours=hours, minutes=minutes)
    return timezone(-offset if sign == "-" else offset)


@cache
def _regions() -> dict[str, str]:
    return {name.lower(): name for name in zoneinfo.available_timezones() if "/" in name}


def check_label(label: str) -> None:
    """Refuse a title's words that are neither a zone nor a form of date, even where each time has its own zone."""
    if not NAMES_A_ZONE.search(label.upper()) and not re.search("local|lcl", label):
        stated_zone(label)


@lru_cache(maxsize=256)
def stated_zone(label: str) -> tzinfo | None:
    """The zone in a label such as `UTC`, `CET = UTC+1` or `Europe/Oslo`. None if it gives only a form of date."""
    typed = label.lower().replace("−", "-")
    for region in re.findall(r"[a-z]{2,}/[a-z_/-]{3,}", typed):
        if region in _regions() and not stated_zone(typed.replace(region, "").replace("local", "")):
            return zoneinfo.ZoneInfo(_regions()[region])
    offsets = {parse_offset(sign + digits) for sign, digits in _OFFSET.findall(typed)}
    rest = _OFFSET.sub(" ", typed)
    words = set(re.findall(r"[^\W\d_]+", rest))
    unknown = {word for word in words - _UTC if not _FORM.fullmatch(word)}
    has_unread_offset = re.search(r"[+-]\s*\d", re.sub(r"iso.?8601", "", rest))
    if not has_unread_offset:
        # One unknown word beside an offset is the zone's name, as in `CET = UTC+1`.
        is_in_doubt = len(unknown - {"local"}) > 1 or words & _UTC or unknown & {"dst", "summer"}
        if len(offsets) == 1 and not is_in_doubt:
            return offsets.pop()
        if not offsets and not unknown:
            says_utc = words & _UTC or re.search(r"utcg|ssz", typed)
            return UTC if says_utc else None
    raise InputError(
        f"the time is marked {label.strip()!r}; give times in UTC, or with an offset such as UTC+01:00 "
        "or a region such as Europe/Oslo"
    )
