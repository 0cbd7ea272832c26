"""The orbits in a file. Here are TLEs as text, JSON or a table, and OMM as KVN, JSON, XML or a table."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from gss_torch.errors import InputError, located
from gss_torch.files.formats.markup import parse_elements
from gss_torch.files.tables.frames import table_of, titles_of
from gss_torch.files.tables.sheets import is_workbook, read_sheets
from gss_torch.files.tables.table import Column, Table, read_table
from gss_torch.files.tables.text import decode, read_bytes
from gss_torch.files.tables.times import TimeReader
from gss_torch.model import limits
from gss_torch.visibility.elements import NEEDED, OPTIONAL, Orbit, from_omm, from_tle
from gss_torch.visibility.ephemeris import Ephemeris
from gss_torch.visibility.leftovers import Line, note_fields, note_lines
from gss_torch.visibility.oem import is_oem, read_oem
from gss_torch.visibility.records import is_json, read_records
from gss_torch.visibility.stk_ephemeris import is_stk_ephemeris, read_stk_ephemeris

FORMS = "TLEs as text or JSON, OMM as KVN, JSON, CSV or XML, or an ephemeris as OEM or STK's .e"
_TLE = (
    Column("line1", "tle1 tle_line1"),
    Column("line2", "tle2 tle_line2"),
    Column("name", "tle0 tle_line0 line0", "object_name satellite satellite_name sat_name spacecraft", optional=True),
)
# What the standard puts in every message, and SGP4 has no use for.
_BOOKKEEPING = (
    "ccsds_omm_vers", "comment", "creation_date", "originator", "message_id", "classification_type", "element_set_no",
    "rev_at_epoch", "mean_motion_dot", "mean_motion_ddot",
)  # fmt: skip
_OMM_UNITS = r"deg|degrees|°|utc|revs? ?(/|per) ?day|1 ?/ ?(er|earth radii)"  # those that the standard prescribes
_OMM = [
    Column(name, optional=name in OPTIONAL, ignored=name in _BOOKKEEPING, more_units=_OMM_UNITS)
    for name in NEEDED + OPTIONAL + _BOOKKEEPING
]
_OMM_TITLE = re.compile(r"mean[\W_]?motion", re.IGNORECASE)
_TLE_LINE = re.compile(r"[12] +([A-Z\d]\d{4}[A-Z]?( |$)|\d{1,4}[A-Z]? .*\d\.\d{4})")
_NOT_A_NAME = re.compile(r"[\W_]*$|.*:$|(?=.{25})(\S+\s+){4}|\W*(end|ex|eof|nnnn)\W*$|<.*>$", re.IGNORECASE)


class _Record(NamedTuple):
    """The fields of one element set, from JSON, KVN or XML."""

    place: str  # in its file
    fields: dict[str, object]


class _TextSet(NamedTuple):
    """A TLE in a text."""

    above: list[Line]  # the lines since the set before it
    first: Line
    second: str


def read_orbit_file(path: Path) -> Iterator[Orbit] | Iterator[Ephemeris]:
    data = read_bytes(path)
    text = "" if is_workbook(data) else decode(data, path)
    if is_oem(text[:20_000]):
        return read_oem(text, path)
    if is_stk_ephemeris(text[:200]):
        return iter([read_stk_ephemeris(text, path)])
    trimmed = (line.replace("\xa0", " ").strip() for line in text.split("\n"))
    lines = [Line(number, line) for number, line in enumerate(trimmed, 1) if line]
    top = text[:20_000]
    if is_workbook(data):
        top = "\n".join(",".join(cells) for sheet in read_sheets(path) for _, cells in sheet.rows)
    if is_json(text):
        return _from_records((_Record(f"object {index}", record) for index, record in read_records(text, path)), path)
    if re.match(r"\s*<(\?xml|!|(\w+:)?(ndm|omm)\b)", text, re.IGNORECASE):
        return _from_xml(text, path)
    if re.search(r"(?im)^[ \t]*(ccsds_\w+_vers|mean_motion)\s*=", top):
        return _from_records(_messages(lines, path), path)
    if any(_TLE_LINE.match(line) and len(line) < 130 for _, line in lines):
        return _from_lines(lines, path)
    if _OMM_TITLE.search(top):
        return _from_omm_table(read_table(path, _OMM))
    if is_workbook(data) or re.search(r"""(?i)(tle|line)[ _]?1"?[,;\t|]""", top):
        return _from_tle_table(read_table(path, _TLE))
    return iter(())


def element_sets_in_table(name: str, given: Any) -> Iterator[Orbit]:
    """From a DataFrame or the like, with the columns of OMM or of TLEs. Messages call it `name`."""
    is_omm = any(map(_OMM_TITLE.search, titles_of(name, given)))
    table = table_of(name, given, _OMM if is_omm else _TLE, limits.WINDOWS)
    if table is None:
        return iter(())
    return _from_omm_table(table) if is_omm else _from_tle_table(table)


def _from_records(records: Iterable[_Record], path: Path) -> Iterator[Orbit]:
    unused: dict[str, None] = {}
    for place, record in records:
        fields = {key.lower(): str(value).strip() for key, value in record.items() if value not in (None, "")}
        first_key, second_key, name_key = (_best_key(column, fields) for column in _TLE)
        with located(f"{path}, {place}"):
            if (first_key or second_key) and "mean_motion" not in fields:
                orbit = from_tle(fields.get(name_key, ""), fields.get(first_key, ""), fields.get(second_key, ""))
                known = {first_key, second_key, name_key, "norad_cat_id"}
            else:
                orbit = from_omm(fields)
                known = {*NEEDED, *OPTIONAL, *_BOOKKEEPING}
        unused |= dict.fromkeys(key for key in record if key.lower() in fields and key.lower() not in known)
        yield orbit
    note_fields(path, unused)


def _best_key(column: Column, keys: Iterable[str]) -> str:
    """Empty if none fits the column."""
    fits = {key: fit for key in keys if (fit := column.match(key))}
    return min(sorted(fits), key=fits.__getitem__, default="")


def _messages(lines: list[Line], path: Path) -> list[_Record]:
    """KVN has a `KEY = value [unit]` on each line. A key that comes again begins the next message."""
    messages: list[_Record] = []
    unused = []
    for line in lines:
        if re.match(r"(?i)comment\b|(meta|data|covariance)_(start|stop)$", line.text):
            continue
        pair = re.fullmatch(r"(?P<key>\w+)\s*=\s*(?P<value>.*)", line.text)
        if not pair:
            unused.append(line)
            continue
        key, value = pair["key"].upper(), pair["value"]
        if key != "OBJECT_NAME":
            value = _without_unit(key, value, f"{path}, line {line.number}")
        if not messages or key in messages[-1].fields:
            messages.append(_Record(f"line {line.number}", {}))
        messages[-1].fields[key] = value
    note_lines(path, unused)
    return messages


def _without_unit(key: str, text: str, place: str) -> str:
    value, _, unit = text.removesuffix("]").partition("[")
    if unit and key.lower() in NEEDED and not re.fullmatch(r"deg\w*|revs?/d(ay)?|1/.*|n/a|-", unit.strip().lower()):
        raise InputError(f"{place}: {key} is in {unit!r}; give degrees, and revolutions a day")
    return value


def _from_xml(text: str, path: Path) -> Iterator[Orbit]:
    segments: list[_Record] = []
    for element in parse_elements(text, path):
        if element.tag == "segment":
            segments.append(_Record(f"line {element.line}", {}))
        elif segments:
            segments[-1].fields.setdefault(element.tag, element.text.strip())
    return _from_records(segments, path)


def _from_omm_table(table: Table) -> Iterator[Orbit]:
    columns = {name: table.texts(name) for name in NEEDED + OPTIONAL}
    times = TimeReader(columns["epoch"])
    for row in range(len(table)):
        with located(table.place(row)):
            yield from_omm({name: texts[row] for name, texts in columns.items()}, times)


def _from_tle_table(table: Table) -> Iterator[Orbit]:
    for row, cells in enumerate(zip(*map(table.texts, ("name", "line1", "line2")), strict=True)):
        with located(table.place(row)):
            yield from_tle(*cells)


def _from_lines(lines: list[Line], path: Path) -> Iterator[Orbit]:
    """The line above a set is its name, unless it reads as prose. Other lines are noted."""
    unused = [line for line in lines if line.text.startswith("#")]
    sets, below = _text_sets(line for line in lines if not line.text.startswith("#"))
    named = _which_are_named(sets)
    for one, has_name in zip(sets, named, strict=True):
        name = one.above.pop().text if has_name else ""
        with located(f"{path}, line {one.first.number}"):
            yield from_tle(name, one.first.text, one.second)
        unused += one.above
    if len(below) == 1 and named[-1]:
        (last,) = below
        if not _NOT_A_NAME.match(last.text):
            raise InputError(
                f"{path}, line {last.number}: no TLE follows {last.text[:40]!r}, so the file may be cut short; "
                "fetch it again, or remove the line"
            )
    note_lines(path, sorted(unused + below))


def _text_sets(lines: Iterator[Line]) -> tuple[list[_TextSet], list[Line]]:
    """The sets, and the lines below the last."""
    sets = []
    others: list[Line] = []
    for line in lines:
        if _TLE_LINE.match(line.text):
            second = next(lines, None)
            sets.append(_TextSet(others, line, second.text if second else ""))
            others = []
        else:
            others.append(line)
    return sets, others


def _which_are_named(sets: list[_TextSet]) -> list[bool]:
    named = [bool(one.above) and not _NOT_A_NAME.match(one.above[-1].text) for one in sets]
    first_is_named, *others_are_named = named
    if first_is_named and others_are_named and not any(others_are_named):
        # That is a heading over sets of two lines, unless it stands alone and right above its set, like a name.
        top = sets[0]
        named[0] = [line.number for line in top.above] == [top.first.number - 1]
    return named
