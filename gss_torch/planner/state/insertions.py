"""Listing the free stretches that a requirement could use, and choosing among them."""

import numpy as np

from gss_torch.compiled.kernel import Array, helper, inlined
from gss_torch.compiled.random import below, uniform
from gss_torch.planner import chances
from gss_torch.planner.chances import chance
from gss_torch.planner.state.free_time import NO_ROW, next_room
from gss_torch.planner.state.tables import State
from gss_torch.planner.state.timelines import timeline_of
from gss_torch.planner.state.totals import COST, LATENCY, VOLUME, cost_of, overlap
from gss_torch.planner.state.work import LOOK_WORK, count_work

GROWS_A_CONTACT, NEW_CONTACT, SECOND_CONTACT = range(3)  # an insertion's penalty

# A requirement with very many candidates stops looking once it has enough insertions, with plenty of time in them.
_ENOUGH, _VERY_MANY, _PLENTY = 24, 192, 8
_MOST_COMPARED = 2048  # of more insertions, so many in a row from a random one on
_CAREFUL_NOISE, _WILD_NOISE = 1.2, 12.0  # beside a penalty of 1 for a new contact
_WEIGHT_OF_OBJECTIVES = 6  # likewise
_ENDLESS = 2.0**40  # ticks


@inlined
def ticks_for(megabits: float, rate: float) -> float:
    return min(megabits / rate, _ENDLESS)


@inlined
def ticks_lacking(requirement: Array, rate: float, target: int) -> int:
    """Those that would, at this rate, bring a requirement to `target` ticks and to its volume."""
    for_time = target - requirement.time
    if requirement.moved >= requirement.volume or rate <= 0:
        return for_time
    return max(for_time, int(np.ceil(ticks_for(requirement.volume - requirement.moved, rate))))


@inlined
def _gain(state: State, requirement: Array, index: int, low: int, high: int, touching: int) -> int:
    """The ticks that a stretch from `next_room` would add to a requirement."""
    low, high = max(low, requirement.start), min(high, requirement.end)
    gain = high - low
    if touching != NO_ROW:
        row, stop = touching, timeline_of(state, state.candidates[index], 0).stop
        while row < stop and state.contacts[row].start < high:
            gain -= overlap(state.contacts[row], low, high)
            row += 1
    return gain


@helper
def list_insertions(state: State, requirement: Array, stream: Array) -> tuple[int, int]:
    """Fill the state's insertions, from a random candidate on. Returns how many there are, and their summed gain."""
    count, total, options = 0, 0, requirement.stop_option - requirement.first_option
    may_stop_early = options > _VERY_MANY and requirement.moved >= requirement.volume
    plenty = _PLENTY * (requirement.wanted - requirement.time)
    place = below(stream, options)
    for _ in range(options):
        count_work(state, LOOK_WORK)
        place = place + 1 if place + 1 < options else 0
        index = state.options[requirement.first_option + place]
        beyond = state.candidates[index].shortest - 1  # a contact may reach outside the period to be long enough
        high = requirement.start - beyond
        while count < state.header[0].insertions:
            low, high, touching = next_room(state, index, high, requirement.end + beyond)
            if low == high:
                break
            gain = _gain(state, requirement, index, low, high, touching)
            if gain > 0:
                insertion = state.insertions[count]
                insertion.start, insertion.end, insertion.candidate, insertion.gain = low, high, index, gain
                insertion.penalty = NEW_CONTACT if touching == NO_ROW else GROWS_A_CONTACT
                count += 1
                total += gain
        if may_stop_early and count >= _ENOUGH + 2 * requirement.min_contacts and total >= plenty:
            break
    return count, total


@inlined
def appeal(state: State, requirement: Array, candidate: Array, start: int, length: int) -> float:
    """What the weighted objectives make of a contact's place, less the price of its time."""
    weights = state.weights
    worth = weights[COST] * cost_of(state, candidate, length) + weights[VOLUME] * candidate.rate * length
    return _WEIGHT_OF_OBJECTIVES * (worth + weights[LATENCY] * (start - requirement.start)) - candidate.price


@inlined
def _misfit(lacking: int, gain: int) -> float:
    """From 0 for an exact fit, up to 1 for far too much; and from 1 for a little too little, up to 2."""
    return 1 - lacking / gain if gain >= lacking else 2 - gain / lacking


@helper
def best_insertion(state: State, requirement: Array, count: int, target: int, stream: Array) -> int:
    """With noise: one that grows a contact, that fits well, and that appeals. -1 if none has a gain."""
    best, least = -1, np.inf
    noise = _CAREFUL_NOISE if chance(stream, chances.CHOOSE_WITH_CARE) else _WILD_NOISE
    first = below(stream, count) if count > _MOST_COMPARED else 0
    for compared in range(count):
        if compared >= _MOST_COMPARED and best >= 0:
            break
        place = first + compared if first + compared < count else first + compared - count
        insertion = state.insertions[place]
        count_work(state, LOOK_WORK)
        if insertion.gain > 0:
            candidate = state.candidates[insertion.candidate]
            lacking = max(ticks_lacking(requirement, candidate.rate, target), 1)
            # All that is lacking is priced at this candidate's terms, so that short insertions do not look cheap.
            liking = appeal(state, requirement, candidate, insertion.start, max(lacking, candidate.shortest))
            score = _misfit(lacking, insertion.gain) + insertion.penalty
            score += noise * uniform(stream) - liking
            if score < least:
                best, least = place, score
    return best
