"""A week of SatNet, the benchmark of NASA's Deep Space Network, as an instance's tables. Its rules become columns."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from gss_torch.errors import InputError, check_number, located, warn
from gss_torch.files.tables.columns import CONTACT_HEADER, END, START, STATION, read_spans
from gss_torch.files.tables.names import check_distinct
from gss_torch.files.tables.table import Column, format_table, read_table
from gss_torch.files.tables.text import clean_name, parse_json, read_text
from gss_torch.files.tables.times import round_down, round_up
from gss_torch.model import limits
from gss_torch.model.clock import iso_time

_HOUR = 3600
_SPLITS_FROM = 8 * _HOUR  # a request this long may be split into several tracks
_SHORTEST_PART = 4 * _HOUR
_LAST_TIME = 2**33
# Its simulator refuses two uses of an antenna that touch, and any that leaves the 180 hours from Monday 00:00 UTC.
_MARGIN, _WEEK = 2, 180 * _HOUR
_VIEWS = "resource_vp_dict"
_PERIOD = ("time_window_start", "time_window_end")
_TRACKABLE = ("TRX ON", "TRX OFF")
_USED = {
    "track_id",
    "subject",
    "duration",
    "duration_min",
    "setup_time",
    "teardown_time",
    _VIEWS,
    *_PERIOD,
    *_TRACKABLE,
}
_TELLING = re.compile(rf'"(track_id|duration_min|{_VIEWS}|time_window_start|W\d+_\d+)"\s*:')
_NO_RULE = ("user", "week", "year", "resources", "RISE", "SET")  # the format's own fields on which no rule rests
_MAINTENANCE = (STATION, START, END, Column("week", ignored=True), Column("year", ignored=True))
_TERMS = ("required_s", "wanted_s", "setup_s", "teardown_s", "margin_s", "min_contact_s", "max_contacts")


class _Span(NamedTuple):
    """A view period or an outage."""

    station: str  # an antenna, or an array of them
    start: int  # in Unix time
    end: int


@dataclass(frozen=True)
class _Request:
    name: str
    subject: str
    start: int
    end: int
    required: int  # seconds, like the three below
    wanted: int
    setup: int
    teardown: int
    views: list[_Span]

    @property
    def splits(self) -> bool:
        """With no view period that holds a part, one shorter track is all that it can get."""
        has_room = any(view.end - view.start >= _SHORTEST_PART for view in self.views)
        return self.wanted >= _SPLITS_FROM and (self.required >= _SHORTEST_PART or has_room)

    def row(self) -> tuple[object, ...]:
        owner = self.name, self.subject, self.subject, iso_time(self.start), iso_time(self.end)
        min_contact, max_contacts = (_SHORTEST_PART, None) if self.splits else (None, 1)
        return *owner, self.required, self.wanted, self.setup, self.teardown, _MARGIN, min_contact, max_contacts


@dataclass(frozen=True)
class Week:
    name: str
    tables: dict[str, str]  # the text of each, by file name
    counts: dict[str, int]  # of what was read, by its plural
    left_out: list[str]  # what every such file holds and a week does not need


def is_satnet(path: Path) -> bool:
    """Whether a JSON file has any of the fields that only SatNet's problems have."""
    text = read_text(path)
    if _TELLING.search(text):
        return True
    parse_json(text, path)  # a file that is cut short is told so
    return False


def read_week(problems: Path, week: str | None, maintenance: Path | None) -> Week:
    """`week` may be left out where the file holds only one."""
    weeks = _weeks(problems)
    week = _choose(weeks, week, problems)
    place = f"{problems}, {week}"
    requests = _requests(weeks[week], place)
    windows = [
        (one.subject, station, iso_time(start), iso_time(end), one.name)
        for one in requests
        for station, start, end in one.views
    ]
    if not windows:
        raise InputError(f"{place}: no request has a view period; choose another week")
    antennas = sorted({member for one in requests for view in one.views for member in view.station.split("+")})
    check_distinct(antennas, lambda _: place, "antenna")
    listed = _maintenance(maintenance)
    first = min(one.start - one.setup for one in requests) - _MARGIN
    last = max(one.end + one.teardown for one in requests) + _MARGIN
    outages = [one for one in listed if one.station in antennas and one.start < last and first < one.end]
    if maintenance and not outages:
        warn(f"{maintenance}: no row is for an antenna of {week} in that week, so there are no outages")
    outside = _outside_the_week(_monday(week, weeks[week][0]), first, last)
    closed = [*outages, *(_Span(name, start, end) for name in antennas for start, end in outside)]
    tables = {
        "requirements.csv": format_table(
            ("request", "spacecraft", "mission", "start", "end", *_TERMS), map(_Request.row, requests)
        ),
        "outages.csv": format_table(
            ("station", "start", "end"), ((name, iso_time(start), iso_time(end)) for name, start, end in closed)
        ),
        "stations.csv": format_table(("name", "antennas"), ((name, 1) for name in antennas)),
        "windows.csv": format_table((*CONTACT_HEADER, "request"), windows),
    }
    counts = {
        "requests": len(requests),
        "missions": len({one.subject for one in requests}),
        "view_periods": len(windows),
        "antennas": len(antennas),
        "outages": len(outages),
    }
    others = {
        "other weeks": ", ".join(name for name in weeks if name != week),
        "fields": ", ".join(_spare_fields(weeks[week], place)),
        "rows of maintenance at other times or antennas": len(listed) - len(outages),
    }
    return Week(week, tables, counts, [f"{what} ({which})" for what, which in others.items() if which])


def _monday(name: str, record: dict[str, Any]) -> int | None:
    """When a week begins, by its name or else by a request's fields. None if neither tells."""
    named = re.fullmatch(r"(?i)W(\d\d?)_(\d{4})", name)
    week, year = named.groups() if named else (record.get("week"), record.get("year"))
    try:
        return int(datetime.fromisocalendar(int(year), int(week), 1).replace(tzinfo=UTC).timestamp())  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        return None


def _outside_the_week(monday: int | None, first: int, last: int) -> list[tuple[int, int]]:
    """The parts of the time from `first` to `last` in which SatNet has no antennas."""
    if monday is None or last <= monday or first >= monday + _WEEK:
        return []
    return [(start, end) for start, end in ((first, monday), (monday + _WEEK, last)) if start < end]


def _weeks(path: Path) -> dict[str, Any]:
    document = parse_json(read_text(path), path)
    weeks = {path.stem: document} if isinstance(document, list) else document
    if not isinstance(weeks, dict) or not any(isinstance(week, list) for week in weeks.values()):
        raise InputError(f"{path}: not SatNet's problems, which list the requests of each week; give its problems.json")
    return weeks


def _choose(weeks: dict[str, Any], week: str | None, path: Path) -> str:
    if week in weeks:
        return str(week)
    fits = [name for name in weeks if week is None or name.lower() == week.lower()]
    if len(fits) != 1:
        cause = "several weeks" if week is None else f"no week {week!r}"
        raise InputError(f"{path}: it holds {cause}; give --week with one of {', '.join(map(repr, list(weeks)[:60]))}")
    return fits[0]


def _requests(records: Any, place: str) -> list[_Request]:
    if not isinstance(records, list) or not records:
        raise InputError(f"{place}: no list of requests; choose another week")
    limits.check(f"{place}: requests", len(records), limits.REQUIREMENTS)
    requests: dict[str, _Request] = {}
    for number, record in enumerate(records, 1):
        with located(f"{place}, request {number}"):
            request = _request(record)
            if requests.setdefault(request.name, request) is not request:
                raise InputError(f"the track_id {request.name!r} is used twice; rename one")
    found = list(requests.values())
    for names, noun in ((list(requests), "track_id"), ([one.subject for one in found], "subject")):
        check_distinct(names, lambda index: f"{place}, request {index + 1}", noun)
    if short := [one.name for one in found if one.splits and one.required < _SHORTEST_PART]:
        warn(
            f"{place}: {len(short):,} of the requests may be split, so get no track under 4 h, though their "
            f"duration_min is less; the first is {short[0]}"
        )
    return found


def _request(record: Any) -> _Request:
    name, subject = _name(record, "track_id"), _name(record, "subject")
    required, wanted = (round(_HOUR * _number(record, key, 10_000)) for key in ("duration_min", "duration"))
    setup, teardown = (round(60 * _number(record, key, 10_000)) for key in ("setup_time", "teardown_time"))
    required = max(required, 1)
    if wanted < required:
        raise InputError("its duration is 0 or under its duration_min; correct one")
    views = _field(record, _VIEWS)
    if not isinstance(views, dict) or not all(isinstance(periods, list) for periods in views.values()):
        raise InputError(f"{_VIEWS} must list the view periods of each antenna; correct it")
    spans = []
    for key, periods in views.items():
        with located(f"view periods of {key!r}"):
            spans += [_Span(_station(key), *_span(period, _TRACKABLE)) for period in periods]
    start, end = _span(record, _PERIOD)
    return _Request(
        name,
        subject,
        start=start,
        end=end,
        required=required,
        wanted=wanted,
        setup=setup,
        teardown=teardown,
        views=list(_apart(spans)),
    )


def _station(key: str) -> str:
    members = sorted(map(clean_name, key.split("_")))
    if "+" in key or len(set(members)) < len(members):
        raise InputError("not an antenna or an array of different ones; write it like DSS-24 or DSS-24_DSS-25")
    return "+".join(members)


def _apart(spans: list[_Span]) -> Iterator[_Span]:
    """A track lies inside one view period, but windows that touch count as one. So they are kept a second apart."""
    covered_until: dict[str, int] = {}
    for span in sorted(spans, key=lambda span: (span.start, -span.end)):
        start = max(span.start, covered_until.get(span.station, -1) + 1)
        if start < span.end:
            covered_until[span.station] = span.end
            yield span._replace(start=start)


def _field(record: Any, key: str) -> Any:
    if not isinstance(record, dict) or record.get(key) is None:
        raise InputError(f"no {key}; give an object with SatNet's fields")
    return record[key]


def _name(record: Any, key: str) -> str:
    value = _field(record, key)
    if type(value) not in (str, int):
        raise InputError(f"{key} must be text or a whole number; correct it")
    return clean_name(str(value))


def _number(record: Any, key: str, most: int) -> float:
    value = _field(record, key)
    check_number(key, value, 0, most)
    return float(value)


def _span(record: Any, keys: tuple[str, str]) -> tuple[int, int]:
    start_key, end_key = keys
    start, end = _number(record, start_key, _LAST_TIME), _number(record, end_key, _LAST_TIME)
    if end < start:
        raise InputError(f"{end_key} is before {start_key}; correct the times")
    return math.ceil(start), max(math.ceil(start), math.floor(end))


def _spare_fields(records: list[dict[str, Any]], place: str) -> list[str]:
    """Those of the format that are there. Any other gets a note, since it may state a rule."""
    views = [view for record in records for periods in record[_VIEWS].values() for view in periods]
    found = {key for record in records + views for key in record} - _USED
    if unknown := sorted(found - set(_NO_RULE)):
        warn(f"{place}: fields that are not used: {', '.join(repr(key[:40]) for key in unknown[:30])}")
    return [key for key in _NO_RULE if key in found]


def _maintenance(path: Path | None) -> list[_Span]:
    if path is None:
        warn("no --maintenance is given, so the antennas have no outages")
        return []
    table = read_table(path, _MAINTENANCE)
    starts, ends = read_spans(table)
    rows = map(_Span, table.names("station"), round_down(starts).tolist(), round_up(ends).tolist())
    return list(dict.fromkeys(rows))
