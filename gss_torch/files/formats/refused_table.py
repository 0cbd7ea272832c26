"""The table of contacts that a provider has refused. Their time is cut from their windows."""

import numpy as np

from gss_torch.errors import warn
from gss_torch.files.tables.columns import CONTACT_COLUMNS, read_spans
from gss_torch.files.tables.names import Spellings
from gss_torch.files.tables.table import Table
from gss_torch.files.tables.times import round_down, round_up
from gss_torch.model.contact import END, SPACECRAFT, START, STATION, NamedContact
from gss_torch.model.intervals import Ints, as_rows, subtract

COLUMNS = CONTACT_COLUMNS


def read_refused(table: Table | None, spacecraft: dict[str, int], stations: dict[str, int]) -> tuple[NamedContact, ...]:
    """Those whose spacecraft and station have windows."""
    if table is None or not len(table):
        return ()
    starts, ends = read_spans(table)
    times = round_down(starts).tolist(), round_up(ends).tolist()
    contacts, strangers = list(map(NamedContact, table.names("spacecraft"), table.names("station"), *times)), []
    for row, contact in enumerate(contacts):
        for what, name, known in (
            ("spacecraft", contact.spacecraft, spacecraft),
            ("station", contact.station, stations),
        ):
            if name not in known:
                Spellings(known).check(name, what, table.place(row))
                strangers.append(row)
    if strangers:
        warn(f"{table.places(sorted(set(strangers)))}: its spacecraft or station has no window, so it changes nothing")
    return tuple(contact for row, contact in enumerate(contacts) if row not in strangers)


def without_refused(
    windows: Ints, refused: tuple[NamedContact, ...], spacecraft: dict[str, int], stations: dict[str, int]
) -> tuple[Ints, Ints]:
    """What is left of windows in Unix time, and the row that each piece is of.

    A window that is refused whole stays with no length, so that its names do.
    """
    rows = np.arange(len(windows))
    if not refused:
        return windows, rows
    origin, pairs = windows[:, START].min(), windows[:, SPACECRAFT] * len(stations) + windows[:, STATION]
    holes = [
        (spacecraft[one.spacecraft] * len(stations) + stations[one.station], one.start - origin, one.end - origin)
        for one in refused
    ]
    left, _, starts, ends = subtract(
        np.column_stack([rows, pairs, windows[:, START:] - origin]), 1, as_rows(holes, 3)
    ).T
    pieces, gone = windows[left], np.setdiff1d(rows, left)
    pieces[:, START], pieces[:, END] = starts + origin, ends + origin
    emptied = windows[gone]
    emptied[:, END] = emptied[:, START]
    return np.vstack([pieces, emptied]), np.r_[left, gone]
