"""A spacecraft may be limited to one station at a time."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from gss_torch.model.contact import END, NONE, SPACECRAFT, START, Contact, table_of
from gss_torch.model.problem import Problem
from gss_torch.model.stretches import Stretches, without
from gss_torch.rules.neighbours import in_order_of_start, too_near
from gss_torch.rules.rule import Clash, PairRule


class SingleLink(PairRule):
    name = "single_link"

    def clashes(self, problem: Problem, contacts: Sequence[Contact], fixed: set[int]) -> Iterator[Clash]:
        if not problem.rules.single_link:
            return
        of_spacecraft = defaultdict(list)
        for row in in_order_of_start(contacts):
            of_spacecraft[contacts[row].spacecraft].append(row)
        of_spacecraft.pop(NONE, None)  # other people's
        for rows in of_spacecraft.values():
            for near in too_near(contacts, rows, fixed, least_gap=lambda earlier, later: 0):
                yield Clash(self.name, near.row, near.other, "a second link beside")

    def cut_around_bookings(self, problem: Problem, stretches: Stretches) -> Stretches:
        if not problem.rules.single_link:
            return stretches
        return without(stretches, stretches["spacecraft"], table_of(problem.booked)[:, [SPACECRAFT, START, END]])
