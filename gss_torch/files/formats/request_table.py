"""The terms of requests, in the table of requirements, and what the table of windows says for them."""

import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gss_torch.errors import InputError
from gss_torch.files.formats.station_table import Network, array_parts
from gss_torch.files.tables import amounts, terms
from gss_torch.files.tables.bands import band_term, read_bands
from gss_torch.files.tables.columns import NAME_GLOSSES
from gss_torch.files.tables.names import Spellings, check_distinct, check_once, id_of, some
from gss_torch.files.tables.numbers import format_number
from gss_torch.files.tables.table import Table, read_name
from gss_torch.files.tables.terms import Term, duration_term
from gss_torch.files.tables.titles import ANYTHING
from gss_torch.model import limits
from gss_torch.model.clock import UNITS
from gss_torch.model.instance import Instance
from gss_torch.model.request import Request
from gss_torch.model.window import WINDOW_DETAILS

# But for its punctuation, `min_contact_s` is `min_contacts`.
_IN_SECONDS, _PLURAL = r"(?i:contact[\W_]+s(?![a-z]))|ontactS", r"[cC]ontacts|CONTACTS"
_DEGREES = "deg degs degree degrees"
_OF_A_LINK_BUDGET = rf"(?i)^\W*margin(?![\W_]*(in )?({'|'.join(UNITS)})\b)"  # a margin with no unit of time
_EACH = "(per|each) (contact|pass)|each"


def _count(name: str, word: str) -> Term:
    also = f"({name}|{word})((num|number|no|n)(of)?)?(contacts|passes|(contact|pass)count)"
    return Term(
        f"{name}_contacts",
        also=also,
        hint=f"^({name}|{word}).*(contact|passes)",
        barring=_IN_SECONDS,
        glosses=terms.COUNT_GLOSSES,
        variants=rf"(?=.*\b(contacts|passes)\b).*{terms.RECURRING}",
    )


REQUEST = Term("request", "request_id request_name req_id", also="req|request(no|number|ref)", glosses=NAME_GLOSSES)
TERMS = (
    REQUEST,
    Term("mission", "mission_name mission_id", glosses=NAME_GLOSSES),
    duration_term("wanted", "want desired preferred", hint="^(wanted|desired)(?!by)", glosses="total"),
    Term(
        "stations",
        "station ground_stations ground_station sites site",
        also="(allowed|permitted|eligible)(ground)?(station|site)s?|(station|site)s?(allowed|list|names?|ids?)",
        hint="(stations|sites)$",
        holds="list",
        glosses=f"{terms.LIST_GLOSSES}|allowed|permitted|eligible|only|any of|one of",
        variants=rf"^(?=.*\b(stations?|sites?|antennas?)\b|\w+$).*\b({terms.NEGATING})\b",
    ),
    band_term("band", "bands"),
    duration_term("setup", "pre_pass", hint="^setup", glosses=_EACH),
    duration_term("teardown", "post_pass", hint="^teardown", glosses=_EACH),
    duration_term("margin", "guard_time", hint="^guardtime", barring=_OF_A_LINK_BUDGET, glosses=_EACH),
    duration_term(
        "min_contact", "minimum_contact shortest_contact", hint="^min(imum)?(dur|len)", barring=_PLURAL, glosses=_EACH
    ),
    _count("min", "minimum"),
    _count("max", "maximum"),
    duration_term("max_gap", "maximum_gap longest_gap", hint="^(max|longest).*gap|^gap"),
    Term(
        "whole_pass",
        "whole_passes full_pass entire_pass whole_window",
        hint="(whole|full|entire)pass",
        glosses=terms.ANSWER_GLOSSES,
    ),
    Term(
        "min_peak",
        "minimum_peak min_peak_elevation minimum_peak_elevation min_peak_elev min_peak_el min_max_elevation",
        units=_DEGREES,
        hint="^(min|minimum)?peak|^(min|minimum)(el$|eldeg|elev)",
        more_units=ANYTHING,
    ),
    amounts.VOLUME,
)
DETAILS = (
    REQUEST,
    amounts.RATE,
    Term(
        "max_elevation",
        "maximum_elevation max_elev max_el peak_elevation peak_elev peak_el elevation_max max_elevation_angle peak",
        units=_DEGREES,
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
    wanted = terms.durations(table, "wanted", Fraction)
    columns: dict[str, Sequence[Any]] = {
        "stations": terms.optional(table, "stations", lambda text: _allowed(text, network)),
        "band": _read_band(table),
        **{name: terms.durations(table, name, math.ceil) for name in ("setup", "teardown", "margin", "min_contact")},
        "min_contacts": terms.counts(table, "min_contacts", 0, limits.CONTACTS),
        "max_contacts": terms.counts(table, "max_contacts", 1, limits.CONTACTS),
        "max_gap": terms.durations(table, "max_gap", math.floor),
        "whole_pass": terms.answers(table, "whole_pass"),
        "min_peak": terms.elevations(table, "min_peak"),
        "volume": amounts.megabits(table, "volume"),
    }
    requests = []
    for row, (least, most) in enumerate(zip(required, wanted, strict=True)):
        given = {name: column[row] for name, column in columns.items() if column[row] is not None}
        for side in ("setup", "teardown"):
            given[side] = given.get(side, 0) + given.get("margin", 0)
        ticks = None if most is None else max(math.floor(most), math.ceil(least or 0))
        requests.append(one := Request(names[row], missions[row] or spacecraft[row], ticks, **given))
        if least is None and not (one.volume or one.min_contacts or one.max_gap is not None):
            problem = "it asks for nothing; fill in required_s, or else a volume, min_contacts or max_gap_s"
        elif most is not None and most < (least or 0):
            problem = f"{_cell(table, 'wanted', row)} is less than {_cell(table, 'required', row)}; correct one"
        elif one.max_contacts is not None and one.min_contacts > one.max_contacts:
            problem = (
                f"{_cell(table, 'min_contacts', row)} is more than {_cell(table, 'max_contacts', row)}; correct one"
            )
        else:
            continue
        raise InputError(f"{table.place(row)}: {problem}")
    return requests


def _cell(table: Table, column: str, row: int) -> str:
    return f"{table.title(column)} ({table.texts(column)[row]})"


def _read_band(table: Table) -> list[str]:
    listed = [bands or ("",) for bands in read_bands(table, "band")]
    for row in (row for row, bands in enumerate(listed) if len(bands) > 1):
        raise InputError(
            f"{table.place(row)}, column band: {table.texts('band')[row][:40]!r} is several bands; "
            "give one, or list the stations that will do"
        )
    return [bands[0] for bands in listed]


def _allowed(text: str, network: Network) -> tuple[int, ...] | None:
    known, found = network.ids.keys() | network.idle, set()
    if not (names := terms.split_list(read_name(text.replace("\n", ";")), known)) or (
        terms.ANY.fullmatch(text) and text not in known
    ):
        return None
    for name in names:
        if (index := id_of(name, network.ids)) >= 0:
            found.add(index)
        elif name not in known:
            if not known >= (parts := set(array_parts(name))):
                meant = Spellings(known).meant(name)
                cure = f"spell it {meant!r}" if meant else f"the stations are {some(network.ids)}"
                raise InputError(f"unknown station {name!r}; {cure}")
            found |= {index for other, index in network.ids.items() if set(array_parts(other)) == parts}
    return tuple(sorted(found))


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
    details["rate"] = np.array(amounts.megabits(table, "rate"), float)
    details["peak"] = np.array(terms.elevations(table, "max_elevation"), float)
    for row, craft in enumerate(table.names("spacecraft") if "request" in table else ()):
        if (owner := owners[row]) >= 0 and askers[owner] != craft:
            raise InputError(
                f"{table.place(row)}: the window is of {craft!r}, but {requests[owner].name!r} is a request of "
                f"{askers[owner]!r}; correct one"
            )
    return details


def check_measured(instance: Instance, table: Table) -> None:
    """Refuse a volume or a least peak where none of the windows that the request may use gives a rate or a peak."""
    for field, has_it, problem in (
        ("volume", instance.rates > 0, "a volume with no rate; give rate_mbps for its windows or their stations"),
        ("min_peak", ~np.isnan(instance.details["peak"]), "a least peak, but its windows lack max_elevation_deg"),
    ):
        plain = getattr(Request("", ""), field)
        if not (rows := [row for row, one in enumerate(instance.requests) if getattr(one, field) != plain]):
            continue
        seen: dict[int, dict[int, bool]] = defaultdict(dict)
        pairs = instance.windows[:, 0] * len(instance.stations) + instance.windows[:, 1]
        for key in np.unique(2 * pairs + has_it).tolist():  # those that have it come last
            craft, station = divmod(key // 2, len(instance.stations))
            seen[craft][station] = bool(key % 2)
        for row in rows:
            request, stations = instance.requests[row], seen[int(instance.requirements[row, 0])]
            if not any(given and instance.allows(request, station) for station, given in stations.items()) and (
                not has_it.any() or any(instance.allows(request, station) for station in stations)
            ):
                raise InputError(f"{table.place(row)}: {request.name!r} asks for {problem}")


def format_terms(instance: Instance, nowhere: str) -> dict[str, Sequence[object]]:
    """The columns in use, by title. `nowhere` is a station with no window, for a request that may use no other."""
    requests = instance.requests
    columns: dict[str, Sequence[object]] = {
        "request": [one.name for one in requests],
        "mission": [one.mission for one in requests],
        "wanted_s": [one.wanted for one in requests],
        "stations": [
            None if one.stations is None else ";".join(instance.stations[index] for index in one.stations) or nowhere
            for one in requests
        ],
        "band": [one.band or None for one in requests],
        "setup_s": [one.stated_setup or None for one in requests],
        "teardown_s": [one.stated_teardown or None for one in requests],
        "margin_s": [one.margin or None for one in requests],
        "min_contact_s": [one.min_contact or None for one in requests],
        "min_contacts": [one.min_contacts or None for one in requests],
        "max_contacts": [one.max_contacts for one in requests],
        "max_gap_s": [one.max_gap for one in requests],
        "whole_pass": ["yes" if one.whole_pass else None for one in requests],
        "min_peak_deg": [one.min_peak for one in requests],
        "required_mbit": [format_number(float(one.volume)) if one.volume else None for one in requests],
    }
    return {title: cells for title, cells in columns.items() if any(cell is not None for cell in cells)}
