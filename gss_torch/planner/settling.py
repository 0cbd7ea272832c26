"""What frozen contacts moved and cost. That is over, so no change to the tables alters it."""

from collections.abc import Sequence

from gss_torch.errors import warn
from gss_torch.model.instance import Instance
from gss_torch.model.rules import Rules, Settled
from gss_torch.model.service import Contact, Service
from gss_torch.results.contacts import NamedContact, named_contacts
from gss_torch.results.sources import Source


def settle(
    source: Source, frozen: Sequence[NamedContact], rows: Sequence[Contact], instance: Instance
) -> tuple[Settled, ...]:
    """For each frozen contact, given by name and as a row of the instance. Nothing, if there are no rates or prices.

    The earlier result's own tables tell. The new ones stand in for a plain schedule, and for what the old ones lacked.
    """
    now, settled, without_rate = Service(instance, Rules()), [], []
    then = Service(source.outcome.instance, source.outcome.rules) if source.outcome else now
    earlier_rows = _rows_by_span(source)
    for contact, row in zip(frozen, rows, strict=True):
        rate, cost = _likely_rate(now, row), now.cost(row)
        if same_span := earlier_rows.get(contact[:4]):
            was = same_span.get(contact.antenna) or next(iter(same_span.values()))
            if then.has_rates:
                rate = _likely_rate(then, was)
            if then.has_costs:
                cost = then.cost(was)
        elif not rate and now.terms(row).volume:
            without_rate.append(instance.describe(row))
        settled.append(Settled(rate, cost))
    if without_rate:
        warn(
            f"{source.name}: no rate is known for frozen contacts ({len(without_rate):,}) such as {without_rate[0]}, "
            "so they count no data; give the earlier result's folder, which knows their rates"
        )
    if now.has_rates or now.has_costs or any(one.rate or one.cost for one in settled):
        return tuple(settled)
    return ()


def _rows_by_span(source: Source) -> dict[tuple[str, str, int, int], dict[str, Contact]]:
    """An earlier result's contacts in its own ids and ticks, by their names and times and then by their antennas."""
    found: dict[tuple[str, str, int, int], dict[str, Contact]] = {}
    if source.outcome and source.history.frozen_before is not None:
        instance, schedule = source.outcome.instance, source.outcome.schedules[source.row]
        for contact, row in zip(named_contacts(instance, schedule), schedule.tolist(), strict=True):
            found.setdefault(contact[:4], {})[contact.antenna] = row
    return found


def _likely_rate(service: Service, contact: Contact) -> float:
    """Megabits a second. Where its windows have shifted or gone: that of the nearest, or else the station's."""
    if settled := service.settled(contact):
        return settled.rate
    if not service.has_rates:
        return 0.0
    craft, station, start, end = contact[:4]
    if end > start and service.is_in_view(contact):
        return service.volume(contact) / ((end - start) * service.instance.clock.tick_seconds)
    windows = service.open_to(contact, service.windows(craft, station))
    nearest = min(windows, key=lambda window: max(window.start, start) - min(window.end, end), default=None)
    of_station = service.instance.station(station).rate or 0.0
    if nearest and (not of_station or (nearest.start < end and nearest.end > start)):
        return nearest.rate
    return of_station
