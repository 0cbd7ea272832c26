"""The tables of data on board: each spacecraft's recorder and transmitter, and its recordings."""

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gss_torch.errors import InputError, warn
from gss_torch.files.tables import amounts, statuses, terms
from gss_torch.files.tables.columns import END, SPACECRAFT, START, read_spans
from gss_torch.files.tables.names import check_once, some
from gss_torch.files.tables.numbers import format_number
from gss_torch.files.tables.sheets import is_workbook
from gss_torch.files.tables.table import Table, format_table
from gss_torch.files.tables.terms import Term
from gss_torch.files.tables.text import read_bytes
from gss_torch.files.tables.times import SECOND, round_down, round_up
from gss_torch.files.tables.titles import Column
from gss_torch.model import contact
from gss_torch.model.instance import Instance
from gss_torch.model.spacecraft import RECORDING, Spacecraft

_NAME = Column(
    "name", f"{SPACECRAFT.name} {SPACECRAFT.synonyms}", f"{SPACECRAFT.fallbacks} id", glosses=SPACECRAFT.glosses
)
_STORAGE = amounts.amount_term(
    "storage",
    "volume",
    stems="(max|total|onboard|data)?(storage|memory|recorder|buffer|ssr)(capacity|size|limit)?|capacity",
    hint="storage|memory|capacity",
    glosses="max|maximum|total|capacity",
)
_STORED = amounts.amount_term(
    "stored",
    "volume",
    stems="(initial|initially)?(stored|onboard)(data)?(atstart)?|(initial|start|starting)(level|data|storage)|backlog",
    hint="stored|^initial|backlog",
    glosses="initial|initially|at start|at the start",
)
_FILL = amounts.amount_term(
    "fill",
    "daily rate",
    stems="(steady|data)?(fill|generation)(rate)?|housekeeping(rate)?",
    hint="fill|generat|housekeeping",
)
_RECORD = amounts.amount_term(
    "record", "rate", stems="(record|recording|imaging|payload)(data)?(rate)?", hint="^(record|imaging).*(rate|bps)"
)
_TRANSMIT = amounts.amount_term(
    "rate",
    "rate",
    stems="(max)?((data|bit|link)?rate|(downlink|tx|transmit|transmitter|send)(data)?(rate)?)",
    hint="bps$|rate$",
    glosses="downlink|down|max|maximum|tx",
)
_RECORDS_IN_CONTACT = Term(
    "records_in_contact",
    also="(can)?record(s|ing)?(in|during|while)(a)?(contacts?|pass|passes|downlink|downlinking|sending)",
    hint="(record|imag).*(contact|pass|while|during)",
    glosses=terms.ANSWER_GLOSSES,
)
_RECORDING_RATE = amounts.amount_term(
    "rate", "rate", stems="(data|bit)?rate|(record|recording|imaging)(data)?(rate)?", hint="bps$|rate$"
)
_RECORDING_VOLUME = amounts.amount_term(
    "volume", "volume", stems="(data|image)?(volume|size)|data", hint="volume|(bits?|bytes?)$", glosses="total"
)

_OF_A_RECORDER = (_STORAGE, _STORED, _FILL, _RECORD, _TRANSMIT, _RECORDS_IN_CONTACT)
SPACECRAFT_COLUMNS = (_NAME, *_OF_A_RECORDER)
RECORDING_COLUMNS = (SPACECRAFT, START, END, _RECORDING_RATE, _RECORDING_VOLUME, *statuses.COLUMNS)
SPACECRAFT_HEADER = ("name", "storage_mbit", "stored_mbit", "fill_mbps", "rate_mbps", "records_in_contact")
RECORDINGS_HEADER = ("spacecraft", "start", "end", "rate_mbps")
_AGREEMENT = 0.01  # within which a recording's rate and volume are taken to say the same


class Listed(NamedTuple):
    """One row of the table of spacecraft."""

    row: int
    spacecraft: Spacecraft
    record_rate: float | None


def speaks_of_data(path: Path) -> bool:
    """Whether a file that is not read as the spacecraft may hold more than their names and orbits."""
    data = read_bytes(path)
    words = rb"(?i)storage|stored|memory|[kmg]bps|[kmgt]i?(bit|byte)|[(\[][kmgt]i?b"
    return is_workbook(data) or bool(re.search(words, data[:4000].replace(b"\0", b"")))


def read_spacecraft(table: Table | None) -> dict[str, Listed]:
    """By name. A table with none of the columns says nothing."""
    if table is None or not any(column.name in table for column in _OF_A_RECORDER):
        return {}
    names = table.names("name")
    check_once(names, table.place, "spacecraft")
    storages, levels, fills, record_rates, rates = (
        amounts.megabits(table, term) for term in (_STORAGE, _STORED, _FILL, _RECORD, _TRANSMIT)
    )
    records_in_contact, found = terms.answers(table, _RECORDS_IN_CONTACT.name), {}
    for row, name in enumerate(names):
        storage = storages[row]
        spacecraft = Spacecraft(
            storage=math.inf if storage is None else storage,
            stored=levels[row] or 0.0,
            fill=fills[row] or 0.0,
            rate=rates[row],
            records_in_contact=records_in_contact[row] is not False,
        )
        if spacecraft.stored > spacecraft.storage:
            raise InputError(
                f"{table.place(row)}: {name!r} has more stored ({spacecraft.stored:,.10g} Mbit) than its storage "
                f"holds ({spacecraft.storage:,.10g} Mbit); correct one"
            )
        found[name] = Listed(row, spacecraft, record_rates[row])
    return found


def read_recordings(table: Table | None, ids: dict[str, int], listed: dict[str, Listed]) -> NDArray[np.void]:
    """In Unix seconds. Every name must be among the `ids`."""
    if table is None:
        return np.zeros(0, RECORDING)
    names, (exact_starts, exact_ends) = table.names("spacecraft"), read_spans(table)
    starts = round_up(exact_starts)
    ends = np.maximum(starts, round_down(exact_ends))
    if (exact_starts % SECOND).any() or (exact_ends % SECOND).any():
        warn(f"{table.path}: fractions of a second are rounded inwards, as they are for windows")
    rates, volumes = amounts.megabits(table, _RECORDING_RATE), amounts.megabits(table, _RECORDING_VOLUME)
    recordings = np.zeros(len(table), RECORDING)
    recordings["spacecraft"], recordings["start"], recordings["end"] = [ids[name] for name in names], starts, ends
    for row, (name, rate, volume) in enumerate(zip(names, rates, volumes, strict=True)):
        if volume is not None:
            if rate is not None:
                _check_agreement(table, row, rate * (exact_ends[row] - exact_starts[row]) / SECOND, volume)
            rate = _spread(table, row, volume, int(ends[row] - starts[row]))
        if rate is None and name in listed:
            rate = listed[name].record_rate
        if rate is None:
            raise InputError(
                f"{table.place(row)}: the recording has no rate; give it rate_mbps or volume_mbit, "
                f"or give {name!r} a record_mbps in spacecraft.csv"
            )
        recordings["rate"][row] = rate
    if len(empty := np.flatnonzero(starts == ends)) and not table.verbatim:
        warn(f"{table.places(empty)}: a recording that holds no whole second records nothing")
    return recordings


def _check_agreement(table: Table, row: int, at_its_rate: float, volume: float) -> None:
    if not math.isclose(at_its_rate, volume, rel_tol=_AGREEMENT):
        raise InputError(
            f"{table.place(row)}: its rate gives {at_its_rate:,.6g} Mbit, but its volume is {volume:,.6g} Mbit; "
            "keep one"
        )


def _spread(table: Table, row: int, volume: float, seconds: int) -> float:
    if volume and not seconds:
        raise InputError(f"{table.place(row)}: the recording has a volume but holds no whole second; lengthen it")
    return volume / max(seconds, 1)


def check_downlinks(instance: Instance, spacecraft: Table | None, recordings: Table | None) -> None:
    """Refuse data that has windows to be sent in, but no rate for any of them."""
    owners, count = instance.windows[:, contact.SPACECRAFT], len(instance.spacecraft)
    is_in_view = np.bincount(owners, minlength=count) > 0
    has_a_rate = np.bincount(owners, ~np.isnan(instance.stated_rates), count) > 0
    for index in np.flatnonzero(instance.carries_data & is_in_view & ~has_a_rate).tolist():
        name = instance.spacecraft[index]
        for table, column in ((spacecraft, "name"), (recordings, "spacecraft")):
            if table is not None and name in (names := table.names(column)):
                raise InputError(
                    f"{table.place(names.index(name))}: {name!r} has data but no downlink rate; "
                    "give rate_mbps for it in spacecraft.csv, or for its stations or its windows"
                )


def note_idle_recorders(instance: Instance, table: Table, listed: dict[str, Listed]) -> None:
    with_data = {name for name, has_data in zip(instance.spacecraft, instance.carries_data, strict=True) if has_data}
    idle = {
        name: one.row
        for name, one in listed.items()
        if name not in with_data and (one.record_rate or replace(one.spacecraft, rate=None) != Spacecraft())
    }
    if idle:
        warn(
            f"{table.places(idle.values())}: the spacecraft {some(idle)} has no data to send; "
            "give it recordings, stored_mbit or fill_mbps"
        )


def format_data_tables(instance: Instance) -> dict[str, str]:
    """Those that are in use, by file name."""
    files, recordings = {}, instance.recordings
    if instance.fleet:
        files["spacecraft.csv"] = format_table(SPACECRAFT_HEADER, map(_row, instance.spacecraft, instance.fleet))
    if len(recordings):
        rows = zip(
            [instance.spacecraft[index] for index in recordings["spacecraft"].tolist()],
            instance.clock.times(recordings["start"]),
            instance.clock.times(recordings["end"]),
            map(format_number, recordings["rate"].tolist()),
            strict=True,
        )
        files["recordings.csv"] = format_table(RECORDINGS_HEADER, rows)
    return files


def _row(name: str, spacecraft: Spacecraft) -> list[str | None]:
    numbers = spacecraft.storage, spacecraft.stored, spacecraft.fill, spacecraft.rate
    cells = [None if number is None or math.isinf(number) else format_number(float(number)) for number in numbers]
    return [name, *cells, "yes" if spacecraft.records_in_contact else "no"]
