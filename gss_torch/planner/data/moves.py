"""The destroy and repair operators for data. They sweep the horizon, so that their tables stay in cache."""

import math

from gss_torch.compiled.kernel import Array, helper, inlined
from gss_torch.compiled.random import below, uniform
from gss_torch.planner import chances
from gss_torch.planner.chances import chance, coin
from gss_torch.planner.data.levels import recorder_of
from gss_torch.planner.data.sending import best_in_room, best_span, book, send_in, trim
from gss_torch.planner.moves.destroy import make_way
from gss_torch.planner.moves.repair import around_freed, sampled
from gss_torch.planner.state.free_time import next_room
from gss_torch.planner.state.tables import FREED, State
from gss_torch.planner.state.timelines import antennas_of, first_ending_after, log_length, timeline_of
from gss_torch.planner.state.work import may_change

_STRIDE = 16  # the most senders by which a move goes on from the last
_NEAR_CONTACTS, _NEAR_SENDERS = 6, 24  # of a spacecraft, on either side of a time
_MOST_REFILLS = 4  # contacts in one freed stretch
_NOISE = 0.1  # as a share of a span's worth


# Destroy operators


@inlined
def _next_sender(state: State, stream: Array) -> int:
    """Of a few that follow the last move's, most likely the fastest."""
    header, best = state.header[0], -1
    for _ in range(chances.SENDER_DRAWS):
        header.cursor = (header.cursor + 1 + below(stream, min(_STRIDE, header.senders))) % header.senders
        index = state.senders[header.cursor]
        if best < 0 or (
            state.candidates[index].rate > state.candidates[best].rate and chance(stream, chances.TAKE_THE_FASTER)
        ):
            best = index
    return best


@helper
def _random_edge(state: State, candidate: Array, stream: Array) -> int:
    """A time in a candidate. It is often where a contact of its antenna ends, or may begin."""
    time = candidate.start + below(stream, candidate.end - candidate.start + 1)
    timeline = timeline_of(state, candidate, 0)
    if chance(stream, chances.SNAP_TO_A_CONTACT) and timeline.first < timeline.stop:
        contact = state.contacts[min(first_ending_after(state, timeline, time), timeline.stop - 1)]
        margin = candidate.turnaround if coin(stream) else 0
        time = contact.start - margin if coin(stream) else contact.end + margin
    return min(max(time, candidate.start), candidate.end)


@helper
def _random_span(state: State, candidate: Array, stream: Array) -> tuple[int, int]:
    """Of at least the shortest contact."""
    one = candidate.start if chance(stream, chances.FROM_THE_EDGE) else _random_edge(state, candidate, stream)
    other = candidate.end if chance(stream, chances.FROM_THE_EDGE) else _random_edge(state, candidate, stream)
    start = min(one, other, candidate.end - candidate.shortest)
    return start, max(one, other, start + candidate.shortest)


@helper
def force_in(state: State, index: int, stream: Array) -> None:
    """Book a random span of a sender, at the expense of whatever is in the way."""
    candidate = state.candidates[index]
    start, end = _random_span(state, candidate, stream)
    is_only_useful = chance(stream, chances.ONLY_WHAT_IS_OF_USE)
    if is_only_useful:
        worth, start, end = best_span(state, index, start, end)
        if worth <= 0:
            return
    make_way(state, candidate, start, end, False)
    low, high, _ = next_room(state, index, start, end)
    if low < high and book(state, index, low, high) and not is_only_useful:
        _trim_nearby(state, recorder_of(state, candidate), start, stream)


@helper
def _trim_nearby(state: State, recorder: Array, time: int, stream: Array) -> None:
    """One of a spacecraft's contacts around that time, which another may have relieved of its data."""
    timeline = state.timelines[recorder.timeline]
    middle = first_ending_after(state, timeline, time)
    first, stop = max(middle - _NEAR_CONTACTS, timeline.first), min(middle + _NEAR_CONTACTS, timeline.stop)
    if first < stop:
        trim(state, first + below(stream, stop - first))


@helper
def take_away(state: State, index: int, stream: Array) -> None:
    """Free a random span, or a few ticks at one end of a contact."""
    candidate = state.candidates[index]
    start, end = _random_span(state, candidate, stream)
    if coin(stream):
        few = 1 + int((end - start) * uniform(stream) ** 3)
        start, end = (start, start + few) if coin(stream) else (end - few, end)
    make_way(state, candidate, start, end, False)


@helper
def save_money(state: State, stream: Array) -> None:
    """Remove or shorten a random contact anywhere, so that the cap on cost may allow another."""
    timeline = state.timelines[below(stream, state.header[0].antennas)]
    if timeline.first < timeline.stop:
        contact = state.contacts[timeline.first + below(stream, timeline.stop - timeline.first)]
        start = contact.start if coin(stream) else contact.start + below(stream, contact.end - contact.start)
        make_way(state, state.candidates[contact.candidate], start, contact.end, False)


@helper
def destroy(state: State, stream: Array) -> bool:
    """Apply a random destroy operator. Returns whether a repair is to follow."""
    index = _next_sender(state, stream)
    if chance(stream, chances.TRIM_A_CONTACT):
        _trim_nearby(state, recorder_of(state, state.candidates[index]), state.candidates[index].start, stream)
    elif chance(stream, chances.TAKE_AWAY):
        take_away(state, index, stream)
        return not chance(stream, chances.END_AFTER_GIVING_UP)
    else:
        if state.header[0].most_cost < math.inf and chance(stream, chances.SAVE_MONEY):
            save_money(state, stream)
        force_in(state, index, stream)
    return True


# Repair operators


@helper
def _refill_antenna(state: State, entry: Array, place: int, stream: Array) -> None:
    """Give the time that a logged removal freed on one antenna to the senders that make the most of it."""
    start, end, first, stop = around_freed(state, entry, place)
    for _ in range(_MOST_REFILLS):
        best, chosen, low, high = 0.0, -1, start, end
        for row in range(*sampled(first, stop, stream)):
            index = state.listed[row].candidate
            if state.candidates[index].is_sender and state.candidates[index].end > start:
                worth, span_start, span_end = best_in_room(state, index, start, end)
                worth *= 1 + _NOISE * uniform(stream)
                if worth > best:
                    best, chosen, low, high = worth, index, span_start, span_end
        if chosen < 0 or not may_change(state) or not book(state, chosen, low, high):
            break


@helper
def _sender_near(state: State, recorder: Array, time: int, stream: Array) -> int:
    """A random one of a spacecraft's, more often near that time than far from it."""
    low, high = recorder.first_sender, recorder.stop_sender - 1
    while low < high:
        middle = (low + high) >> 1
        if state.candidates[state.senders[middle]].start >= time:
            high = middle
        else:
            low = middle + 1
    offset = math.floor(_NEAR_SENDERS * (2 * uniform(stream) - 1) * uniform(stream))
    return state.senders[
        recorder.first_sender + (low - recorder.first_sender + offset) % (recorder.stop_sender - recorder.first_sender)
    ]


@helper
def send_displaced(state: State, stream: Array) -> None:
    """A spacecraft that has lost time looks for other room nearby, or pushes another out in its turn."""
    changes = log_length(state)
    if not changes:
        return
    entry = state.log[below(stream, changes)]
    recorder = recorder_of(state, state.candidates[entry.candidate])
    if recorder.first_sender < recorder.stop_sender:
        index = _sender_near(state, recorder, entry.start, stream)
        if chance(stream, chances.PUSH_IN_TURN):
            force_in(state, index, stream)
        else:
            send_in(state, index, state.candidates[index].start, state.candidates[index].end)


@helper
def send_in_freed_time(state: State, stream: Array) -> None:
    for row in range(log_length(state)):
        entry = state.log[row]
        if entry.kind == FREED:
            for place in range(antennas_of(state.candidates[entry.candidate])):
                _refill_antenna(state, entry, place, stream)
