"""Counting a kernel's work, so that no input can hold it for long. Only Python can look at the clock or take a signal.

A unit of work is one row looked at, which takes about a nanosecond. A step is one move, or the serving of one
requirement. Any new loop over a request's contacts or candidates must add to the count.
"""

from gss_torch.compiled.kernel import inlined
from gss_torch.planner.state.tables import State

STEP_WORK = 2**30  # after this much, a step changes nothing more
CALL_WORK = 2**27  # after this much, a kernel of many steps returns
CHANGE_WORK = 64  # to add or remove a contact
SEARCH_WORK = 32  # to look for a free stretch
LOOK_WORK = 6  # to look at an insertion or a candidate


@inlined
def count_work(state: State, work: int) -> None:
    state.header[0].work += work


@inlined
def begin_step(state: State) -> None:
    """What came before can no longer be undone."""
    header = state.header[0]
    header.logged = 0
    header.work_limit = header.work + STEP_WORK


@inlined
def may_change(state: State) -> bool:
    """Whether the step may begin another edit. One that has begun can finish, even if it replaces a whole timeline."""
    header = state.header[0]
    return header.logged < header.log_limit and header.work < header.work_limit


@inlined
def end_of_call(state: State) -> int:
    """The count of work at which a kernel that begins now should return."""
    return state.header[0].work + CALL_WORK


@inlined
def has_reached(state: State, work: int) -> bool:
    return state.header[0].work >= work
