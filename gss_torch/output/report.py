"""The report: one HTML page that holds its data, its script and Plotly, and so works offline."""

import html
import json
import re
from importlib.resources import files
from typing import Any

import numpy as np

from gss_torch.model.scores import OBJECTIVES
from gss_torch.output.outcome import Outcome
from gss_torch.output.summary import summarise

_MOST_SCHEDULES, _MOST_ITEMS = 200, 400_000  # contacts and unmet requirements; a browser is slow with more


def format_report(outcome: Outcome) -> str:
    # With no "<" in the data, no name can end the script element that holds it.
    data = json.dumps(_data(outcome), separators=(",", ":")).replace("<", "\\u003c")
    parts = {
        "title": html.escape(outcome.instance.name),
        "data": data,
        "plotly": files("plotly").joinpath("package_data/plotly.min.js").read_text("utf-8"),
        "script": files(__package__).joinpath("report.js").read_text("utf-8"),
    }
    page = files(__package__).joinpath("report.html").read_text("utf-8")
    return re.sub(r"\{\{(\w+)\}\}", lambda name: parts[name[1]], page)


def _data(outcome: Outcome) -> dict[str, Any]:
    instance, total = outcome.instance, len(outcome.schedules)
    largest = max(map(len, outcome.schedules)) + 10 * len(instance.requirements) * (
        1 - outcome.objectives[:, 2].min() / 100
    )
    largest += len(instance.windows) / 3  # the reasons for each schedule take a pass over the windows
    room = int(min(total, _MOST_SCHEDULES, max(1, _MOST_ITEMS // max(largest, 1))))
    rows = sorted({outcome.recommended, *np.linspace(0, total - 1, room).round().astype(int).tolist()})
    thinned = [f"This page holds {len(rows)} of the {total} schedules; front.csv lists them all."] * (len(rows) < total)
    return {
        "summary": summarise(outcome) + thinned,
        "objectives": OBJECTIVES,
        "spacecraft": instance.spacecraft,
        "stations": instance.stations,
        "origin": instance.clock.origin,
        "tickSeconds": instance.clock.tick_seconds,
        "horizon": instance.horizon,
        "windows": instance.visibility.tolist(),
        "outages": instance.outages.tolist(),
        "requirements": instance.requirements.tolist(),
        "priorities": instance.priorities.tolist(),
        "trace": outcome.facts.get("trace", []),
        "recommended": rows.index(outcome.recommended),
        "front": [
            {
                "id": row,
                "scores": outcome.objectives[row].tolist(),
                "contacts": outcome.schedules[row].tolist(),
                "violations": outcome.violations[row],
                "unmet": [one[:3] for one in outcome.unmet(row)],
            }
            for row in rows
        ],
    }
