"""A request may be limited to some stations. It may use an array by naming it, or all its members."""

from collections.abc import Iterable

from gss_torch.errors import InputError
from gss_torch.files.tables import terms
from gss_torch.files.tables.names import Spellings, id_of, some
from gss_torch.files.tables.table import Table, read_name
from gss_torch.files.tables.terms import Term
from gss_torch.model.contact import Contact
from gss_torch.model.instance import Instance
from gss_torch.model.problem import Problem
from gss_torch.model.request import Request
from gss_torch.model.stretches import Mask, Pairs
from gss_torch.rules.rule import ContactRule, RequestColumn, StationNames

_TERM = Term(
    "stations",
    "station ground_stations ground_station sites site",
    also="(allowed|permitted|eligible)(ground)?(station|site)s?|(station|site)s?(allowed|list|names?|ids?)",
    hint="(stations|sites)$",
    holds="list",
    glosses=f"{terms.LIST_GLOSSES}|allowed|permitted|eligible|only|any of|one of",
    variants=rf"^(?=.*\b(stations?|sites?|antennas?)\b|\w+$).*\b({terms.NEGATING})\b",
)


def _read(table: Table, stations: StationNames) -> list[tuple[int, ...] | None]:
    return terms.optional(table, "stations", lambda text: _listed_in(text, stations))


def _listed_in(text: str, stations: StationNames) -> tuple[int, ...] | None:
    """None for any station."""
    known = stations.ids.keys() | stations.idle
    names = terms.split_list(read_name(text.replace("\n", ";")), known)
    if not names or (terms.ANY.fullmatch(text) and text not in known):
        return None
    found = set()
    for name in names:
        if (index := id_of(name, stations.ids)) >= 0:
            found.add(index)
        elif name in known:
            continue  # it has no window
        elif _members(name) <= known:
            found |= {index for array, index in stations.ids.items() if _members(array) == _members(name)}
        else:
            meant = Spellings(known).meant(name)
            cure = f"spell it {meant!r}" if meant else f"the stations are {some(stations.ids)}"
            raise InputError(f"unknown station {name!r}; {cure}")
    return tuple(sorted(found))


def _members(array: str) -> set[str]:
    return {member.strip() for member in array.split("+")}


def _write(request: Request, instance: Instance) -> str | None:
    if request.stations is None:
        return None
    return ";".join(instance.stations[station] for station in request.stations) or nowhere(instance)


def nowhere(instance: Instance) -> str:
    """A name for a station with no window. A table lists it for a request that may use no other."""
    name = "no station"
    while name in instance.stations:
        name += " at all"
    return name


class Stations(ContactRule):
    name = "stations"
    columns = (RequestColumn(_TERM, "stations", _read, _write),)

    def check(self, problem: Problem, contact: Contact) -> str | None:
        request = problem.terms(contact)
        if request.stations is None or _is_listed(problem.instance, contact.station, request.stations):
            return None
        return f"{request.name} may not use this station"

    def allows(self, pairs: Pairs) -> Mask:
        instance = pairs.problem.instance
        arrays = [index for index, station in enumerate(instance.network) if station.members]

        def allowed(listed: tuple[int, ...] | None) -> Iterable[int]:
            if listed is None:
                return range(len(instance.stations))
            return [*listed, *(array for array in arrays if _is_listed(instance, array, listed))]

        return pairs.at_stations("stations", allowed)

    def leaves(self, problem: Problem, request: Request) -> str:
        return "the stations that it may use give"


def _is_listed(instance: Instance, station: int, listed: tuple[int, ...]) -> bool:
    return instance.allows(Request("", "", stations=listed), station)
