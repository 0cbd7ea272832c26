"""The most requirements of an instance without requests. All the time goes to those, and none to usage."""

from cp_sat.greedy import Bookings
from cp_sat.model import Answer, ContactModel
from cp_sat.problem import Candidate, Problem

# A requirement keeps the windows that the first schedule uses, and this many of its longest. With all of them,
# Planet's model is too large to search.
LONGEST_WINDOWS = 12


def most_requirements(problem: Problem, first: Bookings, split: bool, time_limit: float, seed: int) -> Answer:
    """Improve on the schedule `first`. Without `split`, a requirement gets one contact."""
    model = ContactModel(problem)
    flags = []
    for need, candidates in problem.candidates.items():
        contacts = []
        for candidate in _shortlist(candidates, first):
            enough = max(need.required, candidate.shortest)
            shortest = candidate.shortest if split else enough
            if candidate.length >= shortest:
                contact = model.add_contact(candidate, shortest, min(enough, candidate.length))
                model.hint_contact(contact, first.get(candidate))
                contacts.append(contact)

        met = model.new_bool_var("met")
        model.add_hint(met, any(candidate in first for candidate in candidates))
        if split:
            model.add(sum(contact.given for contact in contacts) >= need.required * met)
            for contact in contacts:
                model.add_implication(contact.used, met)
        else:
            model.add(sum(contact.used for contact in contacts) == met)
        flags.append(met)
    model.maximize(sum(flags))
    return model.solve(time_limit, seed)


def can_meet_any_unsplit(problem: Problem) -> bool:
    """Whether any window is long enough for its requirement."""
    return any(
        candidate.length >= need.required for need, candidates in problem.candidates.items() for candidate in candidates
    )


def _shortlist(candidates: list[Candidate], first: Bookings) -> list[Candidate]:
    longest = sorted(candidates, key=lambda candidate: candidate.length, reverse=True)[:LONGEST_WINDOWS]
    return [candidate for candidate in candidates if candidate in first or candidate in longest]
