"""What each requirement must have of new contacts, and can have at most, if there were no other requirement."""

import numpy as np

from gss_torch.model.intervals import Ints, as_rows, greatest_by
from gss_torch.model.request import VOLUME_SLACK
from gss_torch.model.stretches import Stretches, lengths
from gss_torch.planner.best_case import all_caps, best_case, coverage, lacks
from gss_torch.planner.candidates import Candidates, with_changing_rate
from gss_torch.rules.min_contact import shortest_contacts
from gss_torch.rules.rule import NO_LIMIT, BestCase, Caps


class Remaining:
    """Attributes, each [R] but the last:
    is_unknown: whether it might have a contact that lies in no candidate, so that those prove nothing of it.
    is_possible: whether it is unmet, and might be met.
    least_time, most_time: the ticks that it needs, and that it could get.
    fewest_contacts: that it needs.
    volume: the megabits that it needs.
    is_single: whether any way to meet it has a contact that would do alone.
    is_usable: for each candidate, whether a flyable schedule might have a contact there.
    """

    def __init__(self, candidates: Candidates) -> None:
        self.candidates, self.problem, count = candidates, candidates.problem, len(candidates.missing)
        self.is_unknown = np.full(count, not candidates.is_complete)
        self.is_possible, self.is_single = ~candidates.booked.met, np.zeros(count, bool)
        self.least_time = candidates.missing
        self.most_time = np.where(self.is_unknown, NO_LIMIT, candidates.total_length)
        self.fewest_contacts, self.volume = np.ones(count, np.int64), np.zeros(count)
        self.is_usable = np.ones(len(candidates), bool)
        if self.problem.has_requests:
            self._add_terms()
        else:
            self.is_possible &= self.least_time <= self.most_time

    def _add_terms(self) -> None:
        problem, booked, table = self.problem, self.candidates.booked, self.candidates.table
        if (volume := problem.term_column("volume")).any():
            self.volume = np.maximum(volume * (1 - 2 * VOLUME_SLACK) - booked.moved, 0)
        if (needs_rates := (volume > 0) | problem.instance.carries_data[problem.columns.spacecraft]).any():
            self.is_unknown |= needs_rates & np.isin(problem.columns.spacecraft, with_changing_rate(problem.instance))
        caps, is_known = self._caps(), ~self.is_unknown
        self.is_usable = is_known[table["requirement"]] & (table["shortest"] <= caps.time[table["requirement"]])
        usable, rows = table.compress(self.is_usable), np.arange(len(volume))

        best = best_case(problem, rows, usable, caps)
        self.most_time = np.where(is_known, best.time, caps.time)
        is_lacking = np.isin(rows, list(lacks(problem, rows, self._with_booked(best, usable))))
        self._find_least(usable, caps)
        self.is_possible &= ~(is_known & is_lacking)
        self.is_possible &= (self.least_time <= self.most_time) & (self.fewest_contacts <= caps.contacts)

        # A request is met in full, or gets nothing.
        self.most_time = np.where(self.is_possible | booked.met, self.most_time, 0)
        self.is_usable &= self.most_time[table["requirement"]] > 0
        is_met_by_any = (
            (self.fewest_contacts == 1) & (self.least_time <= shortest_contacts(problem)) & (self.volume == 0)
        )
        self.is_single = (caps.contacts == 1) | is_met_by_any

    def _caps(self) -> Caps:
        """What the booked contacts leave of each request's limits."""
        booked = self.candidates.booked

        def left(cap: Ints, used: Ints) -> Ints:
            return np.where(cap < NO_LIMIT, np.maximum(cap - used, 0), NO_LIMIT)

        caps = all_caps(self.problem)
        return Caps(left(caps.time, booked.delivered), left(caps.contacts, booked.counts))

    def _with_booked(self, best: BestCase, usable: Stretches) -> BestCase:
        booked, periods, gap = self.candidates.booked, self.problem.columns, best.gap
        if booked.counts.any():
            spans = [(row, one.start, one.end) for row, own in enumerate(booked.by_requirement) for one in own]
            new = np.column_stack([usable["requirement"], usable["start"], usable["end"]])
            owner, start, end = np.vstack([as_rows(spans, 3), new]).T
            _, left_open = coverage(owner, start, end, periods.start, periods.end)
            gap = np.where(booked.counts > 0, left_open, gap)
        return BestCase(best.time + booked.delivered, best.volume + booked.moved, best.contacts + booked.counts, gap)

    def _find_least(self, usable: Stretches, caps: Caps) -> None:
        """The least time and the fewest contacts, given how long and how fast a contact can be."""
        problem, booked, owner = self.problem, self.candidates.booked, usable["requirement"]
        fewest = np.maximum(problem.term_column("min_contacts") - booked.counts, 1)
        fastest = greatest_by(owner, usable["rate"], np.zeros(len(fewest)))
        for_volume = np.divide(self.volume, fastest, out=np.zeros(len(fewest)), where=fastest > 0)
        for_contacts = fewest * shortest_contacts(problem)
        self.least_time = np.maximum(self.least_time, for_contacts)
        self.least_time = np.maximum(self.least_time, np.ceil(for_volume.clip(max=NO_LIMIT)).astype(np.int64))

        longest = greatest_by(owner, np.minimum(lengths(usable), caps.time[owner]), np.ones(len(fewest)))
        for_time = divided_up(self.least_time, longest)
        # With n contacts, a period is n of them and n + 1 gaps.
        max_gap, period = problem.term_column("max_gap", NO_LIMIT), problem.columns.end - problem.columns.start
        for_gaps = np.where(booked.counts == 0, divided_up(period - max_gap, max_gap + longest), 0)
        self.fewest_contacts = np.where(self.is_unknown, fewest, np.maximum(fewest, np.maximum(for_time, for_gaps)))


def divided_up(dividend: Ints, divisor: Ints) -> Ints:
    return -(-dividend // divisor)
