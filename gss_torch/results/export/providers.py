"""A plan as the calls that book it at AWS Ground Station or at SatNOGS."""

import json
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from gss_torch.errors import InputError, warn
from gss_torch.files.providers import aws, satnogs
from gss_torch.files.providers.listing import Entry, Standing
from gss_torch.files.tables.phrases import first_few
from gss_torch.model.contact import NamedContact
from gss_torch.results.export.reconciling import Actions, by_link, covers, describe, reconcile
from gss_torch.results.source import Source
from gss_torch.wording import option


@dataclass(frozen=True)
class Provider:
    """What a user says of their provider. The two mappings are from the plan's names to the provider's identifiers."""

    offers: Any = None  # its listings
    now: int | None = None  # in Unix time
    spacecraft: Mapping[str, str] = field(default_factory=dict)
    stations: Mapping[str, str] = field(default_factory=dict)
    mission_profile: str | None = None


class Calls(NamedTuple):
    reserve: list[dict[str, Any]]
    cancel: list[dict[str, Any]]
    booked: int

    def as_json(self) -> str:
        return json.dumps({"reserve": self.reserve, "cancel": self.cancel}, indent=1) + "\n"

    def __str__(self) -> str:
        return f"{len(self.reserve):,} to reserve and {len(self.cancel):,} to cancel ({self.booked:,} booked already)"


def _check(source: Source, provider: Provider) -> int:
    """Returns the present, which is not before the time to which the plan was frozen."""
    if provider.offers is None:
        raise InputError(
            f"give the provider's listing with {option('--offers', 'offers=')}, so that nothing is booked twice"
        )
    if source.front and not source.front.flyable[source.row]:
        raise InputError(f"{source.name} is not flyable, so it is not to be booked; `gss-torch score` says why")
    now = int(time.time()) if provider.now is None else provider.now
    frozen_before = source.front.earlier.frozen_before if source.front and source.front.earlier else None
    return now if frozen_before is None else max(now, frozen_before)


def _spacecraft_of(source: Source) -> set[str]:
    return {spacecraft for spacecraft, *_ in source.history.ever_held}


def aws_calls(source: Source, provider: Provider) -> Calls:
    now, entries = _check(source, provider), aws.read_contacts(provider.offers)
    names, planned = aws.satellite_names(entries, provider.spacecraft), _spacecraft_of(source)
    if not provider.spacecraft and len(planned) == len(set(names.values())) == 1:
        names = dict.fromkeys(names, *planned)
    stations = {identifier: name for name, identifier in provider.stations.items()}
    listed = by_link(entries, lambda entry: (names[entry.spacecraft], stations.get(entry.station, entry.station)))
    actions, reserve = reconcile(source, listed, now), []
    for contact in actions.reserve:
        if contact.spacecraft not in names.values():
            cure = option(f'--spacecraft "{contact.spacecraft}=UUID"', "spacecraft={name: uuid}")
            raise InputError(
                f"{describe(contact)}: no offer covers it, as the listing has no such satellite; "
                f"list its offers, or name it with {cure}"
            )
        offer = _offer_for(
            contact, listed.get((contact.spacecraft, contact.station), []), actions, provider.mission_profile
        )
        reserve.append(aws.reservation(offer, contact.start, contact.end, provider.mission_profile or offer.profile))
    return Calls(reserve, list(map(aws.cancellation, actions.cancel)), actions.booked)


def _offer_for(contact: NamedContact, entries: Sequence[Entry], actions: Actions, profile: str | None) -> Entry:
    """A booking that is to be cancelled is as good as an offer."""
    usable = [
        one
        for one in entries
        if (one.standing == Standing.OFFERED or one in actions.cancel)
        and one.overlaps(contact.start, contact.end)
        and (profile is None or one.profile in ("", profile))
    ]
    profiles = [
        name
        for name in dict.fromkeys(one.profile for one in usable)
        if covers([one for one in usable if one.profile == name], contact)
    ]
    if not profiles:
        raise InputError(f"{describe(contact)}: no offer covers it; convert the newest listing, and plan again")
    if profile is None and (len(profiles) > 1 or not profiles[0]):
        cure = option("--mission-profile", "mission_profile=")
        raise InputError(f"{describe(contact)}: its offers name several mission profiles, or none; choose with {cure}")
    return next(one for one in usable if one.profile == profiles[0])


def satnogs_calls(source: Source, provider: Provider) -> Calls:
    now, listing = _check(source, provider), satnogs.read_listing(provider.offers)
    transmitters = _transmitters(source, provider)
    numbers = {}
    for _, station, _, _ in source.history.ever_held:
        numbers[station] = provider.stations.get(station) or listing.stations.get(station) or station
    spacecraft_of, station_of = ({value: key for key, value in ids.items()} for ids in (transmitters, numbers))
    ours = [one for one in listing.observations if one.spacecraft in spacecraft_of and one.station in station_of]
    actions = reconcile(
        source, by_link(ours, lambda one: (spacecraft_of[one.spacecraft], station_of[one.station])), now
    )

    reserve, out_of_range = [], []
    for contact in actions.reserve:
        number = numbers[contact.station]
        _check_observation(contact, transmitters.get(contact.spacecraft, ""), number)
        for other in listing.observations:
            if other.station == number and other.overlaps(contact.start, contact.end) and other not in actions.cancel:
                raise InputError(
                    f"{describe(contact)}: the station has the observation {other.identifier} then; "
                    "give that to `plan` with --keep"
                )
        if now + satnogs.SOONEST <= contact.start and contact.end <= now + satnogs.FARTHEST:
            reserve.append(satnogs.observation(transmitters[contact.spacecraft], number, contact.start, contact.end))
        else:
            out_of_range.append(describe(contact))
    if out_of_range:
        warn(
            f"SatNOGS books from 10 minutes to 48 hours ahead, so these are left out for now: "
            f"{first_few(out_of_range, most=3)}"
        )
    return Calls(reserve, list(map(satnogs.cancellation, actions.cancel)), actions.booked)


def _transmitters(source: Source, provider: Provider) -> dict[str, str]:
    """A UUID with no name is that of the only spacecraft."""
    given, planned = dict(provider.spacecraft), _spacecraft_of(source)
    if list(given.values()) == [""] and len(planned) == 1:
        return dict.fromkeys(planned, *given)
    return given


def _check_observation(contact: NamedContact, transmitter: str, station: str) -> None:
    if len(transmitter) != satnogs.TRANSMITTER_LENGTH:
        cure = option(f'--spacecraft "{contact.spacecraft}=UUID"', "spacecraft={name: uuid}")
        raise InputError(f"{contact.spacecraft}: give its transmitter's UUID, of 22 characters, with {cure}")
    if not (station.isascii() and station.isdecimal()):
        cure = option(f'--station "{contact.station}=NUMBER"', "stations={name: number}")
        raise InputError(
            f"{contact.station}: its number at SatNOGS is unknown; add the stations to the offers, or give {cure}"
        )
    if contact.end - contact.start < satnogs.SHORTEST:
        raise InputError(f"{describe(contact)}: SatNOGS needs at least 2 minutes; plan with --min-contact 2m")
