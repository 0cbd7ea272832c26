"""From contacts in names and absolute times to an instance's ids and ticks."""

from collections.abc import Sequence

from gss_torch.files.formats.antenna_numbers import antenna_choice
from gss_torch.files.tables.names import id_of
from gss_torch.model import limits
from gss_torch.model.contact import NONE, Contact, NamedContact
from gss_torch.model.instance import Instance
from gss_torch.model.problem import Problem
from gss_torch.results.contacts import is_default_name, what_is_asked

FARTHEST_TICK = 2 * limits.TICKS


def ids_of(names: Sequence[str]) -> dict[str, int]:
    return {name: index for index, name in enumerate(names)}


def tick_of(seconds: int, instance: Instance) -> int:
    return (seconds - (instance.clock.origin or 0)) // instance.clock.tick_seconds


class Translator:
    """What the instance lacks becomes NONE. A contact that is years away gets no spacecraft.

    If the list `states_requests`, then a contact with none only sends data, where its spacecraft has any.
    """

    def __init__(self, instance: Instance, states_requests: bool = True) -> None:
        self._states_requests = states_requests
        self._instance, self._problem = instance, Problem(instance)
        self._spacecraft, self._stations = ids_of(instance.spacecraft), ids_of(instance.stations)
        self._requests_by_name = ids_of([request.name for request in instance.requests])
        self._requests_by_terms = ids_of(what_is_asked(instance))

    def __call__(self, named: NamedContact) -> Contact:
        instance = self._instance
        spacecraft, station = id_of(named.spacecraft, self._spacecraft), id_of(named.station, self._stations)
        start, end = tick_of(named.start, instance), tick_of(named.end, instance)
        if max(abs(start), abs(end)) > FARTHEST_TICK:
            start, end = (min(max(time, -limits.TICKS), limits.TICKS) for time in (start, end))
            spacecraft = NONE
        contact = Contact(spacecraft, station, start, end)
        if NONE in (spacecraft, station):
            return contact
        only_sends = self._states_requests and not named.request and self._problem.only_sends(contact)
        if instance.requests and not only_sends:
            contact = contact._replace(request=self._request(named, contact))
        if named.antenna:
            numbers = [int(number) for number in named.antenna.split("+")]
            contact = contact._replace(antenna=antenna_choice(instance, station, numbers))
        return contact

    def _request(self, named: NamedContact, contact: Contact) -> int:
        """By the name that a user gave it, or else by its terms, or else by where the contact lies."""
        by_name = self._requests_by_name.get(named.request, NONE)
        if named.request and not is_default_name(named.request):
            return by_name
        if named.asked in self._requests_by_terms:
            return self._requests_by_terms[named.asked]
        likely = self._problem.likely_requests(contact)
        if by_name in likely:
            return by_name
        if len(likely) == 1 or (likely and named.request):
            return likely[0]
        return NONE
