"""The candidates: where new contacts may lie, once each rule has had its share of the windows."""

from bisect import bisect
from functools import cached_property

import numpy as np

from gss_torch.errors import warn
from gss_torch.model import limits
from gss_torch.model.contact import END, NONE, SPACECRAFT, START, STATION, contacts_of
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints, expand, subtract, time_within, union
from gss_torch.model.problem import Problem
from gss_torch.model.stretches import (
    STRETCH,
    Mask,
    Pairs,
    Stretches,
    lengths,
    long_enough,
    new_stretches,
    on_each_antenna,
    overlapping_windows,
)
from gss_torch.model.window import ANYONE
from gss_torch.planner.weights import PriorityWeights
from gss_torch.rules.registry import RULES
from gss_torch.rules.service import Service

MOST_CANDIDATES = 1_000_000  # beyond this, requests with very many get an even sample
_LEAST_SAMPLE = 8  # for one request
_MOST_ARRAY_CHOICES = 64


class Candidates:
    """A candidate is a stretch of time on one antenna, for one request or else for one spacecraft.

    Any contact in it that is long enough keeps every rule, except those between new contacts.

    Attributes:
        table: those for the requirements, in order of station, antenna and start.
        all: those, and after them any that only send data.
        is_complete: whether those are all there are. If not, no bound can be drawn from them.
        booked: what the booked contacts alone give each requirement.
        missing: [R], the ticks that each requirement needs beyond those.
        total_length: [R], of the candidates in each requirement's period.
        worth_trying: the requirements that are not met yet, and whose candidates are long enough in all.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.is_complete = problem, True
        self.weights = PriorityWeights(problem.instance.priorities)
        self.booked = Service(problem, problem.booked)
        self.missing = np.maximum(problem.columns.required - self.booked.delivered, 0)
        if problem.has_requests:
            self.table = self._cut(self._on_antennas(_for_requests(self._allowed_pairs()), may_sample=True))
        elif problem.instance.has_data:
            self.table = self._cut(self._on_antennas(_at_each_rate(problem, np.arange(len(problem.instance.windows)))))
            self.is_complete &= not len(with_changing_rate(problem.instance))
        else:
            self.table = self._cut(self._on_antennas(_for_spacecraft(problem)))
        self.all = self.table
        if problem.has_requests and problem.instance.has_data:
            senders = self._cut(self._on_antennas(_at_each_rate(problem, _windows_for_data(problem))))
            self.all = np.concatenate([self.table, senders])
        self.total_length = self._total_length()
        self.worth_trying = np.flatnonzero(~self.booked.met & (np.maximum(self.missing, 1) <= self.total_length))

    def __len__(self) -> int:
        return len(self.table)

    @cached_property
    def are_senders(self) -> Mask:
        """For each of `all`, whether it may have contacts only to send data."""
        has_data = self.problem.instance.carries_data[self.all["spacecraft"]]
        return has_data & (self.all["requirement"] == NONE) & (self.all["rate"] > 0)

    @cached_property
    def as_windows(self) -> Ints:
        """As rows of spacecraft, station, start and end."""
        columns = [self.table[name] for name in ("spacecraft", "station", "start", "end")]
        return np.column_stack(columns).astype(np.int64)

    @cached_property
    def booked_table(self) -> Ints:
        return self.problem.table(self.problem.booked)

    def options(self) -> tuple[Ints, Ints]:
        """Each pair of a requirement and a candidate that can serve it, in order of requirement."""
        if self.problem.has_requests:
            order = np.argsort(self.table["requirement"], kind="stable")
            return self.table["requirement"][order].astype(np.int64), order
        requirements, candidates = zip(*overlapping_windows(self.problem, self.as_windows), strict=True)
        return np.concatenate(requirements), np.concatenate(candidates)

    def _allowed_pairs(self) -> Pairs:
        requests, windows = [], []
        for request, window in overlapping_windows(self.problem, self.problem.instance.windows):
            pairs = Pairs(self.problem, request, window)
            is_kept = _is_of_use(pairs)
            for rule in RULES:
                if (is_allowed := rule.allows(pairs)) is not None:
                    is_kept &= is_allowed
            requests.append(request[is_kept].astype(np.int32))
            windows.append(window[is_kept].astype(np.int32))
        request, window = np.concatenate(requests), np.concatenate(windows)
        sample = self._sample(request)
        return Pairs(self.problem, request[sample].astype(np.int64), window[sample].astype(np.int64))

    def _sample(self, request: Ints) -> Ints | slice:
        """Which of these rows, in order of request, to keep. Those of one request are thinned evenly."""
        if len(request) <= MOST_CANDIDATES:
            return slice(None)
        counts = np.bincount(request)
        too_many = bisect(range(counts.max()), MOST_CANDIDATES, key=lambda most: np.minimum(counts, most).sum())
        most = max(_LEAST_SAMPLE, too_many - 1)
        if self.is_complete:
            warn(f"requests have very many windows and antennas, so each is planned on an even sample of {most:,}")
        self.is_complete = False
        kept = np.minimum(counts, most)
        owner, place = expand(np.zeros_like(kept), kept)
        first_row, jitter = counts.cumsum() - counts, np.random.default_rng(0).random(len(place))
        return first_row[owner] + ((place + jitter) * (counts[owner] / kept[owner])).astype(np.int64)

    def _on_antennas(self, stretches: Stretches, may_sample: bool = False) -> Stretches:
        instance, choices = self.problem.instance, self.problem.antennas.choices.copy()
        for index, station in enumerate(instance.network):
            if station.members and choices[index] > _MOST_ARRAY_CHOICES:
                choices[index], self.is_complete = _MOST_ARRAY_CHOICES, False
        limits.check("windows times their stations' antennas", int(choices[stretches["station"]].sum()), limits.LINKS)
        row, antenna = on_each_antenna(stretches, choices)
        if may_sample:
            sample = self._sample(stretches["requirement"][row])
            row, antenna = row[sample], antenna[sample]
        stretches = stretches.take(row)
        stretches["antenna"] = antenna
        return stretches

    def _cut(self, stretches: Stretches) -> Stretches:
        for rule in RULES:
            stretches = rule.cut(self.problem, stretches)
        for rule in RULES:
            stretches = rule.cut_around_bookings(self.problem, stretches)
        stretches = long_enough(stretches)
        place = len(self.problem.antennas) * stretches["station"].astype(np.int64) + stretches["antenna"]
        return stretches.take(np.argsort(place << 30 | stretches["start"], kind="stable"))

    def _total_length(self) -> Ints:
        problem, periods = self.problem, self.problem.columns
        if problem.has_requests:
            total = np.bincount(self.table["requirement"], lengths(self.table), len(self.missing)).astype(np.int64)
        else:
            spans = self.as_windows[:, [SPACECRAFT, START, END]]
            spans = union(spans) if problem.rules.single_link else spans
            total = time_within(spans, np.column_stack([periods.spacecraft, periods.start, periods.end]))
        if self.is_complete:
            return total
        return np.where(total > 0, np.maximum(total, self.missing), 0)  # those left out may be just what it needs


def _is_of_use(pairs: Pairs) -> Mask:
    """A window is of no use to a request that may have no contact, nor without a rate to one that needs only data."""
    problem = pairs.problem
    needs_only_data = (problem.term_column("volume") > 0) & (problem.columns.required == 0)
    needs_only_data &= (problem.term_column("min_contacts") == 0) & (problem.term_column("max_gap") == 0)
    return (pairs.term("max_contacts", 1) > 0) & (~needs_only_data[pairs.request] | (pairs.rate > 0))


def _for_spacecraft(problem: Problem) -> Stretches:
    """Without requests: the instance's visibility."""
    windows, horizon = problem.instance.visibility, problem.instance.horizon
    stretches = np.zeros(len(windows), STRETCH)
    stretches["spacecraft"], stretches["station"] = windows[:, SPACECRAFT], windows[:, STATION]
    stretches["start"], stretches["end"] = windows[:, START].clip(0, horizon), windows[:, END].clip(0, horizon)
    stretches["requirement"] = NONE
    if problem.instance.rates.any():  # a mean rate to steer by; plans are scored window by window
        stretches["rate"] = [problem.volume(whole) / max(whole.duration, 1) for whole in contacts_of(windows)]
    return stretches


def _windows_for_data(problem: Problem) -> Ints:
    instance = problem.instance
    has_data = instance.carries_data[instance.windows[:, SPACECRAFT]]
    return np.flatnonzero(has_data & (instance.details["request"] == ANYONE) & (instance.rates > 0))


def _at_each_rate(problem: Problem, rows: Ints) -> Stretches:
    """Those windows, for no request and less their outages. Windows that touch become one if they have one rate."""
    instance = problem.instance
    windows = subtract(_joined_by_rate(instance, rows), STATION, instance.closures)
    spacecraft, station, rate_number, start, end = windows.T
    stretches = np.zeros(len(windows), STRETCH)
    stretches["spacecraft"], stretches["station"], stretches["requirement"] = spacecraft, station, NONE
    stretches["start"], stretches["end"] = start.clip(0, instance.horizon), end.clip(0, instance.horizon)
    stretches["rate"] = np.unique(instance.rates)[rate_number] * instance.clock.tick_seconds
    return stretches


def _joined_by_rate(instance: Instance, rows: Ints) -> Ints:
    """Rows of spacecraft, station, the rate's place among the distinct ones, start and end."""
    _, rate_number = np.unique(instance.rates, return_inverse=True)
    spacecraft, station, start, end = instance.windows[rows].T
    return union(np.column_stack([spacecraft, station, rate_number[rows], start, end]))


def with_changing_rate(instance: Instance) -> Ints:
    """The spacecraft whose rate can change within a contact. Candidates end where it does."""
    if np.isnan(instance.details["rate"]).all():
        return np.arange(0)
    count, by_rate = len(instance.spacecraft), _joined_by_rate(instance, np.arange(len(instance.windows)))
    pieces_by_rate = np.bincount(by_rate[:, SPACECRAFT], minlength=count)
    return np.flatnonzero(pieces_by_rate > np.bincount(union(instance.windows)[:, SPACECRAFT], minlength=count))


def _for_requests(pairs: Pairs) -> Stretches:
    """Each window, cut to its request's period.

    Windows that touch become one, unless a contact must be a whole one, or their rates differ and matter.
    """
    problem, stations = pairs.problem, len(pairs.problem.instance.stations)
    opens, closes = problem.columns.start[pairs.request], problem.columns.end[pairs.request]
    start, end = pairs.start.clip(opens, closes), pairs.end.clip(opens, closes)
    place, rate = pairs.request * stations + pairs.station, pairs.rate
    if len(union(problem.instance.windows)) < len(problem.instance.windows):
        rates, rate_number = np.unique(rate, return_inverse=True)
        has_data = problem.instance.carries_data[problem.columns.spacecraft[pairs.request]]
        kind = np.where(has_data | (pairs.term("volume") > 0), rate_number, 0)
        kind = np.where(pairs.term("whole_pass"), len(rates) + pairs.window, kind)
        groups, first = np.unique(place << 24 | kind, return_index=True)
        place, kind, start, end = union(np.column_stack([place, kind, start, end])).T
        rate = rate[first[np.searchsorted(groups, place << 24 | kind)]]
    request, station = np.divmod(place, stations)
    stretches = new_stretches(problem, request, station, start, end)
    stretches["rate"] = rate * problem.clock.tick_seconds
    return stretches
