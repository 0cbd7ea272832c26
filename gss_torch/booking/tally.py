"""What a contact adds to its requirements and to the totals. `model.service` and `measures` say it in plain Python."""

from gss_torch.booking.records import (
    CHANGE_WORK,
    CONTACTS,
    COST,
    FAULTS,
    GAP,
    GIVEN,
    KEPT,
    LATENCY,
    LOOK_WORK,
    NEAR,
    NEVER,
    PRIORITY,
    SPENT,
    SQUARED_GAPS,
    TIME,
    UNFAIRNESS,
    VOLUME,
    Board,
)
from gss_torch.compiled.kernel import Array, helper, inlined, kernel
from gss_torch.compiled.pointers import pointers


@inlined
def overlap(span: Array, start: int, end: int) -> int:
    return max(0, min(end, span.end) - max(start, span.start))


@inlined
def cost_of(board: Board, opening: Array, length: int) -> float:
    return opening.cost_per_contact + opening.cost_per_minute * ((length * board.state[0].tick_seconds + 59) // 60)


@helper
def first_gap(board: Board, need: Array) -> int:
    """Where the first stretch begins that is too long without a contact, or -1."""
    if need.max_gap == NEVER:
        return -1
    reach, line = need.start, board.lines[need.line]
    for row in range(line.first, line.stop):
        if board.contacts[row].start - reach > need.max_gap:
            board.state[0].work += row - line.first
            return reach
        reach = max(reach, board.contacts[row].end)
    board.state[0].work += line.stop - line.first
    return reach if need.end - reach > need.max_gap else -1


@inlined
def _is_met(board: Board, need: Array) -> bool:
    has_enough = need.required <= need.got <= need.limit and need.moved >= need.volume
    if not (has_enough and need.fewest <= need.count <= need.most):
        return False
    may_span_period = need.got + (need.count + 1) * need.max_gap >= need.end - need.start  # spares the search
    return may_span_period and first_gap(board, need) < 0


@helper
def _follow_latency(board: Board, need: Array) -> None:
    """Contacts at the same time are taken as one after the other, which is near enough to steer by."""
    line = board.lines[need.line if board.state[0].by_request else need.craft_line]
    got, moved, count, done = 0, 0.0, 0, need.start if need.is_met else need.end
    for row in range(line.first, line.stop if need.is_met else 0):
        contact = board.contacts[row]
        length, lacking = overlap(contact, need.start, need.end), float(need.required - got)
        rate = board.openings[contact.opening].rate if contact.opening >= 0 else 0.0
        if moved < need.volume:
            lacking = max(lacking, (need.volume - moved) / rate if rate > 0 else length)
        if length and (lacking > 0 or count < need.fewest):
            part = length if count < need.fewest else min(length, int(lacking + 0.999))
            done = max(done, max(contact.start, need.start) + part)
        got, moved, count = got + length, moved + rate * length, count + 1
        board.state[0].work += LOOK_WORK
    board.totals[LATENCY] += done - need.start - need.latency
    need.latency = done - need.start


@helper
def _follow_gap(board: Board, line: Array) -> None:
    longest, reach, horizon = 0, 0, board.state[0].horizon
    for row in range(line.first, line.stop):
        longest, reach = (
            max(longest, min(board.contacts[row].start, horizon) - reach),
            max(reach, board.contacts[row].end),
        )
    longest, before = max(longest, horizon - reach), line.gap
    line.gap = longest
    board.state[0].work += line.stop - line.first
    board.totals[SQUARED_GAPS] += float(longest) ** 2 - float(before) ** 2
    if longest < before == board.totals[GAP]:
        board.totals[GAP] = 0
        for other in range(board.state[0].antennas, board.state[0].antennas + board.state[0].spacecraft):
            board.totals[GAP] = max(board.totals[GAP], board.lines[other].gap)
    board.totals[GAP] = max(board.totals[GAP], longest)


@inlined
def _lack(mission: Array) -> float:
    return (1 - mission.got / mission.wanted) ** 2


@inlined
def _part_of(mission: Array, need: Array) -> int:
    """What a requirement adds to what its mission has got."""
    return need.is_met if mission.by_count else min(need.got, need.wanted)


@inlined
def credit(board: Board, opening: Array, start: int, end: int, sign: int) -> None:
    """Count a contact in or out, once its lines have changed."""
    state, totals, length = board.state[0], board.totals, end - start
    totals[TIME] += sign * length
    totals[CONTACTS] += sign
    totals[SPENT] += sign * (length + max(opening.turnaround, opening.setup + opening.teardown)) * opening.price
    totals[VOLUME] += sign * length * opening.rate
    totals[COST] += sign * cost_of(board, opening, length)
    state.work += CHANGE_WORK + LOOK_WORK * (opening.stop_link - opening.first_link)
    kept = 0
    for row in range(opening.first_earlier, opening.stop_earlier):
        wish = board.earlier[row]
        kept += wish.start == start and wish.end == end
        totals[NEAR] += sign * overlap(wish, start, end) / (wish.end - wish.start)
    totals[KEPT] += sign * kept
    for link in range(opening.first_link, opening.stop_link):
        need = board.needs[board.links[link]]
        mission = board.missions[need.mission]
        totals[GIVEN] -= min(need.got, need.wanted)
        totals[PRIORITY] -= need.weight * need.is_met
        totals[FAULTS] -= need.fresh > 0 and not need.is_met
        totals[UNFAIRNESS] -= _lack(mission)
        mission.got -= _part_of(mission, need)
        need.got += sign * overlap(need, start, end)
        if state.by_request:
            need.count, need.fresh, need.kept = need.count + sign, need.fresh + sign, need.kept + sign * kept
            need.moved = need.moved + sign * length * opening.rate if need.count else 0.0
        need.is_met = _is_met(board, need)
        mission.got += _part_of(mission, need)
        totals[GIVEN] += min(need.got, need.wanted)
        totals[PRIORITY] += need.weight * need.is_met
        totals[FAULTS] += need.fresh > 0 and not need.is_met
        totals[UNFAIRNESS] += _lack(mission)
        if state.follows_latency:
            _follow_latency(board, need)
    if state.follows_gaps:
        _follow_gap(board, board.lines[opening.craft_line])


@kernel
def recount(tables: Board, needs: int, missions: int) -> None:
    """Give a new board the totals that follow from its booked contacts."""
    board = pointers(tables)
    for index in range(needs):
        need = board.needs[index]
        board.missions[need.mission].got += _part_of(board.missions[need.mission], need)
        board.totals[GIVEN] += min(need.got, need.wanted)
        if board.state[0].follows_latency:
            _follow_latency(board, need)
    for index in range(missions):
        board.totals[UNFAIRNESS] += _lack(board.missions[index])
    for craft in range(board.state[0].spacecraft * board.state[0].follows_gaps):
        _follow_gap(board, board.lines[board.state[0].antennas + craft])
