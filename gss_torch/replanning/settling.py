"""What frozen contacts moved and cost. That is over, so no change to the tables alters it."""

from collections import defaultdict
from collections.abc import Sequence

from gss_torch.errors import warn
from gss_torch.model.contact import Contact, NamedContact, contacts_of
from gss_torch.model.instance import Instance
from gss_torch.model.problem import Problem
from gss_torch.model.rules import Settled
from gss_torch.model.window import ANYONE, cover
from gss_torch.results.contacts import named_contacts
from gss_torch.results.source import Source


def settle(
    source: Source, named: Sequence[NamedContact], frozen: Sequence[Contact], instance: Instance
) -> tuple[Settled, ...]:
    """For each frozen contact, given by name and in the instance's ids. Nothing, if there are no rates or prices.

    The earlier result's own tables tell. The new ones stand in for a plain schedule, and for what the old ones lacked.
    """
    now, settled, without_rate = Problem(instance), [], []
    then = Problem(source.front.instance, source.front.rules) if source.front else now
    as_planned = _as_planned(source)
    for name, contact in zip(named, frozen, strict=True):
        rate, cost = _likely_rate(now, contact), now.cost(contact)
        if by_antenna := as_planned.get(name.booking):
            was = by_antenna.get(name.antenna) or next(iter(by_antenna.values()))
            if then.has_rates:
                rate = _likely_rate(then, was)
            if then.has_costs:
                cost = then.cost(was)
        elif not rate and now.terms(contact).volume:
            without_rate.append(instance.describe(contact))
        settled.append(Settled(rate, cost))
    if without_rate:
        warn(
            f"{source.name}: no rate is known for frozen contacts ({len(without_rate):,}) such as {without_rate[0]}, "
            "so they count no data; give the earlier result's folder, which knows their rates"
        )
    if now.has_rates or now.has_costs or any(one.rate or one.cost for one in settled):
        return tuple(settled)
    return ()


def _as_planned(source: Source) -> dict[tuple[str, str, int, int], dict[str, Contact]]:
    """An earlier result's contacts in its own ids and ticks, by their names and times and then by their antennas."""
    found: dict[tuple[str, str, int, int], dict[str, Contact]] = defaultdict(dict)
    if source.front and source.history.frozen_before is not None:
        contacts = contacts_of(source.front.schedules[source.row])
        for named, contact in zip(named_contacts(source.front.instance, contacts), contacts, strict=True):
            found[named.booking][named.antenna] = contact
    return found


def _likely_rate(problem: Problem, contact: Contact) -> float:
    """Megabits a second. Where its windows have shifted or gone: that of the nearest, or else the station's."""
    if settled := problem.settled(contact):
        return settled.rate
    if not problem.has_rates:
        return 0.0
    start, end = contact.start, contact.end
    if contact.duration > 0 and cover(problem.windows.open_to(contact), start, end):
        return problem.volume(contact) / (contact.duration * problem.clock.tick_seconds)
    of_pair = problem.windows.of_pair(contact.spacecraft, contact.station)
    windows = [window for window in of_pair if window.request in (ANYONE, contact.request)]
    nearest = min(windows, key=lambda window: max(window.start, start) - min(window.end, end), default=None)
    stated = problem.instance.station(contact.station).rate, problem.instance.recorder(contact.spacecraft).rate
    of_station = min((rate for rate in stated if rate is not None), default=0.0)
    if nearest and (not of_station or (nearest.start < end and nearest.end > start)):
        return nearest.rate
    return of_station
