"""The running totals of a state, and what a contact adds to them and to its requirements.

`rules.service` and the files in `objectives` say the same in plain Python, and are its test.
"""

from gss_torch.compiled.kernel import Array, helper, inlined, kernel
from gss_torch.compiled.pointers import pointers
from gss_torch.planner.state.tables import BOOKED, NEVER, State
from gss_torch.planner.state.work import CHANGE_WORK, LOOK_WORK, count_work

TOTAL_NAMED: dict[str, int] = {}


def _total(name: str) -> int:
    return TOTAL_NAMED.setdefault(name, len(TOTAL_NAMED))


PRIORITY = _total("priority")  # the weights of the requirements that are met
GIVEN = _total("given")  # ticks, up to what each requirement wants
TIME = _total("time")  # ticks
CONTACTS = _total("contacts")  # new ones
PRICED_TIME = _total("priced_time")  # the ticks for which antennas are held, each at its price
VOLUME = _total("volume")
COST = _total("cost")
SQUARED_LACKS = _total("squared_lacks")  # of the shares that missions lack
WORST_LACK = _total("worst_lack")  # the largest of those shares
NORM_OF_LACKS = _total("norm_of_lacks")  # a smooth stand-in for that, in which the nearly worst count too
LATENCY = _total("latency")  # ticks, summed over the requirements
GAP = _total("gap")  # the longest that any spacecraft is without contact
SQUARED_GAPS = _total("squared_gaps")  # of each spacecraft's longest
DELIVERED = _total("delivered")  # these four are kept by `data.levels`
LOST = _total("lost")
WAITING = _total("waiting")  # the level on board, integrated over ticks
AGE = _total("age")  # ticks
KEPT = _total("kept")  # earlier contacts that are as they were
NEARLY_KEPT = _total("nearly_kept")  # the shares of them that are still covered
PARTLY_SERVED = _total("partly_served")  # requests that have new contacts but are not met, which breaks a rule
TOTALS = len(TOTAL_NAMED)

FROM_SPACECRAFT_TIMELINES = (GAP, LATENCY, DELIVERED)
_NORM_POWER = 8


@inlined
def overlap(span: Array, start: int, end: int) -> int:
    return max(0, min(end, span.end) - max(start, span.start))


@inlined
def is_kept_by(state: State, earlier: Array, start: int, end: int) -> bool:
    """As `model.contact.is_near` has it."""
    tolerance = state.header[0].tolerance
    if abs(earlier.start - start) > tolerance or abs(earlier.end - end) > tolerance:
        return False
    return 2 * overlap(earlier, start, end) > max(end - start, earlier.end - earlier.start)


@inlined
def cost_of(state: State, candidate: Array, length: int) -> float:
    minutes_begun = (length * state.header[0].tick_seconds + 59) // 60
    return candidate.cost_per_contact + candidate.cost_per_minute * minutes_begun


@helper
def first_long_gap(state: State, request: Array) -> int:
    """Where the first stretch begins that is too long without one of the request's contacts, or -1."""
    if request.max_gap == NEVER:
        return -1
    covered_until, timeline = request.start, state.timelines[request.timeline]
    for row in range(timeline.first, timeline.stop):
        if state.contacts[row].start - covered_until > request.max_gap:
            count_work(state, row - timeline.first)
            return covered_until
        covered_until = max(covered_until, state.contacts[row].end)
    count_work(state, timeline.stop - timeline.first)
    return covered_until if request.end - covered_until > request.max_gap else -1


@inlined
def _is_met(state: State, requirement: Array) -> bool:
    if not requirement.required <= requirement.time <= requirement.most_time:
        return False
    if requirement.moved < requirement.volume:
        return False
    if not requirement.min_contacts <= requirement.contacts <= requirement.max_contacts:
        return False
    longest_period = requirement.time + (requirement.contacts + 1) * requirement.max_gap
    if longest_period < requirement.end - requirement.start:  # this spares the search for a gap
        return False
    return first_long_gap(state, requirement) < 0


@inlined
def _lack(mission: Array) -> float:
    return 1 - mission.got / mission.wanted


@inlined
def _part_of_mission(mission: Array, requirement: Array) -> int:
    return requirement.is_met if mission.by_count else min(requirement.time, requirement.wanted)


@inlined
def _count_mission(state: State, mission: Array, sign: int) -> None:
    state.totals[SQUARED_LACKS] += sign * _lack(mission) ** 2


@helper
def _update_worst_lack(state: State) -> None:
    missions, worst, summed_powers = state.header[0].missions, 0.0, 0.0
    for row in range(missions):
        lack = _lack(state.missions[row])
        worst = max(worst, lack)
        summed_powers += lack**_NORM_POWER
    count_work(state, LOOK_WORK * missions)
    state.totals[WORST_LACK] = worst
    state.totals[NORM_OF_LACKS] = summed_powers ** (1 / _NORM_POWER)


@inlined
def _count_requirement(state: State, requirement: Array, sign: int) -> None:
    state.totals[GIVEN] += sign * min(requirement.time, requirement.wanted)
    if requirement.is_met:
        state.totals[PRIORITY] += sign * requirement.weight
    elif requirement.new_contacts > 0:
        state.totals[PARTLY_SERVED] += sign


@helper
def _met_at(state: State, requirement: Array) -> int:
    """Contacts at the same time are taken as one after the other, which is near enough to steer by."""
    has_own = state.header[0].has_requests
    timeline = state.timelines[requirement.timeline if has_own else requirement.spacecraft_timeline]
    count_work(state, LOOK_WORK * (timeline.stop - timeline.first))
    time, moved, done = 0, 0.0, requirement.start
    for row in range(timeline.first, timeline.stop):
        contact = state.contacts[row]
        length = overlap(contact, requirement.start, requirement.end)
        rate = 0.0 if contact.candidate == BOOKED else state.candidates[contact.candidate].rate
        ticks_lacking = float(requirement.required - time)
        if moved < requirement.volume:
            ticks_lacking = max(ticks_lacking, (requirement.volume - moved) / rate if rate > 0 else length)
        start = max(contact.start, requirement.start)
        if length and row - timeline.first < requirement.min_contacts:
            done = max(done, start + length)
        elif length and ticks_lacking > 0:
            done = max(done, start + min(length, int(ticks_lacking + 0.999)))
        time += length
        moved += rate * length
    return done


@helper
def _update_latency(state: State, requirement: Array) -> None:
    done = _met_at(state, requirement) if requirement.is_met else requirement.end
    state.totals[LATENCY] += done - requirement.start - requirement.latency
    requirement.latency = done - requirement.start


@helper
def _update_gap(state: State, timeline: Array) -> None:
    header, totals = state.header[0], state.totals
    longest, covered_until = 0, 0
    for row in range(timeline.first, timeline.stop):
        longest = max(longest, min(state.contacts[row].start, header.horizon) - covered_until)
        covered_until = max(covered_until, state.contacts[row].end)
    count_work(state, timeline.stop - timeline.first)
    longest, before = max(longest, header.horizon - covered_until), timeline.gap
    timeline.gap = longest
    totals[SQUARED_GAPS] += float(longest) ** 2 - float(before) ** 2
    if longest < before and before == totals[GAP]:  # another spacecraft may have the longest now
        totals[GAP] = 0
        for other in range(header.antennas, header.antennas + header.spacecraft):
            totals[GAP] = max(totals[GAP], state.timelines[other].gap)
    totals[GAP] = max(totals[GAP], longest)


@inlined
def count_contact(state: State, candidate: Array, start: int, end: int, sign: int) -> None:
    """Count a contact in, or with a `sign` of -1 out, once its timelines have changed."""
    totals, length = state.totals, end - start
    changeover = max(candidate.turnaround, candidate.setup + candidate.teardown)
    totals[TIME] += sign * length
    totals[CONTACTS] += sign
    totals[PRICED_TIME] += sign * (length + changeover) * candidate.price
    totals[VOLUME] += sign * length * candidate.rate
    totals[COST] += sign * cost_of(state, candidate, length)
    count_work(state, CHANGE_WORK + LOOK_WORK * (candidate.stop_served - candidate.first_served))

    kept = 0
    for row in range(candidate.first_earlier, candidate.stop_earlier):
        earlier = state.earlier[row]
        if is_kept_by(state, earlier, start, end):
            kept += 1
        totals[NEARLY_KEPT] += sign * overlap(earlier, start, end) / (earlier.end - earlier.start)
    totals[KEPT] += sign * kept

    for row in range(candidate.first_served, candidate.stop_served):
        requirement = state.requirements[state.served[row]]
        mission = state.missions[requirement.mission]
        _count_requirement(state, requirement, -1)
        _count_mission(state, mission, -1)
        mission.got -= _part_of_mission(mission, requirement)
        requirement.time += sign * overlap(requirement, start, end)
        if candidate.serves_request:
            requirement.contacts += sign
            requirement.new_contacts += sign
            requirement.kept += sign * kept
            requirement.moved += sign * length * candidate.rate
            if requirement.contacts == 0:
                requirement.moved = 0.0  # sums of floats drift a little
        requirement.is_met = _is_met(state, requirement)
        mission.got += _part_of_mission(mission, requirement)
        _count_requirement(state, requirement, 1)
        _count_mission(state, mission, 1)
        if state.follows[LATENCY]:
            _update_latency(state, requirement)
    if state.follows[WORST_LACK]:
        _update_worst_lack(state)
    if state.follows[GAP]:
        _update_gap(state, state.timelines[candidate.spacecraft_timeline])


@kernel
def count_booked(tables: State, requirements: int) -> None:
    """Give a new state the totals that follow from what its requirements have already."""
    state = pointers(tables)
    header = state.header[0]
    for row in range(requirements):
        requirement = state.requirements[row]
        mission = state.missions[requirement.mission]
        mission.got += _part_of_mission(mission, requirement)
        _count_requirement(state, requirement, 1)
        if state.follows[LATENCY]:
            _update_latency(state, requirement)
    for row in range(header.missions):
        _count_mission(state, state.missions[row], 1)
    if state.follows[WORST_LACK]:
        _update_worst_lack(state)
    if state.follows[GAP]:
        for spacecraft in range(header.spacecraft):
            _update_gap(state, state.timelines[header.antennas + spacecraft])
