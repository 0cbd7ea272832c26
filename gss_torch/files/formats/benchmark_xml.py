"""The XML format of the benchmark of Xhafa et al.: minutes, and ids from 1."""

import re
from pathlib import Path

import numpy as np

from gss_torch.errors import InputError, warn
from gss_torch.files.formats.listing import table_meant
from gss_torch.files.formats.markup import Element, parse_elements
from gss_torch.files.tables.priorities import PRIORITY
from gss_torch.files.tables.text import read_text
from gss_torch.model import limits
from gss_torch.model.generator import numbered
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import as_rows

MINUTES_IN_A_DAY = 1440
_REQUIREMENT_TAG = "comunication"  # as the benchmark spells it
_REQUIREMENT_TAGS = (_REQUIREMENT_TAG, "communication")
_ATTRIBUTES = {
    "basic": {"ngs", "nsc", "ndays"},
    "timewindow": {"sc", "gs", "taos", "tlos"},
    **{tag: {"sc", "tbeg", "tend", "treq"} for tag in _REQUIREMENT_TAGS},
    **{tag: set[str]() for tag in ("problem", "visibility", "requirements")},
}


def read_xml(path: Path) -> Instance:
    elements = parse_elements(read_text(path), path)

    def number(element: Element, key: str, low: int = 0, high: int = limits.TICKS) -> int:
        place, text = f"{path}, line {element.line}", element.attributes.get(key.lower())
        if text is None:
            raise InputError(f"{place}: <{element.tag}> has no {key}; add it")
        match = re.fullmatch(r"\s*(?P<whole>[+-]?\d{1,30})(?:\.0{1,2})?\s*", text)
        if not match:
            raise InputError(f"{place}: {key}={text[:40]!r} is not a whole number; correct it")
        value = int(match["whole"])
        if not low <= value <= high:
            raise InputError(
                f"{place}: {key}={match['whole']} is out of range; it must be from {low} to the limit of {high:,}"
            )
        return value

    def span(element: Element, first: str, last: str) -> tuple[int, int]:
        start, end = number(element, first), number(element, last)
        if end < start:
            raise InputError(
                f"{path}, line {element.line}: <{element.tag}> ends before it starts "
                f"({first}={start}, {last}={end}); correct the times"
            )
        return start, end

    basics = [element for element in elements if element.tag == "basic"]
    if len(basics) != 1:
        raise InputError(f"{path}: found {len(basics)} <basic> elements; an instance has one, with nGS, nSC and nDays")
    (basic,) = basics
    stations = number(basic, "nGS", 1, limits.STATIONS)
    spacecraft = number(basic, "nSC", 1, limits.SPACECRAFT)
    days = number(basic, "nDays", 1, limits.TICKS // MINUTES_IN_A_DAY)

    windows, needs, repeats = [], [], []
    first_with: dict[tuple[int, ...], Element] = {}
    for element in elements:
        if element.tag == "timewindow":
            pair = number(element, "SC", 1, spacecraft) - 1, number(element, "GS", 1, stations) - 1
            windows.append((*pair, *span(element, "tAos", "tLos")))
        elif element.tag in _REQUIREMENT_TAGS:
            craft = number(element, "SC", 1, spacecraft) - 1
            need = (craft, *span(element, "tBeg", "tEnd"), number(element, "tReq"))
            needs.append(need)
            earlier = first_with.setdefault(need, element)
            if earlier is not element:
                repeats.append(f"{path}, line {element.line}: a repeat of the requirement in line {earlier.line}")
    _account_for(elements, path)
    if repeats:
        first, *others = repeats
        more = f", and {len(others):,} more" if others else ""
        warn(f"{first}{more}; each of them counts")
    return Instance(
        path.stem,
        numbered(spacecraft),
        numbered(stations),
        days * MINUTES_IN_A_DAY,
        as_rows(windows, 4),
        as_rows(needs, 4),
        np.ones(len(needs)),
    )


def _account_for(elements: list[Element], path: Path) -> None:
    """Note what is not read, once for each kind. Refuse what seems to be a window, a need, an outage or a priority."""
    root = elements[0]
    unused: dict[str, int] = {}  # the first line of each
    for element in elements:
        tag, keys = element.tag, element.attributes.keys()
        if tag not in _ATTRIBUTES:
            if keys and table_meant(tag) == "outages":
                raise InputError(
                    f"{path}, line {element.line}: this format has no <{tag}>; cut the time out of the windows, "
                    "or give a folder of tables with outages.csv"
                )
            if keys & {"taos", "tlos", "tbeg", "tend", "treq"}:
                raise InputError(
                    f"{path}, line {element.line}: unknown element <{tag}>; write <timewindow> or <communication>"
                )
            if element is not root:
                unused.setdefault(f"the element <{tag}>", element.line)
            continue
        for key in sorted(keys - _ATTRIBUTES[tag]):
            if tag in _REQUIREMENT_TAGS and PRIORITY.resembles(key):
                raise InputError(
                    f"{path}, line {element.line}: this format has no priorities; remove {key}, "
                    "or give a folder of tables with a priority column"
                )
            if not key.startswith(("xmlns", "xsi:")):
                unused.setdefault(f"the attribute {key} of <{tag}>", element.line)
        if element.text:
            unused.setdefault(f"the text in or after <{tag}>", element.line)
    for what, line in unused.items():
        warn(f"{path}, line {line}: {what} is not used")


def format_xml(instance: Instance) -> str:
    days = instance.horizon // MINUTES_IN_A_DAY
    lines = [
        '<?xml version="1.0" encoding="utf-8"?>',
        "<problem>",
        f'  <basic nGS="{len(instance.stations)}" nSC="{len(instance.spacecraft)}" nDays="{days}"/>',
        "  <visibility>",
        *(
            f'    <timewindow GS="{station + 1}" SC="{craft + 1}" tAos="{start}" tLos="{end}"/>'
            for craft, station, start, end in instance.windows.tolist()
        ),
        "  </visibility>",
        "  <requirements>",
        *(
            f'    <{_REQUIREMENT_TAG} SC="{craft + 1}" tBeg="{start}" tEnd="{end}" tReq="{need}"/>'
            for craft, start, end, need in instance.requirements.tolist()
        ),
        "  </requirements>",
        "</problem>",
    ]
    return "\n".join(lines) + "\n"
