"""The most priority under a cap on cost, and then the least cost. Steps must be seconds, and priorities whole."""

import math

from ortools.sat.python import cp_model

from cp_sat.model import Answer, ContactModel, OptionalContact
from cp_sat.problem import Candidate, Need, Problem
from inputs.files import HOUR, MINUTE

# CP-SAT takes whole numbers, so money is in cents and data in kilobits.
CENTS = 100
KILOBITS_PER_MEGABIT = 1000
# A long window may hold several contacts of a request. Where its terms set no limit, these do.
MOST_CONTACTS_IN_A_WINDOW = 3
TIME_BETWEEN_CONTACTS = 6 * HOUR


def most_priority(problem: Problem, max_cost: float, time_limit: float, seed: int) -> Answer:
    model = ContactModel(problem)
    priorities = []
    for need, candidates in problem.candidates.items():
        contacts = [contact for candidate in candidates for contact in _add_contacts(model, candidate)]
        met = model.new_bool_var("met")
        _require_amounts(model, need, contacts, met)
        if need.max_gap:
            _require_short_gaps(model, need, contacts, met)
        priorities.append(round(need.priority) * met)

    cap = int(max_cost * CENTS)
    cost = sum(_cost(model, contact) for contact in model.contacts)
    model.add(cost <= cap)
    model.maximize((cap + 1) * sum(priorities) - cost)  # one point of priority outweighs any cost
    return model.solve(time_limit, seed)


def _add_contacts(model: ContactModel, candidate: Candidate) -> list[OptionalContact]:
    count = min(
        candidate.need.max_contacts or MOST_CONTACTS_IN_A_WINDOW,
        1 + candidate.length // (candidate.need.max_gap or TIME_BETWEEN_CONTACTS),
        candidate.length // candidate.shortest,
    )
    return [model.add_contact(candidate, candidate.shortest, candidate.length) for _ in range(count)]


def _cost(model: ContactModel, contact: OptionalContact) -> cp_model.LinearExprT:
    station = model.problem.instance.station(contact.candidate.station)
    minutes_begun = model.new_int_var(0, math.ceil(contact.candidate.length / MINUTE), "minutes")
    model.add(MINUTE * minutes_begun >= contact.given)
    model.add(contact.given >= contact.candidate.shortest * contact.used)  # implied, but it tightens the relaxation
    per_minute, per_contact = round(station.cost_per_minute * CENTS), round(station.cost_per_contact * CENTS)
    return per_minute * minutes_begun + per_contact * contact.used


def _require_amounts(model: ContactModel, need: Need, contacts: list[OptionalContact], met: cp_model.IntVar) -> None:
    """A request that is met gets its contacts, time and data. One that is not gets nothing."""
    count = sum(contact.used for contact in contacts)
    model.add(count >= max(need.min_contacts, 1) * met)
    model.add(count <= (need.max_contacts or len(contacts)) * met)

    time = sum(contact.given for contact in contacts)
    model.add(time >= need.required * met)
    if need.wanted:
        model.add(time <= need.wanted * met)

    kilobits = sum(int(contact.candidate.rate * KILOBITS_PER_MEGABIT) * contact.given for contact in contacts)
    model.add(kilobits >= math.ceil(need.volume * KILOBITS_PER_MEGABIT) * met)


def _require_short_gaps(model: ContactModel, need: Need, contacts: list[OptionalContact], met: cp_model.IntVar) -> None:
    """A gap opens at the period's start and after each contact. Another contact or the period's end closes it."""
    openings = [(need.start, met)] + [(contact.end, contact.used) for contact in contacts]
    for gap_start, is_open in openings:
        deadline = gap_start + need.max_gap
        period_ends = model.new_bool_var("period ends")
        model.add(need.end <= deadline).only_enforce_if(period_ends)
        ways_to_close = [period_ends]
        for contact in contacts:
            follows = model.new_bool_var("follows")
            model.add_implication(follows, contact.used)
            model.add(contact.start <= deadline).only_enforce_if(follows)
            model.add(contact.end > gap_start).only_enforce_if(follows)
            ways_to_close.append(follows)
        model.add_bool_or(ways_to_close).only_enforce_if(is_open)
