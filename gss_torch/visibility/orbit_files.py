"""The element sets in a file: TLEs as text, JSON or a table, or OMM as KVN, JSON, XML or a table."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from gss_torch.errors import InputError, located
from gss_torch.files.formats.markup import parse_elements
from gss_torch.files.tables.sheets import is_workbook, read_sheets
from gss_torch.files.tables.table import Column, read_table
from gss_torch.files.tables.text import decode, read_bytes
from gss_torch.files.tables.times import TimeReader
from gss_torch.visibility.elements import NEEDED, OPTIONAL, Orbit, from_omm, from_tle
from gss_torch.visibility.leftovers import note_fields, note_lines
from gss_torch.visibility.records import is_json, read_records

FORMS = "TLEs as text or JSON, or OMM as KVN, JSON, CSV or XML"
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
_TLE_LINE = re.compile(r"[12] +([A-Z\d]\d{4}[A-Z]?( |$)|\d{1,4}[A-Z]? .*\d\.\d{4})")
_NOT_A_NAME = re.compile(r"[\W_]*$|.*:$|(?=.{25})(\S+\s+){4}|\W*(end|ex|eof|nnnn)\W*$|<.*>$", re.IGNORECASE)

Line = tuple[int, str]


def read_element_sets(path: Path) -> Iterator[Orbit]:
    data = read_bytes(path)
    text = "" if is_workbook(data) else decode(data, path)
    lines = [(number, line.replace("\xa0", " ").strip()) for number, line in enumerate(text.split("\n"), 1)]
    lines = [(number, line) for number, line in lines if line]
    top = text[:20_000]
    if is_workbook(data):
        top = "\n".join(",".join(cells) for sheet in read_sheets(path) for _, cells in sheet.rows)
    if is_json(text):
        return _from_records(((f"object {index}", record) for index, record in read_records(text, path)), path)
    if re.match(r"\s*<(\?xml|!|(\w+:)?(ndm|omm)\b)", text, re.IGNORECASE):
        return _from_xml(text, path)
    if re.search(r"(?im)^[ \t]*(ccsds_\w+_vers|mean_motion)\s*=", top):
        return _from_records(_messages(lines, path), path)
    if any(_TLE_LINE.match(line) and len(line) < 130 for _, line in lines):
        return _from_lines(lines, path)
    if re.search(r"mean[\W_]?motion", top, re.IGNORECASE):
        return _from_omm_table(path)
    if is_workbook(data) or re.search(r"""(?i)(tle|line)[ _]?1"?[,;\t|]""", top):
        return _from_tle_table(path)
    return iter(())


def _from_records(records: Iterable[tuple[str, dict[str, object]]], path: Path) -> Iterator[Orbit]:
    unused: dict[str, None] = {}
    for place, record in records:
        fields = {key.lower(): str(value).strip() for key, value in record.items() if value not in (None, "")}
        keys = [
            min(((fit, key) for key in fields if (fit := column.match(key))), default=(0, ""))[1] for column in _TLE
        ]
        with located(f"{path}, {place}"):
            if any(keys[:2]) and "mean_motion" not in fields:
                first, second, name = (fields.get(key, "") for key in keys)
                orbit, known = from_tle(name, first, second), {*keys, "norad_cat_id"}
            else:
                orbit, known = from_omm(fields), {*NEEDED, *OPTIONAL, *_BOOKKEEPING}
        unused |= dict.fromkeys(key for key in record if key.lower() in fields and key.lower() not in known)
        yield orbit
    note_fields(path, "field", unused)


def _messages(lines: list[Line], path: Path) -> list[tuple[str, dict[str, object]]]:
    """KVN has a `KEY = value [unit]` on each line. A key that comes again begins the next message."""
    messages: list[tuple[str, dict[str, object]]] = []
    unused = []
    for number, line in lines:
        if re.match(r"(?i)comment\b|(meta|data|covariance)_(start|stop)$", line):
            continue
        if not (pair := re.fullmatch(r"(\w+)\s*=\s*(.*)", line)):
            unused.append((number, line))
            continue
        key = pair[1].upper()
        if not messages or key in messages[-1][1]:
            messages.append((f"line {number}", {}))
        messages[-1][1][key] = (
            pair[2] if key == "OBJECT_NAME" else _without_unit(key, pair[2], f"{path}, line {number}")
        )
    note_lines(path, unused)
    return messages


def _without_unit(key: str, text: str, place: str) -> str:
    value, _, unit = text.removesuffix("]").partition("[")
    if unit and key.lower() in NEEDED and not re.fullmatch(r"deg\w*|revs?/d(ay)?|1/.*|n/a|-", unit.strip().lower()):
        raise InputError(f"{place}: {key} is in {unit!r}; give degrees, and revolutions a day")
    return value


def _from_xml(text: str, path: Path) -> Iterator[Orbit]:
    segments: list[tuple[str, dict[str, object]]] = []
    for element in parse_elements(text, path):
        if element.tag == "segment":
            segments.append((f"line {element.line}", {}))
        elif segments:
            segments[-1][1].setdefault(element.tag, element.text.strip())
    return _from_records(segments, path)


def _from_omm_table(path: Path) -> Iterator[Orbit]:
    table = read_table(
        path,
        [
            Column(name, optional=name in OPTIONAL, ignored=name in _BOOKKEEPING, more_units=_OMM_UNITS)
            for name in NEEDED + OPTIONAL + _BOOKKEEPING
        ],
    )
    columns = {name: table.texts(name) for name in NEEDED + OPTIONAL}
    times = TimeReader(columns["epoch"])
    for row in range(len(table)):
        with located(table.place(row)):
            yield from_omm({name: texts[row] for name, texts in columns.items()}, times)


def _from_tle_table(path: Path) -> Iterator[Orbit]:
    table = read_table(path, _TLE)
    for row, cells in enumerate(zip(*map(table.texts, ("name", "line1", "line2")), strict=True)):
        with located(table.place(row)):
            yield from_tle(*cells)


def _from_lines(lines: list[Line], path: Path) -> Iterator[Orbit]:
    """The line above a set is its name, unless it reads as prose. Other lines are noted."""
    sets: list[tuple[list[Line], Line, str]] = []  # each with the lines since the last
    unused = [line for line in lines if line[1].startswith("#")]
    above: list[Line] = []
    rest = (line for line in lines if not line[1].startswith("#"))
    for line in rest:
        if _TLE_LINE.match(line[1]):
            sets.append((above, line, next(rest, (0, ""))[1]))
            above = []
        else:
            above.append(line)
    named = [bool(texts) and not _NOT_A_NAME.match(texts[-1][1]) for texts, _, _ in sets]
    if named[0] and named[1:] and not any(named[1:]):  # a heading over sets of two lines, unless it stands like a name
        named[0] = [number for number, _ in sets[0][0]] == [sets[0][1][0] - 1]
    for (texts, (number, first), second), has_name in zip(sets, named, strict=True):
        with located(f"{path}, line {number}"):
            yield from_tle(texts.pop()[1] if has_name else "", first, second)
        unused += texts
    if len(above) == 1 and named[-1] and not _NOT_A_NAME.match(above[0][1]):
        raise InputError(
            f"{path}, line {above[0][0]}: no TLE follows {above[0][1][:40]!r}, so the file may be cut short; "
            "fetch it again, or remove the line"
        )
    note_lines(path, sorted(unused + above))
