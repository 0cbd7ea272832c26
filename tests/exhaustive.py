"""Every flyable schedule of a tiny instance with requests, found with the plain rules alone."""

from itertools import combinations

from gss_torch.model.contact import Contact, by_start
from gss_torch.model.intervals import as_rows
from gss_torch.rules.checker import RuleChecker
from gss_torch.rules.service import shortfalls

_OF_A_WHOLE_REQUEST = {"required", "volume", "min_contacts", "max_gap"}


class TooMany(Exception):
    pass


def ways_to_serve(check, row, most):
    """Each set of contacts that meets a request. One that wants no more is given no more than it needs."""
    instance, (craft, opens, closes, _) = check.problem.instance, check.problem.instance.requirements[row].tolist()
    singles = [
        contact
        for station in range(len(instance.stations))
        for antenna in range(instance.station(station).antennas)
        for start, end in combinations(range(opens, closes + 1), 2)
        if not any(check.of_one(contact := Contact(craft, station, start, end, row, antenna)))
    ]

    def is_met(contacts):
        return not any(shortfalls(check.problem, row, by_start(contacts)))

    def is_spare(contacts, place):
        rest, one = contacts[:place] + contacts[place + 1 :], contacts[place]
        shorter = [one.between(one.start + left, one.end - 1 + left) for left in (0, 1)]
        return is_met(rest) or any(cut in singles and is_met([*rest, cut]) for cut in shorter)

    ways, growing, wants_more = [[]], [([], 0)], instance.wanted[row] > instance.requirements[row, 3]
    for contacts, first in growing:
        for place in range(first, len(singles) if wants_more or not is_met(contacts) else 0):
            more = [*contacts, singles[place]]
            if len(growing) > most:
                raise TooMany
            if {breach.rule for breach in check.broken(as_rows(more, 6))} <= _OF_A_WHOLE_REQUEST:
                growing.append((more, place + 1))
                if is_met(more) and (wants_more or not any(is_spare(more, one) for one in range(len(more)))):
                    ways.append(more)
    return ways


def all_schedules(instance, rules, most=1500, ways=400):
    """Raises `TooMany` where that would take long."""
    check, schedules = RuleChecker(instance, rules), [[]]
    for row in range(len(instance.requirements)):
        own = ways_to_serve(check, row, ways)
        if len(own) * len(schedules) > most:
            raise TooMany
        joined = ((one, way) for one in schedules for way in own)
        schedules = [one + way for one, way in joined if not (one and way and any(check.broken(as_rows(one + way, 6))))]
    return [as_rows(schedule, 6) for schedule in schedules]
