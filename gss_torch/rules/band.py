"""A request may ask for a band, which its station must have."""

from gss_torch.errors import InputError
from gss_torch.files.tables.bands import band_term, read_bands
from gss_torch.files.tables.table import Table
from gss_torch.model.contact import Contact
from gss_torch.model.problem import Problem
from gss_torch.model.request import Request
from gss_torch.model.stretches import Mask, Pairs
from gss_torch.rules.rule import ContactRule, RequestColumn, StationNames


def _read(table: Table, _: StationNames) -> list[str | None]:
    found: list[str | None] = []
    for row, bands in enumerate(read_bands(table, "band")):
        if bands and len(bands) > 1:
            raise InputError(
                f"{table.place(row)}, column band: {table.texts('band')[row][:40]!r} is several bands; "
                "give one, or list the stations that will do"
            )
        found.append(bands[0] if bands else None)
    return found


class Band(ContactRule):
    name = "band"
    columns = (RequestColumn(band_term("band", "bands"), "band", _read, lambda request, _: request.band or None),)

    def check(self, problem: Problem, contact: Contact) -> str | None:
        band = problem.terms(contact).band
        if band and not problem.instance.has_band(contact.station, band):
            return f"the station lacks the band {band}"
        return None

    def allows(self, pairs: Pairs) -> Mask:
        instance = pairs.problem.instance

        def allowed(band: str) -> list[int]:
            return [station for station in range(len(instance.stations)) if instance.has_band(station, band)]

        return pairs.at_stations("band", allowed)

    def leaves(self, problem: Problem, request: Request) -> str:
        return f"the stations with the band {request.band} give"
