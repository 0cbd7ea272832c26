"""From a supply to an empty board, and from a board's contacts back to a schedule."""

from collections.abc import Sequence

import numpy as np

from gss_torch.booking import records
from gss_torch.booking.records import CONTACT, NEVER, Board
from gss_torch.booking.supply import Supply
from gss_torch.booking.tally import recount
from gss_torch.compiled.kernel import Array
from gss_torch.model import limits
from gss_torch.model.contact import REQUEST
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints, offsets, union
from gss_torch.model.request import VOLUME_SLACK


def _table(dtype: np.dtype, count: int, **columns: object) -> Array:
    table = np.zeros(count, dtype)
    for name, values in columns.items():
        table[name] = values
    return table


def empty_board(supply: Supply, follows: Sequence[str] = ()) -> Board:
    """`follows` names the objectives. Gap and latency are kept up only if they are among them, since that is slow."""
    instance, given, antennas = supply.instance, supply.openings, len(supply.turnarounds)
    (need, opening), held = supply.links(), supply.lines(given["station"], given["antenna"])
    # The line with the longest turnaround comes first, since contacts merge by that one.
    held = np.take_along_axis(held, np.argsort(-np.r_[supply.turnarounds, -1][held], axis=1, kind="stable"), axis=1)
    holder, holds = np.nonzero(held >= 0)[0], held[held >= 0]
    by_opening = np.argsort(opening, kind="stable")
    first_hold, first_link = offsets(holder, len(given)), offsets(opening[by_opening], len(given))
    costs = np.array([(one.cost_per_minute, one.cost_per_contact) for one in supply.stations])[given["station"]]
    openings = _table(
        records.OPENING,
        len(given),
        **{name: given[name] for name in ("start", "end", "setup", "teardown", "shortest", "is_whole", "rate")},
        turnaround=np.r_[supply.turnarounds, 0][held].max(axis=1),
        craft_line=antennas + given["craft"],
        first_hold=first_hold[:-1],
        stop_hold=first_hold[1:],
        first_link=first_link[:-1],
        stop_link=first_link[1:],
        price=_prices(supply, need, opening, holder, holds),
        cost_per_minute=costs[:, 0],
        cost_per_contact=costs[:, 1],
    )
    needs = _needs(supply, offsets(need, len(instance.requirements)))
    lines, contacts = _lines(supply, openings, needs, holder, holds, bool({"gap", "latency"} & set(follows)))

    order = np.argsort(holds << 30 | given["start"][holder], kind="stable")
    reach = np.maximum.accumulate(given["end"][holder[order]] + (holds[order] << 32)) - (holds[order] << 32)
    listed = _table(records.LISTED, len(order), opening=holder[order], start=given["start"][holder[order]], reach=reach)
    first_listed = offsets(holds[order], len(lines))
    lines["first_listed"], lines["stop_listed"] = first_listed[:-1], first_listed[1:]

    choices = needs["stop_choice"] - needs["first_choice"]
    worth_trying = np.union1d(
        supply.open, np.flatnonzero(supply.was_met & (needs["got"] < needs["wanted"]) & (choices > 0))
    )
    offers, longest = 1024 + 4 * int(choices.max()), int((lines["room"] - lines["first"]).max())
    log_limit = offers + 8 * longest
    state = _table(
        records.STATE,
        1,
        by_request=bool(instance.requests),
        single_link=supply.rules.single_link,
        horizon=instance.horizon,
        tick_seconds=instance.clock.tick_seconds,
        antennas=antennas,
        spacecraft=len(instance.spacecraft),
        openings=len(openings),
        open=len(worth_trying),
        offers=offers,
        log_limit=log_limit,
        follows_gaps="gap" in follows,
        follows_latency="latency" in follows,
        most_cost=np.inf,
    )
    board = Board(
        openings,
        holds.astype(np.int32),
        need[by_opening].astype(np.int32),
        opening.astype(np.int32),
        listed,
        worth_trying.astype(np.int32),
        np.zeros(0, CONTACT),
        needs,
        _missions(instance),
        lines,
        contacts,
        state,
        np.zeros(records.TOTALS),
        np.zeros(records.TOTALS),
        np.zeros(log_limit + longest + 8, records.CHANGE),
        np.zeros(offers, records.OFFER),
    )
    board.totals[records.PRIORITY] = supply.weights[supply.was_met].sum()
    booked = supply.booked.tolist()
    board.totals[records.TIME] = sum(contact[3] - contact[2] for contact in booked)
    board.totals[records.COST] = sum(map(supply.service.cost, booked))
    board.totals[records.VOLUME] = sum(map(supply.service.volume, booked)) if supply.service.has_rates else 0
    recount(board, len(needs), len(board.missions))
    return board


def schedule_of(supply: Supply, contacts: Array) -> Ints:
    """The booked contacts and these, in the instance's columns."""
    opening = supply.openings[contacts["opening"]]
    columns = [
        opening["craft"],
        opening["station"],
        contacts["start"],
        contacts["end"],
        opening["request"],
        opening["antenna"],
    ]
    return np.vstack([supply.booked, np.column_stack(columns[: supply.booked.shape[1]])]).astype(np.int64)


def _missions(instance: Instance) -> Array:
    (names, mission), by_count = instance.missions, instance.counts_for_fairness
    return _table(
        records.MISSION,
        len(names),
        by_count=np.bincount(mission, by_count, len(names)) > 0,
        wanted=np.bincount(mission, np.where(by_count, 1, instance.wanted), len(names)),
    )


def _needs(supply: Supply, first_choice: Ints) -> Array:
    instance, service, antennas = supply.instance, supply.service, len(supply.turnarounds)
    craft, start, end, required = instance.requirements.T
    needs = _table(
        records.NEED,
        len(craft),
        start=start.clip(max=NEVER),
        end=end.clip(max=NEVER),
        required=required,
        wanted=instance.wanted,
        weight=supply.weights,
        mission=instance.missions[1],
        craft_line=antennas + craft,
        line=antennas + len(instance.spacecraft) + np.arange(len(craft)),
        first_choice=first_choice[:-1],
        stop_choice=first_choice[1:],
        got=service.delivered(supply.booked),
        is_met=supply.was_met,
        fewest=supply.terms("min_contacts"),
        max_gap=supply.terms("max_gap", NEVER),
        volume=supply.terms("volume") * (1 - VOLUME_SLACK / 2),
    )
    if instance.requests and len(supply.booked):
        serving = service.serving(supply.booked)
        needs["count"], needs["moved"] = list(map(len, serving)), [sum(map(service.volume, own)) for own in serving]
    # Contacts that must stay may have passed a limit already.
    needs["most"] = np.maximum(supply.terms("max_contacts", NEVER), needs["count"])
    needs["limit"] = np.maximum(supply.terms("wanted", 2**62), needs["got"])
    return needs


def _lines(
    supply: Supply, openings: Array, needs: Array, holder: Ints, holds: Ints, all_craft: bool
) -> tuple[Array, Array]:
    """With room for far more contacts than a good schedule has. A full line refuses more, which breaks no rule."""
    instance, rules, given, antennas = supply.instance, supply.rules, supply.openings, len(supply.turnarounds)
    owners, of_requests = antennas + len(instance.spacecraft), np.zeros(0)
    pieces = 3.0 + 2 * (openings["stop_link"] - openings["first_link"])
    if instance.requests:
        need, choices = given["request"], np.maximum(needs["stop_choice"] - needs["first_choice"], 1)
        time, data = (np.bincount(need, (given["end"] - given["start"]) * by, len(needs)) for by in (1, given["rate"]))
        share = np.maximum(needs["wanted"] / np.maximum(time, 1), needs["volume"] / np.maximum(data, 1e-300)).clip(
            max=1
        )
        for_gaps = (needs["end"] - needs["start"]) / np.maximum(needs["max_gap"], 1)
        for_gaps = np.minimum(for_gaps, limits.CONTACTS + choices)  # past that, its contacts are long ones
        of_requests = np.minimum(needs["most"], 8 + needs["fewest"] + 4 * share * choices + 3 * for_gaps)
        of_requests = np.minimum(of_requests, time // rules.min_contact).clip(max=2**20) // 1
        pieces = (of_requests * np.minimum(1, 4 / choices))[need]
    room = np.bincount(np.r_[holds, openings["craft_line"]], np.r_[pieces[holder], pieces], owners)
    room = np.ceil(room + 32 * (room > 0))
    room[:antennas] = room[:antennas].clip(max=instance.horizon // rules.min_contact + 1)
    room[antennas:] *= rules.single_link or all_craft

    # A spacecraft's line and a request's begin with their booked contacts.
    spans = supply.booked[:, [0, 2, 3]].clip(0, NEVER) + np.array([antennas, 0, 0])
    fixed = [union(spans) if rules.single_link else spans[: len(spans) * all_craft]]
    for own in supply.service.serving(supply.booked) if instance.requests and len(spans) else ():
        fixed += [[(owners + contact[REQUEST], *contact[2:4]) for contact in own]] * bool(own)
    line, start, end = (table := np.vstack(fixed))[np.lexsort(table.T[1::-1])].T
    count = np.bincount(line, minlength=owners + len(of_requests))
    first = np.r_[0, (np.r_[room, of_requests] + count).cumsum()].astype(np.int64)
    lines = _table(records.LINE, len(count), first=first[:-1], stop=first[:-1] + count, room=first[1:])
    lines["turnaround"][:antennas], lines["is_antenna"][:antennas] = supply.turnarounds, True
    contacts = np.zeros(first[-1] + 1, CONTACT)
    rows = first[line] + np.arange(len(line)) - np.searchsorted(line, line)
    contacts[rows] = _table(CONTACT, len(rows), start=start, end=end, opening=-1)
    return lines, contacts


def _prices(supply: Supply, need: Ints, opening: Ints, holder: Ints, holds: Ints) -> Array:
    """By the load on each opening's antennas, if every requirement spread its need evenly over its openings."""
    given, shares = supply.openings, np.zeros(len(supply.missing))
    shares[supply.open] = least_times(supply)[supply.open] / supply.available[supply.open]
    demand = np.bincount(opening, shares[need], len(given))[holder]
    spans = np.column_stack([given["start"], given["end"]])[holder] + (holds[:, None] << 32)
    edges, places = np.unique(spans, return_inverse=True)
    opens, closes = places.reshape(-1, 2).T
    load = np.cumsum(np.bincount(opens, demand, len(edges)) - np.bincount(closes, demand, len(edges)))
    before = np.r_[0, np.cumsum(load[:-1] * np.diff(edges & 0xFFFFFFFF))]
    mean_load = (before[closes] - before[opens]) / (edges[closes] - edges[opens])
    prices = np.clip(mean_load / max(mean_load.sum(), 1e-300) * len(mean_load), 0.1, 2)
    return np.bincount(holder, prices, len(given))


def least_times(supply: Supply) -> Array:
    """[R]: about how many ticks of an antenna each requirement still takes, with the gaps between contacts."""
    given, needs = supply.openings, supply.instance.requirements
    count = np.maximum(
        np.maximum(supply.terms("min_contacts"), 1),
        (needs[:, 2] - needs[:, 1]) // supply.terms("max_gap", NEVER).clip(1),
    )
    times = np.maximum(supply.missing, count * np.maximum(supply.terms("min_contact"), supply.rules.min_contact))
    if not supply.instance.requests:
        return times
    rates = np.bincount(given["request"], given["rate"] * (given["end"] - given["start"]), len(needs))
    for_volume = supply.terms("volume") * supply.available / np.maximum(rates, 1e-9)
    return np.maximum(times, for_volume).clip(max=NEVER) + count * (supply.terms("setup") + supply.terms("teardown"))
