"""One move: a destroy operator, and then the repair operators. Start here."""

from gss_torch.compiled.kernel import Array, helper, inlined
from gss_torch.planner import chances
from gss_torch.planner.chances import chance
from gss_torch.planner.data import moves as data_moves
from gss_torch.planner.moves import request_moves, shared_moves
from gss_torch.planner.state.tables import State


@helper
def _destroy(state: State, fills: bool, stream: Array) -> bool:
    """Returns whether a repair is to follow."""
    if state.header[0].has_requests:
        return request_moves.destroy(state, fills, stream)
    return shared_moves.destroy(state, fills, stream)


@helper
def _repair(state: State, fills: bool, queue: Array, stream: Array) -> None:
    if state.header[0].has_requests:
        request_moves.repair(state, fills, queue, stream)
    else:
        shared_moves.repair(state, fills, queue, stream)


@inlined
def move(state: State, fills: bool, queue: Array, stream: Array) -> None:
    """With `fills`, time is booked beyond what is required."""
    state.header[0].given_up = 0
    if _destroy(state, fills, stream):
        _repair(state, fills, queue, stream)


@helper
def move_with_data(state: State, fills: bool, queue: Array, stream: Array) -> None:
    """Requirements are repaired first, and data gets what they leave."""
    header = state.header[0]
    header.given_up = 0
    if chance(stream, chances.MOVE_REQUIREMENTS if header.targets or header.earlier else chances.CLEAR_AT_RANDOM):
        is_to_be_repaired = _destroy(state, fills, stream)
    else:
        is_to_be_repaired = data_moves.destroy(state, stream)
    if is_to_be_repaired:
        data_moves.send_displaced(state, stream)
        if header.targets or fills:
            _repair(state, fills, queue, stream)
        data_moves.send_in_freed_time(state, stream)
