"""The four objectives in one pass on the CPU, for 16 individuals at a time, one in each vector lane.

Only the lengths of loops depend on a genome. A block of events is five arrays with a row for each slot: active (1 or
0), spacecraft, station, start and duration.
"""

import numpy as np
from numba import prange

from gss_torch.compiled.kernel import Array, helper, inlined, kernel, threaded
from gss_torch.compiled.lanes import (
    LANES,
    Vector,
    empty_rows,
    funnel,
    gather,
    lane_numbers,
    largest,
    like,
    load,
    maximum,
    minimum,
    reverse_bits,
    scatter,
    store,
    total,
)
from gss_torch.compiled.memory import fetch_ahead, pack32, spread_words
from gss_torch.compiled.sorting import sort_rows

# Places in the `sizes` array.
STATIONS, HORIZON, TIME_BITS, SHIFT, STEPS, REQUIREMENTS = range(6)
_OFFSET, _WIDTH, _MAXIMUM = range(3)  # the columns of `Layout.field_table`
_ACCESS, _CLASH, _MET, _USAGE = range(4)  # the columns of the scores


@helper
def _pack(genomes: Array, places: Array, n_bits: int, row: int, count: int, scratch: tuple) -> None:
    """Pack genomes into 32-bit words, and undo the Gray code of all fields at once by a running parity of the bits."""
    (words, offsets), whole, width = scratch, n_bits // 32, genomes.shape[1]  # unpacked, at least 32
    for lane in range(LANES):
        own = row + min(lane, count - 1)  # spare lanes repeat the last genome
        offsets[lane] = offset = (places[own] if len(places) else own) * width
        if not len(places):
            for word in range(whole):
                words[np.uint64((word + 1) * LANES + lane)] = pack32(genomes, offset + 32 * word)
            last = np.int64(pack32(genomes, offset + width - 32))
            words[(whole + 1) * LANES + lane] = last >> (32 - (width - 32 * whole))
    if len(places):
        for word in range(0, whole + 1, 4):
            first = min(word, width // 4 - 4)
            spread_words(genomes, offsets, first, words, first + 1)
    carry = like(words, 0)
    store(words, 0, carry)  # the parity before the first field
    for word in range(1, whole + 2):
        bits = load(words, word)
        for doubling in range(5):
            bits ^= bits << (1 << doubling)
        bits ^= carry
        carry = bits >> 31
        store(words, word, reverse_bits(bits))


@helper
def _read_field(words: Array, field: Array, slot_bits: int, slots: int, values: Array) -> None:
    offset, width, top = field[_OFFSET], field[_WIDTH], field[_MAXIMUM]
    for slot in range(slots):
        position = 31 + slot * slot_bits + offset  # of the bit before the field, whose parity must be taken out
        bits = funnel(load(words, position >> 5), load(words, (position >> 5) + 1), position & 31)
        value = (bits ^ (bits >> 31)) >> (31 - width)
        store(values, slot, value - ((value > top) & top))


@helper
def _count_visible(block: tuple, slots: int, sizes: Array, first: Array, starts: Array, ends: Array) -> Vector:
    active, craft, station, start, duration = block
    stations, time_bits, shift, steps = sizes[STATIONS], sizes[TIME_BITS], sizes[SHIFT], sizes[STEPS]
    inside = like(starts, 0)
    for slot in range(slots):
        key = (like(starts, load(craft, slot) * stations + load(station, slot)) << time_bits) + load(start, slot)
        found = gather(first, key >> shift)
        for step in range(steps - 1, -1, -1):
            found += (gather(starts, found + (1 << step)) <= key) & (1 << step)
        inside += (key + load(duration, slot) <= gather(ends, found)) & load(active, slot)
    return inside


@helper
def _sort_active(block: tuple, slots: int, slot_bits: int, longest: int, sizes: Array, keys: Array) -> None:
    """Keys of station, start and slot for the active events, in order, and then keys of a station past the last."""
    active, _, station, start, _ = block
    time_bits, idle = sizes[TIME_BITS], sizes[STATIONS] << sizes[TIME_BITS] << slot_bits
    for place in range(longest + 1):
        store(keys, place, idle)
    places, spare = lane_numbers(active), lane_numbers(active) + (longest + 1) * LANES
    for slot in range(slots):
        key = (((like(keys, load(station, slot)) << time_bits) + load(start, slot)) << slot_bits) | slot
        is_active = load(active, slot) > 0
        scatter(keys, ((places ^ spare) & is_active) ^ spare, key)
        places += is_active & LANES
    sort_rows(keys, longest)


@helper
def _sweep_stations(block: tuple, slots: int, longest: int, sizes: Array, keys: Array) -> tuple[Vector, Vector]:
    """Clashes and busy time. It leaves the active events' spacecraft, starts and ends in arrays 0, 2 and 3."""
    owners, craft, starts, ends, duration = block
    horizon, time_bits = sizes[HORIZON], sizes[TIME_BITS]
    idle, slot_bits = sizes[STATIONS] << time_bits, 0
    while 1 << slot_bits < slots:
        slot_bits += 1
    _sort_active(block, slots, slot_bits, longest, sizes, keys)
    clashes = busy = last_end = reached = like(keys, 0)
    for place in range(longest):
        key = load(keys, place)
        begin, at = key >> slot_bits, (key & ((1 << slot_bits) - 1)) * LANES + lane_numbers(keys)
        origin, end = begin & -(1 << time_bits), begin + ((begin < idle) & gather(duration, at))
        store(owners, place, gather(craft, at))
        store(starts, place, begin - origin)
        store(ends, place, end - origin)
        clashes -= begin < last_end
        last_end = end
        end = minimum(end, origin + horizon)
        busy += maximum(end - maximum(begin, reached), 0)
        reached = maximum(reached, end)
    return clashes, busy


@inlined
def _deliver(periods: Array, missing: Array, row: int, start: int, end: int) -> None:
    overlap = minimum(load(periods, 3 * row + 1), end) - maximum(load(periods, 3 * row), start)
    store(missing, row, maximum(load(missing, row) - maximum(overlap, 0), 0))


@helper
def _count_unmet(block: tuple, events: int, lane: int, rows: Array, periods: Array, missing: Array) -> int:
    """Here the lanes are 16 requirements of one spacecraft; `rows` says which rows of `periods` are whose."""
    owners, _, starts, ends, _ = block  # as `_sweep_stations` leaves them
    n_rows = rows[-1]
    for row in range(n_rows):
        store(missing, row, load(periods, 3 * row + 2))
    one_row_each = n_rows == len(rows) - 1
    for place in range(events):
        at = np.uint64(place * LANES + lane)
        owner, begin, end = np.uint32(owners[at]), starts[at], ends[at]
        if one_row_each:
            _deliver(periods, missing, owner, begin, end)
        else:
            for row in range(rows[owner], rows[owner + 1]):
                _deliver(periods, missing, row, begin, end)
    unmet = like(missing, 0)
    for row in range(n_rows):
        unmet -= load(missing, row) > 0
    return total(unmet)


@helper
def _fill_block(
    source: Array, places: Array, fields: Array, row: int, count: int, slots: int, scratch: tuple, room: Array
) -> None:
    """From genomes [P, bytes], packed ones at the rows `places`, or decoded events in blocks [P / 16, 5 E, 16]."""
    if source.ndim == 2:
        slot_bits = fields[-1, _OFFSET] + fields[-1, _WIDTH]
        _pack(source, places, slots * slot_bits, row, count, scratch)
        words, _ = scratch
        for field in range(len(fields)):
            _read_field(words, fields[field], slot_bits, slots, room[field * slots * LANES :])
    else:
        for index in range(5 * slots):
            store(room, index, load(source, row // LANES * 5 * slots + index))


@helper
def _hand_out(room: Array, slots: int, row: int, count: int, is_active: Array, numbers: Array) -> None:
    """Copy a block to bool [P, E] and int32 [4, P, E]."""
    size = np.uint64(slots * LANES)
    for lane in range(count):
        flags = is_active[row + lane]
        craft, station = numbers[0, row + lane], numbers[1, row + lane]
        start, duration = numbers[2, row + lane], numbers[3, row + lane]
        for slot in range(np.uint64(slots)):
            at = slot * np.uint64(LANES) + np.uint64(lane)
            flags[slot], craft[slot], station[slot] = room[at] > 0, room[at + size], room[at + size + size]
            start[slot], duration[slot] = room[at + np.uint64(3) * size], room[at + np.uint64(4) * size]


@kernel
def score_rows(
    source: Array,
    places: Array,
    fields: Array,
    slots: int,
    sizes: Array,
    first: Array,
    starts: Array,
    ends: Array,
    rows: Array,
    periods: Array,
    is_active: Array,
    numbers: Array,
    scores: Array,
    begin: int,
    stop: int,
) -> None:
    """Score individuals `begin` to `stop`, and hand out their events unless `is_active` has no rows.

    All scratch space is taken once, before the loop.
    """
    room, n = empty_rows(5 * slots, first), slots * LANES
    active = room[:n]
    block = (active, room[n : 2 * n], room[2 * n : 3 * n], room[3 * n : 4 * n], room[4 * n :])
    slot_bits = fields[-1, _OFFSET] + fields[-1, _WIDTH]
    words, missing = empty_rows(slots * slot_bits // 32 + 5, first), empty_rows(rows[-1], first)
    keys, counts = empty_rows(slots + 2, starts), empty_rows(4, starts)
    scratch = (words, np.empty(LANES, np.int64))
    for row in range(begin, stop, LANES):
        count = min(LANES, stop - row)
        _fill_block(source, places, fields, row, count, slots, scratch, room)
        if len(is_active):
            _hand_out(room, slots, row, count, is_active, numbers)
        events = like(active, 0)
        for slot in range(slots):
            events += load(active, slot)
        store(counts, 0, events)
        store(counts, 1, _count_visible(block, slots, sizes, first, starts, ends))
        clashes, busy = _sweep_stations(block, slots, largest(events), sizes, keys)
        store(counts, 2, clashes)
        store(counts, 3, busy)
        for lane in range(count):
            if row + LANES + lane < len(places):
                fetch_ahead(source, places[row + LANES + lane])
            n_events = counts[lane]
            met = sizes[REQUIREMENTS] - _count_unmet(block, n_events, lane, rows, periods, missing) if n_events else 0
            scores[row + lane, _ACCESS] = 100 * counts[LANES + lane] / max(n_events, 1)
            scores[row + lane, _CLASH] = 100 * (n_events - counts[2 * LANES + lane]) / max(n_events, 1)
            scores[row + lane, _MET] = 100 * met / max(sizes[REQUIREMENTS], 1)
            scores[row + lane, _USAGE] = 100 * counts[3 * LANES + lane] / (sizes[STATIONS] * sizes[HORIZON])


@threaded
def score_on_threads(
    source: Array,
    places: Array,
    fields: Array,
    slots: int,
    sizes: Array,
    first: Array,
    starts: Array,
    ends: Array,
    rows: Array,
    periods: Array,
    is_active: Array,
    numbers: Array,
    scores: Array,
    threads: int,
) -> None:
    blocks = (len(scores) + LANES - 1) // LANES
    for thread in prange(threads):
        part = np.int64(thread)
        begin, stop = blocks * part // threads * LANES, min(blocks * (part + 1) // threads * LANES, len(scores))
        score_rows(
            source,
            places,
            fields,
            slots,
            sizes,
            first,
            starts,
            ends,
            rows,
            periods,
            is_active,
            numbers,
            scores,
            begin,
            stop,
        )
