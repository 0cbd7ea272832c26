"""The flat tables of a state, which the kernels work on.

Times are ticks. A pair of fields `first_x` and `stop_x` bounds a range of rows in another table.
"""

from typing import NamedTuple

import numpy as np

from gss_torch.compiled.kernel import Array

NEVER = 2**30  # as a gap or a count of contacts: no limit
BOOKED = -1  # as a contact's candidate: it was there before, and never moves


def _record(**fields: type) -> np.dtype:
    """With the widest fields first, so that a row is as small as it can be."""
    return np.dtype(sorted(fields.items(), key=lambda field: -np.dtype(field[1]).itemsize), align=True)


CANDIDATE = _record(
    start=np.int32,
    end=np.int32,
    setup=np.int32,
    teardown=np.int32,
    shortest=np.int32,  # the least length of a contact here
    is_whole=np.int32,  # whether a contact must take all of it
    serves_request=np.int32,  # if not, its contacts merge, and count for all the requirements that they overlap
    is_sender=np.int32,  # whether it may have contacts only to send data
    turnaround=np.int32,  # the longest of its antennas'
    spacecraft_timeline=np.int32,
    first_antenna=np.int32,  # in `State.antennas_held`
    stop_antenna=np.int32,
    first_served=np.int32,  # in `State.served`
    stop_served=np.int32,
    first_earlier=np.int32,  # in `State.earlier`
    stop_earlier=np.int32,
    rate=np.float64,  # megabits a tick
    price=np.float64,  # of a tick here: the demand for its antennas, where the mean is 1
    cost_per_minute=np.float64,
    cost_per_contact=np.float64,
)

REQUIREMENT = _record(
    start=np.int32,
    end=np.int32,
    min_contacts=np.int32,
    max_contacts=np.int32,
    max_gap=np.int32,
    mission=np.int32,
    spacecraft_timeline=np.int32,
    timeline=np.int32,  # its own, if it is a request
    first_option=np.int32,  # in `State.options`
    stop_option=np.int32,
    required=np.int64,  # ticks, from which it is met
    wanted=np.int64,  # ticks, up to which it is better off
    most_time=np.int64,  # ticks that it may not pass
    weight=np.float64,  # its priority
    volume=np.float64,  # megabits required
    # What it has so far. Only a request's contacts and megabits are counted.
    is_met=np.int32,
    time=np.int64,
    moved=np.float64,
    contacts=np.int32,
    new_contacts=np.int32,  # those that are not booked
    kept=np.int32,  # those that are as they were in the earlier plan
    latency=np.float64,
)

MISSION = _record(
    by_count=np.int32,  # whether it asks for no time, so that it counts requirements met instead of ticks
    got=np.int64,
    wanted=np.int64,
)

# A spacecraft's data on board. Data is megabits, and rates are megabits a tick.
RECORDER = _record(
    timeline=np.int32,
    first_segment=np.int32,  # in `State.segments`; it has none if it has no data
    stop_segment=np.int32,
    first_sender=np.int32,  # in `State.senders`
    stop_sender=np.int32,
    longest=np.int32,  # of its candidates
    pauses=np.int32,  # whether a contact keeps it from recording
    capacity=np.float64,
    stored=np.float64,
    fill=np.float64,
)

# A stretch of time in which only a spacecraft's new contacts start or end.
SEGMENT = _record(
    start=np.int32,
    end=np.int32,
    is_booked=np.int32,  # whether a booked contact is under way
    booked_rate=np.float64,
    recording=np.float64,
    # What becomes of the data.
    level=np.float64,  # at its start
    delivered=np.float64,
    lost=np.float64,
    waiting=np.float64,
)

# The contacts of one antenna, spacecraft or request, in order of start.
TIMELINE = _record(
    first=np.int32,  # in `State.contacts`
    stop=np.int32,
    full_at=np.int32,  # as far as `stop` can go
    is_antenna=np.int32,
    turnaround=np.int32,
    first_listed=np.int32,  # an antenna's candidates, in `State.listed`
    stop_listed=np.int32,
    gap=np.int32,  # a spacecraft's longest time without contact
)

LISTED = _record(candidate=np.int32, start=np.int32, latest_end=np.int32)  # the latest so far on this antenna

CONTACT = _record(start=np.int32, end=np.int32, candidate=np.int32, setup=np.int32, teardown=np.int32)

CHANGE = _record(start=np.int32, end=np.int32, candidate=np.int32, kind=np.int32)
# The kinds of change. A contact that is only lifted comes back at once, as long or longer, and so frees no time.
ADDED, LIFTED, FREED = 1, -1, -2

# A free stretch of a candidate, in which a requirement could have a contact.
INSERTION = _record(
    start=np.int32,
    end=np.int32,
    candidate=np.int32,
    penalty=np.int32,  # 0 if it grows a contact that there is, 1 for a new contact, and 2 for a second one there
    gain=np.int64,  # ticks
)

HEADER = _record(
    has_requests=np.int32,  # whether each contact serves one request, or all the requirements that it overlaps
    single_link=np.int32,
    keeps_spacecraft_timelines=np.int32,
    horizon=np.int32,
    tick_seconds=np.int32,
    # The lengths of tables, which a kernel sees only as pointers.
    antennas=np.int32,
    spacecraft=np.int32,
    missions=np.int32,
    candidates=np.int32,
    targets=np.int32,
    earlier=np.int32,
    insertions=np.int32,
    senders=np.int32,
    # The data on board.
    data_unit=np.float64,  # the megabits in which the totals count
    offered=np.float64,  # in that unit
    cursor=np.int32,  # the sender at which the last move was made
    # The log of the step under way.
    logged=np.int32,
    log_limit=np.int32,
    given_up=np.int32,  # so many of its first changes are not to be repaired
    # See `work`.
    work=np.int64,
    work_limit=np.int64,
    # What the search is after.
    wants_front=np.int32,
    most_cost=np.float64,
    least_kept=np.int32,  # of the earlier contacts
    tolerance=np.int32,  # within which one counts as kept
)


class State(NamedTuple):
    """A schedule under construction. The tables from `requirements` on change, and those before it do not."""

    candidates: Array
    antennas_held: Array  # the timelines of each candidate's antennas
    served: Array  # the requirements that each candidate can serve
    options: Array  # the candidates that can serve each requirement
    listed: Array
    targets: Array  # the requirements that could get more than the booked contacts give them
    earlier: Array  # of CONTACT: those of the plan that this one replaces
    senders: Array  # those candidates in order of start, and then again by spacecraft
    recorders: Array
    follows: Array  # for each total that is slow to keep up, whether it is needed
    requirements: Array
    missions: Array
    segments: Array
    timelines: Array  # of the antennas, then of the spacecraft, then of the requests
    contacts: Array
    header: Array  # one row
    totals: Array
    weights: Array  # what a unit of each total is worth
    log: Array  # of CHANGE, which can be undone
    insertions: Array  # scratch space

    def fork(self) -> "State":
        """A copy that shares only what never changes."""
        first_changing = self._fields.index("requirements")
        return State(*self[:first_changing], *(table.copy() for table in self[first_changing:]))

    @property
    def capacity(self) -> int:
        """The most contacts that it can hold."""
        return int(self.timelines["first"][self.header["antennas"][0]])


def new_table(dtype: np.dtype, count: int, **columns: object) -> Array:
    """With zeros in the columns that are not given."""
    table = np.zeros(count, dtype)
    for name, values in columns.items():
        table[name] = values
    return table
