"""A simple schedule for an instance without requests, from which CP-SAT starts."""

from collections import defaultdict

from cp_sat.problem import Candidate, Need, Problem, Span

Bookings = dict[Candidate, Span]


def greedy(problem: Problem, split: bool) -> Bookings:
    """Serve the shortest requirements first, each from its longest windows, and wholly or not at all.

    Without `split`, a requirement gets one contact.
    """
    closed: dict[int, list[Span]] = defaultdict(list)  # by station: its contacts, with a turnaround on both sides
    linked: dict[int, list[Span]] = defaultdict(list)  # by spacecraft: its contacts
    bookings: Bookings = {}
    for need in sorted(problem.candidates, key=lambda need: need.required):
        for candidate, span in _serve(problem, need, split, closed, linked[need.spacecraft]).items():
            bookings[candidate] = span
            closed[candidate.station].append(_with_turnaround(problem, candidate, span))
            linked[need.spacecraft].append(span)
    return bookings


def _serve(problem: Problem, need: Need, split: bool, closed: dict[int, list[Span]], linked: list[Span]) -> Bookings:
    """Contacts that meet the need, or none."""
    own: Bookings = {}
    missing = need.required
    for candidate in sorted(problem.candidates[need], key=lambda candidate: candidate.length, reverse=True):
        taken = list(closed[candidate.station])
        for other, span in own.items():
            if other.station == candidate.station:
                taken.append(_with_turnaround(problem, other, span))
        if problem.single_link:
            taken += [*linked, *own.values()]

        free = _longest_free_span(candidate, taken)
        length = min(free.end - free.start, max(missing, candidate.shortest))
        if length >= candidate.shortest and (split or length >= missing):
            own[candidate] = Span(free.start, free.start + length)
            missing -= length
            if missing <= 0:
                return own
    return {}


def _longest_free_span(candidate: Candidate, taken: list[Span]) -> Span:
    in_the_way = sorted(span for span in taken if span.start < candidate.end and candidate.start < span.end)
    gaps, free_from = [], candidate.start
    for span in in_the_way:
        gaps.append(Span(free_from, span.start))
        free_from = max(free_from, span.end)
    gaps.append(Span(free_from, candidate.end))
    return max(gaps, key=lambda gap: gap.end - gap.start)


def _with_turnaround(problem: Problem, candidate: Candidate, span: Span) -> Span:
    turnaround = problem.turnarounds[candidate.station]
    return Span(span.start - turnaround, span.end + turnaround)
