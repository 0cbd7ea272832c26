"""Scores a day of AFSCN. A request gets at most one contact, of exactly its duration, with its set-up before it."""

from collections import defaultdict
from typing import NamedTuple

from inputs.afscn import Alternative, Day
from judges.verdict import BrokenRule, check_one_at_a_time


class Booking(NamedTuple):
    request: str
    antenna: str
    start: int  # Unix time
    end: int


def left_out(day: Day, bookings: list[Booking]) -> int:
    """How many requests get no contact. Raises BrokenRule at the first rule that the bookings break."""
    served = set()
    held = defaultdict(list)
    for booking in bookings:
        if booking.request in served:
            raise BrokenRule(f"{booking.request} has two contacts")
        served.add(booking.request)
        setup = _alternative_taken(day, booking).setup
        held[booking.antenna].append((booking.start - setup, booking.end))
    for antenna, spans in held.items():
        check_one_at_a_time(f"antenna {antenna}", spans)
    return len(day) - len(served)


def _alternative_taken(day: Day, booking: Booking) -> Alternative:
    for alternative in day.get(booking.request, []):
        is_inside = alternative.start <= booking.start and booking.end <= alternative.end
        has_duration = booking.end - booking.start == alternative.duration
        if alternative.antenna == booking.antenna and is_inside and has_duration:
            return alternative
    raise BrokenRule(f"the contact of {booking.request} fits none of its alternatives")
