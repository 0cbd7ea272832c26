"""What the three models share: optional contacts that never overlap on an antenna or a spacecraft."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from ortools.sat.python import cp_model

from cp_sat.problem import Antenna, Candidate, Problem, Span
from harness.contacts import Contact
from harness.planning import WORKERS
from harness.tables import time_taken


@dataclass(frozen=True)
class OptionalContact:
    """The variables of a contact that may be booked in a candidate window."""

    candidate: Candidate
    used: cp_model.IntVar
    start: cp_model.IntVar
    end: cp_model.LinearExprT
    length: cp_model.LinearExprT
    given: cp_model.LinearExprT  # its length if it is used, and else 0


class Answer(NamedTuple):
    contacts: list[Contact]  # none if the solver found no schedule
    seconds: float  # in the solver, without building the model
    proven: bool

    @property
    def time_taken(self) -> str:
        return time_taken(self.seconds, self.proven)


class ContactModel(cp_model.CpModel):
    """Add contacts, then constraints on them and an objective, and then call `solve` once."""

    def __init__(self, problem: Problem) -> None:
        super().__init__()
        self.problem = problem
        self.contacts: list[OptionalContact] = []

    def add_contact(self, candidate: Candidate, shortest: int, longest: int) -> OptionalContact:
        used = self.new_bool_var("used")
        start = self.new_int_var(candidate.start, candidate.end - shortest, "start")
        if shortest == longest:  # a fixed length saves three variables
            contact = OptionalContact(candidate, used, start, start + shortest, shortest, shortest * used)
        else:
            end = self.new_int_var(candidate.start + shortest, candidate.end, "end")
            length = self.new_int_var(shortest, longest, "length")
            given = self.new_int_var(0, longest, "given")
            self.add(given == length).only_enforce_if(used)
            self.add(given <= longest * used)
            contact = OptionalContact(candidate, used, start, end, length, given)
        self.contacts.append(contact)
        return contact

    def hint_contact(self, contact: OptionalContact, booked: Span | None) -> None:
        """Give each of its variables a first value, since only a complete hint is taken as a schedule."""
        span = booked or Span(contact.candidate.start, contact.candidate.end)
        self.add_hint(contact.used, booked is not None)
        if isinstance(contact.length, int):
            self.add_hint(contact.start, span.start)
            return
        length = min(span.end - span.start, contact.length.domain.max())
        self.add_hint(contact.start, span.start)
        self.add_hint(contact.end, span.start + length)
        self.add_hint(contact.length, length)
        self.add_hint(contact.given, length if booked else 0)

    def solve(self, time_limit: float, seed: int) -> Answer:
        # Either keeps an antenna to one contact at a time, so each is added only where it says more.
        has_turnarounds = any(self.problem.turnarounds)
        has_setups = any(need.setup or need.teardown for need in self.problem.candidates)
        if has_turnarounds:
            self._keep_turnarounds()
        if has_setups or self.problem.outages or not has_turnarounds:
            self._keep_setups_apart()
        if self.problem.single_link:
            self._keep_single_link()

        solver = cp_model.CpSolver()
        solver.parameters.max_time_in_seconds = time_limit
        solver.parameters.num_workers = WORKERS
        solver.parameters.random_seed = seed
        status = solver.solve(self)
        if status in (cp_model.MODEL_INVALID, cp_model.INFEASIBLE):  # the empty schedule should always be feasible
            raise SystemExit(f"the model of {self.problem.instance.name} is {solver.status_name(status)}")
        booked = []
        if status != cp_model.UNKNOWN:
            for contact in self.contacts:
                if solver.value(contact.used):
                    span = Span(solver.value(contact.start), solver.value(contact.end))
                    booked.append(self.problem.contact(contact.candidate, span))
        return Answer(booked, solver.wall_time, proven=status == cp_model.OPTIMAL)

    def _keep_setups_apart(self) -> None:
        """From set-up to teardown, a contact meets no other on its antenna, and no outage."""
        held: dict[Antenna, list[cp_model.IntervalVar]] = defaultdict(list)
        for contact in self.contacts:
            need = contact.candidate.need
            interval = self._interval(contact, before=need.setup, after=need.teardown)
            for antenna in contact.candidate.holds:
                held[antenna].append(interval)
        for antenna, intervals in held.items():
            for outage in self.problem.outages.get(antenna.station, []):
                intervals.append(self.new_fixed_size_interval_var(outage.start, outage.end - outage.start, "outage"))
            self.add_no_overlap(intervals)

    def _keep_turnarounds(self) -> None:
        held: dict[Antenna, list[cp_model.IntervalVar]] = defaultdict(list)
        for contact in self.contacts:
            for antenna in contact.candidate.holds:
                held[antenna].append(self._interval(contact, after=self.problem.turnarounds[antenna.station]))
        for intervals in held.values():
            self.add_no_overlap(intervals)

    def _keep_single_link(self) -> None:
        links = defaultdict(list)
        for contact in self.contacts:
            links[contact.candidate.need.spacecraft].append(self._interval(contact))
        for intervals in links.values():
            self.add_no_overlap(intervals)

    def _interval(self, contact: OptionalContact, before: int = 0, after: int = 0) -> cp_model.IntervalVar:
        length = before + contact.length + after
        return self.new_optional_interval_var(contact.start - before, length, contact.end + after, contact.used, "")
