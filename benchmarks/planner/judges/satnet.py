"""Scores a list of tracks in SatNet's form. Each `_check` function is one of SatNet's rules.

SatNet's own simulator asks two things more: that two uses of an antenna do not touch, and that all of them lie in the
180 hours from Monday 00:00 UTC. `gss-torch convert` builds both into the instance.
"""

from collections import defaultdict
from statistics import fmean
from typing import Any, NamedTuple

from inputs.files import HOUR
from inputs.satnet import Request, Week
from judges.verdict import BrokenRule, check_one_at_a_time

SHORTEST_TO_SPLIT = 8 * HOUR
SHORTEST_PART = 4 * HOUR

Row = dict[str, Any]  # one antenna's part in a track, with SatNet's keys


class Score(NamedTuple):
    """U is the share of a mission's asked time that it does not get."""

    requests: int
    hours: float
    u_rms: float
    u_max: float


class Track(NamedTuple):
    request: str
    setup_start: int
    start: int
    end: int
    teardown_end: int
    antennas: tuple[str, ...] = ()  # sorted

    @property
    def duration(self) -> int:
        return self.end - self.start


def judge(week: Week, rows: list[Row]) -> Score:
    """Raises BrokenRule at the first rule that the rows break."""
    tracks = _join_arrays(rows)
    durations = defaultdict(list)
    for track in tracks:
        if track.request not in week.requests:
            raise BrokenRule(f"{week.name} has no request {track.request}")
        _check_view(week.requests[track.request], track)
        _check_setup(week.requests[track.request], track)
        _check_maintenance(week, track)
        durations[track.request].append(track.duration)
    for name, parts in durations.items():
        _check_total(week.requests[name], parts)
        _check_split(week.requests[name], parts)
    _check_antennas(tracks)
    _check_missions(week, tracks)
    return _score(week, {name: sum(parts) for name, parts in durations.items()})


def _join_arrays(rows: list[Row]) -> list[Track]:
    """Rows that differ only in their antenna are one track of an array, whose time counts once."""
    antennas = defaultdict(list)
    for row in rows:
        track = Track(row["TRACK_ID"], row["START_TIME"], row["TRACKING_ON"], row["TRACKING_OFF"], row["END_TIME"])
        antennas[track].append(row["RESOURCE"])
    return [track._replace(antennas=tuple(sorted(names))) for track, names in antennas.items()]


def _check_view(request: Request, track: Track) -> None:
    for view in request.view_periods:
        if view.antennas == track.antennas and view.start <= track.start < track.end <= view.end:
            return
    raise BrokenRule(f"no view period of {request.name} holds its track at {track.start}")


def _check_setup(request: Request, track: Track) -> None:
    if track.setup_start != track.start - request.setup or track.teardown_end != track.end + request.teardown:
        raise BrokenRule(f"the set-up or teardown of {request.name} is not as long as it asks")


def _check_maintenance(week: Week, track: Track) -> None:
    for stop in week.maintenance:
        if stop.antenna in track.antennas and stop.start < track.teardown_end and track.setup_start < stop.end:
            raise BrokenRule(f"{track.request} holds {stop.antenna} while it is in maintenance")


def _check_total(request: Request, parts: list[int]) -> None:
    if sum(parts) < request.least:
        raise BrokenRule(f"{request.name} gets less than its least time")
    if sum(parts) > request.asked:
        raise BrokenRule(f"{request.name} gets more time than it asks for")


def _check_split(request: Request, parts: list[int]) -> None:
    if len(parts) == 1:
        return
    if request.asked < SHORTEST_TO_SPLIT:
        raise BrokenRule(f"{request.name} is too short to be split")
    if min(parts) < SHORTEST_PART:
        raise BrokenRule(f"{request.name} is split, and a part is too short")


def _check_antennas(tracks: list[Track]) -> None:
    """Set-up and teardown hold the antenna too."""
    held = defaultdict(list)
    for track in tracks:
        for antenna in track.antennas:
            held[antenna].append((track.setup_start, track.teardown_end))
    for antenna, spans in held.items():
        check_one_at_a_time(f"antenna {antenna}", spans)


def _check_missions(week: Week, tracks: list[Track]) -> None:
    """Only the tracking itself holds the mission."""
    tracked = defaultdict(list)
    for track in tracks:
        tracked[week.requests[track.request].mission].append((track.start, track.end))
    for mission, spans in tracked.items():
        check_one_at_a_time(f"mission {mission}", spans)


def _score(week: Week, seconds_given: dict[str, int]) -> Score:
    missions = defaultdict(list)
    for request in week.requests.values():
        missions[request.mission].append(request)
    shortfalls = []
    for requests in missions.values():
        asked = sum(request.asked for request in requests)
        given = sum(seconds_given.get(request.name, 0) for request in requests)
        shortfalls.append((asked - given) / asked)
    return Score(
        requests=len(seconds_given),
        hours=sum(seconds_given.values()) / HOUR,
        u_rms=fmean(shortfall**2 for shortfall in shortfalls) ** 0.5,
        u_max=max(shortfalls),
    )
