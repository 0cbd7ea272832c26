"""The four objectives in one Triton kernel: a program for each genome, and a lane for each slot.

A program writes only its own four scores and its own events, so that programs cannot race. An instance's sizes come in
a table, so that one compiled kernel serves every instance with the same type of axis and number of lanes.
Triton reads annotations as types of its own, which is why only constants have them.
"""

# mypy: ignore-errors

import triton
import triton.language as tl

# Whether this was defined, and Triton imported, under TRITON_INTERPRET=1.
INTERPRETED = triton.knobs.runtime.interpret and not isinstance(tl.sort, triton.JITFunction)


@triton.jit
def _larger(one, other):
    return tl.maximum(one, other)


@triton.jit
def _read_field(slot_starts, used, field):
    """`field` points at an offset, a width and a largest value. Spare lanes read as zero."""
    bits, top = slot_starts + tl.load(field), tl.load(field + 2)
    value = tl.zeros(used.shape, tl.int32)
    for place in range(tl.load(field + 1)):
        bit = (tl.load(bits + place, mask=used, other=0) != 0).to(tl.int32)
        value = (value << 1) | ((value & 1) ^ bit)
    return tl.where(value > top, value - top, value)


@triton.jit
def _previous(values, lane):
    return tl.where(lane > 0, tl.gather(values, tl.maximum(lane - 1, 0), 0), 0)


@triton.jit
def _is_visible(key, duration, first, starts, ends, shift, steps):
    """The search of `axis.Index`."""
    found = tl.load(first + (key >> shift))
    for step in range(steps):
        ahead = found + (1 << (steps - 1 - step))
        found = tl.where(tl.load(starts + ahead) <= key, ahead, found)
    return key + duration <= tl.load(ends + found)


@triton.jit
def _sweep_stations(place, duration, count, lane, horizon, time_bits, slot_bits):
    """Clashes and busy time. `place` is an event's start on the stations' axis, where inactive ones come last."""
    # The slot in a key's low bits breaks ties. Spare lanes have no slot, and need none.
    key = tl.sort((place << slot_bits) | (lane & ((1 << slot_bits) - 1)))
    begin, slot, live = key >> slot_bits, (key & ((1 << slot_bits) - 1)).to(tl.int32), lane < count
    end = begin + tl.gather(duration, slot, 0)
    clashes = tl.sum((live & (begin < _previous(end, lane))).to(tl.int32))
    end = tl.minimum(end, (begin >> time_bits << time_bits) + horizon)
    reached = _previous(tl.associative_scan(end, 0, _larger), lane)
    return clashes, tl.sum(tl.where(live, tl.maximum(end - tl.maximum(begin, reached), 0), 0))


@triton.jit
def _count_below(ordered, queries, LANE_BITS: tl.constexpr):
    below = tl.zeros(queries.shape, tl.int32)
    for step in tl.static_range(LANE_BITS):
        ahead = below + (1 << (LANE_BITS - 1 - step))
        below = tl.where(tl.gather(ordered, ahead - 1, 0) < queries, ahead, below)
    return below + (tl.gather(ordered, below, 0) < queries).to(tl.int32)


@triton.jit
def _count_met(active, craft, start, end, lane, requirements, total, LANE_BITS: tl.constexpr):
    """Here the lanes are requirements, and each walks through the events of its own spacecraft."""
    LAST: tl.constexpr = (1 << LANE_BITS) - 1
    key = tl.sort(tl.where(active, (craft << LANE_BITS) | lane, 0x7FFFFFFF))
    start, end = tl.gather(start, key & LAST, 0), tl.gather(end, key & LAST, 0)
    met = tl.zeros(lane.shape, tl.int32)
    for done in range(0, total, LAST + 1):
        column, real = requirements + done + lane, done + lane < total
        owner = tl.load(column, mask=real, other=-1)
        opens, closes = tl.load(column + total, mask=real, other=0), tl.load(column + 2 * total, mask=real, other=0)
        missing = tl.load(column + 3 * total, mask=real, other=1)
        head = _count_below(key >> LANE_BITS, owner, LANE_BITS)
        events = _count_below(key >> LANE_BITS, owner + 1, LANE_BITS) - head
        for event in range(tl.max(events)):
            at = tl.minimum(head + event, LAST)
            overlap = tl.minimum(tl.gather(end, at, 0), closes) - tl.maximum(tl.gather(start, at, 0), opens)
            missing = tl.maximum(missing - tl.where(event < events, tl.maximum(overlap, 0), 0), 0)
        met += (missing <= 0).to(tl.int32)
    return tl.sum(met)


@triton.jit
def _percent(part, whole):
    return (100 * part.to(tl.int64)).to(tl.float64) / whole.to(tl.float64)


# A slice of a population can begin at any byte, which must not cost another compilation.
@triton.jit(do_not_specialize_on_alignment=["genomes"])
def score_genomes(
    genomes,
    scores,
    events,
    sizes,
    fields,
    first,
    starts,
    ends,
    requirements,
    LANE_BITS: tl.constexpr,
    HAND_OUT: tl.constexpr,
):
    slots, slot_width, slot_bits = tl.load(sizes), tl.load(sizes + 1), tl.load(sizes + 2)
    stations, horizon, time_bits = tl.load(sizes + 3), tl.load(sizes + 4), tl.load(sizes + 5)
    shift, steps, total = tl.load(sizes + 6), tl.load(sizes + 7), tl.load(sizes + 8)
    row, lane = tl.program_id(0).to(tl.int64), tl.arange(0, 1 << LANE_BITS)

    slot_starts, used = genomes + (row * slots + lane) * slot_width, lane < slots
    active = _read_field(slot_starts, used, fields) > 0
    craft, station = _read_field(slot_starts, used, fields + 3), _read_field(slot_starts, used, fields + 6)
    start, duration = _read_field(slot_starts, used, fields + 9), _read_field(slot_starts, used, fields + 12)
    count = tl.sum(active.to(tl.int32))
    if HAND_OUT:  # to int32 [5, P, E]
        out, size = events + row * slots + lane, tl.num_programs(0).to(tl.int64) * slots
        tl.store(out, active.to(tl.int32), mask=used)
        tl.store(out + size, craft, mask=used)
        tl.store(out + 2 * size, station, mask=used)
        tl.store(out + 3 * size, start, mask=used)
        tl.store(out + 4 * size, duration, mask=used)

    key = ((craft * stations + station).to(starts.dtype.element_ty) << time_bits) + start
    visible = tl.sum((active & _is_visible(key, duration, first, starts, ends, shift, steps)).to(tl.int32))
    place = (tl.where(active, station, stations).to(starts.dtype.element_ty) << time_bits) + start
    clashes, busy = _sweep_stations(place, duration, count, lane, horizon, time_bits, slot_bits)
    met = _count_met(active, craft, start, start + duration, lane, requirements, total, LANE_BITS)

    tl.store(scores + 4 * row, _percent(visible, tl.maximum(count, 1)))
    tl.store(scores + 4 * row + 1, _percent(count - clashes, tl.maximum(count, 1)))
    tl.store(scores + 4 * row + 2, _percent(tl.where(count > 0, met, 0), tl.maximum(total, 1)))
    tl.store(scores + 4 * row + 3, _percent(busy, stations.to(tl.int64) * horizon))
