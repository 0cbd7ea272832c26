"""The data that the report's scripts draw. `report_data.js` names the fields of each list."""

import math
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

from gss_torch.model.antennas import Antenna
from gss_torch.model.contact import Contact
from gss_torch.model.instance import Instance
from gss_torch.objectives.registry import MEASURES
from gss_torch.planner.explain.unmet import Cause, Unmet
from gss_torch.results import quantities
from gss_torch.results.assessment import Assessment
from gss_torch.results.changes import Changes
from gss_torch.results.contacts import antenna_name, named_contacts
from gss_torch.results.front import Front
from gss_torch.results.report.changes import drawn_changes
from gss_torch.results.summary import describe_scores, summarise
from gss_torch.wording import counted

_MOST_SCHEDULES = 200
_MOST_RIVALS = 12  # that are listed for an unmet requirement
_MOST_ITEMS = 400_000  # of contacts; a browser is slow with more
_UNMET_AS_CONTACTS = 10  # a reason takes about as much room as so many contacts
_POINTS_AS_CONTACTS = 2  # for the levels at a contact's or a recording's two ends
_WINDOWS_AS_A_CONTACT = 3  # the reasons for each schedule take a pass over the windows


class _Lanes:
    """The timeline has a lane for each antenna. An array is drawn on those of its members."""

    def __init__(self, instance: Instance) -> None:
        stations = range(len(instance.stations))
        antennas: list[Antenna] = [
            (station, own)
            for station in stations
            if not instance.station(station).members
            for own in range(instance.station(station).antennas)
        ]
        self._instance, self._lanes = instance, {antenna: lane for lane, antenna in enumerate(antennas)}
        self.names = [antenna_name(instance, *antenna) for antenna in antennas]
        self.of_stations = [self._of_station(station) for station in stations]
        self._held = cache(self._of_choice)

    def of_contact(self, contact: Contact) -> list[int]:
        return self._held(contact.station, contact.antenna_or_first)

    def _of_choice(self, station: int, choice: int) -> list[int]:
        return [self._lanes[antenna] for antenna in self._instance.antennas(station, choice)]

    def _of_station(self, station: int) -> list[int]:
        members = self._instance.members(station)
        return [
            self._lanes[member, own] for member in members for own in range(self._instance.station(member).antennas)
        ]


def page_data(front: Front) -> dict[str, Any]:
    instance, lanes, rows, total = front.instance, _Lanes(front.instance), _rows_shown(front), len(front.schedules)
    summary = summarise(front)
    if len(rows) < total:
        summary.append(f"This page holds {len(rows)} of the {total} schedules; front.csv lists them all.")
    is_trade_off = quantities.is_trade_off(front)
    measures = [MEASURES[name] for name in front.scale.names] if is_trade_off else []
    shown = [*quantities.worth_showing(front.assessments[0].problem), *measures]
    has_missions = any(measure.is_about_missions for measure in shown)
    missions, _ = instance.missions
    return {
        "summary": summary,
        "objectives": [objective.as_dict() for objective in front.scale.objectives],
        "isForBooking": not front.is_search and instance.clock.origin is not None,
        "isTradeOff": is_trade_off,
        "showsObjectives": not quantities.replace_the_papers(front),
        "units": [MEASURES[name].unit if is_trade_off else "" for name in front.scale.names],
        "meanings": [f"{measure.name}: {measure.meaning}" for measure in measures],
        "isStored": total > 1 or "command" in front.facts,
        "missions": missions if has_missions else [],
        "telling": front.telling,
        "spacecraft": instance.spacecraft,
        "stations": instance.stations,
        "lanes": lanes.names,
        "lanesOf": lanes.of_stations,
        "requests": [(one.name, one.stated_setup, one.stated_teardown) for one in instance.requests],
        "origin": instance.clock.origin,
        "tickSeconds": instance.clock.tick_seconds,
        "horizon": instance.horizon,
        "windows": instance.visibility.tolist(),
        "outages": [
            [at, start, end] for at, start, end in instance.outages.tolist() if not instance.station(at).members
        ],
        "requirements": instance.requirements.tolist(),
        "priorities": instance.priorities.tolist(),
        "course": [[title, *line] for title, line in front.course.items()],
        "recommended": rows.index(front.recommended),
        "front": [_schedule_data(front, row, lanes, has_missions) for row in rows],
    }


def _rows_shown(front: Front) -> list[int]:
    """The recommended schedule, and as many others, evenly spread, as a browser can take."""
    instance, total = front.instance, len(front.schedules)
    most_unmet: float = len(instance.requirements)
    if "requirements" in front.columns and not instance.requests:
        most_unmet *= 1 - front.columns["requirements"].min() / 100
    items = max(map(len, front.schedules)) + _UNMET_AS_CONTACTS * most_unmet
    items += len(instance.windows) / _WINDOWS_AS_A_CONTACT
    if instance.has_data:
        items += _POINTS_AS_CONTACTS * (max(map(len, front.schedules)) + len(instance.recordings))
    room = int(min(total, _MOST_SCHEDULES, max(1, _MOST_ITEMS // max(items, 1))))
    return sorted({front.recommended, *np.linspace(0, total - 1, room).round().astype(int).tolist()})


def _schedule_data(front: Front, row: int, lanes: _Lanes, has_missions: bool) -> dict[str, Any]:
    assessment, scores, changes = front.assessments[row], front.objectives[row].tolist(), front.changes(row)
    cells = []
    if quantities.is_trade_off(front):
        cells = [MEASURES[name].number(score) for name, score in zip(front.scale.names, scores, strict=True)]
    return {
        "id": row,
        "scores": scores,
        "cells": cells,
        "described": describe_scores(front, row),
        "contacts": [[*one.booking, one.request, lanes.of_contact(one)] for one in assessment.contacts],
        "violations": assessment.violations,
        "unmet": [_unmet_data(assessment, one) for one in assessment.unmet],
        "costs": quantities.by_station(assessment) if assessment.problem.has_costs else [],
        "shares": quantities.by_mission(assessment) if has_missions else [],
        "recorders": [
            _recorder_data(assessment, index) for index in np.flatnonzero(front.instance.carries_data).tolist()
        ],
        "toBook": _to_book(front, row, changes),
        "changes": drawn_changes(changes, front.instance, lanes.names) if changes else None,
    }


def _recorder_data(assessment: Assessment, index: int) -> dict[str, Any]:
    """`losing` are the points from which data is lost until the next."""
    instance, account = assessment.problem.instance, assessment.service.accounts[index]
    capacity = instance.recorder(index).storage
    return {
        "craft": index,
        "capacity": None if math.isinf(capacity) else capacity,
        "offered": instance.offered[index],
        "delivered": account.delivered,
        "left": account.left,
        "lost": account.lost,
        "reason": assessment.losses[index].reason,
        "times": [round(point.time, 1) for point in account.points],
        "levels": [round(point.level, 1) for point in account.points],
        "losing": [at for at, (one, following) in enumerate(pairwise(account.points)) if following.lost > one.lost],
    }


def _unmet_data(assessment: Assessment, unmet: Unmet) -> dict[str, Any]:
    """The page makes its own short line where rivals are the cause. `rivals` are rows of the schedule."""
    problem, service, row = assessment.problem, assessment.service, unmet.requirement
    request, required = problem.request(row), problem.requirements[row].required
    needs, gets = [], []
    if required:
        needs.append(problem.clock.duration(required))
        gets.append(problem.clock.duration(unmet.delivered))
    if request.volume:
        needs.append(f"{request.volume:,.10g} Mbit")
        gets.append(f"{service.moved[row]:,.0f} Mbit")
    if request.min_contacts:
        needs.append(counted(request.min_contacts, "contact"))
        gets.append(counted(int(service.counts[row]), "contact"))
    if request.max_gap is not None:
        needs.append(f"no gap over {problem.clock.duration(request.max_gap)}")
    return {
        "row": row,
        "needs": ", ".join(needs),
        "gets": ", ".join(gets) if unmet.delivered else "nothing",
        "brief": unmet.reason.brief,
        "reason": unmet.reason if unmet.reason != unmet.reason.brief else "",
        "isTaken": unmet.reason.cause == Cause.TAKEN,
        "rivals": unmet.blockers[:_MOST_RIVALS],
        "rivalCount": len(unmet.blockers),
    }


def _to_book(front: Front, row: int, changes: Changes | None) -> list[int]:
    """The schedule's rows that are neither booked, nor frozen, nor kept from the earlier plan."""
    assessment = front.assessments[row]
    booked = {contact.booking for contact in assessment.problem.booked}
    rows = [index for index, contact in enumerate(assessment.contacts) if contact.booking not in booked]
    if changes:
        kept, named = {one.booking for one in changes.kept}, named_contacts(front.instance, assessment.contacts)
        rows = [index for index in rows if named[index].booking not in kept]
    return [] if front.is_search else rows
