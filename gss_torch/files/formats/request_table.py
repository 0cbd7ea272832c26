"""The terms of requests, in the table of requirements, and what the table of windows says for them."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import fields
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gss_torch.errors import InputError
from gss_torch.files.formats.station_table import Network
from gss_torch.files.tables import amounts, terms
from gss_torch.files.tables.columns import NAME_GLOSSES
from gss_torch.files.tables.names import Spellings, check_distinct, check_once, id_of
from gss_torch.files.tables.table import Table, read_name
from gss_torch.files.tables.terms import Term
from gss_torch.files.tables.titles import ANYTHING
from gss_torch.model.contact import SPACECRAFT, STATION
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints
from gss_torch.model.request import Request
from gss_torch.model.window import ANYONE, WINDOW_DETAILS
from gss_torch.rules import registry
from gss_torch.rules.columns import DEGREES, stated
from gss_torch.rules.rule import StationNames

# A stored instance has its columns in this order, and after them those of any later rule.
_RELEASED_ORDER = (
    "wanted", "stations", "band", "setup", "teardown", "margin", "min_contact", "min_contacts", "max_contacts",
    "max_gap", "whole_pass", "min_peak", "volume",
)  # fmt: skip
_OF_RULES = {one.column.name: one for one in registry.COLUMNS}
_OF_RULES = {name: _OF_RULES[name] for name in _RELEASED_ORDER} | _OF_RULES
_FIELDS = {field.name for field in fields(Request)}

REQUEST = Term("request", "request_id request_name req_id", also="req|request(no|number|ref)", glosses=NAME_GLOSSES)
_MISSION = Term("mission", "mission_name mission_id", glosses=NAME_GLOSSES)
TERMS = (REQUEST, _MISSION, *(one.column for one in _OF_RULES.values()))
DETAILS = (
    REQUEST,
    amounts.RATE,
    Term(
        "max_elevation",
        "maximum_elevation max_elev max_el peak_elevation peak_elev peak_el elevation_max max_elevation_angle peak",
        units=DEGREES,
        more_units=ANYTHING,
    ),
)


def read_requests(
    table: Table, spacecraft: list[str], required: list[Fraction | None], network: Network
) -> list[Request]:
    """`required` are each row's seconds, if it gives any."""
    names = [name or f"r{row + 1}" for row, name in enumerate(terms.names(table, "request"))]
    missions = terms.names(table, "mission")
    check_once(names, table.place, "request")
    if not table.verbatim:
        check_distinct(names, table.place, "request")
        check_distinct(missions, table.place, "mission")
    stations = StationNames(network.ids, set(network.idle))
    columns = {name: one.read(table, stations) for name, one in _OF_RULES.items()}
    requests = []
    for row, seconds in enumerate(required):
        given = {name: values[row] for name, values in columns.items() if values[row] is not None}
        if problem := _contradiction(table, row, seconds, given):
            raise InputError(f"{table.place(row)}: {problem}")
        if "wanted" in given:
            given["wanted"] = max(math.floor(given["wanted"]), math.ceil(seconds or 0))
        as_fields = {name: value for name, value in given.items() if name in _FIELDS}
        others = tuple((name, value) for name, value in given.items() if name not in _FIELDS)
        requests.append(Request(names[row], missions[row] or spacecraft[row], **as_fields, other_terms=others))
    return requests


def _contradiction(table: Table, row: int, required: Fraction | None, given: dict[str, Any]) -> str | None:
    def cell(column: str) -> str:
        return f"{table.title(column)} ({table.texts(column)[row]})"

    if required is None and not (given.get("volume") or given.get("min_contacts") or "max_gap" in given):
        return "it asks for nothing; fill in required_s, or else a volume, min_contacts or max_gap_s"
    if given.get("wanted", math.inf) < (required or 0):
        return f"{cell('wanted')} is less than {cell('required')}; correct one"
    if given.get("min_contacts", 0) > given.get("max_contacts", math.inf):
        return f"{cell('min_contacts')} is more than {cell('max_contacts')}; correct one"
    return None


def request_ids(table: Table, requests: Sequence[Request], texts: list[str] | None = None) -> list[int]:
    """The request that each row names, or -1. `texts` stand in for the column's."""
    ids = {one.name: index for index, one in enumerate(requests)}

    def find(text: str) -> int:
        if (index := id_of(name := read_name(text), ids)) < 0 and name.casefold() not in terms.BLANK:
            meant = Spellings(ids).meant(name)
            cure = f"spell it {meant!r}" if meant else "name one of the requirements, or leave the cell empty"
            raise InputError(f"unknown request {name!r}; {cure}")
        return index

    return table.convert("request", table.texts("request") if texts is None else texts, find, -1)


def read_details(table: Table, requests: Sequence[Request], askers: list[str]) -> NDArray[np.void] | None:
    """For each row of the windows. `askers` are the requests' spacecraft."""
    if not any(column.name in table for column in DETAILS):
        return None
    details = np.empty(len(table), WINDOW_DETAILS)
    details["request"] = owners = request_ids(table, requests)
    details["rate"] = np.array(amounts.megabits(table, amounts.RATE), float)
    details["peak"] = np.array(terms.elevations(table, "max_elevation"), float)
    if "request" not in table:
        return details
    for row, (craft, owner) in enumerate(zip(table.names("spacecraft"), owners, strict=True)):
        if owner != ANYONE and askers[owner] != craft:
            raise InputError(
                f"{table.place(row)}: the window is of {craft!r}, but {requests[owner].name!r} is a request of "
                f"{askers[owner]!r}; correct one"
            )
    return details


def check_measured(instance: Instance, table: Table) -> None:
    """Refuse a volume or a least peak where none of the windows that the request may use gives a rate or a peak."""
    has_rate, has_peak = instance.rates > 0, ~np.isnan(instance.details["peak"])
    for term, is_measured, problem in (
        ("volume", has_rate, "a volume with no rate; give rate_mbps for its windows or their stations"),
        ("min_peak", has_peak, "a least peak, but its windows lack max_elevation_deg"),
    ):
        rows = [row for row, request in enumerate(instance.requests) if stated(request, term) is not None]
        if not rows:
            continue
        in_view, measured = (
            _stations_of(instance, instance.windows),
            _stations_of(instance, instance.windows[is_measured]),
        )
        for row in rows:
            request, (craft, *_) = instance.requests[row], instance.requirements[row].tolist()
            if any(instance.allows(request, station) for station in measured[craft]):
                continue
            if not is_measured.any() or any(instance.allows(request, station) for station in in_view[craft]):
                raise InputError(f"{table.place(row)}: {request.name!r} asks for {problem}")


def _stations_of(instance: Instance, windows: Ints) -> dict[int, list[int]]:
    """For each spacecraft, those at which it has one of these windows."""
    found, count = defaultdict(list), len(instance.stations)
    for pair in np.unique(windows[:, SPACECRAFT] * count + windows[:, STATION]).tolist():
        found[pair // count].append(pair % count)
    return found


def format_terms(instance: Instance) -> dict[str, Sequence[object]]:
    """The columns in use, by title."""
    columns: dict[str, Sequence[object]] = {
        "request": [request.name for request in instance.requests],
        "mission": [request.mission for request in instance.requests],
    }
    for one in _OF_RULES.values():
        columns[one.title] = [one.write(request, instance) for request in instance.requests]
    return {title: cells for title, cells in columns.items() if any(cell is not None for cell in cells)}
