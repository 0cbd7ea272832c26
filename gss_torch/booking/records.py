"""The tables that the kernels work on. Times are ticks, and `first` and `stop` bound a stretch of another table."""

from typing import NamedTuple

import numpy as np

from gss_torch.compiled.kernel import Array


def _record(small: str = "", large: str = "", real: str = "") -> np.dtype:
    kinds = {np.float64: real, np.int64: large, np.int32: small}
    return np.dtype([(name, kind) for kind, names in kinds.items() for name in names.split()], align=True)


# `supply.OPENING`, with the lines that it holds, the requirements that it serves, and the earlier contacts in it.
# `price` is that of a tick there, in the mean load of all openings.
OPENING = _record(
    "start end setup teardown shortest is_whole turnaround craft_line first_hold stop_hold first_link stop_link "
    "first_earlier stop_earlier",
    real="rate price cost_per_minute cost_per_contact",
)
# A requirement. It is met from `required` ticks, better off up to `wanted`, and may not pass `limit`. With `got`,
# `moved` and `count` the booked contacts are counted too, and with `fresh` they are not.
NEED = _record(
    "start end fewest most max_gap mission craft_line line first_choice stop_choice count fresh kept is_met",
    "required wanted limit got",
    "weight volume moved latency",
)
# An antenna's, a spacecraft's or a request's contacts, in order of start. They may fill `contacts` up to `room`.
# An antenna also lists its openings. `gap` is a spacecraft's longest time without contact.
LINE = _record("first stop room turnaround is_antenna first_listed stop_listed gap")
LISTED = _record("opening start reach")  # `reach` is the latest end so far on the line
CONTACT = _record("start end opening setup teardown")  # a booked one has the opening -1, and never moves
CHANGE = _record("start end opening kind")
OFFER = _record("start end opening is_new", "gain")
# A mission's ticks; or with `by_count`, where it asks for no time, its requirements.
MISSION = _record("by_count", "got wanted")
# With `explores`, moves also give requirements up. The first `forgotten` changes in the log are not repaired.
# `work` counts rows looked at, each about a nanosecond. At `work_limit`, the step under way may change nothing more.
STATE = _record(
    "by_request single_link horizon tick_seconds antennas spacecraft openings open offers log_limit logged "
    "follows_gaps follows_latency earlier explores forgotten",
    "work work_limit",
    "most_cost",
)

# A board's totals. GIVEN is TIME up to what is wanted, SPENT is antenna time at its price, UNFAIRNESS sums the squared
# shares that missions lack, KEPT counts the earlier contacts that are as they were, NEAR sums the shares of them that
# are still covered, and FAULTS counts the requests that have new contacts but are not met.
TOTALS = 14
PRIORITY, GIVEN, TIME, CONTACTS, SPENT, VOLUME, COST, UNFAIRNESS, LATENCY, GAP, SQUARED_GAPS, KEPT, NEAR, FAULTS = (
    range(TOTALS)
)
ADDED, LIFTED, FREED = 1, -1, -2  # kinds of change. What is only lifted comes back at once, as long or longer
NEVER = 2**30  # as a gap or a count
# No input may hold a kernel for long, since only Python can look at the clock or take a signal. So a step, which is
# one move or the serving of one requirement, may do this much work, and a kernel of many steps returns after that much.
STEP_WORK, CALL_WORK = 2**30, 2**27
# The work of one change, one search for room, and one look at an offer or an opening.
CHANGE_WORK, ROOM_WORK, LOOK_WORK = 64, 32, 6


class Board(NamedTuple):
    """A schedule under construction. Every table is flat, and those after `earlier` change."""

    openings: Array
    holds: Array  # the antenna lines of each opening
    links: Array  # the requirements that each opening can serve
    choices: Array  # the openings that can serve each requirement
    listed: Array
    open: Array  # the requirements that are worth trying for
    earlier: Array  # of CONTACT: those of the plan that this one replaces
    needs: Array
    missions: Array
    lines: Array  # of the antennas, then the spacecraft, then the requests
    contacts: Array
    state: Array  # one record
    totals: Array
    aim: Array  # what a unit of each total is worth
    log: Array  # changes that can be undone
    offers: Array  # scratch space for serving a requirement

    def fork(self) -> "Board":
        """A copy that shares only what never changes."""
        changing = self._fields.index("needs")
        return Board(*self[:changing], *(table.copy() for table in self[changing:]))

    @property
    def capacity(self) -> int:
        """The most contacts that it can hold."""
        return int(self.lines["first"][self.state["antennas"][0]])
