"""The four objectives in one pass on the CPU, for 16 individuals at a time, one in each vector lane.

No branch depends on a genome. A block of events is five arrays with a row for each slot: active (1 or 0),
spacecraft, station, start and duration.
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
    load32,
    maximum,
    minimum,
    pack32,
    reverse_bits,
    store,
    total,
)

# Places in the `sizes` array.
STATIONS, HORIZON, TIME_BITS, SHIFT, STEPS, REQUIREMENTS, IS_PACKED = range(7)


@helper
def _pack(genomes: Array, n_bits: int, is_packed: bool, row: int, count: int, words: Array) -> None:
    """Pack genomes into 32-bit words, and undo the Gray code of all fields at once by a running parity of the bits."""
    whole, width = n_bits // 32, genomes.shape[1]  # unpacked, at least 32
    for lane in range(LANES):
        offset = (row + min(lane, count - 1)) * width  # spare lanes repeat the last genome
        if is_packed:
            for word in range(whole + 1):
                words[np.uint64((word + 1) * LANES + lane)] = load32(genomes, offset + 4 * word)
            continue
        for word in range(whole):
            words[np.uint64((word + 1) * LANES + lane)] = pack32(genomes, offset + 32 * word)
        last = np.int64(pack32(genomes, offset + width - 32))
        words[(whole + 1) * LANES + lane] = last >> (32 - (width - 32 * whole))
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
    offset, width, top = field[0], field[1], field[2]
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
def _sort(keys: Array, count: int) -> None:
    """Batcher's merge exchange (Knuth, TAOCP 5.2.2, algorithm M): the same comparisons whatever the keys."""
    top = 1
    while 2 * top < count:
        top *= 2
    p = top
    while p > 0:
        q, r, distance = top, 0, p
        while True:
            # Row i meets row i + distance wherever i & p == r.
            i = r
            while i + distance < count:
                low, high = load(keys, i), load(keys, i + distance)
                store(keys, i, minimum(low, high))
                store(keys, i + distance, maximum(low, high))
                i = (((i | p) + 1) & ~p) | r
            if q == p:
                break
            q, r, distance = q // 2, p, q - p
        p //= 2


@helper
def _sweep_stations(block: tuple, slots: int, longest: int, sizes: Array, keys: Array) -> tuple[Vector, Vector]:
    """Clashes and busy time, from the events in order of station, start and slot."""
    active, _, station, start, duration = block
    stations, horizon, time_bits = sizes[STATIONS], sizes[HORIZON], sizes[TIME_BITS]
    slot_bits = 0
    while 1 << slot_bits < slots:
        slot_bits += 1
    for slot in range(slots):
        key = (like(keys, load(station, slot)) << time_bits) + load(start, slot)
        idle = like(keys, stations << time_bits)
        store(keys, slot, ((((key ^ idle) & (like(keys, 0) - load(active, slot))) ^ idle) << slot_bits) | slot)
    _sort(keys, slots)
    clashes = busy = last_end = reached = like(keys, 0)
    for place in range(longest):
        key = load(keys, place)
        begin = key >> slot_bits
        end = begin + gather(duration, (key & ((1 << slot_bits) - 1)) * LANES + lane_numbers(keys))
        clashes -= begin < last_end
        last_end = end
        end = minimum(end, (begin & -(1 << time_bits)) + horizon)
        busy += maximum(end - maximum(begin, reached), 0)
        reached = maximum(reached, end)
    return clashes, busy


@inlined
def _deliver(periods: Array, missing: Array, row: int, start: int, end: int) -> None:
    overlap = minimum(load(periods, 3 * row + 1), end) - maximum(load(periods, 3 * row), start)
    store(missing, row, maximum(load(missing, row) - maximum(overlap, 0), 0))


@helper
def _count_unmet(block: tuple, slots: int, lane: int, rows: Array, periods: Array, missing: Array) -> int:
    """Here the lanes are 16 requirements of one spacecraft; `rows` says which rows of `periods` are whose."""
    _, craft, _, start, duration = block
    n_rows = rows[-1]
    for row in range(n_rows):
        store(missing, row, load(periods, 3 * row + 2))
    one_row_each = n_rows == len(rows) - 1
    for slot in range(slots):
        at = np.uint64(slot * LANES + lane)
        owner, begin, end = np.uint32(craft[at]), start[at], start[at] + duration[at]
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
    source: Array, sizes: Array, fields: Array, row: int, count: int, slots: int, words: Array, room: Array
) -> None:
    """From genomes [P, bytes], packed or not, or from decoded events already in blocks [P / 16, 5 E, 16]."""
    if source.ndim == 2:
        _pack(source, slots * (fields[-1, 0] + fields[-1, 1]), sizes[IS_PACKED] > 0, row, count, words)
        for field in range(len(fields)):
            _read_field(words, fields[field], fields[-1, 0] + fields[-1, 1], slots, room[field * slots * LANES :])
    else:
        for index in range(5 * slots):
            store(room, index, load(source, row // LANES * 5 * slots + index))


@kernel
def score_rows(
    source: Array,
    fields: Array,
    slots: int,
    sizes: Array,
    first: Array,
    starts: Array,
    ends: Array,
    rows: Array,
    periods: Array,
    scores: Array,
    begin: int,
    stop: int,
) -> None:
    """Score individuals `begin` to `stop`. All scratch space is taken once, before the loop."""
    room, n = empty_rows(5 * slots, first), slots * LANES
    block = (room[:n], room[n : 2 * n], room[2 * n : 3 * n], room[3 * n : 4 * n], room[4 * n :])
    words, missing = empty_rows(slots * (fields[-1, 0] + fields[-1, 1]) // 32 + 3, first), empty_rows(rows[-1], first)
    keys, counts = empty_rows(slots, starts), empty_rows(4, starts)
    active, duration = block[0], block[4]
    for row in range(begin, stop, LANES):
        count = min(LANES, stop - row)
        _fill_block(source, sizes, fields, row, count, slots, words, room)
        events = like(active, 0)
        for slot in range(slots):
            events += load(active, slot)
            store(duration, slot, load(duration, slot) * load(active, slot))
        store(counts, 0, events)
        store(counts, 1, _count_visible(block, slots, sizes, first, starts, ends))
        clashes, busy = _sweep_stations(block, slots, largest(events), sizes, keys)
        store(counts, 2, clashes)
        store(counts, 3, busy)
        for lane in range(count):
            n_events = counts[lane]
            met = sizes[REQUIREMENTS] - _count_unmet(block, slots, lane, rows, periods, missing) if n_events else 0
            scores[row + lane, 0] = 100 * counts[LANES + lane] / max(n_events, 1)
            scores[row + lane, 1] = 100 * (n_events - counts[2 * LANES + lane]) / max(n_events, 1)
            scores[row + lane, 2] = 100 * met / sizes[REQUIREMENTS]
            scores[row + lane, 3] = 100 * counts[3 * LANES + lane] / (sizes[STATIONS] * sizes[HORIZON])


@threaded
def score_on_threads(
    source: Array,
    fields: Array,
    slots: int,
    sizes: Array,
    first: Array,
    starts: Array,
    ends: Array,
    rows: Array,
    periods: Array,
    scores: Array,
    threads: int,
) -> None:
    blocks = (len(scores) + LANES - 1) // LANES
    for thread in prange(threads):
        part = np.int64(thread)
        begin, stop = blocks * part // threads * LANES, min(blocks * (part + 1) // threads * LANES, len(scores))
        score_rows(source, fields, slots, sizes, first, starts, ends, rows, periods, scores, begin, stop)
