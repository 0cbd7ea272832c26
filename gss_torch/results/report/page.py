"""The report: one HTML page that holds its data, its script and Plotly, and so works offline."""

import html
import json
import re
from functools import cache
from importlib.resources import files

from gss_torch.results.front import Front
from gss_torch.results.report.data import page_data

_SCRIPTS = (
    "report_data.js",
    "report_timeline.js",
    "report_front.js",
    "report_tables.js",
    "report_actions.js",
    "report_storage.js",
    "report.js",
)


def format_report(outcome: Front) -> bytes:
    # With no "<" in the data, no name can end the script element that holds it.
    data = json.dumps(page_data(outcome), separators=(",", ":")).replace("<", "\\u003c")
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
