"""The report: one HTML page that holds its data, its script and Plotly, and so works offline."""

import html
import json
import re
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from gss_torch.model.contact import ANTENNA
from gss_torch.model.measures import Measures
from gss_torch.model.service import widened
from gss_torch.results import quantities as figures
from gss_torch.results.contacts import antenna_name
from gss_torch.results.front import Front
from gss_torch.results.report.changes import drawn_changes
from gss_torch.results.summary import describe_scores, summarise

_MOST_SCHEDULES, _MOST_ITEMS = 200, 400_000  # contacts and unmet requirements; a browser is slow with more
_SCRIPTS = ("report_data.js", "report_timeline.js", "report_front.js", "report_tables.js", "report.js")


def format_report(outcome: Front) -> bytes:
    # With no "<" in the data, no name can end the script element that holds it.
    data = json.dumps(_data(outcome), separators=(",", ":")).replace("<", "\\u003c")
    parts = {"title": html.escape(outcome.instance.name), "data": data}
    return b"".join(parts[piece].encode() if isinstance(piece, str) else piece for piece in _page())


@cache
def _page() -> list[str | bytes]:
    """Its fixed parts, read once for all of a command's seeds, between the names of those that vary."""
    own = files(__package__)
    scripts = {
        "plotly": (files("plotly") / "package_data/plotly.min.js").read_bytes(),
        "script": b"\n".join((own / name).read_bytes() for name in _SCRIPTS),
    }
    pieces = re.split(r"\{\{(\w+)\}\}", (own / "report.html").read_text("utf-8"))
    return [piece.encode() if place % 2 == 0 else scripts.get(piece, piece) for place, piece in enumerate(pieces)]


def _data(outcome: Front) -> dict[str, Any]:
    instance, total = outcome.instance, len(outcome.schedules)
    is_known = "requirements" in outcome.columns and not instance.requests
    met = outcome.columns["requirements"].min() / 100 if is_known else 0
    largest: float = max(map(len, outcome.schedules)) + 10 * len(instance.requirements) * (1 - met)
    largest += len(instance.windows) / 3  # the reasons for each schedule take a pass over the windows
    room = int(min(total, _MOST_SCHEDULES, max(1, _MOST_ITEMS // max(largest, 1))))
    rows = sorted({outcome.recommended, *np.linspace(0, total - 1, room).round().astype(int).tolist()})
    thinned = [f"This page holds {len(rows)} of the {total} schedules; front.csv lists them all."] * (len(rows) < total)
    stations, measures = range(len(instance.stations)), Measures(instance, outcome.rules)
    is_trade_off = figures.is_trade_off(outcome)
    told = {*figures.meaningful(measures.service), *outcome.scale.names * is_trade_off}
    has_costs, has_missions = measures.service.has_costs, "fairness" in told
    antennas = [
        [(member, own) for member in instance.members(station) for own in range(instance.station(member).antennas)]
        for station in stations
    ]
    lines = [line for station in stations if not instance.station(station).members for line in antennas[station]]
    lanes = {line: lane for lane, line in enumerate(lines)}
    lane_names = [antenna_name(instance, *line) for line in lanes]

    @cache
    def held(station: int, antenna: int) -> list[int]:
        return [lanes[line] for line in instance.antennas(station, max(antenna, 0))]

    def described(row: int) -> dict[str, Any]:
        schedule, unmet = measures.service.completed(outcome.schedules[row]), outcome.unmet(row)
        scores, changes = outcome.objectives[row].tolist(), outcome.changes(row)
        return {
            "id": row,
            "scores": scores,
            "cells": list(map(figures.number, outcome.scale.names, scores)) if is_trade_off else [],
            "described": describe_scores(outcome, row),
            "contacts": [[*one[:ANTENNA], held(one[1], one[ANTENNA])] for one in widened(schedule).tolist()],
            "violations": outcome.violations[row],
            "unmet": [one[:3] for one in unmet],
            "costs": figures.by_station(measures, schedule) if has_costs else [],
            "shares": figures.by_mission(measures, schedule[outcome.counted(row)], [one.requirement for one in unmet])
            if has_missions
            else [],
            "changes": changes and drawn_changes(changes, instance, lane_names),
        }

    return {
        "summary": summarise(outcome) + thinned,
        "objectives": [one.as_dict() for one in outcome.scale.objectives],
        "isTradeOff": is_trade_off,
        "showsObjectives": not figures.replace_the_papers(outcome),
        "units": [figures.unit(name) if is_trade_off else "" for name in outcome.scale.names],
        "meanings": [f"{name}: {figures.MEANINGS[name]}" for name in outcome.scale.names if is_trade_off],
        "isStored": total > 1 or "command" in outcome.facts,
        "missions": instance.missions[0] if has_missions else [],
        "telling": outcome.telling,
        "spacecraft": instance.spacecraft,
        "stations": instance.stations,
        "lanes": lane_names,
        "lanesOf": [[lanes[line] for line in lines] for lines in antennas],
        "requests": [(one.name, one.stated_setup, one.stated_teardown) for one in instance.requests],
        "origin": instance.clock.origin,
        "tickSeconds": instance.clock.tick_seconds,
        "horizon": instance.horizon,
        "windows": instance.visibility.tolist(),
        "outages": [one for one in instance.outages.tolist() if not instance.station(one[0]).members],
        "requirements": instance.requirements.tolist(),
        "priorities": instance.priorities.tolist(),
        "course": [[title, *line] for title, line in outcome.course.items()],
        "recommended": rows.index(outcome.recommended),
        "front": list(map(described, rows)),
    }
