"""Following the data on board in a state. `model.storage` says the same in plain Python, and is its test.

Each segment remembers the level at its start, and what becomes of the data in it. So a change is followed only until
the level is again what it was, which is when the recorder is next full or empty.
"""

from gss_torch.compiled.kernel import Array, helper, inlined
from gss_torch.planner.state.tables import BOOKED, State
from gss_torch.planner.state.totals import AGE, DELIVERED, LOST, WAITING
from gss_torch.planner.state.work import LOOK_WORK, count_work

# A trial is a candidate, a start and an end, and whether that candidate is to be in contact between those or not.
Trial = tuple[int, int, int, bool]
Outcome = tuple[float, float, float]  # megabits delivered and lost, and the level integrated over ticks


@inlined
def recorder_of(state: State, candidate: Array) -> Array:
    return state.recorders[candidate.spacecraft_timeline - state.header[0].antennas]


@inlined
def segment_at(state: State, recorder: Array, time: int) -> int:
    """The row of the one that holds that time, or else of the last."""
    low, high = recorder.first_segment, recorder.stop_segment - 1
    while low < high:
        middle = (low + high) >> 1
        if state.segments[middle].end > time:
            high = middle
        else:
            low = middle + 1
    return low


@inlined
def _first_contact(state: State, recorder: Array, time: int) -> int:
    """A row of the spacecraft's timeline before which all contacts are over by that time."""
    timeline = state.timelines[recorder.timeline]
    low, high = timeline.first, timeline.stop
    while low < high:
        middle = (low + high) >> 1
        contact = state.contacts[middle]
        over_by = contact.end if state.header[0].single_link else contact.start + recorder.longest
        if over_by > time:
            high = middle
        else:
            low = middle + 1
    return low


@inlined
def _links(state: State, row: int, stop: int, time: int, until: int, trial: Trial) -> tuple[float, bool, int]:
    """The summed rate of the new contacts at that time, whether there is any, and until when that holds."""
    index, trial_start, trial_end, is_on = trial
    rate, is_in_contact, is_in_trial = 0.0, False, trial_start <= time < trial_end
    if time < trial_end:
        until = min(until, trial_end if is_in_trial else trial_start)
    if is_in_trial and is_on:
        rate, is_in_contact = state.candidates[index].rate, True
        if state.header[0].single_link:  # any other would have to make way
            return rate, is_in_contact, until
    for other in range(row, stop):
        contact = state.contacts[other]
        if contact.start > time:
            return rate, is_in_contact, min(until, contact.start)
        if contact.end > time and contact.candidate != BOOKED and not (is_in_trial and contact.candidate == index):
            rate, is_in_contact = rate + state.candidates[contact.candidate].rate, True
            until = min(until, contact.end)
    return rate, is_in_contact, until


@inlined
def _through(
    state: State, recorder: Array, segment: Array, end: int, level: float, row: int, trial: Trial
) -> tuple[float, int, Outcome]:
    """From a segment's start until `end`. Returns the level then, the next row of contacts, and the outcome."""
    time, stop = int(segment.start), state.timelines[recorder.timeline].stop
    delivered = lost = waiting = 0.0
    while time < end:
        while row < stop and state.contacts[row].end <= time:
            row += 1
        sending, is_in_contact, until = _links(state, row, stop, time, end, trial)
        ticks, inflow = until - time, recorder.fill
        if recorder.pauses and (is_in_contact or segment.is_booked):
            lost += segment.recording * ticks
        else:
            inflow += segment.recording
        sending += segment.booked_rate
        unbounded = level + (inflow - sending) * ticks
        after = min(max(unbounded, 0.0), recorder.capacity)
        moving = float(ticks) if after == unbounded else (after - level) / (inflow - sending)
        delivered += sending * ticks + min(unbounded, 0.0)
        lost += max(unbounded - after, 0.0)
        waiting += after * ticks + (level - after) / 2 * moving
        level, time = after, until
        count_work(state, LOOK_WORK)
    return level, row, (delivered, lost, waiting)


@helper
def _follow(state: State, recorder: Array, start: int, end: int, trial: Trial, remembers: bool) -> Outcome:
    """By how much the outcome differs from what the segments remember, after a change between those times."""
    first = segment_at(state, recorder, start)
    level, row = state.segments[first].level, _first_contact(state, recorder, state.segments[first].start)
    more_delivered = more_lost = more_waiting = 0.0
    for place in range(first, recorder.stop_segment):
        segment = state.segments[place]
        if segment.start >= end and segment.level == level:
            break
        after, row, (delivered, lost, waiting) = _through(state, recorder, segment, segment.end, level, row, trial)
        more_delivered += delivered - segment.delivered
        more_lost += lost - segment.lost
        more_waiting += waiting - segment.waiting
        if remembers:
            segment.level, segment.delivered, segment.lost, segment.waiting = level, delivered, lost, waiting
        level = after
    return more_delivered, more_lost, more_waiting


@inlined
def _totals_after(state: State, outcome: Outcome) -> tuple[float, float, float, float]:
    """DELIVERED, LOST, WAITING and AGE, with that much more of each."""
    header, totals, (more_delivered, more_lost, more_waiting) = state.header[0], state.totals, outcome
    lost, waiting = totals[LOST] + more_lost / header.data_unit, totals[WAITING] + more_waiting / header.data_unit
    on_board = header.offered - lost
    age = waiting / on_board if on_board > 1e-9 * header.offered else 0.0
    return totals[DELIVERED] + more_delivered / header.data_unit, lost, waiting, age


@inlined
def update_levels(state: State, recorder: Array, start: int, end: int) -> None:
    """Once the spacecraft's timeline has changed between those times."""
    if recorder.first_segment < recorder.stop_segment:
        totals, outcome = state.totals, _follow(state, recorder, start, end, (BOOKED, 0, 0, False), True)
        totals[DELIVERED], totals[LOST], totals[WAITING], totals[AGE] = _totals_after(state, outcome)


@helper
def what_if(state: State, index: int, start: int, end: int, is_on: bool) -> tuple[float, float]:
    """What the weighted objectives of data would gain by such a trial, and the megabits more that it would deliver."""
    outcome = _follow(state, recorder_of(state, state.candidates[index]), start, end, (index, start, end, is_on), False)
    (more_delivered, more_lost, _), (_, _, _, age) = outcome, _totals_after(state, outcome)
    weights = state.weights
    worth = (weights[DELIVERED] * more_delivered + weights[LOST] * more_lost) / state.header[0].data_unit
    return worth + weights[AGE] * (age - state.totals[AGE]), more_delivered


@helper
def level_at(state: State, recorder: Array, time: int) -> float:
    segment = state.segments[segment_at(state, recorder, time)]
    row = _first_contact(state, recorder, segment.start)
    level, _, _ = _through(state, recorder, segment, time, segment.level, row, (BOOKED, 0, 0, False))
    return level
