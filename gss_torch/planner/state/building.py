"""From candidates to a state with only the booked contacts, and from a state's contacts back to a schedule."""

from collections.abc import Iterable

import numpy as np

from gss_torch.compiled.kernel import Array
from gss_torch.model.contact import END, NONE, SPACECRAFT, START, table_of, total_time
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints, as_rows, offsets, union
from gss_torch.model.request import VOLUME_SLACK
from gss_torch.planner.candidates import Candidates
from gss_torch.planner.data.recorders import ample_bursts, with_recorders
from gss_torch.planner.state import tables
from gss_torch.planner.state.estimates import ample_contacts, prices_of_time
from gss_torch.planner.state.tables import BOOKED, NEVER, State, new_table
from gss_torch.planner.state.totals import (
    COST,
    DELIVERED,
    FROM_SPACECRAFT_TIMELINES,
    TIME,
    TOTALS,
    VOLUME,
    count_booked,
)

_SPARE_INSERTIONS, _INSERTIONS_A_CANDIDATE = 1024, 4
_SPARE_CONTACTS = 32  # on each antenna's and spacecraft's timeline
_CHANGES_A_CONTACT = 8  # that one step may make, for each contact of the longest timeline
_ENDLESS = 2**62  # ticks


def empty_state(candidates: Candidates, followed: Iterable[int] = ()) -> State:
    """Totals that are slow to keep up stay at 0, unless they are among those `followed`."""
    problem, instance = candidates.problem, candidates.problem.instance
    follows = np.isin(np.arange(TOTALS), list(followed))
    follows[DELIVERED] = instance.has_data
    keeps_spacecraft = problem.rules.single_link or bool(follows[list(FROM_SPACECRAFT_TIMELINES)].any())
    options, holdings = candidates.options(), _holdings(candidates)
    (requirement, option), (_, antenna) = options, holdings

    table = _candidates(candidates, options, holdings)
    requirements = _requirements(candidates, offsets(requirement, len(instance.requirements)))
    capacities = _capacities(candidates, table, requirements, holdings, keeps_spacecraft)
    timelines, contacts = _timelines(candidates, capacities, keeps_spacecraft)
    listed = _list_by_antenna(candidates, holdings, timelines)

    option_counts = requirements["stop_option"] - requirements["first_option"]
    wants_more = candidates.booked.met & (requirements["time"] < requirements["wanted"]) & (option_counts > 0)
    targets = np.union1d(candidates.worth_trying, np.flatnonzero(wants_more))
    missions = _missions(instance)
    insertions = _SPARE_INSERTIONS + _INSERTIONS_A_CANDIDATE * int(option_counts.max(initial=0))
    longest_timeline = int((timelines["full_at"] - timelines["first"]).max())
    log_limit = insertions + _CHANGES_A_CONTACT * longest_timeline
    header = new_table(
        tables.HEADER,
        1,
        has_requests=problem.has_requests,
        single_link=problem.rules.single_link,
        keeps_spacecraft_timelines=keeps_spacecraft,
        horizon=instance.horizon,
        tick_seconds=instance.clock.tick_seconds,
        antennas=len(problem.antennas),
        spacecraft=len(instance.spacecraft),
        missions=len(missions),
        candidates=len(table),
        targets=len(targets),
        insertions=insertions,
        log_limit=log_limit,
        most_cost=np.inf,
        tolerance=problem.rules.tolerance,
    )
    state = State(
        candidates=table,
        antennas_held=antenna.astype(np.int32),
        served=requirement[np.argsort(option, kind="stable")].astype(np.int32),
        options=option.astype(np.int32),
        listed=listed,
        targets=targets.astype(np.int32),
        earlier=np.zeros(0, tables.CONTACT),
        senders=np.zeros(0, np.int32),
        recorders=np.zeros(0, tables.RECORDER),
        segments=np.zeros(0, tables.SEGMENT),
        follows=follows,
        requirements=requirements,
        missions=missions,
        timelines=timelines,
        contacts=contacts,
        header=header,
        totals=np.zeros(TOTALS),
        weights=np.zeros(TOTALS),
        # An edit that has begun may go past the limit, by a whole timeline and a few contacts.
        log=np.zeros(log_limit + longest_timeline + _CHANGES_A_CONTACT, tables.CHANGE),
        insertions=np.zeros(insertions, tables.INSERTION),
    )
    state.totals[TIME] = total_time(problem.booked)
    state.totals[COST] = sum(map(problem.cost, problem.booked))
    if problem.has_rates:
        state.totals[VOLUME] = sum(map(problem.volume, problem.booked))
    count_booked(state, len(requirements))
    return with_recorders(state, candidates) if instance.has_data else state


def schedule_of(candidates: Candidates, contacts: Array) -> Ints:
    """The booked contacts and these of a state, in the instance's columns."""
    chosen, booked = candidates.all[contacts["candidate"]], candidates.booked_table
    columns = [chosen["spacecraft"], chosen["station"], contacts["start"], contacts["end"]]
    columns += [chosen["requirement"], chosen["antenna"]]
    return np.vstack([booked, np.column_stack(columns[: booked.shape[1]])]).astype(np.int64)


def _holdings(candidates: Candidates) -> tuple[Ints, Ints]:
    """Each pair of a candidate and an antenna that it holds, in order of candidate.

    The antenna with the longest turnaround comes first, since contacts merge by that one.
    """
    antennas = candidates.problem.antennas
    held = antennas.numbers_held(candidates.all["station"], candidates.all["antenna"])
    turnarounds = np.where(held == NONE, -1, antennas.turnarounds[held])
    held = np.take_along_axis(held, np.argsort(-turnarounds, axis=1, kind="stable"), axis=1)
    holder, _ = np.nonzero(held != NONE)
    return holder, held[held != NONE]


def _candidates(candidates: Candidates, options: tuple[Ints, Ints], holdings: tuple[Ints, Ints]) -> Array:
    problem, given, (_, option), (holder, _) = candidates.problem, candidates.all, options, holdings
    stations = [problem.instance.station(index) for index in range(len(problem.instance.stations))]
    first_antenna, first_served = offsets(holder, len(given)), offsets(np.sort(option), len(given))
    return new_table(
        tables.CANDIDATE,
        len(given),
        **{name: given[name] for name in ("start", "end", "setup", "teardown", "shortest", "is_whole", "rate")},
        serves_request=given["requirement"] != NONE,
        is_sender=candidates.are_senders,
        turnaround=problem.antennas.station_turnarounds[given["station"]],
        spacecraft_timeline=len(problem.antennas) + given["spacecraft"],
        first_antenna=first_antenna[:-1],
        stop_antenna=first_antenna[1:],
        first_served=first_served[:-1],
        stop_served=first_served[1:],
        price=prices_of_time(candidates, options, holdings),
        cost_per_minute=np.array([station.cost_per_minute for station in stations])[given["station"]],
        cost_per_contact=np.array([station.cost_per_contact for station in stations])[given["station"]],
    )


def _missions(instance: Instance) -> Array:
    (names, mission), by_count = instance.missions, instance.counts_for_fairness
    return new_table(
        tables.MISSION,
        len(names),
        by_count=np.bincount(mission, by_count, len(names)) > 0,
        wanted=np.bincount(mission, np.where(by_count, 1, instance.wanted), len(names)),
    )


def _requirements(candidates: Candidates, first_option: Ints) -> Array:
    problem, booked = candidates.problem, candidates.booked
    instance, given, (_, mission) = problem.instance, problem.columns, problem.instance.missions
    table = new_table(
        tables.REQUIREMENT,
        len(mission),
        start=given.start.clip(max=NEVER),
        end=given.end.clip(max=NEVER),
        required=given.required,
        wanted=instance.wanted,
        min_contacts=problem.term_column("min_contacts"),
        max_gap=problem.term_column("max_gap", NEVER),
        volume=problem.term_column("volume") * (1 - VOLUME_SLACK / 2),
        weight=candidates.weights.values,
        mission=mission,
        spacecraft_timeline=len(problem.antennas) + given.spacecraft,
        timeline=len(problem.antennas) + len(instance.spacecraft) + np.arange(len(mission)),
        first_option=first_option[:-1],
        stop_option=first_option[1:],
        time=booked.delivered,
        is_met=booked.met,
    )
    if problem.has_requests:
        table["contacts"], table["moved"] = booked.counts, booked.moved
    # Contacts that must stay may have passed a limit already.
    table["max_contacts"] = np.maximum(problem.term_column("max_contacts", NEVER), table["contacts"])
    table["most_time"] = np.maximum(problem.term_column("wanted", _ENDLESS), table["time"])
    return table


def _capacities(
    candidates: Candidates, table: Array, requirements: Array, holdings: tuple[Ints, Ints], keeps_spacecraft: bool
) -> Array:
    """For each timeline, far more new contacts than a good schedule has. A full one just refuses more."""
    problem, (holder, antenna) = candidates.problem, holdings
    antennas, spacecraft = len(problem.antennas), len(problem.instance.spacecraft)
    if problem.has_requests:
        of_requests = ample_contacts(candidates, requirements)
        options = np.maximum(requirements["stop_option"] - requirements["first_option"], 1)
        of_candidates = np.r_[of_requests * np.minimum(1, 4 / options), 0][candidates.all["requirement"]]
    else:
        of_requests = np.zeros(0)
        of_candidates = np.where(table["is_sender"], 0.0, 3.0) + 2 * (table["stop_served"] - table["first_served"])
    if problem.instance.has_data:
        of_candidates += ample_bursts(candidates)

    def with_spares(contacts: Array) -> Array:
        return np.ceil(np.where(contacts > 0, contacts + _SPARE_CONTACTS, 0))

    of_antennas = with_spares(np.bincount(antenna, of_candidates[holder], antennas))
    of_antennas = of_antennas.clip(max=problem.instance.horizon // problem.rules.min_contact + 1)
    of_spacecraft = np.zeros(spacecraft)
    if keeps_spacecraft:
        of_spacecraft = with_spares(np.bincount(candidates.all["spacecraft"], of_candidates, spacecraft))
    return np.concatenate([of_antennas, of_spacecraft, of_requests])


def _booked_on_timelines(candidates: Candidates, keeps_spacecraft: bool) -> Ints:
    """Rows of timeline, start and end, in that order. An antenna's has none, since its candidates avoid them."""
    problem, rows = candidates.problem, []
    first_spacecraft = len(problem.antennas)
    first_request = first_spacecraft + len(problem.instance.spacecraft)
    if keeps_spacecraft:
        spans = table_of(problem.booked)[:, [SPACECRAFT, START, END]].clip(0, NEVER)
        for spacecraft, start, end in (union(spans) if problem.rules.single_link else spans).tolist():
            rows.append((first_spacecraft + spacecraft, start, end))
    if problem.has_requests:
        for row, own in enumerate(candidates.booked.by_requirement):
            rows += [(first_request + row, contact.start, contact.end) for contact in own]
    timeline, start, _ = (table := as_rows(rows, 3)).T
    return table[np.lexsort((start, timeline))]


def _timelines(candidates: Candidates, capacities: Array, keeps_spacecraft: bool) -> tuple[Array, Array]:
    """The timelines, and the table of contacts that they divide among them."""
    antennas = candidates.problem.antennas
    owner, start, end = _booked_on_timelines(candidates, keeps_spacecraft).T
    booked = np.bincount(owner, minlength=len(capacities))
    first = np.r_[0, (capacities + booked).cumsum()].astype(np.int64)
    timelines = new_table(tables.TIMELINE, len(booked), first=first[:-1], stop=first[:-1] + booked, full_at=first[1:])
    timelines["is_antenna"][: len(antennas)] = True
    timelines["turnaround"][: len(antennas)] = antennas.turnarounds
    contacts = np.zeros(first[-1] + 1, tables.CONTACT)
    rows = first[owner] + np.arange(len(owner)) - np.searchsorted(owner, owner)
    contacts[rows] = new_table(tables.CONTACT, len(rows), start=start, end=end, candidate=BOOKED)
    return timelines, contacts


def _list_by_antenna(candidates: Candidates, holdings: tuple[Ints, Ints], timelines: Array) -> Array:
    """Each antenna's candidates in order of start. Its timeline is told where they are."""
    (holder, antenna), table = holdings, candidates.all
    order = np.argsort(antenna << 30 | table["start"][holder], kind="stable")
    holder, antenna = holder[order], antenna[order]
    lift = antenna << 32  # so that one running maximum serves all antennas
    latest_end = np.maximum.accumulate(table["end"][holder] + lift) - lift
    first = offsets(antenna, len(timelines))
    timelines["first_listed"], timelines["stop_listed"] = first[:-1], first[1:]
    return new_table(tables.LISTED, len(holder), candidate=holder, start=table["start"][holder], latest_end=latest_end)
